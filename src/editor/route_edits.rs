//! Creates, changes and removes modulation routes, and finds a slot for each.

use super::edits::EditSession;
use super::history::Change;
use super::inactive::why_unsupported;
use super::labels::label;
use super::routes::{ListedRoute, PARAMETER_SLOTS, RouteParameters, RouteSlot, SlotSource, routes};
use super::step_fill::StepFill;
use crate::engine::{Control, Route, RouteSource, Routes, Sequences};

/// The depth of a new route, in per cent: enough to hear, and to see on the ring around the knob.
const INITIAL_DEPTH: f32 = 25.0;

pub fn disconnect(edits: &mut EditSession, ListedRoute { slot, route }: ListedRoute) {
    clear(edits, slot);
    let source = route.source.label(edits.macro_names());
    edits.notices.info(format!("{source} no longer moves {}.", label(route.destination)));
}

/// Routes `source` to a control whose knob is at position `travel` (0 to 1), unless it already is.
pub fn connect(edits: &mut EditSession, source: RouteSource, destination: Control, travel: f32) {
    // Freeze is a switch, which only flips when it is taken past its middle.
    let depth = if destination == Control::Freeze { 100.0 } else { INITIAL_DEPTH };
    // A unipolar source on a knob that is near its top modulates downwards instead.
    let lacks_headroom = travel > 0.75 && !source.is_bipolar();
    let depth = if lacks_headroom { -depth } else { depth };
    let route = Route { source, destination, depth, curve: 0.0 };
    let is_same =
        |it: &ListedRoute| (it.route.source, it.route.destination) == (source, destination);
    let existing = routes(edits.settings()).find(is_same);
    match existing {
        Some(old) if old.route.depth != 0.0 => make_audible(edits, old.route),
        Some(old) => replace(edits, old, Route { depth, ..old.route }),
        None if add(edits, route) => make_audible(edits, route),
        None => {}
    }
}

/// Changes a route. It moves to another slot if its own cannot hold it.
pub fn replace(edits: &mut EditSession, old: ListedRoute, new: Route) {
    match old.slot {
        RouteSlot::Saved(index) => {
            let mut routes = edits.settings().routes;
            if let Some(route) = routes.get_mut(index) {
                *route = new;
            }
            edits.change(Change::Routes(routes));
        }
        RouteSlot::Parameters(parameters) if store_in(edits, parameters, new) => {}
        RouteSlot::Parameters(_) if add(edits, new) => clear(edits, old.slot),
        RouteSlot::Parameters(_) => return,
    }
    make_audible(edits, new);
}

/// Takes a route out of its host parameters, so that it can have a curve.
pub fn move_out_of_parameters(edits: &mut EditSession, ListedRoute { slot, route }: ListedRoute) {
    if add_saved(edits, route) {
        clear(edits, slot);
        edits.notices.info("The route has a curve now, and the host no longer automates it.");
    }
}

/// Stores a new route, in host parameters if it can, since the host can automate those.
fn add(edits: &mut EditSession, route: Route) -> bool {
    let slots = PARAMETER_SLOTS.into_iter().zip(edits.settings().parameter_routes());
    let mut free = slots.filter(|(_, stored)| stored.is_none());
    free.any(|(parameters, _)| store_in(edits, parameters, route)) || add_saved(edits, route)
}

/// Returns whether there was room, and warns if there was not.
fn add_saved(edits: &mut EditSession, route: Route) -> bool {
    let mut routes = edits.settings().routes;
    let has_room = routes.push(route).is_ok();
    if has_room {
        edits.change(Change::Routes(routes));
    } else {
        let max = Routes::MAX;
        edits.notices.warn(format!("All {max} routes are in use. Open Routes, and remove one."));
    }
    has_room
}

/// Returns whether the parameters can hold the route. If they cannot, they are left alone.
fn store_in(edits: &mut EditSession, parameters: RouteParameters, route: Route) -> bool {
    let Some(slot) = route.destination.spec().behaviour.destination else { return false };
    match parameters.source {
        SlotSource::Fixed(source) if source == route.source => {}
        SlotSource::Chosen(control) if let Ok(value) = control.parse(route.source.id()) => {
            edits.set(control, value);
        }
        _ => return false,
    }
    edits.set(parameters.destination, slot as f32);
    edits.set(parameters.depth, route.depth);
    true
}

fn clear(edits: &mut EditSession, slot: RouteSlot) {
    match slot {
        RouteSlot::Parameters(RouteParameters { source, destination, depth }) => {
            if let SlotSource::Chosen(control) = source {
                edits.set(control, control.default_value());
            }
            edits.set(destination, destination.default_value());
            edits.set(depth, depth.default_value());
        }
        RouteSlot::Saved(index) => {
            let mut routes = edits.settings().routes;
            routes.remove(index);
            edits.change(Change::Routes(routes));
        }
    }
}

/// In the same undo step as the route, fills an empty lane of steps, and for Rate sets Clock to
/// Free. Then says what the route does.
fn make_audible(edits: &mut EditSession, Route { source, destination, .. }: Route) {
    let settings = *edits.settings();
    let mut sequences = settings.sequences;
    if let Some(lane) = source.lane().filter(|&it| sequences.0[it] == [0; Sequences::STEPS]) {
        StepFill::Euclidean.apply(&mut sequences.0[lane][..settings.sequence(lane).steps.len()]);
        edits.change(Change::Sequences(sequences));
    }
    edits.release_clock_for(destination);
    let advice = match why_unsupported(destination, &settings) {
        Some(reason) => format!("But {reason}"),
        None if source.macro_index().is_some() => "Turn it up on the Modulation tab.".into(),
        None => "Drag its lime ring for more or less.".into(),
    };
    let source = source.label(edits.macro_names());
    edits.notices.info(format!("{source} moves {}. {advice}", label(destination)));
}
