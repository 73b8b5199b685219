//! Computes the echo's delay time from the controls, within the limits of each mode.

use crate::engine::controls::{EchoMode, Settings};
use crate::engine::time::Timing;

/// The longest delay: four bars at 120 BPM. The delay line takes 3 MB at 48 kHz.
pub(super) const MAX_SECONDS: f64 = 8.0;
/// The least distance from the write position to a read. A whole tick is read from the delay line
/// before any of it is written, and its energies are interpolated from the ticks around it.
pub(super) const MIN_LAG_TICKS: usize = 3;
/// The unit of the SNES's echo delay register, EDL.
const SNES_STEP_SECONDS: f64 = 0.016;
const MAX_SNES_STEPS: f64 = 15.0;

/// The time between repeats that the echo really has, for display.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EchoTime {
    pub ms: f64,
    /// Why the time differs from the one that was set, if it does.
    pub limit: Option<&'static str>,
}

impl EchoTime {
    /// `path_samples` is the wet path's delay, in host samples.
    pub fn new(settings: &Settings, bpm: f64, timing: Timing, path_samples: f64) -> EchoTime {
        let seconds = repeat_seconds(settings, bpm / 60.0, timing, path_samples);
        let excess = seconds - requested_seconds(settings, bpm / 60.0);
        let limit = match settings.echo_mode {
            EchoMode::Snes => "the SNES has steps of 16 ms, up to 240",
            EchoMode::Codec if excess > 0.0 => "the codec takes longer than was asked",
            EchoMode::Codec => "the echo holds 8 s at most",
        };
        EchoTime { ms: seconds * 1000.0, limit: (excess.abs() > 1e-4).then_some(limit) }
    }
}

fn requested_seconds(settings: &Settings, beats_per_second: f64) -> f64 {
    let free = f64::from(settings.echo_time) / 1000.0;
    settings.echo_sync.beats().map_or(free, |beats| beats / beats_per_second)
}

/// The time between repeats, for a wet path whose delay is `path_samples` host samples.
pub(super) fn repeat_seconds(
    settings: &Settings,
    beats_per_second: f64,
    timing: Timing,
    path_samples: f64,
) -> f64 {
    if settings.echo_mode == EchoMode::Snes {
        return snes_steps(settings, beats_per_second) as f64 * SNES_STEP_SECONDS;
    }
    let min_seconds = (path_samples + (MIN_LAG_TICKS * timing.tick) as f64) / timing.sample_rate;
    let seconds = halved_to_fit(requested_seconds(settings, beats_per_second), MAX_SECONDS);
    // A repeat cannot come sooner than the path's delay allows. A time that is too short is raised
    // to a whole multiple of itself, which stays on the beat grid.
    seconds * (min_seconds / seconds).ceil()
}

pub(super) fn snes_steps(settings: &Settings, beats_per_second: f64) -> usize {
    let mut steps = requested_seconds(settings, beats_per_second) / SNES_STEP_SECONDS;
    if settings.echo_sync.beats().is_some() {
        steps = halved_to_fit(steps, MAX_SNES_STEPS + 1.0);
    }
    steps.round().clamp(1.0, MAX_SNES_STEPS) as usize
}

/// Halves `length` until it is at most `max`. Unlike clamping, this keeps a note value in time.
fn halved_to_fit(mut length: f64, max: f64) -> f64 {
    while length > max {
        length /= 2.0;
    }
    length
}
