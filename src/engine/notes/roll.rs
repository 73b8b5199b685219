//! Times the stutters of `pad_timing=beat`.
//!
//! A *roll* repeats what begins on the sixteenth note nearest to the press. Its first pass is the
//! track itself, so the pad is only held back until that has gone by. The pad player then repeats
//! what came before, as it always does.

use super::pads::{CROSSFADE_SECONDS, Pad, max_replay_seconds};
use crate::engine::controls::{PadTiming, Settings};
use crate::engine::time::{SongTime, Timing};

/// The grid, in beats. A finer one would take a press that is 30 ms off for another line.
const GRID_BEATS: f64 = 0.25;

/// When a pad was pressed or let go.
#[derive(Clone, Copy)]
pub struct PressTime {
    pub sample: u64,
    pub song: SongTime,
    /// A song that stands still has no grid, and the roll then begins at the press.
    pub is_playing: bool,
}

impl PressTime {
    /// The seconds until the nearest line of the grid, which are negative after it.
    fn seconds_to_line(self) -> f64 {
        let SongTime { beats, beats_per_second, .. } = self.song;
        let line = if self.is_playing { (beats / GRID_BEATS).round() * GRID_BEATS } else { beats };
        (line - beats) / beats_per_second
    }
}

/// Decides when the newest pad that replays bytes takes effect.
#[derive(Default)]
pub struct RollScheduler {
    /// The pad that is held, and the one that is in effect.
    held: Option<Pad>,
    pub active: Option<Pad>,
    /// The length in beats of the roll that is in effect, as it began. Shorter ones can take over.
    recorded_beats: f64,
    next: Option<ScheduledRoll>,
}

#[derive(Clone, Copy)]
struct ScheduledRoll {
    pad: Pad,
    /// The sample at which its first repeat begins. That has passed if it takes over late.
    begins: i64,
}

impl RollScheduler {
    pub fn hold(&mut self, pad: Option<Pad>, time: PressTime, settings: &Settings, timing: Timing) {
        if std::mem::replace(&mut self.held, pad) == pad {
            return;
        }
        self.next = None;
        let Some(pad) =
            pad.filter(|pad| pad.is_stutter() && settings.pad_timing == PadTiming::Beat)
        else {
            self.active = pad;
            self.recorded_beats = 0.0;
            return;
        };
        let seconds = |pad: Pad| pad.beats() / time.song.beats_per_second;
        let max_seconds = max_replay_seconds(settings, timing);
        let mut stutters = Pad::STUTTERS.into_iter().skip_while(|&other| other != pad);
        let pad = stutters.find(|&pad| seconds(pad) <= max_seconds).unwrap_or(Pad::ThirtySecond);
        // Each repeat begins one crossfade early, so that the hit's attack is not faded.
        let mut wait = time.seconds_to_line() - CROSSFADE_SECONDS;
        if pad.beats() > self.recorded_beats {
            self.active = None;
            self.recorded_beats = 0.0;
            wait = (wait + seconds(pad)).max(0.0);
        }
        let begins = time.sample as i64 + (wait * timing.sample_rate).round() as i64;
        self.next = Some(ScheduledRoll { pad, begins });
    }

    /// The samples from `now` until a roll takes effect, if one is waiting.
    pub fn samples_to_next(&self, now: u64) -> Option<usize> {
        self.next.map(|roll| (roll.begins - now as i64).max(0) as usize)
    }

    /// Puts a roll that is due into effect. Returns how many samples of its repeat have gone by.
    pub fn start_if_due(&mut self, now: u64) -> Option<usize> {
        let roll = self.next.take_if(|roll| roll.begins <= now as i64)?;
        self.active = Some(roll.pad);
        self.recorded_beats = self.recorded_beats.max(roll.pad.beats());
        Some((now as i64 - roll.begins) as usize)
    }
}

#[test]
fn a_press_on_either_side_of_a_line_starts_the_same_roll() {
    let settings = Settings { pad_timing: PadTiming::Beat, ..Settings::default() };
    // At 120 BPM and 48 kHz a beat is 24000 samples, a sixteenth 6000 and the crossfade 96.
    for sample in [46_560, 48_000, 49_440] {
        let song = SongTime { beats: sample as f64 / 24_000.0, ..SongTime::START };
        let time = PressTime { sample, song, is_playing: true };
        let mut rolls = RollScheduler::default();
        rolls.hold(Some(Pad::Sixteenth), time, &settings, Timing::new(48_000.0));
        assert_eq!(rolls.start_if_due(53_903), None);
        assert_eq!((rolls.start_if_due(53_904), rolls.active), (Some(0), Some(Pad::Sixteenth)));
    }
}
