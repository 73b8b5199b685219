//! The guard's memory of levels, so that it compares the wet signal with the sound it came from.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8};

use crate::engine::compensation::DrivenLevel;
use crate::engine::dynamics::{FILE_ENERGY, HEADROOM};
use crate::engine::frames::Frame;
use crate::engine::frozen::FrozenTick;
use crate::engine::path::signal::{Cargo, SourceLevels};
use crate::engine::time::{SettingLog, TickLog};
use crate::simd::instruction_set;

/// Twice the energy of a square wave at full scale. The encoder clips, so sound that is driven
/// further is no louder for it.
const LOUDEST: f32 = 2.0;

/// Long enough to even out the waves of a bass note.
const OUTLOOK_TICKS: usize = 8;
/// On either side, which evens out the pulses of a low voice.
const BLUR_TICKS: usize = 8;

/// What the guard measures one tick against.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reference {
    /// The share of the driven dry signal's energy, sample by sample, and an energy to add to it.
    pub dry_share: f32,
    pub energy: f32,
    /// The share of the sidechain's, in the same way.
    pub side_share: f32,
    /// The mean of the next few ticks' references, or of the newest that are known.
    pub outlook: f32,
    pub source: SourceLevels,
}

/// How many ticks ago the sound that comes out now went in, and how many ago it crossed the wire.
#[derive(Clone, Copy, Default)]
pub struct Ages {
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
    driven: TickLog<[f32; 2]>,
    /// The levels of the guard's output, up to a freeze.
    heard: TickLog<FrozenTick>,
    cargoes: SettingLog<Cargo>,
    was_frozen: bool,
    /// A recalled slice is on its way out; its first bytes cross the wire in this many ticks.
    recalled: Option<usize>,
}

impl LevelLog {
    pub fn restart(&mut self, logged_ticks: usize) {
        self.driven.restart(logged_ticks);
        self.heard.clear();
        self.cargoes.restart(logged_ticks);
        (self.was_frozen, self.recalled) = (false, None);
    }

    pub fn inherit(&mut self, other: &LevelLog) {
        self.heard.copy_from(&other.heard);
    }

    /// Once a frozen slice is being heard: how many ticks' levels are known from before it.
    pub fn ticks_before_freeze(&self) -> Option<usize> {
        self.was_frozen.then(|| self.heard.held())
    }

    /// Copies the newest `ticks` of those levels, oldest first.
    pub fn keep(&self, ticks: usize, kept: &mut Vec<FrozenTick>) {
        kept.clear();
        let ages = (0..ticks.min(TickLog::<f32>::LENGTH)).rev();
        kept.extend(ages.filter_map(|age| self.heard.ago(age)));
    }

    /// The slice's first bytes will cross the wire in `ticks`. Until then it does not count as
    /// frozen, or the guard would raise the silence before it and meet it with all its gain.
    pub fn recall(&mut self, kept: &[FrozenTick], ticks: usize) {
        self.heard.clear();
        kept.iter().for_each(|&tick| self.heard.push(tick));
        self.recalled = Some(ticks);
    }

    /// Notes the levels of the tick that has ended.
    pub fn record(&mut self, driven: [f32; 2], heard: FrozenTick) {
        self.driven.push(driven.map(|energy| energy.min(LOUDEST)));
        if !self.was_frozen && self.recalled.is_none() {
            self.heard.push(heard);
        }
    }

    /// For tick number `now`, which begins.
    pub fn reference(&mut self, now: u64, mut cargo: Cargo, ages: Ages) -> Reference {
        match &mut self.recalled {
            Some(ticks @ 1..) => (*ticks, cargo.frozen_age) = (*ticks - 1, None),
            // Freeze has ended before the slice was heard, or the slice is being heard.
            Some(0) if cargo.frozen_age.is_none() || self.was_frozen => self.recalled = None,
            _ => {}
        }
        let sent = self.cargoes.pass(now, cargo, ages.wire);
        self.was_frozen = sent.frozen_age.is_some();
        if let Some(age) = sent.frozen_age {
            let heard = |age: usize| self.heard.ago_or_first(age).energy;
            let energy =
                if ages.is_smeared { blurred(age.into(), heard) } else { heard(age.into()) };
            let frozen = Some(FrozenTick { energy, ..self.heard.ago_or_first(age.into()) });
            let source = SourceLevels { frozen, ..SourceLevels::default() };
            return Reference { energy, outlook: energy, source, ..Reference::default() };
        }
        let ([dry_share, side_share], file) = shares(sent);
        let driven = |age: usize| self.driven_level(age, [dry_share, side_share]);
        let newest = ages.input.saturating_sub(OUTLOOK_TICKS);
        let level = |[input, side]: &[f32; 2]| dry_share * input + side_share * side;
        let coming: f32 = match self.driven.run::<OUTLOOK_TICKS>(newest) {
            Some(run) => run.iter().rev().map(level).sum(),
            None => (newest..newest + OUTLOOK_TICKS).map(driven).sum(),
        };
        let live = coming / OUTLOOK_TICKS as f32;
        let (track, side) = match side_share > 0.0 {
            true => self.mean_levels(newest),
            false => (live, 0.0),
        };
        let source = SourceLevels { track, live, side: side * side_share, file, frozen: None };
        // A late path has no dry signal to match it, so it goes by whole ticks. It takes the next
        // tick's, so that the guard is already open when an attack comes.
        let by_ticks = Reference { outlook: file + live, source, ..Reference::default() };
        match ages.input.checked_sub(1) {
            Some(age) if ages.is_smeared => {
                // The blur must not open the guard ahead of an attack.
                let highest = (age..=age + BLUR_TICKS).map(driven).fold(0.0, f32::max);
                Reference { energy: blurred(ages.input, driven).min(highest) + file, ..by_ticks }
            }
            Some(age) if ages.is_late => Reference { energy: driven(age) + file, ..by_ticks },
            _ => Reference { dry_share, side_share, energy: file, ..by_ticks },
        }
    }

    fn driven_level(&self, age: usize, [dry_share, side_share]: [f32; 2]) -> f32 {
        let [input, side] = self.driven.ago(age).unwrap_or_default();
        dry_share * input + side_share * side
    }

    /// The mean squares of the input and the sidechain over the outlook that ends at age `newest`.
    fn mean_levels(&self, newest: usize) -> (f32, f32) {
        let mean = |shares: [f32; 2]| {
            let levels = (newest..newest + OUTLOOK_TICKS).map(|age| self.driven_level(age, shares));
            levels.sum::<f32>() / OUTLOOK_TICKS as f32
        };
        (mean([1.0, 0.0]), mean([0.0, 1.0]))
    }

    /// What the sound that went in during the last tick will be measured against. `compensation`
    /// undoes the Drive of that tick.
    pub fn newest_level(&self, cargo: Cargo, compensation: f32) -> DrivenLevel {
        match cargo.frozen_age {
            Some(age) => self.heard.ago_or_first(usize::from(age)).level(),
            None => {
                let (shares, file) = shares(cargo);
                let live = DrivenLevel::new(self.driven_level(0, shares), compensation);
                live.plus(DrivenLevel::new(file, 1.0))
            }
        }
    }
}

/// The mean level around an age, with the nearest ticks counting most.
fn blurred(age: usize, level: impl Fn(usize) -> f32) -> f32 {
    let ages = age.saturating_sub(BLUR_TICKS)..=age + BLUR_TICKS;
    let weight = |other: usize| (BLUR_TICKS + 1 - other.abs_diff(age)) as f32;
    let weighted: f32 = ages.clone().map(|other| weight(other) * level(other)).sum();
    weighted / ages.map(weight).sum::<f32>()
}

/// The shares of the input and of the sidechain in the level, and the file's part of it.
fn shares(cargo: Cargo) -> ([f32; 2], f32) {
    let rest = 1.0 - cargo.file_share;
    let file = cargo.file_share * FILE_ENERGY / HEADROOM;
    ([rest * (1.0 - cargo.side_share), rest * cargo.side_share], file)
}

#[inline(always)]
fn driven_energy([left, right]: Frame, drive: f32) -> f32 {
    let driven = 0.5 * drive * drive * (left * left + right * right);
    if driven < LOUDEST { driven } else { LOUDEST }
}

/// The energy that the guard measures each frame against.
pub fn references_of(tick: Reference, dry: &[Frame], drive: f32, references: &mut [f32]) {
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
            let driven = ((early.unzip_low(late) + early.unzip_high(late)) * scale).min(LOUDEST);
            (driven * share + energy).store_slice(&mut references[start..start + 8]);
        }
    });
}

pub fn add_side_references(tick: Reference, side: &[Frame], drive: f32, references: &mut [f32]) {
    for (reference, &frame) in references.iter_mut().zip(side) {
        *reference += tick.side_share * driven_energy(frame, drive);
    }
}
