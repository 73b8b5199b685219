//! The make-up gain that holds the loudness steady while Amount is under 100 %.
//!
//! A half-bent patch can be louder or quieter than both its ends, and a fade between two unlike
//! signals dips in the middle. So the K-weighted energy of the mix is compared with the input's
//! over a sliding window. Their ratio is applied in full at a low Amount, and less and less towards
//! 100 %, where the patch has its own level. Gains here are in decibels.

use crate::engine::filter::LoudnessMeter;
use crate::engine::frames::{Frame, db_to_gain};
use crate::engine::time::{LinearRamp, Timing};

/// The window holds 1.6 s, in blocks of 32 ms. Nothing older has any effect.
const BLOCK_TICKS: usize = 24;
const WINDOW_BLOCKS: usize = 50;

const MAX_BOOST_DB: f32 = 6.0;
const MAX_CUT_DB: f32 = 18.0;
/// The gain's time constant. It is shorter while little sound has been measured.
const SMOOTHING_SECONDS: f32 = 0.15;

/// A boost never takes the mix more than 3 dB above the input, as both were in the last 20 ms. So
/// it ends at once when the music moves into the pass band of a narrow patch.
const MAX_EXCESS: f64 = 2.0;
const RECENT_SECONDS: f64 = 0.02;

/// Below this mean square, -70 LUFS, there is nothing to measure.
const SILENCE: f64 = 1e-7;
/// A block in which the mix is 24 dB above the input holds an echo, a note or a drone. It says
/// nothing about the patch's gain, and is left out.
const MAX_MIX_RATIO: f64 = 256.0;
/// A block that is 12 dB louder than any of the last 0.2 s counts less and less. A loud passage may
/// have clipped, and would otherwise set the gain for the quiet one that follows.
const MAX_DROP: f64 = 16.0;
const NEWEST_BLOCKS: usize = 6;
/// The gain stands still while the input is 20 dB under its mean in the window.
const PAUSE_RATIO: f64 = 0.01;

/// The K-weighted mean squares of the input and of the mix.
#[derive(Clone, Copy, Default)]
struct Loudness {
    input: f64,
    mix: f64,
}

/// Finds the gain that makes the mix as loud as the input.
#[derive(Clone, Copy)]
struct LoudnessRatio {
    /// The newest block is the first.
    blocks: [Loudness; WINDOW_BLOCKS],
    partial: Loudness,
    partial_ticks: usize,
    /// One-pole averages over `RECENT_SECONDS`.
    recent: Loudness,
    /// The gain that the window asks for, or `None` during a pause.
    target: Option<f32>,
    gain: f32,
    /// For how long there has been a `target`.
    measured_seconds: f32,
}

impl LoudnessRatio {
    const NEW: LoudnessRatio = LoudnessRatio {
        blocks: [Loudness { input: 0.0, mix: 0.0 }; _],
        partial: Loudness { input: 0.0, mix: 0.0 },
        partial_ticks: 0,
        recent: Loudness { input: 0.0, mix: 0.0 },
        target: None,
        gain: 0.0,
        measured_seconds: 0.0,
    };

    /// Takes one tick of `seconds`, and returns the gain.
    fn update(&mut self, tick: Loudness, seconds: f32) -> f32 {
        self.partial.input += tick.input / BLOCK_TICKS as f64;
        self.partial.mix += tick.mix / BLOCK_TICKS as f64;
        self.partial_ticks += 1;
        if self.partial_ticks == BLOCK_TICKS {
            self.end_block();
        }
        if let Some(target) = self.target {
            self.measured_seconds += seconds;
            let smoothing =
                SMOOTHING_SECONDS.min(SMOOTHING_SECONDS / 4.0 + self.measured_seconds / 4.0);
            self.gain += (target - self.gain) * seconds / (seconds + smoothing);
        }
        // The floor keeps the ratio finite in silence.
        let weight = f64::from(seconds) / (f64::from(seconds) + RECENT_SECONDS);
        self.recent.input += (tick.input + SILENCE - self.recent.input) * weight;
        self.recent.mix += (tick.mix + SILENCE - self.recent.mix) * weight;
        let max_boost = 10.0 * (MAX_EXCESS * self.recent.input / self.recent.mix).log10() as f32;
        self.gain.min(max_boost.max(0.0))
    }

    fn end_block(&mut self) {
        let newest = std::mem::take(&mut self.partial);
        self.partial_ticks = 0;
        let counts = newest.input > SILENCE && newest.mix < MAX_MIX_RATIO * newest.input;
        self.blocks.rotate_right(1);
        self.blocks[0] = if counts { newest } else { Loudness::default() };
        let newest_blocks = self.blocks[..NEWEST_BLOCKS].iter();
        let max_input = MAX_DROP * newest_blocks.map(|block| block.input).fold(SILENCE, f64::max);
        // The weights fall evenly with age, so that a drum hit leaves the window without a step.
        let mut mean = Loudness::default();
        for (block, weight) in self.blocks.iter().rev().zip(1..) {
            let weight = f64::from(2 * weight) / (WINDOW_BLOCKS * (WINDOW_BLOCKS + 1)) as f64;
            let weight = weight * (max_input / block.input).min(1.0).powi(4);
            mean.input += block.input * weight;
            mean.mix += block.mix * weight;
        }
        let is_playing = counts && newest.input > PAUSE_RATIO * mean.input;
        let gain = (10.0 * (mean.input / mean.mix).log10()) as f32;
        self.target = is_playing.then(|| gain.clamp(-MAX_CUT_DB, MAX_BOOST_DB));
    }
}

pub struct MakeUpGain {
    timing: Timing,
    input_meter: LoudnessMeter,
    mix_meter: LoudnessMeter,
    ratio: LoudnessRatio,
    /// The meters are running. They rest while Amount is at 100 %.
    is_measuring: bool,
    gain: LinearRamp,
}

impl MakeUpGain {
    pub fn new(timing: Timing) -> MakeUpGain {
        MakeUpGain {
            timing,
            input_meter: LoudnessMeter::new(timing),
            mix_meter: LoudnessMeter::new(timing),
            ratio: LoudnessRatio::NEW,
            is_measuring: false,
            gain: LinearRamp::constant(1.0),
        }
    }

    pub fn restart(&mut self) {
        self.is_measuring = false;
        self.gain = LinearRamp::constant(1.0);
    }

    pub fn is_active(&self) -> bool {
        self.is_measuring || !self.gain.stays_at(1.0)
    }

    /// `amount` is from 0 to 1. `trim` is a linear gain in the mix that the user wants to keep.
    pub fn begin_tick(&mut self, amount: f32, trim: f32) {
        let was_measuring = std::mem::replace(&mut self.is_measuring, amount < 1.0);
        let mut gain = 1.0;
        if self.is_measuring && !was_measuring {
            self.input_meter.restart();
            self.mix_meter.restart();
            self.ratio = LoudnessRatio::NEW;
        } else if self.is_measuring {
            let input = self.input_meter.end_tick();
            let mix = self.mix_meter.end_tick() / f64::from(trim * trim);
            let ratio =
                self.ratio.update(Loudness { input, mix }, self.timing.tick_seconds() as f32);
            gain = db_to_gain(ratio * share(amount));
        }
        self.gain.ramp_to(gain, self.timing.tick);
    }

    /// Amplifies the mix, which starts at `offset` in the tick. `dry` is the matching input.
    pub fn process(&mut self, frames: &mut [Frame], dry: &[Frame], offset: usize) {
        if self.is_measuring {
            // The wet signal cannot exceed full scale, so louder input must not ask for more gain.
            self.input_meter.push_clipped(dry, offset);
            self.mix_meter.push(frames, offset);
        }
        self.gain.scale(frames, offset);
    }
}

/// How much of the measured gain applies at this Amount. It is 0 at both ends, where the level is
/// the input's or the patch's own, so that a jump to either end never meets a gain from the middle.
fn share(amount: f32) -> f32 {
    (10.0 * amount).min(1.0 - amount.powi(4))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Feeds in constant mean squares for `seconds`, and returns the gain.
    fn play(ratio: &mut LoudnessRatio, seconds: f32, input: f64, mix: f64) -> f32 {
        let ticks = 0..(seconds * 750.0) as usize;
        ticks.fold(0.0, |_, _| ratio.update(Loudness { input, mix }, 1.0 / 750.0))
    }

    #[test]
    fn the_gain_is_the_ratio_of_the_loudnesses_within_its_range() {
        for (mix, gain) in [(0.5e-2, 3.01), (4e-2, -6.02), (1e-6, 6.0), (1.0, -18.0)] {
            let found = play(&mut { LoudnessRatio::NEW }, 1.0, 1e-2, mix);
            assert!((found - gain).abs() < 0.05, "{found}");
        }
    }

    #[test]
    fn a_boost_ends_as_soon_as_the_mix_is_too_loud_for_it() {
        let mut ratio = LoudnessRatio::NEW;
        play(&mut ratio, 2.0, 1e-2, 1e-3);
        assert_eq!(play(&mut ratio, 0.02, 1e-2, 4e-2), 0.0);
    }

    #[test]
    fn a_loud_passage_is_forgotten_in_two_thirds_of_a_second() {
        let mut ratio = LoudnessRatio::NEW;
        play(&mut ratio, 2.0, 1.0, 1.0);
        assert!((play(&mut ratio, 0.67, 1e-3, 1e-2) + 10.0).abs() < 1.0);
    }

    #[test]
    fn the_gain_stands_still_in_silence_and_under_a_drone() {
        for (input, mix) in [(0.0, 0.0), (0.0, 1e-2), (1e-6, 1e-2)] {
            let mut ratio = LoudnessRatio::NEW;
            // A whole number of blocks keeps the two parts apart.
            play(&mut ratio, 1.6, 1e-2, 2e-2);
            assert!((play(&mut ratio, 5.0, input, mix) + 3.01).abs() < 0.05);
        }
    }
}
