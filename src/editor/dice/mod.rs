//! Random patches that are worth hearing.
//!
//! A roll invents some sections anew and nudges the others, as its amount says, and rolls again
//! until a patch passes its audition.

mod inventor;
mod nudge;

use std::sync::Arc;

use fastrand::Rng;

use super::listening::Audition;
use crate::engine::{Control, Group, Sequences, Settings};
use crate::params::Locks;
use inventor::Inventor;

const TRIES: usize = 60;
/// Up to this amount the dice only nudges.
pub const NUDGES_UP_TO: f32 = 0.3;

/// What the dice can change, each with its name. `Routes` stands for the modulators too.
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

/// All that a roll starts from.
#[derive(Default)]
pub struct Throw {
    pub present: Settings,
    pub locks: Locks,
    /// Empty if none is loaded.
    pub file: Arc<[u8]>,
    pub has_sidechain: bool,
}

/// Takes some tens of milliseconds. If the locks let no patch pass, it gives the nearest.
pub fn roll(seed: u64, throw: &Throw) -> Settings {
    let mut rng = Rng::with_seed(seed);
    let mut audition = Audition::new(&throw.present, throw.locks.dice_amount, &throw.file);
    let (mut best, mut min_faults) = (throw.present, f32::INFINITY);
    let candidates = (0..TRIES).map(|_| throw.candidate(&mut rng));
    for patch in candidates.filter(|patch| *patch != throw.present) {
        let faults = audition.faults(&patch, min_faults);
        if faults < min_faults {
            (best, min_faults) = (Settings { guard: true, ..patch }, faults);
        }
        if faults == 0.0 {
            break;
        }
    }
    best
}

impl Throw {
    fn candidate(&self, rng: &mut Rng) -> Settings {
        let amount = self.locks.dice_amount;
        let chance = (amount - NUDGES_UP_TO) / (1.0 - NUDGES_UP_TO);
        let is_free = |group: &Group| {
            !self.locks.groups.contains(group) && (*group != Group::Sidechain || self.has_sidechain)
        };
        let free = SECTIONS.into_iter().map(|(group, _)| group).filter(is_free);
        // Another codec changes what all the rest means, so that comes last.
        let (renewed, nudged): (Vec<_>, Vec<_>) = free.partition(|&group| {
            rng.f32() < if group == Group::Encoder { chance * chance.abs() } else { chance }
        });
        let mut patch = self.present;
        for control in controls_of(&renewed) {
            patch.set(control, control.default_value());
        }
        if renewed.contains(&Group::Steps) {
            patch.sequences = Sequences::default();
        }
        let mut patch = Inventor::new(rng, patch, &renewed, !self.file.is_empty()).invent();
        nudge::nudge(&mut patch, &nudged, amount, rng);
        // The seed is the wire's, but these would change with it.
        if [Group::Slices, Group::Table, Group::Routes].iter().any(|it| !renewed.contains(it)) {
            patch.seed = self.present.seed;
        }
        patch
    }
}

/// Auto Gain and Listen say how the user wants to hear any patch, so they are in no section.
fn controls_of(sections: &[Group]) -> impl Iterator<Item = Control> {
    Control::ALL.into_iter().filter(|control| match control.spec().group {
        _ if matches!(control, Control::AutoGain | Control::Listen) => false,
        Group::Modulators => sections.contains(&Group::Routes),
        group => sections.contains(&group),
    })
}
