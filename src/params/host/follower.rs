//! The audio thread's copy of what is shared.

use std::sync::Arc;

use super::Shared;
use crate::engine::{Control, Settings};

pub struct Follower {
    settings: Settings,
    /// The parameters as last seen, so that only those that moved are converted.
    seen: [f32; Control::COUNT],
    file: Option<Arc<[u8]>>,
}

impl Default for Follower {
    fn default() -> Self {
        let seen = Control::ALL.map(Control::default_value);
        Follower { settings: Settings::default(), seen, file: None }
    }
}

impl Follower {
    /// Neither locks, allocates nor frees. Each `Shared` can have one follower.
    pub fn catch_up(&mut self, shared: &Shared) {
        for (control, parameter) in Control::ALL.into_iter().zip(&shared.parameters) {
            let value = parameter.sounding_value();
            if std::mem::replace(&mut self.seen[control as usize], value) != value {
                self.settings.set(control, value);
            }
        }
        if let Some(material) = shared.newest_material.pop() {
            self.settings.drawn = material.drawn;
            self.file = material.file;
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn file(&self) -> &[u8] {
        self.file.as_deref().unwrap_or_default()
    }
}
