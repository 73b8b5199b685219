//! Loads a preset that was chosen in the host's browser, with the same result as in the editor.
//!
//! The editor's way is an edit, with gestures and undo. Here the host has made the change itself,
//! so it is sent no gestures, which it would record as automation.

use std::sync::atomic::Ordering::Relaxed;

use nice_plug::plugin::{ParamValue, PluginState};

use super::SharedState;
use super::extra_state::ExtraState;
use crate::engine::{Choice, Control, Drone, Latency, LatencyTime, PatchDelay, Settings};
use crate::params::Preset;

/// The field that marks the state in a factory `.vstpreset` file. The plugin never saves it, so no
/// song has it.
const PRESET_FIELD: &str = "is_preset";

impl Preset {
    /// Returns the sound in a repaired state, if that state is marked as a preset.
    pub fn from_state(repaired: &[u8]) -> Option<Preset> {
        let state: PluginState = serde_json::from_slice(repaired).ok()?;
        state.fields.get(PRESET_FIELD).filter(|value| *value == "true")?;
        let ExtraState { drawn, sequences, routes, macro_names, file, frozen, preset_name, .. } =
            ExtraState::from_fields(&state.fields, 1.0);
        let mut settings = Settings { drawn, sequences, routes, ..Settings::default() };
        for control in Control::ALL {
            match state.params.get(control.spec().id)? {
                ParamValue::F32(value) => settings.set(control, *value),
                ParamValue::I32(value) => settings.set(control, *value as f32),
                ParamValue::Bool(is_on) => settings.set(control, f32::from(*is_on)),
                ParamValue::String(_) => return None,
            }
        }
        let frozen = Some(frozen).filter(|frozen| !frozen.is_empty());
        Some(Preset { name: preset_name, settings, macro_names, file, frozen, ..Preset::default() })
    }
}

impl SharedState {
    /// Loads the preset's sound, and keeps the view, the locks, the locked controls and those that
    /// belong to the track. The caller must have the host reread the values and the latency.
    pub fn load_preset(&self, preset: &Preset) {
        self.outbox.discard_values();
        let (mut settings, locked) = (preset.settings, self.locks().controls);
        for control in Control::ALL {
            if Preset::stores(control) && !locked.contains(&control) {
                self.set_silently(control, settings.get(control));
            } else {
                settings.set(control, self.value(control));
            }
        }
        if let Some(file) = &preset.file {
            if self.file().is_none() {
                // Otherwise the file would sound while the song is stopped.
                self.set_silently(Control::Drone, Drone::Playing.index() as f32);
            }
            self.set_file(Some(file.clone()));
        }
        self.set_drawn(settings.drawn);
        self.set_sequences(settings.sequences);
        self.set_routes(settings.routes);
        self.set_macro_names(preset.macro_names.clone());
        self.set_preset_name(&preset.name);
        if let Some(frozen) = &preset.frozen {
            self.set_frozen(frozen.clone());
        }
        if self.fits_latency_time(&settings) {
            let time = self.patch_delay(&settings).covering_time().unwrap_or(LatencyTime::Ms160);
            self.set_silently(Control::LatencyTime, time.index() as f32);
            self.set_auto_latency_time(Some(time));
        }
    }

    /// Whether a new patch gets the shortest Latency Time that covers it. That ends once the user
    /// has chosen a time, in the editor or in the host's own panel.
    pub fn fits_latency_time(&self, settings: &Settings) -> bool {
        settings.latency != Latency::Live && self.auto_latency_time() == Some(settings.latency_time)
    }

    /// How long a patch takes in this instance: at its rate, with its channels and its sample.
    pub fn patch_delay(&self, settings: &Settings) -> PatchDelay {
        let sample = self.file().and_then(|file| file.sample);
        let settings = settings.with_sample(sample.as_deref());
        let rate = self.monitor.sample_rate.load(Relaxed);
        let channels = self.monitor.channels.load(Relaxed);
        PatchDelay::new(&settings, 0.0, rate.into(), channels as usize)
    }
}
