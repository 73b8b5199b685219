//! The objects that the host lends to the plugin.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Write};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComRef, ComWrapper, Interface};

use super::changes::Change;
use super::run_loop::{RunLoop, serve_as_run_loop};
use crate::{Edit, Requests, Size};

pub(super) fn lend<C: Class, I: Interface>(object: &ComWrapper<C>) -> *mut I {
    object.as_com_ref::<I>().map_or(std::ptr::null_mut(), |object| object.as_ptr())
}

/// Cannot seek, which the plugin must be able to live with.
pub(super) struct Stream(pub RefCell<Cursor<Vec<u8>>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, to: *mut c_void, size: int32, count: *mut int32) -> tresult {
        let to = unsafe { std::slice::from_raw_parts_mut(to.cast(), size as usize) };
        unsafe { *count = self.0.borrow_mut().read(to).unwrap_or(0) as int32 };
        kResultOk
    }

    unsafe fn write(&self, from: *mut c_void, size: int32, count: *mut int32) -> tresult {
        let from = unsafe { std::slice::from_raw_parts(from.cast(), size as usize) };
        unsafe { *count = self.0.borrow_mut().write(from).unwrap_or(0) as int32 };
        kResultOk
    }

    unsafe fn seek(&self, _: int64, _: int32, _: *mut int64) -> tresult {
        kNotImplemented
    }

    unsafe fn tell(&self, _: *mut int64) -> tresult {
        kNotImplemented
    }
}

pub(super) struct Handler {
    pub requests: Arc<Requests>,
    /// As in Ardour, an edit of any other parameter never comes back to the processor.
    pub automatable: Vec<ParamID>,
    pub changes: Arc<Mutex<Vec<Change>>>,
}

impl Handler {
    fn note(&self, call: &str, edit: Edit) -> tresult {
        self.requests.require_main_thread(call);
        self.requests.note_edit(edit);
        kResultOk
    }
}

impl Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2, IComponentHandler3);
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, param: ParamID) -> tresult {
        self.note("beginEdit", Edit::Begin(param))
    }

    unsafe fn performEdit(&self, param: ParamID, value: ParamValue) -> tresult {
        if self.automatable.contains(&param) {
            self.changes.lock().unwrap().push(Change { param, frame: 0, value });
        }
        self.note("performEdit", Edit::Value(param, value))
    }

    unsafe fn endEdit(&self, param: ParamID) -> tresult {
        self.note("endEdit", Edit::End(param))
    }

    unsafe fn restartComponent(&self, flags: int32) -> tresult {
        self.requests.require_main_thread("restartComponent");
        self.requests.new_latency.fetch_or(flags & RestartFlags_::kLatencyChanged != 0, SeqCst);
        self.requests.new_values.fetch_or(flags & RestartFlags_::kParamValuesChanged != 0, SeqCst);
        kResultOk
    }
}

impl IComponentHandler2Trait for Handler {
    unsafe fn setDirty(&self, _: TBool) -> tresult {
        self.requests.mark_song("setDirty");
        kResultOk
    }

    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        kNotImplemented
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        kNotImplemented
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        kNotImplemented
    }
}

/// What an instance is initialised with.
pub(super) struct Application {
    pub name: &'static str,
    pub run_loop: RunLoop,
}

impl Class for Application {
    type Interfaces = (IHostApplication, IRunLoop);
}

impl IHostApplicationTrait for Application {
    unsafe fn getName(&self, name: *mut String128) -> tresult {
        for (to, from) in unsafe { &mut *name }.iter_mut().zip(self.name.encode_utf16().chain([0]))
        {
            *to = from;
        }
        kResultOk
    }

    unsafe fn createInstance(&self, _: *mut TUID, _: *mut TUID, _: *mut *mut c_void) -> tresult {
        kNotImplemented
    }
}

serve_as_run_loop!(Application);

/// The editor's surroundings.
pub(super) struct Frame {
    pub requests: Arc<Requests>,
    pub run_loop: RunLoop,
}

impl Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

serve_as_run_loop!(Frame);

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        self.requests.require_main_thread("resizeView");
        if !self.requests.resize(size_of(unsafe { &*size })) {
            return kResultFalse;
        }
        unsafe { ComRef::from_raw(view).map_or(kInvalidArgument, |view| view.onSize(size)) }
    }
}

pub(super) fn size_of(rectangle: &ViewRect) -> Size {
    ((rectangle.right - rectangle.left) as u32, (rectangle.bottom - rectangle.top) as u32)
}

pub(super) fn rectangle((width, height): Size) -> ViewRect {
    ViewRect { left: 0, top: 0, right: width as i32, bottom: height as i32 }
}
