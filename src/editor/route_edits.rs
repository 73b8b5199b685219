//! Creates and removes modulation routes, for a source that is dropped on a knob.

use super::edits::EditSession;
use super::history::Change;
use super::inactive::why_unsupported;
use super::labels::label;
use super::routes::{MATRIX_SLOTS, ModulationSource, Route, RouteSlot, SLOTS, routes};
use super::step_fill::StepFill;
use crate::engine::{Control, Sequences, Settings};

/// The depth of a new route, in per cent: enough to hear, and to see on the ring around the knob.
const INITIAL_DEPTH: f32 = 25.0;
const MATRIX_FULL: &str = "All four routes are in use. Double-click a knob's ring to free one.";

pub fn disconnect(edits: &mut EditSession, Route { slot, source, destination, .. }: Route) {
    for control in slot.source.into_iter().chain([slot.destination, slot.depth]) {
        edits.set(control, control.default_value());
    }
    edits.notices.info(format!("{} no longer moves {}.", source.name(), label(destination)));
}

/// Routes `source` to the control `to`, whose knob is at position `travel` (0 to 1). The same undo
/// step makes the route audible: it sets a depth, fills an empty sequencer lane, and for Rate sets
/// Clock to Free.
pub fn connect(edits: &mut EditSession, source: ModulationSource, to: Control, travel: f32) {
    let settings = *edits.settings();
    let Some(destination_value) = to.spec().behaviour.destination else { return };
    let existing = routes(&settings).find(|it| it.source == source && it.destination == to);
    let Some(slot) = existing.map(|it| it.slot).or_else(|| free_slot(&settings, source)) else {
        edits.notices.warn(MATRIX_FULL);
        return;
    };
    if let (Some(control), Some(mod1_source)) = (slot.source, source.matrix_source()) {
        edits.set(control, Settings { mod1_source, ..settings }.get(Control::Mod1Source));
    }
    edits.set(slot.destination, destination_value as f32);
    if existing.is_none() || settings.get(slot.depth) == 0.0 {
        // Freeze is a switch, which only flips when it is taken past its middle.
        let depth = if to == Control::Freeze { 100.0 } else { INITIAL_DEPTH };
        // A unipolar source on a knob that is near its top modulates downwards instead.
        let lacks_headroom = travel > 0.75 && !source.is_bipolar();
        edits.set(slot.depth, if lacks_headroom { -depth } else { depth });
    }
    let mut sequences = settings.sequences;
    if let Some(lane) = source.lane().filter(|&it| sequences.0[it] == [0; Sequences::STEPS]) {
        StepFill::Euclidean.apply(&mut sequences.0[lane][..settings.sequence(lane).steps.len()]);
        edits.change(Change::Sequences(sequences));
    }
    edits.release_clock_for(to);
    let advice = match why_unsupported(to, &settings) {
        Some(reason) => format!("But {reason}"),
        None => "Drag its lime ring for more or less.".into(),
    };
    edits.notices.info(format!("{} moves {}. {advice}", source.name(), label(to)));
}

/// The slot for a new route. The two lanes and velocity have fixed slots, in their enum's order.
/// Other sources take an empty slot of the modulation matrix or else one whose depth is zero.
fn free_slot(settings: &Settings, source: ModulationSource) -> Option<RouteSlot> {
    if let Some(own) = (source as usize).checked_sub(ModulationSource::Steps1 as usize) {
        return Some(SLOTS[MATRIX_SLOTS + own]);
    }
    let matrix = || SLOTS.into_iter().take(MATRIX_SLOTS);
    let empty = matrix().find(|slot| slot.route(settings).is_none());
    empty.or_else(|| matrix().find(|slot| !slot.route(settings).is_some_and(Route::is_active)))
}
