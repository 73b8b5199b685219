//! The audio thread's copy of what is shared.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use super::Shared;
use super::exchange::Material;
use crate::engine::{Control, Engine, Settings};

/// Each `Shared` can have one. Only `greet` locks, allocates or frees.
pub struct Follower {
    settings: Settings,
    /// The parameters as last seen, so that only those that moved are converted.
    seen: [f32; Control::COUNT],
    /// `settings` are what they were at the last `take_news`.
    are_known: bool,
    material: Option<Arc<Material>>,
    /// Which loaded state that which the engine holds frozen stems from.
    load: u64,
    /// The engine's last change of it that the song knows of.
    revision: u64,
}

impl Default for Follower {
    fn default() -> Self {
        let seen = Control::ALL.map(Control::default_value);
        Follower {
            settings: Settings::default(),
            seen,
            are_known: false,
            material: None,
            load: 0,
            revision: 0,
        }
    }
}

impl Follower {
    /// Gives an engine that is about to start what is frozen in the song. Not for the audio thread.
    pub fn greet(&mut self, shared: &Shared, engine: &mut Engine) {
        shared.parameters_have_moved.store(true, Relaxed);
        self.catch_up(shared, engine);
        engine.set_frozen(&shared.frozen());
        (_, self.revision) = engine.frozen();
    }

    pub fn catch_up(&mut self, shared: &Shared, engine: &mut Engine) {
        // A state sets its parameters first. Taken in the other order, a slice could meet the last
        // song's Freeze, which would release it.
        if let Some(material) = shared.exchange.take_material() {
            (self.settings.drawn, self.settings.sequences) = (material.drawn, material.sequences);
            self.are_known = false;
            let material = self.material.insert(material);
            if std::mem::replace(&mut self.load, material.load) != material.load {
                engine.set_frozen(&material.frozen);
            }
        }
        let have_moved = &shared.parameters_have_moved;
        // A plain load is much quicker than a swap.
        if !(have_moved.load(Relaxed) && have_moved.swap(false, Acquire)) {
            return;
        }
        self.are_known = false;
        for (control, parameter) in Control::ALL.into_iter().zip(&shared.parameters) {
            let value = parameter.sounding_value();
            if std::mem::replace(&mut self.seen[control as usize], value) != value {
                self.settings.set(control, value);
            }
        }
    }

    /// Hands the song what the engine has frozen or released.
    pub fn report(&mut self, shared: &Shared, engine: &Engine) {
        let (frozen, revision) = engine.frozen();
        if revision != self.revision && shared.exchange.send_frozen(frozen, self.load) {
            self.revision = revision;
            // A drone's gain moves while the song plays, which is no edit.
            if !frozen.is_empty() {
                shared.outbox.note_song_change();
            }
        }
    }

    /// Whether the settings may have changed since this was last asked.
    pub fn take_news(&mut self) -> bool {
        !std::mem::replace(&mut self.are_known, true)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn file(&self) -> &[u8] {
        self.material.as_ref().and_then(|material| material.file.as_deref()).unwrap_or_default()
    }
}
