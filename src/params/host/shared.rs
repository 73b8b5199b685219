//! One plugin instance's parameters, and everything else that it saves in the DAW project.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use nice_plug::prelude::*;

use super::exchange::{EngineData, Exchange};
use super::extra_state::ExtraState;
use super::outbox::Outbox;
use super::parameter::{Parameter, any_kind};
use super::{CaptureTap, Gesture, Keyboard, Locks, View, lock};
use crate::bend::DrawnTables;
use crate::engine::{
    AutoGain, Choice, Control, Frozen, Latency, LatencyTime, Monitor, Routes, Sequences, db_to_gain,
};
use crate::params::{FileWindow, MacroNames};

/// The state shared by the host, the editor and the audio thread. Parameters are atomic. The other
/// saved data takes a lock, so the audio thread reads it through a `ParamSnapshot`.
///
/// The setters are for the user's edits. They act at once, and notify the host through `outbox`.
pub struct SharedState {
    /// What the engine publishes for the editor's meters and scopes.
    pub monitor: Monitor,
    pub outbox: Outbox,
    pub keyboard: Keyboard,
    pub capture: CaptureTap,
    pub(super) parameters: [Parameter; Control::COUNT],
    /// Whether any parameter has changed since the `ParamSnapshot` last read them.
    pub(super) parameters_changed: Arc<AtomicBool>,
    pub(super) exchange: Exchange,
    saved: Mutex<SavedData>,
}

#[derive(Default)]
struct SavedData {
    extras: ExtraState,
    /// How often a loaded state, a preset or an undo has replaced the frozen data.
    generation: u64,
}

impl Default for SharedState {
    fn default() -> Self {
        let parameters_changed = Arc::new(AtomicBool::new(true));
        SharedState {
            monitor: Monitor::default(),
            outbox: Outbox::default(),
            keyboard: Keyboard::default(),
            capture: CaptureTap::default(),
            parameters: Control::ALL.map(|it| Parameter::new(it, parameters_changed.clone())),
            parameters_changed,
            exchange: Exchange::default(),
            saved: Mutex::default(),
        }
    }
}

impl SharedState {
    /// The control's value in its own unit, without any modulation.
    pub fn value(&self, control: Control) -> f32 {
        control.spec().kind.snap(self.parameter(control).value())
    }

    pub fn latency(&self) -> Latency {
        Latency::from_index(self.parameter(Control::Latency).value() as usize)
    }

    pub fn latency_time(&self) -> LatencyTime {
        LatencyTime::from_index(self.parameter(Control::LatencyTime).value() as usize)
    }

    /// The `latency_time` that the editor last set by itself, or `None` if the user has chosen one.
    pub fn auto_latency_time(&self) -> Option<LatencyTime> {
        lock(&self.saved).extras.auto_latency_time
    }

    pub fn set_auto_latency_time(&self, time: Option<LatencyTime>) {
        lock(&self.saved).extras.auto_latency_time = time;
        self.outbox.mark_state_changed();
    }

    /// How many steps the host's scale for the control has; `None` if it is continuous.
    pub fn step_count(&self, control: Control) -> Option<usize> {
        any_kind!(self.parameter(control), param => param.step_count())
    }

    /// Whether a host should show the control as a list of names. A switch stays a button.
    pub fn is_list(&self, control: Control) -> bool {
        matches!(self.parameter(control), Parameter::Choice(_))
    }

    pub fn begin_gesture(&self, control: Control) {
        self.outbox.post(control, Gesture::Begin);
        // Send the current value at once, because the Qtractor DAW takes a gesture without one to
        // mean 0.
        self.set(control, self.value(control));
    }

    /// Sets a value in the control's own unit. Call this between `begin_gesture` and `end_gesture`.
    pub fn set(&self, control: Control, value: f32) {
        let value = self.set_silently(control, value);
        self.outbox.post(control, Gesture::Value(value));
    }

    /// Sets a value in the control's own unit without notifying the host. Returns it normalised.
    pub(super) fn set_silently(&self, control: Control, value: f32) -> f32 {
        let value = self.parameter(control).normalised(control.spec().kind.snap(value));
        self.set_normalised(control, value);
        value
    }

    pub fn end_gesture(&self, control: Control) {
        self.outbox.post(control, Gesture::End);
        // Also mark the project as modified: hosts do not do so themselves for a non-automatable
        // parameter, or while their audio is off.
        self.outbox.mark_state_changed();
    }

    /// Sets a value from 0 to 1 without notifying the host, as for automation.
    pub fn set_normalised(&self, control: Control, value: f32) {
        self.parameter(control).set_normalised(value);
    }

    /// Passes each pending gesture event to `send`. Lock-free and allocation-free; only one thread
    /// at a time may call this.
    pub fn drain_gestures(&self, mut send: impl FnMut(Control, Gesture)) {
        self.outbox.drain(|control, gesture| {
            // Set the value again: the host may have sent an earlier one back in the meantime.
            if let Gesture::Value(value) = gesture {
                self.set_normalised(control, value);
            }
            send(control, gesture);
        });
    }

    /// Adds the control to a CLAP remote-controls page.
    pub fn add_to_page(&self, page: &mut impl RemoteControlsPage, control: Control) {
        any_kind!(self.parameter(control), param => page.add_param(param));
    }

    pub fn drawn(&self) -> DrawnTables {
        lock(&self.saved).extras.drawn
    }

    pub fn set_drawn(&self, drawn: DrawnTables) {
        self.update_data(|saved| saved.extras.drawn = drawn);
        self.outbox.mark_state_changed();
    }

    pub fn sequences(&self) -> Sequences {
        lock(&self.saved).extras.sequences
    }

    pub fn set_sequences(&self, sequences: Sequences) {
        self.update_data(|saved| saved.extras.sequences = sequences);
        self.outbox.mark_state_changed();
    }

    pub fn routes(&self) -> Routes {
        lock(&self.saved).extras.routes
    }

    pub fn set_routes(&self, routes: Routes) {
        self.update_data(|saved| saved.extras.routes = routes);
        self.outbox.mark_state_changed();
    }

    pub fn macro_names(&self) -> MacroNames {
        lock(&self.saved).extras.macro_names.clone()
    }

    pub fn set_macro_names(&self, names: MacroNames) {
        lock(&self.saved).extras.macro_names = names;
        self.outbox.mark_state_changed();
    }

    pub fn file(&self) -> Option<FileWindow> {
        lock(&self.saved).extras.file.clone()
    }

    pub fn set_file(&self, file: Option<FileWindow>) {
        self.update_data(|saved| saved.extras.file = file);
        self.outbox.mark_state_changed();
    }

    pub fn preset_name(&self) -> String {
        lock(&self.saved).extras.preset_name.clone()
    }

    pub fn set_preset_name(&self, name: &str) {
        lock(&self.saved).extras.preset_name = name.into();
        self.outbox.mark_state_changed();
    }

    pub fn view(&self) -> View {
        lock(&self.saved).extras.view
    }

    pub fn set_view(&self, view: View) {
        if std::mem::replace(&mut lock(&self.saved).extras.view, view) != view {
            self.outbox.mark_state_changed();
        }
    }

    pub fn locks(&self) -> Locks {
        lock(&self.saved).extras.locks.clone()
    }

    pub fn set_locks(&self, locks: Locks) {
        lock(&self.saved).extras.locks = locks;
        self.outbox.mark_state_changed();
    }

    /// The engine's latest frozen data, or else the data that was last loaded.
    pub fn frozen(&self) -> Arc<Frozen> {
        let mut saved = lock(&self.saved);
        if let Some(frozen) = self.exchange.take_frozen(saved.generation) {
            saved.extras.frozen = frozen.into();
        }
        saved.extras.frozen.clone()
    }

    /// Replaces the frozen data. Set the parameters first, or the engine may see Freeze off and
    /// discard the data.
    pub fn set_frozen(&self, frozen: Arc<Frozen>) {
        self.update_data(|saved| {
            saved.extras.frozen = frozen;
            saved.generation += 1;
        });
        self.outbox.mark_state_changed();
    }

    fn parameter(&self, control: Control) -> &Parameter {
        &self.parameters[control as usize]
    }

    /// Applies `change` to the saved data, and sends the result to the audio thread.
    fn update_data(&self, change: impl FnOnce(&mut SavedData)) {
        let mut saved = lock(&self.saved);
        change(&mut saved);
        let ExtraState { drawn, sequences, routes, ref file, ref frozen, .. } = saved.extras;
        let file = file.clone();
        let frozen = frozen.clone();
        let generation = saved.generation;
        self.exchange.send_data(EngineData { drawn, sequences, routes, file, frozen, generation });
    }
}

/// The controls in the order shown to the host, which is fixed because some hosts store automation
/// by index. The first release's are sorted by group; later ones follow in table order.
fn host_order() -> [Control; Control::COUNT] {
    const LAST_OF_FIRST_RELEASE: Control = Control::Mod4Depth;
    let mut controls = Control::ALL;
    controls[..=LAST_OF_FIRST_RELEASE as usize].sort_by_key(|control| control.spec().group as u8);
    controls
}

// SAFETY: the pointers lead into `self.parameters`, which live as long as `self` and never move out
// of the `Arc` that nice-plug holds.
unsafe impl Params for SharedState {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |control: Control| {
            let pointer = any_kind!(self.parameter(control), param => param.as_ptr());
            (control.spec().id.into(), pointer, control.spec().group.name().into())
        };
        host_order().map(entry).into()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let frozen = self.frozen();
        let extras = ExtraState { frozen, ..lock(&self.saved).extras.clone() };
        extras.to_fields()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        // nice-plug has already set the parameters.
        let auto_gain = AutoGain::from_index(self.value(Control::AutoGain) as usize);
        let compensation = auto_gain.compensation(db_to_gain(self.value(Control::Drive)));
        let extras = ExtraState::from_fields(fields, compensation);
        self.outbox.discard_values();
        self.update_data(|saved| *saved = SavedData { extras, generation: saved.generation + 1 });
    }
}
