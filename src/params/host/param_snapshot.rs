//! The audio thread's copy of the parameters and the other shared state, refreshed once a buffer.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use super::SharedState;
use super::exchange::EngineData;
use crate::engine::{Control, Engine, Sample, Settings};
use crate::params::FileWindow;

/// The engine's `Settings` and file bytes, copied from a `SharedState`, which can feed only one
/// snapshot. No method but `init_engine` locks, allocates or frees: when `data` is replaced, the
/// `Exchange` that sent it still holds a reference.
pub struct ParamSnapshot {
    settings: Settings,
    /// Each parameter's value at the last update, so that only those that changed are converted.
    last_values: [f32; Control::COUNT],
    /// Whether `settings` may have changed since the last `take_changed`.
    has_changed: bool,
    data: Option<Arc<EngineData>>,
    /// Counts the frozen data that goes *to* the engine from a state, a preset or an undo. This is
    /// the `EngineData::generation` that the engine was last given.
    generation: u64,
    /// Counts the changes that come *from* the engine, such as a new freeze. This is the engine's
    /// count when its frozen data was last published.
    revision: u64,
}

impl Default for ParamSnapshot {
    fn default() -> Self {
        ParamSnapshot {
            settings: Settings::default(),
            last_values: Control::ALL.map(Control::default_value),
            has_changed: true,
            data: None,
            generation: 0,
            revision: 0,
        }
    }
}

impl ParamSnapshot {
    /// Updates the snapshot and gives a new engine the saved frozen data. Not for the audio thread.
    pub fn init_engine(&mut self, shared: &SharedState, engine: &mut Engine) {
        shared.parameters_changed.store(true, Relaxed);
        self.update(shared, engine);
        engine.set_frozen(&shared.frozen());
        self.revision = engine.frozen().1;
    }

    /// Copies all changes from `shared`, and passes newly loaded frozen data to `engine`.
    pub fn update(&mut self, shared: &SharedState, engine: &mut Engine) {
        // Loading a state writes the parameters before the other data, so read them in the reverse
        // order. Otherwise a newly loaded slice could be seen with the old Freeze setting, and be
        // discarded.
        if let Some(data) = shared.exchange.take_data() {
            self.settings.drawn = data.drawn;
            self.settings.sequences = data.sequences;
            self.settings.routes = data.routes;
            self.has_changed = true;
            let data = self.data.insert(data);
            if std::mem::replace(&mut self.generation, data.generation) != data.generation {
                engine.set_frozen(&data.frozen);
            }
        }
        let changed = &shared.parameters_changed;
        // A plain load is much quicker than a swap.
        if !(changed.load(Relaxed) && changed.swap(false, Acquire)) {
            return;
        }
        self.has_changed = true;
        for (control, parameter) in Control::ALL.into_iter().zip(&shared.parameters) {
            let value = parameter.modulated_value();
            if std::mem::replace(&mut self.last_values[control as usize], value) != value {
                self.settings.set(control, value);
            }
        }
    }

    /// Sends the engine's frozen data to `shared` if it has changed, so that it can be saved.
    pub fn publish_frozen(&mut self, shared: &SharedState, engine: &Engine) {
        let (frozen, revision) = engine.frozen();
        if revision != self.revision && shared.exchange.send_frozen(frozen, self.generation) {
            self.revision = revision;
            // With nothing frozen or caught, only Auto Gain's level can be left to save. That drifts
            // during playback, and must not mark the DAW project as modified.
            if !frozen.is_empty() {
                shared.outbox.mark_state_changed();
            }
        }
    }

    /// Whether the settings may have changed since the last call.
    pub fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.has_changed)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The bytes of the loaded part of the file, which are empty if no file is loaded.
    pub fn file(&self) -> &[u8] {
        self.file_window().map_or(&[], |file| &file.bytes)
    }

    pub fn sample(&self) -> Option<&Sample> {
        self.file_window()?.sample.as_deref()
    }

    fn file_window(&self) -> Option<&FileWindow> {
        self.data.as_ref()?.file.as_ref()
    }
}
