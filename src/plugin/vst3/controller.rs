//! VST3's `IEditController` and `IUnitInfo`: parameter access, and creation of the editor's view.

use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::midi_mapping::{ListEntry, MidiParameter, PARAMETER_COUNT, string128};
use super::proxy::{Vst3Proxy, forward};
use super::view::PlugView;
use super::{guarded_call, guarded_ok, retain};
use crate::engine::Control;
use crate::params::lock;
use crate::plugin::panic_guard::guarded;

impl IEditControllerTrait for Vst3Proxy {
    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        guarded_ok(|| self.notifier.set_handler(unsafe { retain(handler) }))
    }

    unsafe fn getParameterCount(&self) -> int32 {
        PARAMETER_COUNT as int32
    }

    /// Checks the index first, since nice-plug panics if it equals the count.
    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        guarded_call(|| unsafe {
            match ListEntry::at(index) {
                Some(ListEntry::Control(index)) => {
                    let result = self.inner.getParameterInfo(index, info);
                    let parameters = &self.notifier.instance.parameters;
                    if result == kResultOk && parameters.is_list((*info).id) {
                        (*info).flags |= ParameterInfo_::ParameterFlags_::kIsList;
                    }
                    result
                }
                Some(ListEntry::Controller(parameter)) => write_to_host(info, parameter.info()),
                None => kInvalidArgument,
            }
        })
    }

    unsafe fn getParamStringByValue(
        &self,
        id: ParamID,
        value: ParamValue,
        text: *mut String128,
    ) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        guarded_call(|| unsafe {
            match MidiParameter::find(id) {
                Some(_) => write_to_host(text, string128(&format!("{:.3}", value.clamp(0.0, 1.0)))),
                None => self.inner.getParamStringByValue(id, value, text),
            }
        })
    }

    /// While audio runs, the host also sends the value in a buffer, with its exact frame, so here
    /// it only waits in `PendingValues`. If audio is off or the parameter cannot be automated, such
    /// a buffer might never come, so the value is applied at once.
    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        guarded_call(|| {
            if let Some(parameter) = MidiParameter::find(id).filter(|_| value.is_finite()) {
                self.midi_values.set(parameter, value);
                return kResultOk;
            }
            let (notifier, parameters) = (&self.notifier, &self.notifier.instance.parameters);
            let Some(control) = parameters.find(id).filter(|_| value.is_finite()) else {
                return kInvalidArgument;
            };
            // Store the value before checking `is_processing`, or a concurrent stop could miss it.
            notifier.pending.set(control, value.clamp(0.0, 1.0));
            let buffers_are_coming = self.is_processing.load(SeqCst) && self.processor.is_running();
            if !(buffers_are_coming && control.spec().behaviour.is_automatable) {
                notifier.pending.apply(control, parameters);
            }
            // This may be the only chance to tell the host of a new latency on the main thread.
            if matches!(control, Control::Latency | Control::LatencyTime) {
                notifier.notify_if_on_main_thread();
            }
            kResultOk
        })
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        guarded(0.0, || {
            if let Some(parameter) = MidiParameter::find(id) {
                return self.midi_values.get(parameter);
            }
            let control = self.notifier.instance.parameters.find(id);
            let pending = control.and_then(|control| self.notifier.pending.get(control));
            // SAFETY: the host's arguments are forwarded unchanged.
            pending.unwrap_or_else(|| unsafe { self.inner.getParamNormalized(id) })
        })
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        guarded(null_mut(), || {
            // SAFETY: `name` is not null, so it is a C string.
            let is_editor = name.is_null() || unsafe { CStr::from_ptr(name) } == c"editor";
            if !is_editor {
                return null_mut();
            }
            let view = PlugView::create(Arc::clone(&self.notifier), self.is_in_ardour.load(SeqCst));
            let Some((view, state)) = view else { return null_mut() };
            let mut views = lock(&self.views);
            views.retain(|view| view.strong_count() > 0);
            views.push(Arc::downgrade(&state));
            view.into_raw()
        })
    }

    forward! { IEditControllerTrait:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue or 0.0;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue or 0.0;
    }
}

/// # Safety
/// `to` is null or valid.
unsafe fn write_to_host<T>(to: *mut T, value: T) -> tresult {
    if to.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: guaranteed by the caller.
    unsafe { to.write(value) };
    kResultOk
}

impl IUnitInfoTrait for Vst3Proxy {
    forward! { IUnitInfoTrait:
        getUnitCount() -> int32 or 0;
        getUnitInfo(index: int32, info: *mut UnitInfo) -> tresult;
        getProgramListCount() -> int32 or 0;
        getProgramListInfo(index: int32, info: *mut ProgramListInfo) -> tresult;
        getProgramName(list: ProgramListID, program: int32, name: *mut String128) -> tresult;
        getProgramInfo(
            list: ProgramListID, program: int32, attribute: Vst::CString, value: *mut String128
        ) -> tresult;
        hasProgramPitchNames(list: ProgramListID, program: int32) -> tresult;
        getProgramPitchName(
            list: ProgramListID, program: int32, pitch: int16, name: *mut String128
        ) -> tresult;
        getSelectedUnit() -> UnitID or kRootUnitId;
        selectUnit(unit: UnitID) -> tresult;
        getUnitByBus(
            media: MediaType, direction: BusDirection, bus: int32, channel: int32, unit: *mut UnitID
        ) -> tresult;
        setUnitProgramData(list: int32, program: int32, data: *mut IBStream) -> tresult;
    }
}
