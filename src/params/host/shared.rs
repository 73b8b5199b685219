//! One instance's parameters and everything else that a song remembers of it.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crossbeam::queue::ArrayQueue;
use nice_plug::prelude::*;
use serde::{Deserialize, Serialize};

use super::extras::Extras;
use super::parameter::{Parameter, any_kind};
use crate::bend::DrawnTables;
use crate::engine::{Control, Group, Monitor};
use crate::params::FileWindow;

/// The editor's window, as it was left.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct View {
    /// Width and height in points; `None` until the editor has been opened.
    pub size: Option<[f32; 2]>,
    pub zoom: f32,
}

impl Default for View {
    fn default() -> Self {
        View { size: None, zoom: 1.0 }
    }
}

/// The part of the sound that is not a parameter, on its way to the audio thread.
pub(super) struct Material {
    pub drawn: DrawnTables,
    pub file: Option<Arc<[u8]>>,
}

/// Anything that is not a parameter takes a lock: the audio thread uses a `Follower`.
pub struct Shared {
    pub monitor: Monitor,
    /// The engine fills the monitor only while this is set.
    pub editor_open: AtomicBool,
    pub(super) parameters: [Parameter; Control::COUNT],
    pub(super) newest_material: ArrayQueue<Material>,
    extras: Mutex<Extras>,
    /// Every window that the audio thread may hold, so that it never drops the last reference.
    lent: Mutex<Vec<Arc<[u8]>>>,
}

impl Default for Shared {
    fn default() -> Self {
        Shared {
            monitor: Monitor::default(),
            editor_open: AtomicBool::new(false),
            parameters: Control::ALL.map(Parameter::new),
            newest_material: ArrayQueue::new(1),
            extras: Mutex::default(),
            lent: Mutex::default(),
        }
    }
}

impl Shared {
    /// Where the control stands, without any modulation.
    pub fn value(&self, control: Control) -> f32 {
        control.spec().kind.snap(self.parameter(control).value())
    }

    #[cfg(feature = "internals")]
    pub fn settings(&self) -> crate::engine::Settings {
        let mut settings = crate::engine::Settings { drawn: self.drawn(), ..Default::default() };
        for control in Control::ALL {
            settings.set(control, self.value(control));
        }
        settings
    }

    pub fn begin(&self, setter: &ParamSetter, control: Control) {
        any_kind!(self.parameter(control), param => setter.begin_set_parameter(param));
    }

    /// Goes between `begin` and `end`. The value arrives when the host next runs the plugin.
    pub fn set(&self, setter: &ParamSetter, control: Control, value: f32) {
        self.parameter(control).set(setter, control.spec().kind.snap(value));
    }

    pub fn end(&self, setter: &ParamSetter, control: Control) {
        any_kind!(self.parameter(control), param => setter.end_set_parameter(param));
    }

    pub fn add_to_page(&self, page: &mut impl RemoteControlsPage, control: Control) {
        any_kind!(self.parameter(control), param => page.add_param(param));
    }

    pub fn drawn(&self) -> DrawnTables {
        lock(&self.extras).drawn
    }

    pub fn set_drawn(&self, drawn: DrawnTables) {
        self.change_material(|extras| extras.drawn = drawn);
    }

    pub fn file(&self) -> Option<FileWindow> {
        lock(&self.extras).file.clone()
    }

    pub fn set_file(&self, file: Option<FileWindow>) {
        self.change_material(|extras| extras.file = file);
    }

    pub fn preset_name(&self) -> String {
        lock(&self.extras).preset_name.clone()
    }

    pub fn set_preset_name(&self, name: &str) {
        lock(&self.extras).preset_name = name.into();
    }

    pub fn view(&self) -> View {
        lock(&self.extras).view
    }

    pub fn set_view(&self, view: View) {
        lock(&self.extras).view = view;
    }

    fn parameter(&self, control: Control) -> &Parameter {
        &self.parameters[control as usize]
    }

    fn change_material(&self, change: impl FnOnce(&mut Extras)) {
        let mut extras = lock(&self.extras);
        change(&mut extras);
        let file = extras.file.as_ref().map(|file| file.bytes.clone());
        let mut lent = lock(&self.lent);
        lent.retain(|bytes| Arc::strong_count(bytes) > 1);
        if let Some(bytes) = &file
            && !lent.iter().any(|other| Arc::ptr_eq(bytes, other))
        {
            lent.push(bytes.clone());
        }
        self.newest_material.force_push(Material { drawn: extras.drawn, file });
    }
}

// SAFETY: the pointers lead into `self.parameters`, which live as long as `self` and never move
// out of the `Arc` that the framework holds.
unsafe impl Params for Shared {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |control: Control| {
            let pointer = any_kind!(self.parameter(control), param => param.as_ptr());
            (control.spec().id.into(), pointer, control.spec().group.name().into())
        };
        Group::ALL.into_iter().flat_map(Group::controls).map(entry).collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let extras = lock(&self.extras).clone();
        extras.to_fields()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        let loaded = Extras::from_fields(fields);
        self.change_material(|extras| *extras = loaded);
    }
}

/// The values are whole after any panic, and the host must not get a second one.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
