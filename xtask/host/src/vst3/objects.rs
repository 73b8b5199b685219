//! The objects that the host lends to the plugin.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Write};
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComRef, ComWrapper, Interface};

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

#[derive(Default)]
pub(super) struct Handler {
    pub restart_flags: AtomicI32,
}

impl Class for Handler {
    type Interfaces = (IComponentHandler,);
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, _: ParamID) -> tresult {
        kResultOk
    }

    unsafe fn performEdit(&self, _: ParamID, _: ParamValue) -> tresult {
        kResultOk
    }

    unsafe fn endEdit(&self, _: ParamID) -> tresult {
        kResultOk
    }

    unsafe fn restartComponent(&self, flags: int32) -> tresult {
        self.restart_flags.fetch_or(flags, SeqCst);
        kResultOk
    }
}

/// The editor's surroundings, with the event loop that VST3 asks of a Linux host.
#[derive(Default)]
pub(super) struct Frame {
    listeners: RefCell<Vec<(*mut IEventHandler, FileDescriptor)>>,
}

impl Frame {
    /// The plugin's sockets do not block, so it can be called without waiting on them.
    pub fn poll(&self) {
        for (listener, socket) in self.listeners.clone().into_inner() {
            unsafe { ComRef::from_raw(listener).map(|listener| listener.onFDIsSet(socket)) };
        }
    }
}

impl Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        unsafe { ComRef::from_raw(view).map_or(kInvalidArgument, |view| view.onSize(size)) }
    }
}

impl IRunLoopTrait for Frame {
    unsafe fn registerEventHandler(&self, new: *mut IEventHandler, fd: FileDescriptor) -> tresult {
        self.listeners.borrow_mut().push((new, fd));
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, old: *mut IEventHandler) -> tresult {
        self.listeners.borrow_mut().retain(|&(listener, _)| listener != old);
        kResultOk
    }

    unsafe fn registerTimer(&self, _: *mut ITimerHandler, _: TimerInterval) -> tresult {
        kNotImplemented
    }

    unsafe fn unregisterTimer(&self, _: *mut ITimerHandler) -> tresult {
        kNotImplemented
    }
}
