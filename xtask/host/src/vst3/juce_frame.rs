//! A frame as JUCE hosts lend it: it admits to being a run loop and nothing else, not even an
//! `FUnknown`.

use std::ffi::c_void;
use std::ptr::null_mut;

use vst3::Interface;
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::*;

#[repr(C)]
struct Front {
    interface: IPlugFrame,
    frame: *mut IPlugFrame,
}

static METHODS: IPlugFrameVtbl = IPlugFrameVtbl {
    base: FUnknownVtbl { queryInterface: query, addRef: retain, release },
    resizeView: resize,
};

/// The front is leaked, because the plugin may keep it for as long as it counts `frame`.
pub(super) fn in_front_of(frame: *mut IPlugFrame) -> *mut IPlugFrame {
    Box::into_raw(Box::new(Front { interface: IPlugFrame { vtbl: &METHODS }, frame })).cast()
}

unsafe fn behind<'a, I>(front: *mut I) -> (&'a IPlugFrameVtbl, *mut I) {
    unsafe {
        let frame = (*front.cast::<Front>()).frame;
        (&*(*frame).vtbl, frame.cast())
    }
}

unsafe extern "system" fn query(
    front: *mut FUnknown,
    id: *const TUID,
    found: *mut *mut c_void,
) -> tresult {
    unsafe {
        if *id.cast::<[u8; 16]>() != IRunLoop::IID {
            *found = null_mut();
            return kNotImplemented;
        }
        let (methods, frame) = behind(front);
        (methods.base.queryInterface)(frame, id, found)
    }
}

unsafe extern "system" fn retain(front: *mut FUnknown) -> u32 {
    let (methods, frame) = unsafe { behind(front) };
    unsafe { (methods.base.addRef)(frame) }
}

unsafe extern "system" fn release(front: *mut FUnknown) -> u32 {
    let (methods, frame) = unsafe { behind(front) };
    unsafe { (methods.base.release)(frame) }
}

unsafe extern "system" fn resize(
    front: *mut IPlugFrame,
    view: *mut IPlugView,
    size: *mut ViewRect,
) -> tresult {
    let (methods, frame) = unsafe { behind(front) };
    unsafe { (methods.resizeView)(frame, view, size) }
}
