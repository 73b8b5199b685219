//! Moves a patch a little.

use fastrand::Rng;

use super::controls_of;
use crate::engine::{Control, Group, Kind, Settings};

/// As shares of a knob's travel, at the least amount and at the greatest.
const REACH: std::ops::RangeInclusive<f32> = 0.04..=0.25;
/// Their neighbouring values are not neighbouring sounds.
const ABRUPT: [Control; 5] =
    [Control::Xor, Control::StuckHigh, Control::StuckLow, Control::Slip, Control::Seed];
/// A little of any of these suits most patches, so one may join those that are in use.
const GENTLE: [Control; 9] = {
    use Control::*;
    [Drive, NoiseShape, TableScale, TableCurve, Predictor, Errors, Loss, Emphasis, Jitter]
};

pub fn nudge(patch: &mut Settings, sections: &[Group], amount: f32, rng: &mut Rng) {
    let gentle: Vec<Control> = controls_of(sections).filter(|it| GENTLE.contains(it)).collect();
    let (newcomer, reach) = (rng.choice(gentle), egui::lerp(REACH, amount));
    for control in controls_of(sections).filter(|control| !ABRUPT.contains(control)) {
        let (kind, value) = (control.spec().kind, patch.get(control));
        let is_moved = value != control.default_value()
            || control == Control::Rate
            || Some(control) == newcomer;
        if let (Kind::Number(range), true) = (kind, is_moved) {
            let moved = kind.value_at(kind.travel(value) + reach * (2.0 * rng.f32() - 1.0));
            patch.set(control, moved.clamp(range.min, range.max));
        }
    }
    for lane in (0..2).filter(|_| sections.contains(&Group::Steps)) {
        let length = patch.sequence(lane).steps.len();
        patch.sequences.0[lane].swap(rng.usize(..length), rng.usize(..length));
    }
}
