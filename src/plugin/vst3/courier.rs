//! Takes the plugin's news to a VST3 host, which may only be called on its main thread.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;

use super::pending::PendingValues;
use crate::params::{Gesture, lock};
use crate::plugin::instance::{Instance, parameter_number};

pub(super) struct Courier {
    pub instance: Arc<Instance>,
    pub pending: PendingValues,
    handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// The one that made the instance.
    main_thread: ThreadId,
    /// The latency that the host last read or was told to read.
    known_latency: AtomicU32,
    /// Until the host has set a sample rate, there is no latency to speak of.
    has_rate: AtomicBool,
    has_new_values: AtomicBool,
}

impl Courier {
    pub fn new(instance: Arc<Instance>) -> Courier {
        Courier {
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

    /// The host has set a sample rate.
    pub fn note_sample_rate(&self) {
        self.has_rate.store(true, SeqCst);
    }

    /// A state has been loaded.
    pub fn note_new_values(&self) {
        self.has_new_values.store(true, SeqCst);
    }

    /// For the host, which then knows it.
    pub fn read_latency(&self) -> u32 {
        let latency = if self.has_rate.load(SeqCst) { self.instance.latency() } else { 0 };
        self.known_latency.store(latency, SeqCst);
        latency
    }

    /// For the host's own calls, which not every host makes on the thread that it should.
    pub fn deliver_if_on_main_thread(&self) {
        if thread::current().id() == self.main_thread {
            self.deliver();
        }
    }

    /// Main thread. No lock is held meanwhile, since the host may call back in.
    pub fn deliver(&self) {
        let Some(handler) = lock(&self.handler).clone() else { return };
        let shared = &self.instance.shared;
        // SAFETY: the handler is counted, and its methods take only numbers.
        unsafe {
            shared.collect_gestures(|control, gesture| {
                let id = parameter_number(control);
                match gesture {
                    Gesture::Begin => handler.beginEdit(id),
                    Gesture::Value(value) => {
                        self.pending.forget(control);
                        handler.performEdit(id, value.into())
                    }
                    Gesture::End => handler.endEdit(id),
                };
            });
            if shared.outbox.take_song_change() {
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
