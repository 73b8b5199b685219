//! One instance's parameters and everything else that a song remembers of it.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use nice_plug::prelude::*;

use super::exchange::{Exchange, Material};
use super::extras::Extras;
use super::outbox::Outbox;
use super::parameter::{Parameter, any_kind};
use super::{Gesture, Keyboard, Locks, View, lock};
use crate::bend::DrawnTables;
use crate::engine::{AutoGain, Choice, Control, Frozen, Latency, Monitor, Sequences, db_to_gain};
use crate::params::FileWindow;

/// Anything that is not a parameter takes a lock: the audio thread uses a `Follower`.
///
/// The setters are for the user's edits. They act at once, and leave word in the `outbox`.
pub struct Shared {
    pub monitor: Monitor,
    pub outbox: Outbox,
    pub keyboard: Keyboard,
    pub(super) parameters: [Parameter; Control::COUNT],
    /// Since the `Follower` last looked at them.
    pub(super) parameters_have_moved: Arc<AtomicBool>,
    pub(super) exchange: Exchange,
    song: Mutex<Song>,
}

#[derive(Default)]
struct Song {
    extras: Extras,
    /// Counts the times that a state, a preset or an undo has replaced what is frozen.
    load: u64,
}

impl Default for Shared {
    fn default() -> Self {
        let parameters_have_moved = Arc::new(AtomicBool::new(true));
        Shared {
            monitor: Monitor::default(),
            outbox: Outbox::default(),
            keyboard: Keyboard::default(),
            parameters: Control::ALL.map(|it| Parameter::new(it, parameters_have_moved.clone())),
            parameters_have_moved,
            exchange: Exchange::default(),
            song: Mutex::default(),
        }
    }
}

impl Shared {
    /// Where the control stands, without any modulation.
    pub fn value(&self, control: Control) -> f32 {
        control.spec().kind.snap(self.parameter(control).value())
    }

    pub fn latency(&self) -> Latency {
        Latency::from_index(self.parameter(Control::Latency).value() as usize)
    }

    /// How many steps a host's scale for the control has; `None` if it is continuous.
    pub fn steps(&self, control: Control) -> Option<usize> {
        any_kind!(self.parameter(control), param => param.step_count())
    }

    pub fn begin(&self, control: Control) {
        self.outbox.post(control, Gesture::Begin);
        // Qtractor takes a gesture without a value to mean 0.
        self.set(control, self.value(control));
    }

    /// Goes between `begin` and `end`.
    pub fn set(&self, control: Control, value: f32) {
        let value = self.parameter(control).normalised(control.spec().kind.snap(value));
        self.take_from_host(control, value);
        self.outbox.post(control, Gesture::Value(value));
    }

    pub fn end(&self, control: Control) {
        self.outbox.post(control, Gesture::End);
        // A host overlooks a parameter that it cannot automate, and any while its audio is off.
        self.outbox.note_song_change();
    }

    /// Takes a value on the host's scale, from 0 to 1.
    pub fn take_from_host(&self, control: Control, value: f32) {
        self.parameter(control).set_normalised(value);
    }

    /// Empties the outbox of gestures. Neither locks nor allocates; for one thread at a time.
    pub fn collect_gestures(&self, mut tell: impl FnMut(Control, Gesture)) {
        self.outbox.collect(|control, gesture| {
            // The host's echo of an earlier value may have come in between.
            if let Gesture::Value(value) = gesture {
                self.take_from_host(control, value);
            }
            tell(control, gesture);
        });
    }

    pub fn add_to_page(&self, page: &mut impl RemoteControlsPage, control: Control) {
        any_kind!(self.parameter(control), param => page.add_param(param));
    }

    pub fn drawn(&self) -> DrawnTables {
        lock(&self.song).extras.drawn
    }

    pub fn set_drawn(&self, drawn: DrawnTables) {
        self.change_material(|song| song.extras.drawn = drawn);
        self.outbox.note_song_change();
    }

    pub fn sequences(&self) -> Sequences {
        lock(&self.song).extras.sequences
    }

    pub fn set_sequences(&self, sequences: Sequences) {
        self.change_material(|song| song.extras.sequences = sequences);
        self.outbox.note_song_change();
    }

    pub fn file(&self) -> Option<FileWindow> {
        lock(&self.song).extras.file.clone()
    }

    pub fn set_file(&self, file: Option<FileWindow>) {
        self.change_material(|song| song.extras.file = file);
        self.outbox.note_song_change();
    }

    pub fn preset_name(&self) -> String {
        lock(&self.song).extras.preset_name.clone()
    }

    pub fn set_preset_name(&self, name: &str) {
        lock(&self.song).extras.preset_name = name.into();
        self.outbox.note_song_change();
    }

    pub fn view(&self) -> View {
        lock(&self.song).extras.view
    }

    pub fn set_view(&self, view: View) {
        if std::mem::replace(&mut lock(&self.song).extras.view, view) != view {
            self.outbox.note_song_change();
        }
    }

    pub fn locks(&self) -> Locks {
        lock(&self.song).extras.locks.clone()
    }

    pub fn set_locks(&self, locks: Locks) {
        lock(&self.song).extras.locks = locks;
        self.outbox.note_song_change();
    }

    /// The engine's latest, or else the one that the song was loaded with.
    pub fn frozen(&self) -> Arc<Frozen> {
        let mut song = lock(&self.song);
        if let Some(frozen) = self.exchange.take_frozen(song.load) {
            song.extras.frozen = frozen.into();
        }
        song.extras.frozen.clone()
    }

    /// To be called after the parameters are set: with Freeze still off, the engine would release it.
    pub fn set_frozen(&self, frozen: Arc<Frozen>) {
        self.change_material(|song| {
            song.extras.frozen = frozen;
            song.load += 1;
        });
        self.outbox.note_song_change();
    }

    fn parameter(&self, control: Control) -> &Parameter {
        &self.parameters[control as usize]
    }

    fn change_material(&self, change: impl FnOnce(&mut Song)) {
        let mut song = lock(&self.song);
        change(&mut song);
        let Extras { drawn, sequences, ref file, ref frozen, .. } = song.extras;
        let (file, frozen) = (file.as_ref().map(|file| file.bytes.clone()), frozen.clone());
        self.exchange.send_material(Material { drawn, sequences, file, frozen, load: song.load });
    }
}

/// Some hosts store automation by a parameter's place. The first release's go by group, and every
/// later one comes after them in the order of its row, whatever its group.
fn in_hosts_order() -> [Control; Control::COUNT] {
    const LAST_OF_FIRST_RELEASE: Control = Control::Mod4Depth;
    let mut controls = Control::ALL;
    controls[..=LAST_OF_FIRST_RELEASE as usize].sort_by_key(|control| control.spec().group as u8);
    controls
}

// SAFETY: the pointers lead into `self.parameters`, which live as long as `self` and never move
// out of the `Arc` that the framework holds.
unsafe impl Params for Shared {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |control: Control| {
            let pointer = any_kind!(self.parameter(control), param => param.as_ptr());
            (control.spec().id.into(), pointer, control.spec().group.name().into())
        };
        in_hosts_order().map(entry).into()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let frozen = self.frozen();
        let extras = Extras { frozen, ..lock(&self.song).extras.clone() };
        extras.to_fields()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        // The framework has already set the parameters.
        let auto_gain = AutoGain::from_index(self.value(Control::AutoGain) as usize);
        let compensation = auto_gain.compensation(db_to_gain(self.value(Control::Drive)));
        let extras = Extras::from_fields(fields, compensation);
        self.outbox.withdraw_values();
        self.change_material(|song| *song = Song { extras, load: song.load + 1 });
    }
}
