//! A number that the user can drag or type: a parameter, or a part of a route that is not one.

use super::edits::EditSession;
use super::history::Change;
use crate::engine::Control;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NumberField {
    Control(Control),
    /// The depth or the curve of the route at this index in `Settings::routes`.
    Depth(usize),
    Curve(usize),
}

/// How a new value was given, which decides when its gesture and its undo step end.
#[derive(Clone, Copy, PartialEq)]
pub enum EditKind {
    Single,
    Drag,
    Nudge,
}

impl NumberField {
    /// The control whose range, unit and default the number has.
    pub fn model(self) -> Control {
        match self {
            Self::Control(control) => control,
            Self::Depth(_) | Self::Curve(_) => Control::Mod1Depth,
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Control(control) => control.spec().name.into(),
            Self::Depth(index) => format!("Route {} Depth", index + 1),
            Self::Curve(index) => format!("Route {} Curve", index + 1),
        }
    }

    pub fn value(self, edits: &EditSession) -> f32 {
        let route = |index| edits.settings().routes.iter().nth(index);
        match self {
            Self::Control(control) => edits.value(control),
            Self::Depth(index) => route(index).map_or(0.0, |route| route.depth),
            Self::Curve(index) => route(index).map_or(0.0, |route| route.curve),
        }
    }

    pub fn set(self, edits: &mut EditSession, value: f32, kind: EditKind) {
        let mut routes = edits.settings().routes;
        let part = match self {
            Self::Control(control) => {
                match kind {
                    EditKind::Single => edits.set(control, value),
                    EditKind::Drag => edits.drag(control, value),
                    EditKind::Nudge => edits.nudge(control, value),
                }
                edits.release_clock_for(control);
                return;
            }
            Self::Depth(index) => routes.get_mut(index).map(|route| &mut route.depth),
            Self::Curve(index) => routes.get_mut(index).map(|route| &mut route.curve),
        };
        if let Some(part) = part {
            *part = self.model().spec().kind.snap(value);
        }
        if kind == EditKind::Drag {
            edits.draw(Change::Routes(routes));
        } else {
            edits.change(Change::Routes(routes));
        }
    }
}
