//! Sets the SNES echo unit's registers from the controls, as a game's sound driver would.
//!
//! A *pass* is one trip round the feedback loop. With Echo at 100 % the repeats must sustain, but
//! any FIR filter but the flat one would wear them down. The driver then notes the repeats' energy
//! as the input ends, and raises the feedback to its maximum after each pass that was quieter.

use super::unit::{ChipFrame, DELAY_STEP, GAIN_STEP, Registers};
use crate::engine::controls::{EchoFilter, EchoMode, Settings};
use crate::engine::echo::times::snes_steps;
use crate::engine::echo::{feedback_gain, repeats_until_silent};
use crate::engine::time::SongTime;

/// The most that a register moves per sample. From 0 to full takes 512 samples, or 16 ms.
const MAX_SLEW: i32 = GAIN_STEP / 4;
/// Input with 1/100 of the repeats' energy or less (-20 dB) does not change the sustained level.
const FAINT_INPUT_RATIO: i64 = 100;

/// The FIR taps that most games use, and their peak gain over all frequencies.
fn fir_taps(filter: EchoFilter) -> ([i32; 8], f64) {
    match filter {
        EchoFilter::Flat => ([127, 0, 0, 0, 0, 0, 0, 0], 127.0 / 128.0),
        EchoFilter::LowPass => ([12, 33, 43, 43, 19, -2, -13, -7], 1.0782),
        EchoFilter::HighPass => ([88, -65, -37, -16, -2, 7, 12, 12], 1.111),
        EchoFilter::BandPass => ([52, 51, 0, -39, -27, 1, -4, -21], 1.0624),
    }
}

#[derive(Default)]
pub struct Driver {
    /// The registers that the controls ask for, and those that the ramps have reached.
    target: Registers,
    current: Registers,
    /// The passes through the feedback loop after which the repeats are silent. May be infinite.
    audible_passes: f64,
    /// Whether the feedback is regulated, which it is at 100 % with any filter but the flat one.
    is_regulated: bool,
    /// The samples so far in this pass, and the passes since the last input that was not zero.
    samples: usize,
    silent_passes: f64,
    /// Sums of squares over the current pass.
    input_energy: i64,
    repeat_energy: i64,
    /// Whether the previous pass had more than faint input, whose repeats sound in this pass.
    had_input: bool,
    /// The `repeat_energy` that the regulation sustains, and whether the last pass fell below it.
    held_energy: i64,
    is_below_held: bool,
}

impl Driver {
    pub fn restart(&mut self, settings: &Settings, song: SongTime) {
        *self = Driver::default();
        self.set_targets(settings, song);
        self.current = self.target;
    }

    pub fn set_targets(&mut self, settings: &Settings, song: SongTime) {
        let echo = f64::from(feedback_gain(EchoMode::Snes, settings));
        let (mut taps, peak) = fir_taps(settings.echo_filter);
        // Dividing by the filter's peak keeps the loop stable at every frequency.
        let mut gain = ((128.0 * echo / peak) as i32).min(127);
        let sustains = echo == 1.0;
        let is_flat = settings.echo_filter == EchoFilter::Flat;
        if sustains && is_flat {
            taps[0] = 128;
            gain = 128;
        }
        let steps = snes_steps(settings, song.beats_per_second);
        let (volume, taps) = (gain * GAIN_STEP, taps.map(|tap| tap * GAIN_STEP));
        self.target = Registers { volume, feedback: volume, taps, steps };
        let loop_gain = if sustains { 1.0 } else { f64::from(gain) / 128.0 * peak };
        self.audible_passes = repeats_until_silent(loop_gain);
        self.is_regulated = sustains && !is_flat;
    }

    /// The delay register, EDL, in units of 16 ms.
    pub fn steps(&self) -> usize {
        self.target.steps
    }

    pub fn tail_samples(&self) -> f64 {
        // Add the pass in progress, and two in which the registers fall and the line empties.
        (self.audible_passes + 3.0) * self.pass_length() as f64
    }

    fn pass_length(&self) -> usize {
        self.target.steps * DELAY_STEP + self.target.taps.len()
    }

    /// Ramps the registers by one sample, and returns them.
    pub fn registers(&mut self) -> &Registers {
        let mut target = self.target;
        if self.silent_passes > self.audible_passes {
            // Mute the loop: the chip rounds down, and would otherwise never decay to zero.
            target.volume = 0;
            target.feedback = 0;
        } else if self.is_regulated && self.is_below_held {
            target.feedback = 127 * GAIN_STEP;
        }
        let ramp = |value: &mut i32, to: i32| *value += (to - *value).clamp(-MAX_SLEW, MAX_SLEW);
        ramp(&mut self.current.volume, target.volume);
        ramp(&mut self.current.feedback, target.feedback);
        for (tap, to) in self.current.taps.iter_mut().zip(target.taps) {
            ramp(tap, to);
        }
        self.current.steps = target.steps;
        &self.current
    }

    /// Measures one sample, and updates the regulation at the end of each pass.
    pub fn measure(&mut self, input: ChipFrame, repeat: ChipFrame) {
        let energy = |frame: ChipFrame| frame.map(|x| i64::from(x).pow(2)).iter().sum::<i64>();
        self.input_energy += energy(input);
        self.repeat_energy += energy(repeat);
        if input != [0; 2] {
            self.silent_passes = 0.0;
        }
        self.samples += 1;
        if self.samples < self.pass_length() {
            return;
        }
        let has_input = self.input_energy * FAINT_INPUT_RATIO > self.repeat_energy;
        if has_input || self.had_input || !self.is_regulated {
            self.held_energy = self.repeat_energy;
        }
        self.is_below_held = self.repeat_energy < self.held_energy;
        self.had_input = has_input;
        self.silent_passes += 1.0;
        self.samples = 0;
        self.input_energy = 0;
        self.repeat_energy = 0;
    }
}
