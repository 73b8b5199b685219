//! The gain that undoes Drive for a sound whose parts went in at different drives.
//!
//! A file never passes through Drive, and a frozen slice passed through it long ago. Where such a
//! sound meets the track, the gain is the ratio of the level that the mixture would have without
//! Drive to the level that it has. Both levels lag as the guard's detector does, so the gain cannot
//! rise while the guard still lets the louder sound through.

use super::dynamics::SLOW_SECONDS;

/// Below this mean square, -150 dBFS, a level counts as silence.
const SILENCE: f32 = 1e-15;

/// The mean square of a sound in one tick, with Drive and with Drive undone.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DrivenLevel {
    pub driven: f32,
    pub compensated: f32,
}

impl DrivenLevel {
    /// `compensation` is the linear gain that undoes this sound's Drive.
    pub fn new(driven: f32, compensation: f32) -> DrivenLevel {
        DrivenLevel { driven, compensated: driven * compensation * compensation }
    }

    pub fn plus(self, other: DrivenLevel) -> DrivenLevel {
        DrivenLevel {
            driven: self.driven + other.driven,
            compensated: self.compensated + other.compensated,
        }
    }

    /// Moves towards `target` for one tick, as a one-pole low-pass filter.
    pub fn follow(&mut self, target: DrivenLevel, tick_seconds: f64) {
        let share = (tick_seconds / (tick_seconds + SLOW_SECONDS)) as f32;
        self.driven += (target.driven - self.driven) * share;
        self.compensated += (target.compensated - self.compensated) * share;
        if self.driven < SILENCE {
            *self = DrivenLevel::default();
        }
    }

    /// The linear gain that undoes Drive. Silence has none.
    pub fn compensation(self) -> Option<f32> {
        (self.driven >= SILENCE).then(|| (self.compensated / self.driven).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::compensation::DrivenLevel;

    #[test]
    fn a_mixture_is_compensated_by_the_share_of_its_energy_that_was_driven() {
        let track = DrivenLevel::new(0.12, 0.5);
        let file = DrivenLevel::new(0.04, 1.0);
        assert_eq!(track.compensation(), Some(0.5));
        // Without Drive the two would have 0.03 + 0.04, where they have 0.16.
        let mixed = track.plus(file).compensation().unwrap();
        assert!((mixed * mixed - 0.07 / 0.16).abs() < 1e-6);
        assert_eq!(DrivenLevel::default().compensation(), None);
    }

    #[test]
    fn the_gain_waits_for_a_loud_sound_to_die_away() {
        let (file, quiet_track) = (DrivenLevel::new(0.02, 1.0), DrivenLevel::new(1e-5, 16.0));
        let mut level = file;
        level.follow(quiet_track, 0.001);
        assert!(level.compensation().unwrap() < 1.1);
        (0..200).for_each(|_| level.follow(quiet_track, 0.001));
        assert!((level.compensation().unwrap() - 16.0).abs() < 0.01);
    }
}
