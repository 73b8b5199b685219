//! Reports edits, state changes and latency to a VST3 host, which accepts them only on its main
//! thread.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;

use super::pending::PendingValues;
use crate::params::{Gesture, lock};
use crate::plugin::instance::Instance;
use crate::plugin::parameters::host_id;

pub(super) struct HostNotifier {
    pub instance: Arc<Instance>,
    pub pending: PendingValues,
    handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// The thread that created the instance.
    main_thread: ThreadId,
    /// The latency that the host last read or was told to read, in frames.
    known_latency: AtomicU32,
    /// Set once the host has given a sample rate. Until then the latency is reported as 0.
    pub has_rate: AtomicBool,
    /// Set when a state has been loaded and the host has not yet been told to reread the values.
    pub has_new_values: AtomicBool,
}

impl HostNotifier {
    pub fn new(instance: Arc<Instance>) -> HostNotifier {
        HostNotifier {
            instance,
            pending: PendingValues::default(),
            handler: Mutex::default(),
            main_thread: thread::current().id(),
            known_latency: AtomicU32::new(0),
            has_rate: AtomicBool::new(false),
            has_new_values: AtomicBool::new(false),
        }
    }

    pub fn set_handler(&self, handler: Option<ComPtr<IComponentHandler>>) {
        *lock(&self.handler) = handler;
    }

    /// The host's maker of context menus, if it has one.
    pub fn menu_handler(&self) -> Option<ComPtr<IComponentHandler3>> {
        let handler = lock(&self.handler).clone();
        handler?.cast()
    }

    /// Returns the latency in frames, and records that the host knows it.
    pub fn read_latency(&self) -> u32 {
        let latency = if self.has_rate.load(SeqCst) { self.instance.latency() } else { 0 };
        self.known_latency.store(latency, SeqCst);
        latency
    }

    /// Calls `notify` only on the main thread, since not every host calls the plugin from there.
    pub fn notify_if_on_main_thread(&self) {
        if thread::current().id() == self.main_thread {
            self.notify();
        }
    }

    /// Sends all pending notifications, holding no lock as the host may re-enter. Main thread only.
    pub fn notify(&self) {
        let Some(handler) = lock(&self.handler).clone() else { return };
        let shared = &self.instance.shared;
        // SAFETY: we hold a reference to the handler, and its methods take only numbers.
        unsafe {
            shared.drain_gestures(|control, gesture| {
                let id = host_id(control);
                match gesture {
                    Gesture::Begin => handler.beginEdit(id),
                    Gesture::Value(value) => {
                        self.pending.discard(control);
                        handler.performEdit(id, value.into())
                    }
                    Gesture::End => handler.endEdit(id),
                };
            });
            if shared.outbox.take_state_changed() {
                handler.cast::<IComponentHandler2>().map(|handler| handler.setDirty(1));
            }
            if self.has_new_values.swap(false, SeqCst) {
                handler.restartComponent(RestartFlags_::kParamValuesChanged);
            }
            if self.known_latency.load(SeqCst) != self.read_latency() {
                handler.restartComponent(RestartFlags_::kLatencyChanged);
            }
        }
    }
}
