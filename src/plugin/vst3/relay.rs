//! One instance as a VST3 host sees it: its life, its state and its buses.
//!
//! `controller.rs` has its parameters and its view, and `audio.rs` its processing.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, Weak};

use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::buses::{AudioBus, Buses};
use super::courier::Courier;
use super::stream::{HostStream, MemoryStream};
use super::ticker::Ticker;
use super::view::Embedding;
use super::{ardour, guarded_call, result_of, retain};
use crate::params::{lock, repair_state};
use crate::plugin::effect::Deltabend;
use crate::plugin::gate::Gate;
use crate::plugin::instance::Instance;
use crate::plugin::panic_guard::{GuardedDrop, guarded};
use crate::plugin::state;

pub(super) struct Relay {
    pub framework: GuardedDrop<Wrapper<Deltabend>>,
    pub gate: GuardedDrop<Gate>,
    pub courier: GuardedDrop<Arc<Courier>>,
    /// What the host has given to the factory.
    factory_host: Option<ComPtr<FUnknown>>,
    /// For the news that arises with the editor closed.
    ticker: Mutex<Option<Ticker>>,
    pub views: Mutex<Vec<Weak<Embedding>>>,
    pub is_in_ardour: AtomicBool,
    pub buses: Buses,
    /// The host has said that buffers are coming.
    pub is_processing: AtomicBool,
}

impl Relay {
    pub fn new(factory_host: Option<ComPtr<FUnknown>>) -> Relay {
        let instance = Arc::<Instance>::default();
        Relay {
            framework: GuardedDrop::new(instance.lend_to(Wrapper::new)),
            gate: GuardedDrop::new(Gate::new(instance.clone())),
            courier: GuardedDrop::new(Arc::new(Courier::new(instance))),
            factory_host,
            ticker: Mutex::default(),
            views: Mutex::default(),
            is_in_ardour: AtomicBool::new(false),
            buses: Buses::default(),
            is_processing: AtomicBool::new(false),
        }
    }

    /// No buffer will bring the values that were waiting for one, so they are taken now.
    pub fn stop_processing(&self) {
        self.is_processing.store(false, SeqCst);
        self.courier.pending.apply_all(&self.courier.instance.parameters);
    }

    /// Not every host stops processing first.
    fn deactivate(&self) {
        self.gate.set_active(false);
        self.stop_processing();
    }

    /// Not every host deactivates or removes its view first, or calls `terminate`.
    fn leave_host(&self) {
        self.deactivate();
        let (views, ticker) = (std::mem::take(&mut *lock(&self.views)), lock(&self.ticker).take());
        views.iter().filter_map(Weak::upgrade).for_each(|view| view.close());
        drop(ticker);
        self.courier.set_handler(None);
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        guarded((), || self.leave_host());
    }
}

impl Class for Relay {
    type Interfaces =
        (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements, IUnitInfo);
}

/// Implements methods of an interface by handing them to the framework unchanged. A method that
/// gives no `tresult` names its answer to a panic after `or`.
macro_rules! forward {
    ($interface:ident: $(
        $method:ident($($name:ident: $type:ty),*) -> $result:ident $(or $fallback:expr)?;
    )*) => {$(
        unsafe fn $method(&self, $($name: $type),*) -> $result {
            // SAFETY: the host's call, handed on as it came.
            let call = || unsafe { $interface::$method(&*self.framework, $($name),*) };
            guarded(forward!(@fallback $($fallback)?), call)
        }
    )*};
    (@fallback) => { kInternalError };
    (@fallback $fallback:expr) => { $fallback };
}
pub(super) use forward;

impl IPluginBaseTrait for Relay {
    unsafe fn initialize(&self, host: *mut FUnknown) -> tresult {
        guarded_call(|| {
            // SAFETY: the module's contract.
            let hosts = [unsafe { retain(host) }, self.factory_host.clone()];
            self.is_in_ardour.store(hosts.iter().flatten().any(ardour::is_host), SeqCst);
            let run_loop =
                hosts.into_iter().flatten().find(|it| it.cast::<Linux::IRunLoop>().is_some());
            let courier = Arc::clone(&self.courier);
            let ticker = Ticker::start(run_loop, move || guarded((), || courier.deliver()));
            // A ticker from an earlier call is stopped outside the lock, since that calls the host.
            let earlier = lock(&self.ticker).replace(ticker);
            drop(earlier);
            kResultOk
        })
    }

    unsafe fn terminate(&self) -> tresult {
        guarded_call(|| {
            self.leave_host();
            kResultOk
        })
    }
}

impl IComponentTrait for Relay {
    /// Repairs the state before the framework parses it.
    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        guarded_call(|| {
            // SAFETY: the module's contract.
            let saved = unsafe { ComRef::from_raw(stream) }.map(HostStream);
            let Some(bytes) = saved.and_then(repair_state) else { return kResultFalse };
            let repaired = ComWrapper::new(MemoryStream::new(bytes));
            let Some(repaired) = repaired.as_com_ref::<IBStream>() else { return kResultFalse };
            self.courier.pending.forget_all();
            // SAFETY: the stream outlives the call.
            let is_loaded = state::succeeds(|| unsafe {
                IComponentTrait::setState(&*self.framework, repaired.as_ptr()) == kResultOk
            });
            self.courier.instance.tail.forget();
            self.courier.note_new_values();
            self.courier.deliver_if_on_main_thread();
            result_of(is_loaded)
        })
    }

    /// The host gets a whole state, or an error.
    unsafe fn getState(&self, stream: *mut IBStream) -> tresult {
        guarded_call(|| {
            // SAFETY: the module's contract.
            let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else {
                return kInvalidArgument;
            };
            let memory = ComWrapper::new(MemoryStream::new(Vec::new()));
            let Some(ours) = memory.as_com_ref::<IBStream>() else { return kResultFalse };
            // SAFETY: the stream outlives the call.
            let is_whole = state::succeeds(|| unsafe {
                IComponentTrait::getState(&*self.framework, ours.as_ptr()) == kResultOk
            });
            result_of(is_whole && HostStream(stream).write_all(&memory.bytes.borrow()).is_ok())
        })
    }

    /// If this comes before `setupProcessing`, the plugin starts with that call.
    unsafe fn setActive(&self, on: TBool) -> tresult {
        guarded_call(|| {
            if on == 0 {
                self.deactivate();
            } else {
                self.gate.set_active(true);
                self.courier.deliver_if_on_main_thread();
            }
            kResultOk
        })
    }

    /// The sidechain has the width that the host asked for. It stays active by default, since some
    /// hosts cannot switch it on later.
    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        side: BusDirection,
        bus: int32,
        info: *mut BusInfo,
    ) -> tresult {
        // The framework would take a negative index for the sidechain's.
        if bus < 0 {
            return kInvalidArgument;
        }
        // SAFETY: the host's call, handed on as it came; `info` is filled if that succeeds.
        guarded_call(|| unsafe {
            let result = self.framework.getBusInfo(media, side, bus, info);
            if let Some(bus) = AudioBus::find(media, side, bus).filter(|_| result == kResultOk) {
                (*info).channelCount = self.buses.arrangement(bus).count_ones() as int32;
            }
            result
        })
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        side: BusDirection,
        bus: int32,
        on: TBool,
    ) -> tresult {
        guarded_call(|| {
            if AudioBus::find(media, side, bus) == Some(AudioBus::Sidechain) {
                self.buses.sidechain_is_off.store(on == 0, SeqCst);
            }
            // SAFETY: the host's call, handed on as it came.
            unsafe { self.framework.activateBus(media, side, bus, on) }
        })
    }

    forward! { IComponentTrait:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, side: BusDirection) -> int32 or 0;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
    }
}
