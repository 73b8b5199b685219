//! The guard's memory of levels, so that it compares the wet signal with the sound it came from.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8};

use crate::engine::compensation::DrivenLevel;
use crate::engine::dynamics::{FILE_ENERGY, HEADROOM};
use crate::engine::frames::Frame;
use crate::engine::frozen::FrozenTick;
use crate::engine::path::signal::{SourceLevels, SourceMix};
use crate::engine::time::{SettingLog, TickLog};
use crate::simd::instruction_set;

/// Twice the energy of a square wave at full scale. The encoder clips, so sound that is driven
/// further is no louder for it.
const MAX_ENERGY: f32 = 2.0;

/// Long enough to even out the waves of a bass note.
const UPCOMING_TICKS: usize = 8;
/// On either side, which evens out the pulses of a low voice.
const SMOOTHING_TICKS: usize = 8;

/// What the guard measures one tick against.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reference {
    /// The share of the driven dry signal's energy, sample by sample, and an energy to add to it.
    pub dry_share: f32,
    pub energy: f32,
    /// The share of the sidechain's, in the same way.
    pub sidechain_share: f32,
    /// The mean of the next few ticks' references, or of the newest that are known.
    pub upcoming: f32,
    pub source: SourceLevels,
}

/// How many ticks ago the sound that comes out now went in, and how many ago it crossed the wire.
#[derive(Clone, Copy, Default)]
pub struct TickDelays {
    pub input: usize,
    pub wire: usize,
    /// Whether it trails the dry signal by a tick or more.
    pub is_late: bool,
    /// The codec keeps the level of the sound, but not the place of each of its pulses.
    pub is_smeared: bool,
}

#[derive(Default)]
pub struct LevelLog {
    /// Mean squares of the driven input and sidechain.
    inputs: TickLog<[f32; 2]>,
    /// The levels of the guard's output, up to a freeze.
    outputs: TickLog<FrozenTick>,
    source_mixes: SettingLog<SourceMix>,
    was_frozen: bool,
    /// A recalled slice is on its way out; its first bytes cross the wire in this many ticks.
    restore_countdown: Option<usize>,
}

impl LevelLog {
    pub fn restart(&mut self, logged_ticks: usize) {
        self.inputs.restart(logged_ticks);
        self.outputs.clear();
        self.source_mixes.restart(logged_ticks);
        (self.was_frozen, self.restore_countdown) = (false, None);
    }

    pub fn inherit(&mut self, other: &LevelLog) {
        self.outputs.copy_from(&other.outputs);
    }

    /// Once a frozen slice is being heard: how many ticks' levels are known from before it.
    pub fn ticks_before_freeze(&self) -> Option<usize> {
        self.was_frozen.then(|| self.outputs.held())
    }

    /// Copies the newest `ticks` of those levels, oldest first.
    pub fn save(&self, ticks: usize, saved: &mut Vec<FrozenTick>) {
        saved.clear();
        let delays = (0..ticks.min(TickLog::<f32>::LENGTH)).rev();
        saved.extend(delays.filter_map(|age| self.outputs.ago(age)));
    }

    /// The slice's first bytes will cross the wire in `ticks`. Until then it does not count as
    /// frozen, or the guard would raise the silence before it and meet it with all its gain.
    pub fn restore(&mut self, saved: &[FrozenTick], ticks: usize) {
        self.outputs.clear();
        saved.iter().for_each(|&tick| self.outputs.push(tick));
        self.restore_countdown = Some(ticks);
    }

    /// Notes the levels of the tick that has ended.
    pub fn record(&mut self, driven: [f32; 2], heard: FrozenTick) {
        self.inputs.push(driven.map(|energy| energy.min(MAX_ENERGY)));
        if !self.was_frozen && self.restore_countdown.is_none() {
            self.outputs.push(heard);
        }
    }

    /// For tick number `now`, which begins.
    pub fn reference(
        &mut self,
        tick_number: u64,
        mut mix: SourceMix,
        delays: TickDelays,
    ) -> Reference {
        match &mut self.restore_countdown {
            Some(ticks @ 1..) => (*ticks, mix.frozen_age) = (*ticks - 1, None),
            // Freeze has ended before the slice was heard, or the slice is being heard.
            Some(0) if mix.frozen_age.is_none() || self.was_frozen => self.restore_countdown = None,
            _ => {}
        }
        let sent = self.source_mixes.pass(tick_number, mix, delays.wire);
        self.was_frozen = sent.frozen_age.is_some();
        if let Some(age) = sent.frozen_age {
            let heard = |age: usize| self.outputs.ago_or_first(age).energy;
            let energy =
                if delays.is_smeared { smoothed(age.into(), heard) } else { heard(age.into()) };
            let frozen = Some(FrozenTick { energy, ..self.outputs.ago_or_first(age.into()) });
            let source = SourceLevels { frozen, ..SourceLevels::default() };
            return Reference { energy, upcoming: energy, source, ..Reference::default() };
        }
        let ([dry_share, sidechain_share], file) = shares(sent);
        let driven = |age: usize| self.driven_level(age, [dry_share, sidechain_share]);
        let newest = delays.input.saturating_sub(UPCOMING_TICKS);
        let level = |[input, side]: &[f32; 2]| dry_share * input + sidechain_share * side;
        let coming: f32 = match self.inputs.run::<UPCOMING_TICKS>(newest) {
            Some(run) => run.iter().rev().map(level).sum(),
            None => (newest..newest + UPCOMING_TICKS).map(driven).sum(),
        };
        let live = coming / UPCOMING_TICKS as f32;
        let (track, side) = match sidechain_share > 0.0 {
            true => self.mean_levels(newest),
            false => (live, 0.0),
        };
        let source =
            SourceLevels { track, live, sidechain: side * sidechain_share, file, frozen: None };
        // A late path has no dry signal to match it, so it goes by whole ticks. It takes the next
        // tick's, so that the guard is already open when an attack comes.
        let by_ticks = Reference { upcoming: file + live, source, ..Reference::default() };
        match delays.input.checked_sub(1) {
            Some(age) if delays.is_smeared => {
                // The blur must not open the guard ahead of an attack.
                let highest = (age..=age + SMOOTHING_TICKS).map(driven).fold(0.0, f32::max);
                Reference { energy: smoothed(delays.input, driven).min(highest) + file, ..by_ticks }
            }
            Some(age) if delays.is_late => Reference { energy: driven(age) + file, ..by_ticks },
            _ => Reference { dry_share, sidechain_share, energy: file, ..by_ticks },
        }
    }

    fn driven_level(&self, age: usize, [dry_share, sidechain_share]: [f32; 2]) -> f32 {
        let [input, side] = self.inputs.ago(age).unwrap_or_default();
        dry_share * input + sidechain_share * side
    }

    /// The mean squares of the input and the sidechain over the outlook that ends at age `newest`.
    fn mean_levels(&self, newest: usize) -> (f32, f32) {
        let mean = |shares: [f32; 2]| {
            let levels =
                (newest..newest + UPCOMING_TICKS).map(|age| self.driven_level(age, shares));
            levels.sum::<f32>() / UPCOMING_TICKS as f32
        };
        (mean([1.0, 0.0]), mean([0.0, 1.0]))
    }

    /// What the sound that went in during the last tick will be measured against. `compensation`
    /// undoes the Drive of that tick.
    pub fn newest_level(&self, mix: SourceMix, compensation: f32) -> DrivenLevel {
        match mix.frozen_age {
            Some(age) => self.outputs.ago_or_first(usize::from(age)).level(),
            None => {
                let (shares, file) = shares(mix);
                let live = DrivenLevel::new(self.driven_level(0, shares), compensation);
                live.plus(DrivenLevel::new(file, 1.0))
            }
        }
    }
}

/// The mean level around an age, with the nearest ticks counting most.
fn smoothed(age: usize, level: impl Fn(usize) -> f32) -> f32 {
    let delays = age.saturating_sub(SMOOTHING_TICKS)..=age + SMOOTHING_TICKS;
    let weight = |other: usize| (SMOOTHING_TICKS + 1 - other.abs_diff(age)) as f32;
    let weighted: f32 = delays.clone().map(|other| weight(other) * level(other)).sum();
    weighted / delays.map(weight).sum::<f32>()
}

/// The shares of the input and of the sidechain in the level, and the file's part of it.
fn shares(mix: SourceMix) -> ([f32; 2], f32) {
    let rest = 1.0 - mix.file_share;
    let file = mix.file_share * FILE_ENERGY / HEADROOM;
    ([rest * (1.0 - mix.sidechain_share), rest * mix.sidechain_share], file)
}

#[inline(always)]
fn driven_energy([left, right]: Frame, drive: f32) -> f32 {
    let driven = 0.5 * drive * drive * (left * left + right * right);
    if driven < MAX_ENERGY { driven } else { MAX_ENERGY }
}

/// The energy that the guard measures each frame against.
pub fn fill_references(tick: Reference, dry: &[Frame], drive: f32, references: &mut [f32]) {
    let Some(last_start) = dry.len().checked_sub(8) else {
        for (reference, &frame) in references.iter_mut().zip(dry) {
            *reference = tick.energy + tick.dry_share * driven_energy(frame, drive);
        }
        return;
    };
    // The same eight at a time, of which the last eight may overlap those before.
    dispatch!(instruction_set(), simd => {
        let [energy, share, scale] = [tick.energy, tick.dry_share, 0.5 * drive * drive];
        let (dry, references) = (dry, &mut references[..dry.len()]);
        for start in (0..dry.len()).step_by(8).map(|start| start.min(last_start)) {
            let (early, late) = dry[start..start + 8].as_flattened().split_at(8);
            let (early, late) = (f32x8::from_slice(simd, early), f32x8::from_slice(simd, late));
            let (early, late) = (early * early, late * late);
            let driven = ((early.unzip_low(late) + early.unzip_high(late)) * scale).min(MAX_ENERGY);
            (driven * share + energy).store_slice(&mut references[start..start + 8]);
        }
    });
}

pub fn add_sidechain_references(
    tick: Reference,
    side: &[Frame],
    drive: f32,
    references: &mut [f32],
) {
    for (reference, &frame) in references.iter_mut().zip(side) {
        *reference += tick.sidechain_share * driven_energy(frame, drive);
    }
}
