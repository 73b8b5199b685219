//! Stands between a VST3 host and the framework, to mend four things: it repairs state before the
//! framework parses it, tells the host that a loaded state changed the parameters, never claims
//! to have no tail, and leaves no task behind when it goes.
//!
//! Every `unsafe` here rests on the host keeping to VST3's rules for the pointers that it passes.

use std::cell::Cell;
use std::ffi::c_void;
use std::io::{self, Read};
use std::sync::Mutex;

use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::effect::Deltabend;
use crate::params::repair_state;

#[derive(Default)]
pub(super) struct Relay {
    framework: Wrapper<Deltabend>,
    host: Mutex<Option<ComPtr<IComponentHandler>>>,
}

/// Deactivating waits for the framework's worker, which an inactive instance can also have used.
impl Drop for Relay {
    fn drop(&mut self) {
        unsafe { self.framework.setActive(0) };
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
            unsafe { $interface::$method(&self.framework, $($name),*) }
        }
    )*};
}

impl IPluginBaseTrait for Relay {
    forward! { IPluginBaseTrait:
        initialize(context: *mut FUnknown) -> tresult;
        terminate() -> tresult;
    }
}

impl IComponentTrait for Relay {
    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        let saved = unsafe { ComRef::from_raw(stream) }.map(HostStream);
        let Some(bytes) = saved.and_then(repair_state) else { return kResultFalse };
        let repaired = ComWrapper::new(MemoryStream { bytes, position: Cell::new(0) });
        let Some(repaired) = repaired.as_com_ref::<IBStream>() else { return kResultFalse };
        let result = unsafe { IComponentTrait::setState(&self.framework, repaired.as_ptr()) };
        let host = self.host.lock().ok().and_then(|host| host.clone());
        if let Some(host) = host {
            unsafe { host.restartComponent(RestartFlags_::kParamValuesChanged) };
        }
        result
    }

    forward! { IComponentTrait:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, side: BusDirection) -> int32;
        getBusInfo(media: MediaType, side: BusDirection, bus: int32, info: *mut BusInfo) -> tresult;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, side: BusDirection, bus: int32, on: TBool) -> tresult;
        setActive(on: TBool) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
    }
}

impl IEditControllerTrait for Relay {
    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        if let Ok(mut host) = self.host.lock() {
            *host = unsafe { ComRef::from_raw(handler) }.map(|handler| handler.to_com_ptr());
        }
        unsafe { self.framework.setComponentHandler(handler) }
    }

    forward! { IEditControllerTrait:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParameterInfo(index: int32, info: *mut ParameterInfo) -> tresult;
        getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
        setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
        createView(name: FIDString) -> *mut IPlugView;
    }
}

impl IAudioProcessorTrait for Relay {
    /// The framework says 0 until a buffer has passed. A host that asks so early may never ask
    /// again, and a slice may be frozen at any time, so that host is told to keep running.
    unsafe fn getTailSamples(&self) -> uint32 {
        match unsafe { self.framework.getTailSamples() } {
            0 => kInfiniteTail,
            samples => samples,
        }
    }

    forward! { IAudioProcessorTrait:
        setBusArrangements(
            inputs: *mut SpeakerArrangement, input_count: int32,
            outputs: *mut SpeakerArrangement, output_count: int32
        ) -> tresult;
        getBusArrangement(side: BusDirection, bus: int32, to: *mut SpeakerArrangement) -> tresult;
        canProcessSampleSize(size: int32) -> tresult;
        getLatencySamples() -> uint32;
        setupProcessing(setup: *mut ProcessSetup) -> tresult;
        setProcessing(on: TBool) -> tresult;
        process(data: *mut ProcessData) -> tresult;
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

struct HostStream<'a>(ComRef<'a, IBStream>);

impl Read for HostStream<'_> {
    /// Hosts differ in what they return for a short read, so only the count is believed.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (wanted, mut count) = (buffer.len().min(1 << 16) as int32, 0);
        unsafe { self.0.read(buffer.as_mut_ptr().cast(), wanted, &mut count) };
        Ok(count.clamp(0, wanted) as usize)
    }
}

/// As much of a stream as the framework needs to read state from.
struct MemoryStream {
    bytes: Vec<u8>,
    position: Cell<usize>,
}

impl Class for MemoryStream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for MemoryStream {
    unsafe fn read(&self, to: *mut c_void, wanted: int32, count: *mut int32) -> tresult {
        let unread = &self.bytes[self.position.get()..];
        let length = unread.len().min(wanted.max(0) as usize);
        self.position.set(self.position.get() + length);
        unsafe { to.cast::<u8>().copy_from(unread.as_ptr(), length) };
        if let Some(count) = unsafe { count.as_mut() } {
            *count = length as int32;
        }
        kResultOk
    }

    unsafe fn write(&self, _: *mut c_void, _: int32, _: *mut int32) -> tresult {
        kNotImplemented
    }

    unsafe fn seek(&self, offset: int64, mode: int32, position: *mut int64) -> tresult {
        let origin = match mode as IBStream_::IStreamSeekMode {
            IBStream_::IStreamSeekMode_::kIBSeekCur => self.position.get(),
            IBStream_::IStreamSeekMode_::kIBSeekEnd => self.bytes.len(),
            _ => 0,
        };
        self.position.set(origin.saturating_add_signed(offset as isize).min(self.bytes.len()));
        unsafe { self.tell(position) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        if let Some(position) = unsafe { position.as_mut() } {
            *position = self.position.get() as int64;
        }
        kResultOk
    }
}
