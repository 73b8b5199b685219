//! The time from one repeat to the next.

use std::fmt;

use crate::engine::controls::{EchoMode, Settings};
use crate::engine::time::Timing;

/// Four bars at 120 BPM. The line takes 3 MB at 48 kHz.
pub(super) const LONGEST_SECONDS: f64 = 8.0;

/// A whole tick is read from the line before any of it is written, and its levels are
/// interpolated from the ticks around it.
pub(super) const MIN_LAG_TICKS: usize = 3;

/// The SNES's EDL register counts in these, up to 15.
const SNES_STEP_SECONDS: f64 = 0.016;
const MAX_SNES_STEPS: f64 = 15.0;

/// Why the repeats do not come at the time that was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    SlowPath,
    LongestLine,
    SnesSteps,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Obstacle::SlowPath => "the codec takes longer than was asked",
            Obstacle::LongestLine => "the echo holds 8 s at most",
            Obstacle::SnesSteps => "the SNES has steps of 16 ms, up to 240",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EchoTime {
    pub ms: f64,
    pub obstacle: Option<Obstacle>,
}

impl EchoTime {
    /// As `repeat_seconds`, for the user.
    pub fn of(settings: &Settings, bpm: f64, timing: Timing, path_samples: f64) -> EchoTime {
        let seconds = repeat_seconds(settings, bpm / 60.0, timing, path_samples);
        let excess = seconds - asked_seconds(settings, bpm / 60.0);
        let obstacle = match settings.echo_mode {
            EchoMode::Snes => Obstacle::SnesSteps,
            EchoMode::Codec if excess > 0.0 => Obstacle::SlowPath,
            EchoMode::Codec => Obstacle::LongestLine,
        };
        EchoTime { ms: seconds * 1000.0, obstacle: (excess.abs() > 1e-4).then_some(obstacle) }
    }
}

fn asked_seconds(settings: &Settings, beats_per_second: f64) -> f64 {
    let free = f64::from(settings.echo_time) / 1000.0;
    settings.echo_sync.beats().map_or(free, |beats| beats / beats_per_second)
}

/// What is made of `asked_seconds`, behind a wet path that takes `path_samples`.
pub(super) fn repeat_seconds(
    settings: &Settings,
    beats_per_second: f64,
    timing: Timing,
    path_samples: f64,
) -> f64 {
    if settings.echo_mode == EchoMode::Snes {
        return snes_steps(settings, beats_per_second) as f64 * SNES_STEP_SECONDS;
    }
    let least = (path_samples + (MIN_LAG_TICKS * timing.tick) as f64) / timing.sample_rate;
    let seconds = halved_to_fit(asked_seconds(settings, beats_per_second), LONGEST_SECONDS);
    // A repeat cannot come out before the path has finished with it. A multiple stays on the grid.
    seconds * (least / seconds).ceil()
}

pub(super) fn snes_steps(settings: &Settings, beats_per_second: f64) -> usize {
    let mut steps = asked_seconds(settings, beats_per_second) / SNES_STEP_SECONDS;
    if settings.echo_sync.beats().is_some() {
        steps = halved_to_fit(steps, MAX_SNES_STEPS + 1.0);
    }
    steps.round().clamp(1.0, MAX_SNES_STEPS) as usize
}

/// Half a note value is still in time.
fn halved_to_fit(mut length: f64, longest: f64) -> f64 {
    while length > longest {
        length /= 2.0;
    }
    length
}
