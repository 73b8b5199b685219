//! The COM object that a VST3 host holds: a proxy that handles many calls itself, and forwards the
//! rest to nice-plug's wrapper.
//!
//! This file has the plugin's lifecycle, state and buses. `controller.rs` has its parameters and
//! view, and `audio.rs` its processing.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, Weak};

use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::buses::{AudioBus, Buses};
use super::midi_mapping::MidiValues;
use super::notifier::HostNotifier;
use super::stream::{HostStream, MemoryStream};
use super::timer::MainThreadTimer;
use super::view::ViewState;
use super::{ardour, guarded_call, guarded_ok, retain, to_tresult};
use crate::params::{Preset, lock, repair_state};
use crate::plugin::effect::Deltabend;
use crate::plugin::instance::Instance;
use crate::plugin::panic_guard::{GuardedDrop, guarded};
use crate::plugin::state;
use crate::plugin::sync_processor::SyncProcessor;

pub(super) struct Vst3Proxy {
    pub inner: GuardedDrop<Wrapper<Deltabend>>,
    pub processor: GuardedDrop<SyncProcessor>,
    pub notifier: GuardedDrop<Arc<HostNotifier>>,
    /// The host context that was given to the factory.
    factory_host: Option<ComPtr<FUnknown>>,
    /// Runs the notifier periodically, so that the host hears of changes with the editor closed.
    timer: Mutex<Option<MainThreadTimer>>,
    /// The editor views that the host has created, so that `disconnect` can close them.
    pub views: Mutex<Vec<Weak<ViewState>>>,
    pub is_in_ardour: AtomicBool,
    pub buses: Buses,
    pub midi_values: MidiValues,
    /// Set while the host has announced, by `setProcessing`, that it will send buffers.
    pub is_processing: AtomicBool,
}

impl Vst3Proxy {
    pub fn new(factory_host: Option<ComPtr<FUnknown>>) -> Vst3Proxy {
        let instance = Arc::<Instance>::default();
        Vst3Proxy {
            inner: GuardedDrop::new(instance.inject(Wrapper::new)),
            processor: GuardedDrop::new(SyncProcessor::new(instance.clone())),
            notifier: GuardedDrop::new(Arc::new(HostNotifier::new(instance))),
            factory_host,
            timer: Mutex::default(),
            views: Mutex::default(),
            is_in_ardour: AtomicBool::new(false),
            buses: Buses::default(),
            midi_values: MidiValues::default(),
            is_processing: AtomicBool::new(false),
        }
    }

    /// Records that no more buffers are coming, and applies the values that were waiting for one.
    pub fn stop_processing(&self) {
        self.is_processing.store(false, SeqCst);
        self.notifier.pending.apply_all(&self.notifier.instance.parameters);
    }

    fn load_whole_state(&self, repaired: Vec<u8>) -> bool {
        let repaired = ComWrapper::new(MemoryStream::new(repaired));
        let Some(repaired) = repaired.as_com_ref::<IBStream>() else { return false };
        self.notifier.pending.discard_all();
        self.midi_values.reset();
        // SAFETY: the stream outlives the call.
        state::run_checked(|| unsafe {
            IComponentTrait::setState(&*self.inner, repaired.as_ptr()) == kResultOk
        })
    }

    fn load_preset(&self, preset: &Preset) {
        let instance = &self.notifier.instance;
        // A value that waits for its buffer may be of a control that the preset leaves alone.
        self.notifier.pending.apply_all(&instance.parameters);
        instance.shared.load_preset(preset);
    }

    /// Deactivates the processor, and stops processing in case the host has not done that first.
    fn deactivate(&self) {
        self.processor.set_active(false);
        self.stop_processing();
    }

    /// Releases all host objects. Deactivates and closes the views first, in case the host has not.
    fn disconnect(&self) {
        self.deactivate();
        let views = std::mem::take(&mut *lock(&self.views));
        let timer = lock(&self.timer).take();
        for view in views.iter().filter_map(Weak::upgrade) {
            view.close();
        }
        drop(timer);
        self.notifier.set_handler(None);
    }
}

impl Drop for Vst3Proxy {
    fn drop(&mut self) {
        // Not every host calls `terminate`.
        guarded((), || self.disconnect());
    }
}

impl Class for Vst3Proxy {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IProcessContextRequirements,
        IUnitInfo,
        IMidiMapping,
    );
}

/// Implements methods of an interface by forwarding them to nice-plug unchanged. For a method that
/// does not return `tresult`, the value to return on a panic follows `or`.
macro_rules! forward {
    ($interface:ident: $(
        $method:ident($($name:ident: $type:ty),*) -> $result:ident $(or $fallback:expr)?;
    )*) => {$(
        unsafe fn $method(&self, $($name: $type),*) -> $result {
            // SAFETY: the host's arguments are forwarded unchanged.
            let call = || unsafe { $interface::$method(&*self.inner, $($name),*) };
            guarded(forward!(@fallback $($fallback)?), call)
        }
    )*};
    (@fallback) => { kInternalError };
    (@fallback $fallback:expr) => { $fallback };
}
pub(super) use forward;

impl IPluginBaseTrait for Vst3Proxy {
    unsafe fn initialize(&self, host: *mut FUnknown) -> tresult {
        guarded_ok(|| {
            // SAFETY: VST3 guarantees that the host's pointers are null or valid.
            let hosts = [unsafe { retain(host) }, self.factory_host.clone()];
            self.is_in_ardour.store(hosts.iter().flatten().any(ardour::is_affected_host), SeqCst);
            let run_loop =
                hosts.into_iter().flatten().find(|it| it.cast::<Linux::IRunLoop>().is_some());
            let notifier = Arc::clone(&self.notifier);
            let timer = MainThreadTimer::start(run_loop, move || notifier.notify());
            // Drop an earlier timer outside the lock, since stopping it calls the host.
            let earlier = lock(&self.timer).replace(timer);
            drop(earlier);
        })
    }

    unsafe fn terminate(&self) -> tresult {
        guarded_ok(|| self.disconnect())
    }
}

impl IComponentTrait for Vst3Proxy {
    /// Repairs the state before it is parsed. One from a factory `.vstpreset` sets only the sound.
    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        guarded_call(|| {
            // SAFETY: VST3 guarantees that the host's pointers are null or valid.
            let saved = unsafe { ComRef::from_raw(stream) }.map(HostStream);
            let Some(bytes) = saved.and_then(repair_state) else { return kResultFalse };
            let is_loaded = match Preset::from_state(&bytes) {
                Some(preset) => {
                    self.load_preset(&preset);
                    true
                }
                None => self.load_whole_state(bytes),
            };
            self.notifier.instance.tail.set_unknown();
            // Ardour 7 holds a lock while it loads a preset, and `restartComponent` would wait for
            // that for ever. It rereads the values by itself, and a timer tells it the latency.
            if !self.is_in_ardour.load(SeqCst) {
                self.notifier.has_new_values.store(true, SeqCst);
                self.notifier.notify_if_on_main_thread();
            }
            to_tresult(is_loaded)
        })
    }

    /// Serialises into memory first, so that the host gets either a whole state or an error.
    unsafe fn getState(&self, stream: *mut IBStream) -> tresult {
        guarded_call(|| {
            // SAFETY: VST3 guarantees that the host's pointers are null or valid.
            let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else {
                return kInvalidArgument;
            };
            let memory = ComWrapper::new(MemoryStream::new(Vec::new()));
            let Some(ours) = memory.as_com_ref::<IBStream>() else { return kResultFalse };
            // SAFETY: the stream outlives the call.
            let is_saved = state::run_checked(|| unsafe {
                IComponentTrait::getState(&*self.inner, ours.as_ptr()) == kResultOk
            });
            to_tresult(is_saved && HostStream(stream).write_all(&memory.bytes.borrow()).is_ok())
        })
    }

    /// If this is called before `setupProcessing`, the processor starts at that later call.
    unsafe fn setActive(&self, on: TBool) -> tresult {
        guarded_ok(|| {
            if on == 0 {
                self.deactivate();
            } else {
                self.processor.set_active(true);
                self.notifier.notify_if_on_main_thread();
            }
        })
    }

    /// Reports each audio bus with the width that the host has set. The sidechain stays active by
    /// default, since some hosts cannot activate it later.
    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        direction: BusDirection,
        bus: int32,
        info: *mut BusInfo,
    ) -> tresult {
        // nice-plug would mistake a negative index for the sidechain.
        if bus < 0 {
            return kInvalidArgument;
        }
        // SAFETY: the host's arguments are forwarded unchanged, and success means `info` is valid.
        guarded_call(|| unsafe {
            let result = self.inner.getBusInfo(media, direction, bus, info);
            if let Some(bus) = AudioBus::find(media, direction, bus).filter(|_| result == kResultOk)
            {
                (*info).channelCount = self.buses.arrangement(bus).count_ones() as int32;
            }
            result
        })
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        direction: BusDirection,
        bus: int32,
        on: TBool,
    ) -> tresult {
        guarded_call(|| {
            if AudioBus::find(media, direction, bus) == Some(AudioBus::Sidechain) {
                self.buses.sidechain_is_inactive.store(on == 0, SeqCst);
            }
            // SAFETY: the host's arguments are forwarded unchanged.
            unsafe { self.inner.activateBus(media, direction, bus, on) }
        })
    }

    forward! { IComponentTrait:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> int32 or 0;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
    }
}
