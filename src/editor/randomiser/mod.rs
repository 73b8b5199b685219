//! The randomiser behind the Dice button. One run, a roll, works by rejection sampling.
//!
//! A candidate patch has some sections (groups of controls) generated anew, and the others nudged:
//! moved by a little. The dice amount, from 0 to 1, sets the proportion. Candidates are rendered
//! offline and scored until one has no penalty.

mod generator;

use std::sync::Arc;

use fastrand::Rng;

use super::analysis::PatchScorer;
use crate::engine::{Control, Group, Kind, Route, RouteSource, Sequences, Settings};
use crate::params::Locks;
use generator::PatchGenerator;

const MAX_TRIES: usize = 60;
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
pub const SECTIONS: [(Group, &str); 12] = [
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

/// Returns a random patch, in some tens of milliseconds. If no candidate passes, as can happen with
/// locks, the result is the one with the lowest penalty.
pub fn roll(seed: u64, input: &RollInput) -> Settings {
    let mut rng = Rng::with_seed(seed);
    let mut scorer = PatchScorer::new(&input.current, input.locks.dice_amount, &input.file);
    let mut best = input.current;
    let mut min_penalty = f32::INFINITY;
    let candidates = (0..MAX_TRIES).map(|_| input.candidate(&mut rng));
    for patch in candidates.filter(|patch| *patch != input.current) {
        let penalty = scorer.penalty(&patch, min_penalty);
        if penalty < min_penalty {
            best = Settings { guard: true, ..patch };
            min_penalty = penalty;
        }
        if penalty == 0.0 {
            break;
        }
    }
    best
}

impl RollInput {
    fn candidate(&self, rng: &mut Rng) -> Settings {
        let amount = self.locks.dice_amount;
        let base = (amount - MAX_NUDGE_AMOUNT) / (1.0 - MAX_NUDGE_AMOUNT);
        let is_unlocked = |group: &Group| {
            !self.locks.groups.contains(group) && (*group != Group::Sidechain || self.has_sidechain)
        };
        let unlocked = SECTIONS.into_iter().map(|(group, _)| group).filter(is_unlocked);
        // `base` is the probability that a section is replaced; a negative one means never. For the
        // encoder it is squared, since a new codec changes how all other sections sound.
        let probability = |group| if group == Group::Encoder { base * base.abs() } else { base };
        let (replaced, nudged): (Vec<_>, Vec<_>) =
            unlocked.partition(|&group| rng.f32() < probability(group));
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
            source => source.lane().is_some() && replaced.contains(&Group::Steps),
        };
        patch.routes = self.current.routes.iter().filter(|route| !is_replaced(route)).collect();
        let has_file = !self.file.is_empty();
        let mut patch =
            PatchGenerator { rng, settings: patch, sections: &replaced, has_file }.generate();
        nudge(&mut patch, &nudged, amount, rng);
        // Seed belongs to the wire, but also affects these three, so it stays if one of them does.
        if [Group::Slices, Group::Table, Group::Routes].iter().any(|it| !replaced.contains(it)) {
            patch.seed = self.current.seed;
        }
        patch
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

/// The controls in `sections`. Auto Gain and Listen are monitoring choices, so they are in none.
fn controls_of(sections: &[Group]) -> impl Iterator<Item = Control> {
    Control::ALL.into_iter().filter(|control| match control.spec().group {
        _ if matches!(control, Control::AutoGain | Control::Listen) => false,
        _ if matches!(control, Control::Starve | Control::Window) => {
            sections.contains(&Group::Encoder)
        }
        Group::Bands => sections.contains(&Group::Decoder),
        Group::Modulators => sections.contains(&Group::Routes),
        group => sections.contains(&group),
    })
}
