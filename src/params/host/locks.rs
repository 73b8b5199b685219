//! The editor's locks: what presets and the randomiser (the dice button) must not change.

use serde_json::{Value, json};

use crate::engine::{Control, Group};

#[derive(Clone, Debug, PartialEq)]
pub struct Locks {
    /// The controls, out of `Locks::CONTROLS`, that loading a preset does not change.
    pub controls: Vec<Control>,
    /// The groups that the randomiser does not change.
    pub groups: Vec<Group>,
    /// How far the randomiser goes, from 0 (a nudge) to 1 (a new patch).
    pub dice_amount: f32,
}

impl Default for Locks {
    fn default() -> Self {
        Locks { controls: Vec::new(), groups: Vec::new(), dice_amount: 1.0 }
    }
}

impl Locks {
    pub const CONTROLS: [Control; 4] =
        [Control::Mix, Control::Output, Control::Amount, Control::KeepLow];

    pub(super) fn to_json(&self) -> Value {
        json!({
            "controls": Vec::from_iter(self.controls.iter().map(|control| control.spec().id)),
            "groups": Vec::from_iter(self.groups.iter().map(|group| group.name())),
            "dice_amount": self.dice_amount,
        })
    }

    pub(super) fn from_json(saved: &Value) -> Locks {
        let is_listed = |key: &str, name: &str| {
            saved[key].as_array().is_some_and(|names| names.iter().any(|it| it == name))
        };
        let controls = Self::CONTROLS.into_iter().filter(|it| is_listed("controls", it.spec().id));
        Locks {
            controls: controls.collect(),
            groups: Group::ALL.into_iter().filter(|it| is_listed("groups", it.name())).collect(),
            dice_amount: saved["dice_amount"].as_f64().map_or(1.0, |it| it.clamp(0.0, 1.0) as f32),
        }
    }
}
