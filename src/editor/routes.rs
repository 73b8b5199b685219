//! All modulation routes as one list, each with the slot that stores it.
//!
//! Seven slots are host parameters. The envelope follower and the LFOs share four of them, and the
//! two lanes of steps and the velocity have one each. Sixteen more slots take any route.

use egui::Rangef;

use super::labels::label;
use super::number_field::NumberField;
use crate::engine::{Control, Route, RouteSource, Settings};
use crate::params::MacroNames;

/// A longer name of a macro is cut off when it is shown.
pub const MAX_MACRO_NAME: usize = 24;

impl RouteSource {
    pub fn name(self) -> &'static str {
        [
            "Envelope", "LFO 1", "LFO 2", "Steps 1", "Steps 2", "Velocity", "Key", "Wheel",
            "Pressure", "Bend", "Macro 1", "Macro 2", "Macro 3", "Macro 4",
        ][self as usize]
    }

    /// The name to show, which for a macro is the one that the user gave it, if any.
    pub fn label(self, names: &MacroNames) -> String {
        let given = self.macro_index().map(|index| names[index].trim()).filter(|it| !it.is_empty());
        given.unwrap_or(self.name()).chars().take(MAX_MACRO_NAME).collect()
    }
}

/// Where a slot of host parameters has its source from.
#[derive(Clone, Copy, PartialEq)]
pub enum SlotSource {
    Chosen(Control),
    Fixed(RouteSource),
}

/// The host parameters that store one route.
#[derive(Clone, Copy, PartialEq)]
pub struct RouteParameters {
    pub source: SlotSource,
    pub destination: Control,
    pub depth: Control,
}

/// The slots in the order of `Settings::parameter_routes`.
pub const PARAMETER_SLOTS: [RouteParameters; Settings::PARAMETER_ROUTES] = {
    use {Control::*, RouteSource::*, SlotSource::*};
    [
        RouteParameters { source: Chosen(Mod1Source), destination: Mod1Dest, depth: Mod1Depth },
        RouteParameters { source: Chosen(Mod2Source), destination: Mod2Dest, depth: Mod2Depth },
        RouteParameters { source: Chosen(Mod3Source), destination: Mod3Dest, depth: Mod3Depth },
        RouteParameters { source: Chosen(Mod4Source), destination: Mod4Dest, depth: Mod4Depth },
        RouteParameters { source: Fixed(Steps1), destination: Seq1Dest, depth: Seq1Depth },
        RouteParameters { source: Fixed(Steps2), destination: Seq2Dest, depth: Seq2Depth },
        RouteParameters {
            source: Fixed(Velocity),
            destination: VelocityDest,
            depth: VelocityDepth,
        },
    ]
};

#[derive(Clone, Copy, PartialEq)]
pub enum RouteSlot {
    Parameters(RouteParameters),
    /// An index into `Settings::routes`.
    Saved(usize),
}

#[derive(Clone, Copy)]
pub struct ListedRoute {
    pub slot: RouteSlot,
    pub route: Route,
}

impl ListedRoute {
    pub fn depth_field(self) -> NumberField {
        match self.slot {
            RouteSlot::Parameters(parameters) => NumberField::Control(parameters.depth),
            RouteSlot::Saved(index) => NumberField::Depth(index),
        }
    }
}

/// All routes: those in host parameters, and then the others.
pub fn routes(settings: &Settings) -> impl Iterator<Item = ListedRoute> {
    let in_parameters = PARAMETER_SLOTS.into_iter().zip(settings.parameter_routes());
    let in_parameters = in_parameters.filter_map(|(parameters, route)| {
        Some(ListedRoute { slot: RouteSlot::Parameters(parameters), route: route? })
    });
    let saved = settings.routes.iter().enumerate();
    in_parameters
        .chain(saved.map(|(index, route)| ListedRoute { slot: RouteSlot::Saved(index), route }))
}

/// The routes that can move their destinations. A macro that rests at 0 moves nothing.
pub fn active_routes(settings: &Settings) -> impl Iterator<Item = Route> {
    let rests = |index: usize| {
        let control = Control::MACROS[index];
        settings.get(control) == 0.0 && settings.reach(control).is_none()
    };
    settings.all_routes().filter(move |route| {
        settings.route_reach(route) != (0.0..=0.0) && !route.source.macro_index().is_some_and(rests)
    })
}

/// The labels of the controls that `source` is routed to, in the order of its routes.
pub fn destination_labels(settings: &Settings, source: RouteSource) -> Vec<&'static str> {
    let own = settings.all_routes().filter(|route| route.source == source);
    own.map(|route| label(route.destination)).collect()
}

/// The lowest and highest offset that the routes together can give a control, in full turns of its
/// knob. `None` if no route moves it.
pub fn modulation_range(settings: &Settings, control: Control) -> Option<Rangef> {
    settings.reach(control).map(Rangef::from)
}
