//! Gives a rolled patch four named macros, each of which is measured to change its sound.

use fastrand::Rng;

use crate::codec::CodingDelay;
use crate::editor::analysis::PatchScorer;
use crate::engine::{Control, Route, RouteSource, Settings};
use crate::params::MacroNames;

/// Each macro's name, its control, the value that it takes that to, and its curve. A curve below 0
/// hurries through a part of the control's travel that does little.
const MACROS: [(&str, Control, f32, f32); 10] = [
    ("Crush", Control::Resolution, 5.0, -70.0),
    ("Lower", Control::Rate, 4000.0, 0.0),
    ("Starve", Control::Starve, 98.0, -40.0),
    ("Crackle", Control::Errors, 75.0, -50.0),
    ("Stutter", Control::Loss, 80.0, 0.0),
    ("Scramble", Control::Shuffle, 90.0, 0.0),
    ("Backwards", Control::Reverse, 90.0, 0.0),
    ("Shift", Control::BandShift, 80.0, 0.0),
    ("Darker", Control::HighCut, 500.0, -50.0),
    ("Echo", Control::Echo, 65.0, -30.0),
];

/// Adds the routes to a patch that has none from its macros, and returns the macros' names.
pub fn add_macros(patch: &mut Settings, scorer: &mut PatchScorer, rng: &mut Rng) -> MacroNames {
    let at_rest = *patch;
    let mut is_audible = scorer.differs_from(&at_rest);
    let is_useful = |&row: &usize| {
        let (_, control, end, _) = MACROS[row];
        let mut turned = at_rest;
        turned.set(control, end);
        // A low rate would make a codec with long blocks late.
        let has_short_delay = at_rest.codec.spec().properties.delay == CodingDelay::Short;
        (control != Control::Rate || has_short_delay && end < at_rest.rate) && is_audible(&turned)
    };
    let mut rows = Vec::from_iter(0..MACROS.len());
    rng.shuffle(&mut rows);
    let mut rows = Vec::from_iter(rows.into_iter().filter(is_useful).take(Control::MACROS.len()));
    // The knobs then read from left to right as the signal flows.
    rows.sort();

    let mut names = MacroNames::default();
    for (index, row) in rows.into_iter().enumerate() {
        let (name, destination, end, curve) = MACROS[row];
        let travel = |value| destination.spec().kind.travel(value);
        let depth = (100.0 * (travel(end) - travel(at_rest.get(destination)))).round();
        let route = Route { source: RouteSource::MACROS[index], destination, depth, curve };
        if patch.routes.push(route).is_ok() {
            names[index] = name.into();
        }
    }
    names
}
