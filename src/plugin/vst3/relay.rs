//! One instance as a VST3 host sees it.

use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, Weak};

use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::courier::Courier;
use super::inputs::SideBus;
use super::stream::{HostStream, MemoryStream};
use super::ticker::Ticker;
use super::view::{Embedding, PlugView};
use super::{ardour, retain};
use crate::engine::Control;
use crate::params::{lock, repair_state};
use crate::plugin::effect::Deltabend;
use crate::plugin::instance::{Instance, parameter_number};
use crate::plugin::window;

pub(super) struct Relay {
    framework: Wrapper<Deltabend>,
    courier: Arc<Courier>,
    /// What the host has given to the factory.
    factory_host: Option<ComPtr<FUnknown>>,
    /// For the news that arises with the editor closed.
    ticker: Mutex<Option<Ticker>>,
    views: Mutex<Vec<Weak<Embedding>>>,
    is_in_ardour: AtomicBool,
    side_bus: SideBus,
}

impl Relay {
    pub fn new(factory_host: Option<ComPtr<FUnknown>>) -> Relay {
        let instance = Arc::<Instance>::default();
        Relay {
            framework: instance.lend_to(Wrapper::new),
            courier: Arc::new(Courier::new(instance)),
            factory_host,
            ticker: Mutex::default(),
            views: Mutex::default(),
            is_in_ardour: AtomicBool::new(false),
            side_bus: SideBus::default(),
        }
    }

    /// Not every host removes its view first, or calls `terminate`.
    fn leave_host(&self) {
        let (views, ticker) = (std::mem::take(&mut *lock(&self.views)), lock(&self.ticker).take());
        views.iter().filter_map(Weak::upgrade).for_each(|view| view.close());
        drop(ticker);
        self.courier.set_handler(None);
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.leave_host();
    }
}

impl Class for Relay {
    type Interfaces =
        (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements, IUnitInfo);
}

/// Implements methods of an interface by handing them to the framework unchanged.
macro_rules! forward {
    ($interface:ident: $($method:ident($($name:ident: $type:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $method(&self, $($name: $type),*) -> $result {
            // SAFETY: the host's call, handed on as it came.
            unsafe { $interface::$method(&self.framework, $($name),*) }
        }
    )*};
}

impl IPluginBaseTrait for Relay {
    unsafe fn initialize(&self, host: *mut FUnknown) -> tresult {
        // SAFETY: the module's contract.
        let hosts = [unsafe { retain(host) }, self.factory_host.clone()];
        self.is_in_ardour.store(hosts.iter().flatten().any(ardour::is_host), SeqCst);
        let run_loop =
            hosts.into_iter().flatten().find(|it| it.cast::<Linux::IRunLoop>().is_some());
        let courier = self.courier.clone();
        *lock(&self.ticker) = Some(Ticker::start(run_loop, move || courier.deliver()));
        // SAFETY: the host's call, handed on as it came.
        unsafe { self.framework.initialize(host) }
    }

    unsafe fn terminate(&self) -> tresult {
        self.leave_host();
        // SAFETY: the host's call, handed on as it came.
        unsafe { self.framework.terminate() }
    }
}

impl IComponentTrait for Relay {
    /// Repairs the state before the framework parses it.
    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the module's contract.
        let saved = unsafe { ComRef::from_raw(stream) }.map(HostStream);
        let Some(bytes) = saved.and_then(repair_state) else { return kResultFalse };
        let repaired = ComWrapper::new(MemoryStream::new(bytes));
        let Some(repaired) = repaired.as_com_ref::<IBStream>() else { return kResultFalse };
        // SAFETY: the stream outlives the call.
        let result = unsafe { IComponentTrait::setState(&self.framework, repaired.as_ptr()) };
        self.courier.instance.tail.forget();
        self.courier.note_new_values();
        self.courier.deliver_if_on_main_thread();
        result
    }

    unsafe fn setActive(&self, on: TBool) -> tresult {
        // SAFETY: the host's call, handed on as it came.
        let result = unsafe { self.framework.setActive(on) };
        if on != 0 {
            self.courier.deliver_if_on_main_thread();
        }
        result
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
        // SAFETY: the host's call, handed on as it came; `info` is filled if that succeeds.
        unsafe {
            let result = self.framework.getBusInfo(media, side, bus, info);
            if result == kResultOk && SideBus::is_named(media, side, bus) {
                let width = self.side_bus.arrangement().map(|it| it.count_ones() as int32);
                (*info).channelCount = width.unwrap_or((*info).channelCount);
            }
            result
        }
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        side: BusDirection,
        bus: int32,
        on: TBool,
    ) -> tresult {
        if SideBus::is_named(media, side, bus) {
            self.side_bus.is_switched_off.store(on == 0, SeqCst);
        }
        // SAFETY: the host's call, handed on as it came.
        unsafe { self.framework.activateBus(media, side, bus, on) }
    }

    forward! { IComponentTrait:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, side: BusDirection) -> int32;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
    }
}

impl IEditControllerTrait for Relay {
    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the module's contract.
        self.courier.set_handler(unsafe { retain(handler) });
        kResultOk
    }

    /// The framework would panic at the index after the last.
    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        if index as usize >= Control::COUNT {
            return kInvalidArgument;
        }
        // SAFETY: the host's call, handed on as it came.
        unsafe { self.framework.getParameterInfo(index, info) }
    }

    /// While audio runs, the framework waits for a value to come with a buffer. Latency is taken
    /// at once: this may be the only chance to tell the host of it on the main thread.
    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        if id == parameter_number(Control::Latency) && value.is_finite() {
            self.courier.instance.shared.take_from_host(Control::Latency, value as f32);
            self.courier.deliver_if_on_main_thread();
            return kResultOk;
        }
        // SAFETY: the host's call, handed on as it came.
        unsafe { self.framework.setParamNormalized(id, value) }
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: it is a C string.
        let is_editor = name.is_null() || unsafe { CStr::from_ptr(name) } == c"editor";
        if !is_editor || !window::is_supported() {
            return null_mut();
        }
        let view = PlugView::create(self.courier.clone(), self.is_in_ardour.load(SeqCst));
        let Some((view, embedding)) = view else { return null_mut() };
        let mut views = lock(&self.views);
        views.retain(|view| view.strong_count() > 0);
        views.push(Arc::downgrade(&embedding));
        view.into_raw()
    }

    forward! { IEditControllerTrait:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
    }
}

impl IAudioProcessorTrait for Relay {
    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the module's contract; the call is then handed on as it came.
        unsafe {
            setup.as_ref().inspect(|setup| self.courier.set_sample_rate(setup.sampleRate));
            self.framework.setupProcessing(setup)
        }
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        self.courier.read_latency()
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        self.courier.instance.tail.get()
    }

    /// The framework only knows a sidechain that is there, and as wide as the main input.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        if inputs.is_null() || !(1..=2).contains(&input_count) {
            return kResultFalse;
        }
        // SAFETY: the host has given so many, and the rest is handed on as it came.
        unsafe {
            let mut both = [*inputs; 2];
            let result =
                self.framework.setBusArrangements(both.as_mut_ptr(), 2, outputs, output_count);
            if result == kResultOk {
                self.side_bus.arrange((input_count == 2).then(|| *inputs.add(1)));
            }
            result
        }
    }

    unsafe fn getBusArrangement(
        &self,
        side: BusDirection,
        bus: int32,
        to: *mut SpeakerArrangement,
    ) -> tresult {
        // SAFETY: the host's call, handed on as it came; `to` is valid if that succeeds.
        unsafe {
            let result = self.framework.getBusArrangement(side, bus, to);
            if result == kResultOk && SideBus::is_named(MediaTypes_::kAudio as _, side, bus) {
                *to = self.side_bus.arrangement().unwrap_or(*to);
            }
            result
        }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the module's contract. The copy's other pointers are the host's.
        unsafe {
            let Some(data) = data.as_ref() else { return kInvalidArgument };
            self.side_bus.mended(data, &self.courier.instance, |data| self.framework.process(data))
        }
    }

    forward! { IAudioProcessorTrait:
        canProcessSampleSize(size: int32) -> tresult;
        setProcessing(on: TBool) -> tresult;
    }
}

impl IProcessContextRequirementsTrait for Relay {
    forward! { IProcessContextRequirementsTrait: getProcessContextRequirements() -> uint32; }
}

impl IUnitInfoTrait for Relay {
    forward! { IUnitInfoTrait:
        getUnitCount() -> int32;
        getUnitInfo(index: int32, info: *mut UnitInfo) -> tresult;
        getProgramListCount() -> int32;
        getProgramListInfo(index: int32, info: *mut ProgramListInfo) -> tresult;
        getProgramName(list: ProgramListID, program: int32, name: *mut String128) -> tresult;
        getProgramInfo(
            list: ProgramListID, program: int32, attribute: Vst::CString, value: *mut String128
        ) -> tresult;
        hasProgramPitchNames(list: ProgramListID, program: int32) -> tresult;
        getProgramPitchName(
            list: ProgramListID, program: int32, pitch: int16, name: *mut String128
        ) -> tresult;
        getSelectedUnit() -> UnitID;
        selectUnit(unit: UnitID) -> tresult;
        getUnitByBus(
            media: MediaType, side: BusDirection, bus: int32, channel: int32, unit: *mut UnitID
        ) -> tresult;
        setUnitProgramData(list: int32, program: int32, data: *mut IBStream) -> tresult;
    }
}
