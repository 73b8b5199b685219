//! Modulation routes: each leads from a source to a control, with a depth and a curve.
//!
//! Seven routes are stored in host parameters: `mod1` to `mod4`, the two lanes of steps and the
//! velocity. Sixteen more are stored in `Routes`. The engine makes no difference between them.

use std::ops::RangeInclusive;

use super::{Control, Kind, ModSource, Settings};

/// What drives a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RouteSource {
    Envelope,
    Lfo1,
    Lfo2,
    Steps1,
    Steps2,
    Velocity,
    Key,
    Wheel,
    Pressure,
    Bend,
    Macro1,
    Macro2,
    Macro3,
    Macro4,
}

impl RouteSource {
    pub const ALL: [RouteSource; 14] = {
        use RouteSource::*;
        [
            Envelope, Lfo1, Lfo2, Steps1, Steps2, Velocity, Key, Wheel, Pressure, Bend, Macro1,
            Macro2, Macro3, Macro4,
        ]
    };
    pub const STEPS: [RouteSource; 2] = [Self::Steps1, Self::Steps2];
    pub const CONTROLLERS: [RouteSource; 3] = [Self::Wheel, Self::Pressure, Self::Bend];
    pub const MACROS: [RouteSource; 4] = [Self::Macro1, Self::Macro2, Self::Macro3, Self::Macro4];

    /// The source's name in presets, in saved state and on the command line.
    pub fn id(self) -> &'static str {
        [
            "env", "lfo1", "lfo2", "seq1", "seq2", "velocity", "key", "wheel", "pressure", "bend",
            "macro1", "macro2", "macro3", "macro4",
        ][self as usize]
    }

    /// Whether the source runs from -1 to 1. The others run from 0 to 1.
    pub fn is_bipolar(self) -> bool {
        matches!(self, Self::Lfo1 | Self::Lfo2 | Self::Key | Self::Bend)
    }

    /// The index of the sequence that this source plays, if it is one.
    pub fn lane(self) -> Option<usize> {
        Self::STEPS.iter().position(|&lane| lane == self)
    }

    /// The index of the macro that this source is, if it is one.
    pub fn macro_index(self) -> Option<usize> {
        Self::MACROS.iter().position(|&source| source == self)
    }
}

impl ModSource {
    pub fn route_source(self) -> Option<RouteSource> {
        match self {
            Self::Off => None,
            Self::Envelope => Some(RouteSource::Envelope),
            Self::Lfo1 => Some(RouteSource::Lfo1),
            Self::Lfo2 => Some(RouteSource::Lfo2),
        }
    }
}

impl Control {
    pub const MACROS: [Control; 4] = [Self::Macro1, Self::Macro2, Self::Macro3, Self::Macro4];

    /// The source that this control is, if it is a macro.
    #[cfg(feature = "plugin")]
    pub(crate) fn macro_source(self) -> Option<RouteSource> {
        Self::MACROS.iter().position(|&it| it == self).map(|index| RouteSource::MACROS[index])
    }

    /// Whether a route can move this control. Every number can be moved, and so can Freeze.
    pub fn is_routable(self) -> bool {
        matches!(self.spec().kind, Kind::Number(_)) || self == Control::Freeze
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Route {
    pub source: RouteSource,
    pub destination: Control,
    /// How far the source's peak moves the destination, in per cent of a full turn of its knob.
    pub depth: f32,
    /// Below 0 the route acts early in the source's travel, and above 0 late. It is in per cent.
    pub curve: f32,
}

/// At a full curve, the slope at one end of the source's travel is 2 to this power.
const MAX_CURVE_OCTAVES: f32 = 3.0;

impl Route {
    /// The offset for this value of the source, in full turns of the destination's knob.
    pub fn offset(&self, value: f32) -> f32 {
        if self.curve == 0.0 {
            return value * self.depth / 100.0;
        }
        // A rational curve keeps both ends in place. Unlike a power, it has a finite slope at 0.
        let warp = (MAX_CURVE_OCTAVES * self.curve / 100.0).exp2();
        value / (value.abs() + warp * (1.0 - value.abs())) * self.depth / 100.0
    }
}

/// The routes that are not host parameters, in the order in which they were added.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Routes([Option<Route>; Routes::MAX]);

#[derive(Debug)]
pub struct RoutesAreFull;

impl Routes {
    pub const MAX: usize = 16;

    pub fn iter(&self) -> impl Iterator<Item = Route> {
        self.0.iter().map_while(|route| *route)
    }

    pub fn push(&mut self, route: Route) -> Result<(), RoutesAreFull> {
        *self.0.iter_mut().find(|slot| slot.is_none()).ok_or(RoutesAreFull)? = Some(route);
        Ok(())
    }

    pub fn get_mut(&mut self, index: usize) -> Option<&mut Route> {
        self.0.get_mut(index)?.as_mut()
    }

    /// Removes the route at `index`, which is less than `MAX`. The later ones move up.
    pub fn remove(&mut self, index: usize) {
        self.0[index] = None;
        self.0[index..].rotate_left(1);
    }

    /// A copy with every depth and curve in range, and without routes that lead nowhere.
    pub fn clamped(&self) -> Routes {
        let clamp = |x: f32| if x.is_nan() { 0.0 } else { x.clamp(-100.0, 100.0) };
        let routes = self.iter().filter(|route| route.destination.is_routable());
        routes.map(|it| Route { depth: clamp(it.depth), curve: clamp(it.curve), ..it }).collect()
    }
}

/// Takes the first `Routes::MAX` routes.
impl FromIterator<Route> for Routes {
    fn from_iter<I: IntoIterator<Item = Route>>(routes: I) -> Routes {
        let mut routes = routes.into_iter().fuse();
        Routes(std::array::from_fn(|_| routes.next()))
    }
}

impl Settings {
    pub const PARAMETER_ROUTES: usize = 7;
    pub const MAX_ROUTES: usize = Self::PARAMETER_ROUTES + Routes::MAX;

    /// The routes in host parameters: `mod1` to `mod4`, both lanes of steps and the velocity. One
    /// that lacks a source or a destination is `None`.
    pub fn parameter_routes(&self) -> [Option<Route>; Self::PARAMETER_ROUTES] {
        let stored = [
            (self.mod1_source.route_source(), self.mod1_dest, self.mod1_depth),
            (self.mod2_source.route_source(), self.mod2_dest, self.mod2_depth),
            (self.mod3_source.route_source(), self.mod3_dest, self.mod3_depth),
            (self.mod4_source.route_source(), self.mod4_dest, self.mod4_depth),
            (Some(RouteSource::Steps1), self.seq1_dest, self.seq1_depth),
            (Some(RouteSource::Steps2), self.seq2_dest, self.seq2_depth),
            (Some(RouteSource::Velocity), self.velocity_dest, self.velocity_depth),
        ];
        stored.map(|(source, destination, depth)| {
            Some(Route { source: source?, destination: destination.control()?, depth, curve: 0.0 })
        })
    }

    /// Every route, wherever it is stored, even if its depth is 0.
    pub fn all_routes(&self) -> impl Iterator<Item = Route> {
        self.parameter_routes().into_iter().flatten().chain(self.routes.iter())
    }

    pub fn has_route_from(&self, source: RouteSource) -> bool {
        self.all_routes().any(|route| route.source == source)
    }

    /// Whether a route with a depth other than 0 has this source.
    pub fn uses_source(&self, source: RouteSource) -> bool {
        self.all_routes().any(|route| route.source == source && route.depth != 0.0)
    }

    /// The lowest and the highest offset that one route can give, in full turns of the knob.
    pub fn route_reach(&self, route: &Route) -> RangeInclusive<f32> {
        let top_step = |lane| self.sequence(lane).steps.iter().copied().max().unwrap_or(0);
        let top = route.source.lane().map_or(1.0, |lane| f32::from(top_step(lane)) / 100.0);
        let peak = route.offset(top);
        let trough = if route.source.is_bipolar() { -peak } else { 0.0 };
        peak.min(trough)..=peak.max(trough)
    }

    /// The sum of `route_reach` over all routes to `control`, or `None` if none of them moves it.
    pub fn reach(&self, control: Control) -> Option<RangeInclusive<f32>> {
        let routes = self.all_routes().filter(|route| route.destination == control);
        let reaches = routes.map(|route| self.route_reach(&route));
        let moving = reaches.filter(|reach| reach.start() < reach.end());
        moving.reduce(|a, b| a.start() + b.start()..=a.end() + b.end())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::controls::{Control, Route, RouteSource, Routes};

    const ROUTE: Route =
        Route { source: RouteSource::Lfo1, destination: Control::Errors, depth: 90.0, curve: 0.0 };

    #[test]
    fn a_curve_bends_the_middle_and_keeps_the_ends() {
        // At the middle, a warp of 8 gives 1/9 of the depth, and one of 1/8 gives 8/9.
        for (curve, middle) in [(0.0, 0.45), (100.0, 0.1), (-100.0, 0.8)] {
            let route = Route { curve, ..ROUTE };
            for (value, offset) in [(0.0, 0.0), (0.5, middle), (-0.5, -middle), (1.0, 0.9)] {
                assert!((route.offset(value) - offset).abs() < 1e-6, "{curve} at {value}");
            }
        }
    }

    #[test]
    fn a_removed_route_makes_room_for_another() {
        let mut routes = Routes::default();
        for depth in 0..16 {
            routes.push(Route { depth: depth as f32, ..ROUTE }).unwrap();
        }
        assert!(routes.push(ROUTE).is_err());
        routes.remove(1);
        routes.push(ROUTE).unwrap();
        let depths: Vec<_> = routes.iter().map(|route| route.depth).collect();
        assert_eq!((depths.len(), depths[1], depths[15]), (16, 2.0, 90.0));
    }
}
