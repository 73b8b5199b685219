//! Computes the guard's reference: the level of whatever the wet signal was made from.
//!
//! Normally that is the dry signal after Drive, frame by frame. A file has a fixed level, and a
//! frozen slice the level that the guard put out when it was captured. If the wet signal does not
//! line up with the dry one, a log of each tick's level is used. All levels are mean squares, and
//! an `age` counts ticks back from the newest entry of a log.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8};

use crate::engine::compensation::DrivenLevel;
use crate::engine::dynamics::{FILE_ENERGY, HEADROOM};
use crate::engine::frames::Frame;
use crate::engine::frozen::FrozenTick;
use crate::engine::path::signal::{SourceLevels, SourceMix};
use crate::engine::time::{SettingLog, TickLog};
use crate::simd::instruction_set;

/// The cap on an input's energy: twice that of a full-scale square wave. The encoder clips, so
/// driving it harder makes the wet signal no louder.
const MAX_ENERGY: f32 = 2.0;

/// The window for `Reference::upcoming`, long enough to average out a bass note's waveform.
const UPCOMING_TICKS: usize = 8;
/// The half-width of the window in `smoothed`, enough to average a low voice's pitch pulses.
const SMOOTHING_TICKS: usize = 8;

/// A level, or a weight, for each of the two live inputs.
#[derive(Clone, Copy, Debug, Default)]
pub struct InputLevels {
    pub track: f32,
    pub sidechain: f32,
}

impl InputLevels {
    fn weighted(self, weights: InputLevels) -> f32 {
        weights.track * self.track + weights.sidechain * self.sidechain
    }
}

/// The guard's reference for one tick. A frame's reference is `energy`, plus the energies of the
/// track and the sidechain in that frame (after Drive), multiplied by `weights`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reference {
    energy: f32,
    pub weights: InputLevels,
    /// The mean reference of the next few ticks, or of the newest that are known.
    pub upcoming: f32,
    pub source: SourceLevels,
}

/// How the sound that is leaving the path lines up with its input.
#[derive(Clone, Copy, Default)]
pub struct TickDelays {
    /// Ticks since the sound entered the path, and since it crossed the wire.
    pub input: usize,
    pub wire: usize,
    /// The sound trails the dry signal by a tick or more.
    pub is_late: bool,
    /// The codec keeps the sound's level but not its waveform, so pitch pulses move in time.
    pub is_smeared: bool,
}

/// Per-tick logs of the levels from which references are computed.
#[derive(Default)]
pub struct LevelLog {
    inputs: TickLog<InputLevels>,
    /// The levels of the guard's output. Logging pauses while a slice is frozen.
    pub outputs: TickLog<FrozenTick>,
    source_mixes: SettingLog<SourceMix>,
    /// The sound that is leaving the path comes from a frozen slice.
    pub is_frozen: bool,
    /// Ticks until the first bytes of a restored slice cross the wire.
    restore_countdown: Option<usize>,
}

impl LevelLog {
    pub fn restart(&mut self, logged_ticks: usize) {
        self.inputs.restart(logged_ticks);
        self.outputs.clear();
        self.source_mixes.restart(logged_ticks);
        self.is_frozen = false;
        self.restore_countdown = None;
    }

    pub fn restore(&mut self, saved: &[FrozenTick], countdown: usize) {
        self.outputs.clear();
        for &tick in saved {
            self.outputs.push(tick);
        }
        self.restore_countdown = Some(countdown);
    }

    /// Logs the levels of the tick that has ended.
    pub fn record(&mut self, input: InputLevels, output: FrozenTick) {
        let [track, sidechain] = [input.track, input.sidechain].map(|it| it.min(MAX_ENERGY));
        self.inputs.push(InputLevels { track, sidechain });
        if !self.is_frozen && self.restore_countdown.is_none() {
            self.outputs.push(output);
        }
    }

    /// Returns `mix`, but marks it as not frozen while a restored slice has yet to reach the wire.
    /// Call it once per tick. Without it the guard would amplify the silence before the slice up to
    /// the slice's level, and the slice would begin far too loud.
    pub fn hide_pending_slice(&mut self, mut mix: SourceMix) -> SourceMix {
        if let Some(ticks @ 1..) = &mut self.restore_countdown {
            *ticks -= 1;
            mix.frozen_age = None;
        } else if mix.frozen_age.is_none() || self.is_frozen {
            self.restore_countdown = None;
        }
        mix
    }

    /// Returns the reference for tick number `tick`, in which `mix` is on the wire.
    pub fn reference(&mut self, tick: u64, mix: SourceMix, delays: TickDelays) -> Reference {
        let mix = self.source_mixes.delay(tick, mix, delays.wire);
        self.is_frozen = mix.frozen_age.is_some();
        if let Some(age) = mix.frozen_age.map(usize::from) {
            let output = |age: usize| self.outputs.ago_or_first(age).energy;
            let energy = if delays.is_smeared { smoothed(age, output) } else { output(age) };
            let frozen = Some(FrozenTick { energy, ..self.outputs.ago_or_first(age) });
            let source = SourceLevels { frozen, ..SourceLevels::default() };
            return Reference { energy, upcoming: energy, source, ..Reference::default() };
        }
        let (weights, file) = (input_weights(mix), file_reference(mix));
        let source = SourceLevels { file, ..self.upcoming_levels(delays.input, weights) };
        let base = Reference { upcoming: file + source.live, source, ..Reference::default() };
        let input = |age: usize| self.input(age).weighted(weights);
        // A smeared or late path has no dry frames that line up with it, so it uses logged levels.
        // `next` is the age one tick ahead, so that the gain has risen by the time an attack comes.
        match delays.input.checked_sub(1) {
            Some(next) if delays.is_smeared => {
                // The centred window sees an attack early. Cap it with the levels up to `next`.
                let highest = (next..=next + SMOOTHING_TICKS).map(input).fold(0.0, f32::max);
                Reference { energy: smoothed(delays.input, input).min(highest) + file, ..base }
            }
            Some(next) if delays.is_late => Reference { energy: input(next) + file, ..base },
            _ => Reference { weights, energy: file, ..base },
        }
    }

    fn input(&self, age: usize) -> InputLevels {
        self.inputs.ago(age).unwrap_or_default()
    }

    /// Returns the inputs' mean levels over the `UPCOMING_TICKS` that follow the tick of this age.
    fn upcoming_levels(&self, age: usize, weights: InputLevels) -> SourceLevels {
        let newest = age.saturating_sub(UPCOMING_TICKS);
        let inputs = || (newest..newest + UPCOMING_TICKS).map(|age| self.input(age));
        let mean = |sum: f32| sum / UPCOMING_TICKS as f32;
        // The first arm is a faster way to the same sum.
        let live = mean(match self.inputs.window::<UPCOMING_TICKS>(newest) {
            Some(run) => run.iter().rev().map(|it| it.weighted(weights)).sum(),
            None => inputs().map(|it| it.weighted(weights)).sum(),
        });
        let mut levels = SourceLevels { track: live, live, ..SourceLevels::default() };
        if weights.sidechain > 0.0 {
            levels.track = mean(inputs().map(|it| it.track).sum());
            levels.sidechain = mean(inputs().map(|it| it.sidechain).sum()) * weights.sidechain;
        }
        levels
    }

    /// Returns the reference for the sound that has just gone in. `compensation` undoes its Drive.
    pub fn newest_level(&self, mix: SourceMix, compensation: f32) -> DrivenLevel {
        if let Some(age) = mix.frozen_age {
            return self.outputs.ago_or_first(usize::from(age)).level();
        }
        let live = DrivenLevel::new(self.input(0).weighted(input_weights(mix)), compensation);
        live.plus(DrivenLevel::new(file_reference(mix), 1.0))
    }
}

/// Returns the mean level around `age`, weighted by a triangular window.
fn smoothed(age: usize, level: impl Fn(usize) -> f32) -> f32 {
    let ages = age.saturating_sub(SMOOTHING_TICKS)..=age + SMOOTHING_TICKS;
    let weight = |other: usize| (SMOOTHING_TICKS + 1 - other.abs_diff(age)) as f32;
    let weighted: f32 = ages.clone().map(|other| weight(other) * level(other)).sum();
    weighted / ages.map(weight).sum::<f32>()
}

fn input_weights(mix: SourceMix) -> InputLevels {
    let live = 1.0 - mix.file_fraction;
    InputLevels {
        track: live * (1.0 - mix.sidechain_fraction),
        sidechain: live * mix.sidechain_fraction,
    }
}

fn file_reference(mix: SourceMix) -> f32 {
    mix.file_fraction * FILE_ENERGY / HEADROOM
}

#[inline(always)]
fn driven_energy([left, right]: Frame, drive: f32) -> f32 {
    let driven = 0.5 * drive * drive * (left * left + right * right);
    if driven < MAX_ENERGY { driven } else { MAX_ENERGY }
}

impl Reference {
    /// Writes the reference for each frame of `dry`, without the sidechain's term.
    pub fn fill(self, dry: &[Frame], drive: f32, references: &mut [f32]) {
        let Some(last_start) = dry.len().checked_sub(8) else {
            for (reference, &frame) in references.iter_mut().zip(dry) {
                *reference = self.energy + self.weights.track * driven_energy(frame, drive);
            }
            return;
        };
        // SIMD version of that loop, for eight frames. The last eight may overlap those before.
        dispatch!(instruction_set(), simd => {
            let [energy, weight, scale] = [self.energy, self.weights.track, 0.5 * drive * drive];
            let (dry, references) = (dry, &mut references[..dry.len()]);
            for start in (0..dry.len()).step_by(8).map(|start| start.min(last_start)) {
                let (a, b) = dry[start..start + 8].as_flattened().split_at(8);
                let (a, b) = (f32x8::from_slice(simd, a), f32x8::from_slice(simd, b));
                let (a, b) = (a * a, b * b);
                let driven = ((a.unzip_low(b) + a.unzip_high(b)) * scale).min(MAX_ENERGY);
                (driven * weight + energy).store_slice(&mut references[start..start + 8]);
            }
        });
    }

    pub fn add_sidechain(self, sidechain: &[Frame], drive: f32, references: &mut [f32]) {
        for (reference, &frame) in references.iter_mut().zip(sidechain) {
            *reference += self.weights.sidechain * driven_energy(frame, drive);
        }
    }
}
