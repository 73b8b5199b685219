//! The parameters and the view of one instance, as a VST3 host sees them.

use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::relay::{Relay, forward};
use super::view::PlugView;
use super::{guarded_call, retain};
use crate::engine::Control;
use crate::params::lock;
use crate::plugin::panic_guard::guarded;

impl IEditControllerTrait for Relay {
    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        guarded_call(|| {
            // SAFETY: the module's contract.
            self.courier.set_handler(unsafe { retain(handler) });
            kResultOk
        })
    }

    /// The framework would panic at the index after the last.
    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        if index as usize >= Control::COUNT {
            return kInvalidArgument;
        }
        // SAFETY: the host's call, handed on as it came.
        guarded_call(|| unsafe { self.framework.getParameterInfo(index, info) })
    }

    /// While audio runs, the value also comes with a buffer, and is heard from its frame there. One
    /// that cannot be automated may never come that way, so it is taken at once.
    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        guarded_call(|| {
            let (courier, parameters) = (&self.courier, &self.courier.instance.parameters);
            let Some(control) = parameters.find(id).filter(|_| value.is_finite()) else {
                return kInvalidArgument;
            };
            // It is stored first, so that it is not left behind if processing stops just now.
            courier.pending.set(control, value.clamp(0.0, 1.0));
            let buffers_are_coming = self.is_processing.load(SeqCst) && self.gate.is_open();
            if !(buffers_are_coming && control.spec().behaviour.is_automatable) {
                courier.pending.apply(control, parameters);
            }
            // This may be the only chance to tell the host of a new latency on the main thread.
            if control == Control::Latency {
                courier.deliver_if_on_main_thread();
            }
            kResultOk
        })
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        guarded(0.0, || {
            let control = self.courier.instance.parameters.find(id);
            let pending = control.and_then(|control| self.courier.pending.get(control));
            // SAFETY: the host's call, handed on as it came.
            pending.unwrap_or_else(|| unsafe { self.framework.getParamNormalized(id) })
        })
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        guarded(null_mut(), || {
            // SAFETY: it is a C string.
            let is_editor = name.is_null() || unsafe { CStr::from_ptr(name) } == c"editor";
            if !is_editor {
                return null_mut();
            }
            let view = PlugView::create(Arc::clone(&self.courier), self.is_in_ardour.load(SeqCst));
            let Some((view, embedding)) = view else { return null_mut() };
            let mut views = lock(&self.views);
            views.retain(|view| view.strong_count() > 0);
            views.push(Arc::downgrade(&embedding));
            view.into_raw()
        })
    }

    forward! { IEditControllerTrait:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> int32 or 0;
        getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue or 0.0;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue or 0.0;
    }
}

impl IUnitInfoTrait for Relay {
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
            media: MediaType, side: BusDirection, bus: int32, channel: int32, unit: *mut UnitID
        ) -> tresult;
        setUnitProgramData(list: int32, program: int32, data: *mut IBStream) -> tresult;
    }
}
