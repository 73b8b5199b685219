//! The randomiser behind the Dice button. One run, a roll, works by rejection sampling.
//!
//! A candidate patch has some sections (groups of controls) generated anew, and the others nudged:
//! moved by a little. The dice amount, from 0 to 1, sets the proportion. Candidates are rendered
//! offline and scored until one has no penalty. The winner gets new macros, and an Output that brings
//! it to the level of the input.

mod generator;
mod macros;

use std::cell::LazyCell;
use std::sync::Arc;

use fastrand::Rng;

use super::analysis::{PatchScorer, WeakBend, weak_bends};
use crate::engine::{Control, Group, Kind, Route, RouteSource, Sequences, Settings};
use crate::params::{Locks, MacroNames};
use generator::PatchGenerator;
use macros::add_macros;

const MAX_TRIES: usize = 60;
/// This outweighs a miss of several dB, so a patch with a weak bend wins only if all have one.
const WEAK_BEND_PENALTY: f32 = 10.0;
/// Output comes after the guard, so the dice raises it by no more than this.
const MAX_MAKE_UP_DB: f32 = 3.0;
/// Up to this dice amount a roll only nudges values, and replaces no section.
pub const MAX_NUDGE_AMOUNT: f32 = 0.3;
/// The largest nudge, as a fraction of a knob's full turn, at dice amounts of 0 and 1.
const NUDGE_RANGE: std::ops::RangeInclusive<f32> = 0.04..=0.25;
/// Controls that are never nudged, because neighbouring values do not sound alike.
const DISCONTINUOUS: [Control; 5] =
    [Control::Xor, Control::StuckHigh, Control::StuckLow, Control::Slip, Control::Seed];
/// Controls that suit most patches in small amounts. A nudge may move one off its default.
const GENTLE: [Control; 9] = {
    use Control::*;
    [Drive, NoiseShape, TableScale, TableCurve, Predictor, Errors, Loss, Emphasis, Jitter]
};

/// The sections that a roll can change, with their labels. `Routes` includes `Group::Modulators`.
pub const SECTIONS: [(Group, &str); 14] = [
    (Group::Input, "Input"),
    (Group::Encoder, "Encoder"),
    (Group::Table, "Table"),
    (Group::Wire, "Bytes"),
    (Group::Slices, "Slices"),
    (Group::Decoder, "Decoder"),
    (Group::Tone, "Tone"),
    (Group::Echo, "Echo"),
    (Group::File, "File"),
    (Group::Routes, "Modulation"),
    (Group::Steps, "Steps"),
    (Group::Sidechain, "Sidechain"),
    (Group::InTheMix, "Kept bands"),
    (Group::Macros, "Macros"),
];

/// The state that a roll starts from.
#[derive(Default)]
pub struct RollInput {
    pub current: Settings,
    pub locks: Locks,
    /// The bytes of the loaded file, or none.
    pub file: Arc<[u8]>,
    pub has_sidechain: bool,
}

pub struct RollResult {
    pub settings: Settings,
    /// `None` if the macros stay as they were.
    pub macro_names: Option<MacroNames>,
}

/// A patch to be scored.
struct CandidatePatch {
    patch: Settings,
    /// The patch that it was made from: the current one, with `replaced` at their defaults.
    base: Settings,
    replaced: Vec<Group>,
}

/// Returns a random patch, in some tenths of a second. If no candidate passes, as can happen with
/// locks, the result is the one with the lowest penalty.
pub fn roll(seed: u64, input: &RollInput) -> RollResult {
    let mut rng = Rng::with_seed(seed);
    let amount = input.locks.dice_amount;
    let is_nudge = amount <= MAX_NUDGE_AMOUNT;
    let mut scorer = PatchScorer::new(&input.current, amount, &input.file);
    let Some(CandidatePatch { mut patch, replaced, .. }) =
        input.best_candidate(&mut scorer, &mut rng)
    else {
        return RollResult { settings: input.current, macro_names: None };
    };
    patch.guard = true;
    let macro_names =
        replaced.contains(&Group::Macros).then(|| add_macros(&mut patch, &mut scorer, &mut rng));
    if !is_nudge && !input.locks.controls.contains(&Control::Output) {
        let make_up_db = (-scorer.mixed_level_db(&patch)).min(MAX_MAKE_UP_DB);
        patch.set(Control::Output, (2.0 * make_up_db).round() / 2.0);
    }
    RollResult { settings: patch, macro_names }
}

impl CandidatePatch {
    /// Takes back the table bends that the editor would mark as doing little. Returns those that
    /// are left, because they were in the base.
    fn remove_weak_bends(&mut self) -> Vec<WeakBend> {
        loop {
            let weak = weak_bends(&self.patch);
            let before = self.patch;
            for &WeakBend { control, .. } in &weak {
                self.patch.set(control, self.base.get(control));
            }
            if self.patch == before {
                return weak;
            }
        }
    }
}

impl RollInput {
    fn best_candidate(&self, scorer: &mut PatchScorer, rng: &mut Rng) -> Option<CandidatePatch> {
        let already_weak = LazyCell::new(|| weak_bends(&self.current));
        let is_new = |weak: &&WeakBend| already_weak.iter().all(|it| it.control != weak.control);
        let (mut best, mut min_penalty) = (None, f32::INFINITY);
        for _ in 0..MAX_TRIES {
            let mut candidate = self.candidate(rng);
            let unchecked = candidate.patch;
            // The search for weak bends is slow, so it is left to the candidates that could win.
            let mut penalty = scorer.penalty(&unchecked, min_penalty);
            if penalty >= min_penalty {
                continue;
            }
            let weak = candidate.remove_weak_bends();
            if candidate.patch != unchecked {
                penalty = scorer.penalty(&candidate.patch, min_penalty);
            }
            penalty += WEAK_BEND_PENALTY * weak.iter().filter(is_new).count() as f32;
            let is_change =
                candidate.patch != self.current || candidate.replaced.contains(&Group::Macros);
            if penalty < min_penalty && is_change {
                min_penalty = penalty;
                best = Some(candidate);
            }
            if min_penalty == 0.0 {
                break;
            }
        }
        best
    }

    fn candidate(&self, rng: &mut Rng) -> CandidatePatch {
        let amount = self.locks.dice_amount;
        let chance = (amount - MAX_NUDGE_AMOUNT) / (1.0 - MAX_NUDGE_AMOUNT);
        let is_unlocked = |group: &Group| {
            !self.locks.groups.contains(group) && (*group != Group::Sidechain || self.has_sidechain)
        };
        let unlocked = SECTIONS.into_iter().map(|(group, _)| group).filter(is_unlocked);
        // `chance` is the probability that a section is replaced; a negative one means never. For the
        // encoder it is squared, since a new codec changes how all other sections sound.
        let probability =
            |group| if group == Group::Encoder { chance * chance.abs() } else { chance };
        let (mut replaced, mut nudged): (Vec<_>, Vec<_>) =
            unlocked.partition(|&group| rng.f32() < probability(group));
        // The old macros may have nothing to move in a new codec.
        if replaced.contains(&Group::Encoder) {
            replaced.extend(nudged.extract_if(.., |group| *group == Group::Macros));
        }
        let mut patch = self.current;
        for control in controls_of(&replaced) {
            patch.set(control, control.default_value());
        }
        if replaced.contains(&Group::Steps) {
            patch.sequences = Sequences::default();
        }
        let is_replaced = |route: &Route| match route.source {
            RouteSource::Envelope | RouteSource::Lfo1 | RouteSource::Lfo2 => {
                replaced.contains(&Group::Routes)
            }
            source if source.macro_index().is_some() => replaced.contains(&Group::Macros),
            source => source.lane().is_some() && replaced.contains(&Group::Steps),
        };
        patch.routes = self.current.routes.iter().filter(|route| !is_replaced(route)).collect();
        let has_file = !self.file.is_empty();
        let base = patch;
        let mut patch =
            PatchGenerator { rng, settings: base, sections: &replaced, has_file }.generate();
        nudge(&mut patch, &nudged, amount, rng);
        for &control in &self.locks.controls {
            patch.set(control, self.current.get(control));
        }
        // Seed belongs to the wire, but also affects these three, so it stays if one of them does.
        if [Group::Slices, Group::Table, Group::Routes].iter().any(|it| !replaced.contains(it)) {
            patch.seed = self.current.seed;
        }
        CandidatePatch { patch, base, replaced }
    }
}

/// Within `sections`, moves Rate, one `GENTLE` control and every number that is off its default and
/// not `DISCONTINUOUS` by a little. In each lane of the sequencer it swaps two steps.
fn nudge(patch: &mut Settings, sections: &[Group], amount: f32, rng: &mut Rng) {
    let gentle: Vec<Control> = controls_of(sections).filter(|it| GENTLE.contains(it)).collect();
    let extra = rng.choice(gentle);
    let max_offset = egui::lerp(NUDGE_RANGE, amount);
    for control in controls_of(sections).filter(|control| !DISCONTINUOUS.contains(control)) {
        let (kind, value) = (control.spec().kind, patch.get(control));
        let Kind::Number(range) = kind else { continue };
        if value != control.default_value() || control == Control::Rate || Some(control) == extra {
            let moved = kind.value_at(kind.travel(value) + max_offset * (2.0 * rng.f32() - 1.0));
            patch.set(control, moved.clamp(range.min, range.max));
        }
    }
    if sections.contains(&Group::Steps) {
        for lane in 0..2 {
            let length = patch.sequence(lane).steps.len();
            patch.sequences.0[lane].swap(rng.usize(..length), rng.usize(..length));
        }
    }
}

/// The controls in `sections`. Amount, Width, Auto Gain and Listen belong to the mix, and are in none.
fn controls_of(sections: &[Group]) -> impl Iterator<Item = Control> {
    Control::ALL.into_iter().filter(|control| match control.spec().group {
        _ if matches!(
            control,
            Control::Amount | Control::Width | Control::AutoGain | Control::Listen
        ) =>
        {
            false
        }
        _ if matches!(control, Control::Starve | Control::Window) => {
            sections.contains(&Group::Encoder)
        }
        Group::Bands => sections.contains(&Group::Decoder),
        Group::Modulators => sections.contains(&Group::Routes),
        group => sections.contains(&group),
    })
}
