//! The modulation routes, as the editor needs to see them.

use egui::Rangef;

use crate::engine::{Control, ModSource, Sequence, Settings};

/// The source, destination and depth controls of each route.
pub const ROUTE_CONTROLS: [[Control; 3]; 4] = [
    [Control::Mod1Source, Control::Mod1Dest, Control::Mod1Depth],
    [Control::Mod2Source, Control::Mod2Dest, Control::Mod2Depth],
    [Control::Mod3Source, Control::Mod3Dest, Control::Mod3Depth],
    [Control::Mod4Source, Control::Mod4Dest, Control::Mod4Depth],
];

#[derive(Clone, Copy)]
pub struct Route {
    pub source: ModSource,
    pub destination: Option<Control>,
    /// A share of the destination's travel, from -1 to 1.
    pub depth: f32,
}

impl Route {
    pub fn is_connected(&self) -> bool {
        self.source != ModSource::Off && self.destination.is_some()
    }

    pub fn is_moving(&self) -> bool {
        self.is_connected() && self.depth != 0.0
    }
}

pub fn routes(settings: &Settings) -> [Route; 4] {
    [
        (settings.mod1_source, settings.mod1_dest, settings.mod1_depth),
        (settings.mod2_source, settings.mod2_dest, settings.mod2_depth),
        (settings.mod3_source, settings.mod3_dest, settings.mod3_depth),
        (settings.mod4_source, settings.mod4_dest, settings.mod4_depth),
    ]
    .map(|(source, to, depth)| Route {
        source,
        destination: to.control(),
        depth: depth / 100.0,
    })
}

/// A lane of steps or the velocity, which moves its control one way only.
#[derive(Clone, Copy)]
pub struct PlayedRoute {
    pub destination: Option<Control>,
    /// The furthest that it goes, as a share of the destination's travel.
    pub reach: f32,
}

impl PlayedRoute {
    pub fn is_moving(&self) -> bool {
        self.destination.is_some() && self.reach != 0.0
    }
}

/// The two lanes, then the velocity.
pub fn played_routes(settings: &Settings) -> [PlayedRoute; 3] {
    let [first, second] = [0, 1].map(|number| {
        let Sequence { steps, destination, depth, .. } = settings.sequence(number);
        (destination, depth * f32::from(steps.iter().copied().max().unwrap_or(0)) / 100.0)
    });
    [first, second, (settings.velocity_dest, settings.velocity_depth)]
        .map(|(to, depth)| PlayedRoute { destination: to.control(), reach: depth / 100.0 })
}

/// How far down and up the routes can take a control, as shares of its travel, if any moves it.
pub fn reach(settings: &Settings, control: Control) -> Option<Rangef> {
    let moving = |route: &Route| route.is_moving() && route.destination == Some(control);
    let swings = routes(settings).into_iter().filter(moving).map(|route| match route.source {
        ModSource::Envelope => (route.depth.min(0.0), route.depth.max(0.0)),
        _ => (-route.depth.abs(), route.depth.abs()),
    });
    let played = played_routes(settings).into_iter();
    let played = played.filter(|route| route.is_moving() && route.destination == Some(control));
    let swings = swings.chain(played.map(|route| (route.reach.min(0.0), route.reach.max(0.0))));
    let (down, up) = swings.reduce(|a, b| (a.0 + b.0, a.1 + b.1))?;
    Some(Rangef::new(down, up))
}
