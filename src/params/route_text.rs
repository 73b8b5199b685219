//! Parses a route from the texts of its parts, as presets, saved state and `--route` give them.

use std::fmt;

use super::assignment::{SettingError, control_by_id, nearest};
use crate::engine::{Control, Route, RouteSource, Routes};

/// The name of each macro, or an empty string for one that has none.
pub type MacroNames = [String; RouteSource::MACROS.len()];

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum RouteError {
    #[error("there is no source '{0}'; the sources are {ids}",
        ids = RouteSource::ALL.map(RouteSource::id).join(", "))]
    UnknownSource(String),
    #[error("there is no destination '{id}'; the nearest is '{nearest}'")]
    UnknownDestination { id: String, nearest: &'static str },
    #[error("{} is a choice, and a route can only move a number or freeze", .0.spec().id)]
    NotRoutable(Control),
    #[error("'{text}' is not a {part}, which runs from -100 to 100")]
    BadPercent { part: &'static str, text: String },
    #[error("{0} is one route too many: there is room for {max}", max = Routes::MAX)]
    TooMany(Route),
}

impl Route {
    pub fn parse(source: &str, dest: &str, depth: &str, curve: &str) -> Result<Route, RouteError> {
        let is_source = |it: &RouteSource| it.id().eq_ignore_ascii_case(source.trim());
        let source = RouteSource::ALL
            .into_iter()
            .find(is_source)
            .ok_or_else(|| RouteError::UnknownSource(source.into()))?;
        let destination = control_by_id(dest).map_err(|_: SettingError| {
            let routable = Control::ALL.into_iter().filter(|it| it.is_routable());
            let nearest = nearest(dest, routable.map(|it| it.spec().id)).unwrap_or_default();
            RouteError::UnknownDestination { id: dest.into(), nearest }
        })?;
        if !destination.is_routable() {
            return Err(RouteError::NotRoutable(destination));
        }
        // Both have the range and the unit of a depth that is a host parameter.
        let percent = |part, text: &str| {
            let error = |_| RouteError::BadPercent { part, text: text.into() };
            Control::Mod1Depth.parse(text).map_err(error)
        };
        Ok(Route {
            source,
            destination,
            depth: percent("depth", depth)?,
            curve: percent("curve", curve)?,
        })
    }

    /// Adds the route to `routes`, or fails with an error that names it.
    pub fn add_to(self, routes: &mut Routes) -> Result<(), RouteError> {
        routes.push(self).map_err(|_| RouteError::TooMany(self))
    }
}

/// The route as `--route` takes it, without its curve.
impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.source.id(), self.destination.spec().id, self.depth)
    }
}
