//! Computes the gain that undoes Drive for a mix of sounds that were driven by different amounts.
//!
//! A loaded file never passes through Drive, and a frozen slice passed through it long ago. When
//! one is mixed with the track, the gain is the mix's RMS level without Drive over its level with
//! Drive. Both levels are smoothed with the time constant of the guard's compressor, so that the
//! gain cannot rise while the guard still lets the louder sound through.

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
    pub fn smooth_towards(&mut self, target: DrivenLevel, tick_seconds: f64) {
        let weight = (tick_seconds / (tick_seconds + SLOW_SECONDS)) as f32;
        self.driven += (target.driven - self.driven) * weight;
        self.compensated += (target.compensated - self.compensated) * weight;
        if self.driven < SILENCE {
            *self = DrivenLevel::default();
        }
    }

    /// Returns the linear gain that undoes Drive, or `None` for silence.
    pub fn compensation(self) -> Option<f32> {
        (self.driven >= SILENCE).then(|| (self.compensated / self.driven).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::compensation::DrivenLevel;

    #[test]
    fn a_mixture_is_compensated_by_the_share_of_its_energy_that_was_driven() {
        // Drive doubled the track's amplitude, which raised its mean square from 0.03 to 0.12.
        let track = DrivenLevel::new(0.12, 0.5);
        assert_eq!(track.compensation(), Some(0.5));
        // With a file of 0.04 the mix has 0.16, and would have 0.07 without Drive.
        let mixed = track.plus(DrivenLevel::new(0.04, 1.0)).compensation().unwrap();
        assert!((mixed * mixed - 0.07 / 0.16).abs() < 1e-6);
        assert_eq!(DrivenLevel::default().compensation(), None);
    }

    #[test]
    fn the_gain_waits_for_a_loud_sound_to_die_away() {
        let mut level = DrivenLevel::new(0.02, 1.0);
        let quiet_track = DrivenLevel::new(1e-5, 16.0);
        // A step of 1 ms covers a seventh of the way: sqrt((6 * 0.02 + 0.00256) / 0.12001) = 1.01.
        level.smooth_towards(quiet_track, 0.001);
        assert!((level.compensation().unwrap() - 1.01).abs() < 0.001);
        for _ in 0..200 {
            level.smooth_towards(quiet_track, 0.001);
        }
        assert!((level.compensation().unwrap() - 16.0).abs() < 0.01);
    }
}
