//! A polyfill for `CADisplayLink`, which macOS has only from version 14 on.
//!
//! baseview asks its view for a display link right after our handler has been built, and then sends
//! the link three kinds of message. Our replacement class implements those with an `NSTimer`.

use std::ffi::{CString, c_void};
use std::sync::LazyLock;

use objc2::ffi::{OBJC_ASSOCIATION_RETAIN, objc_getAssociatedObject, objc_setAssociatedObject};
use objc2::rc::Retained;
use objc2::runtime::{AnyClass, AnyObject, Bool, ClassBuilder, NSObject, NSObjectProtocol, Sel};
use objc2::{ClassType, msg_send, sel};
use objc2_app_kit::NSView;
use objc2_foundation::{NSDate, NSRunLoop, NSString, NSTimer};

use super::add_method;

const FRAME_SECONDS: f64 = 1.0 / 60.0;

/// The address of this static is the key of a link's associated object, its timer.
static TIMER_KEY: u8 = 0;

static LINK_CLASS: LazyLock<Option<&'static AnyClass>> = LazyLock::new(|| {
    // A host may load both the VST3 and the CLAP, and each needs a unique class name.
    let name = CString::new(format!("DeltabendDisplayLink_{:p}", timer_key())).ok()?;
    let mut class = ClassBuilder::new(&name, NSObject::class())?;
    // SAFETY: each function has the signature that `CADisplayLink` gives its method.
    unsafe {
        class.add_method(sel!(addToRunLoop:forMode:), add_to_run_loop as extern "C" fn(_, _, _, _));
        class.add_method(sel!(setPaused:), set_paused as extern "C" fn(_, _, _));
        class.add_method(sel!(invalidate), invalidate as extern "C" fn(_, _));
    }
    Some(class.register())
});

/// Installs the polyfill if needed. Returns `false` on failure: baseview would then crash the host.
pub fn ensure_available(view: &NSView) -> bool {
    let selector = sel!(displayLinkWithTarget:selector:);
    let method = new_link as extern "C" fn(_, _, _, _) -> _;
    // SAFETY: `@@:@:` encodes `new_link`'s type, which returns an object and takes an object and a
    // selector.
    view.respondsToSelector(selector)
        || (LINK_CLASS.is_some() && unsafe { add_method(view, selector, method as _, "@@:@:") })
}

fn timer_key() -> *const c_void {
    (&raw const TIMER_KEY).cast()
}

/// Creates a link. Like a real one, its timer keeps the target alive until it is invalidated.
extern "C" fn new_link(_: &NSView, _: Sel, target: &AnyObject, action: Sel) -> *mut NSObject {
    let Some(class) = *LINK_CLASS else { return std::ptr::null_mut() };
    // SAFETY: the class descends from `NSObject`. The target's action takes one object, which
    // baseview never reads.
    unsafe {
        let link: Retained<NSObject> = msg_send![class, new];
        let timer = NSTimer::timerWithTimeInterval_target_selector_userInfo_repeats(
            FRAME_SECONDS,
            target,
            action,
            None,
            true,
        );
        objc_setAssociatedObject(
            Retained::as_ptr(&link).cast_mut().cast(),
            timer_key(),
            Retained::as_ptr(&timer).cast_mut().cast(),
            OBJC_ASSOCIATION_RETAIN,
        );
        Retained::autorelease_return(link)
    }
}

fn link_timer(link: &AnyObject) -> Option<&NSTimer> {
    // SAFETY: only `new_link` stores anything under this key, and the link retains it.
    unsafe { objc_getAssociatedObject(link, timer_key()).cast::<NSTimer>().as_ref() }
}

extern "C" fn add_to_run_loop(link: &AnyObject, _: Sel, run_loop: &NSRunLoop, mode: &NSString) {
    if let Some(timer) = link_timer(link) {
        // SAFETY: the run loop is the main thread's, as is the timer's target.
        unsafe { run_loop.addTimer_forMode(timer, mode) };
    }
}

extern "C" fn set_paused(link: &AnyObject, _: Sel, is_paused: Bool) {
    let next_frame = if is_paused.as_bool() {
        NSDate::distantFuture()
    } else {
        NSDate::dateWithTimeIntervalSinceNow(FRAME_SECONDS)
    };
    if let Some(timer) = link_timer(link) {
        timer.setFireDate(&next_frame);
    }
}

extern "C" fn invalidate(link: &AnyObject, _: Sel) {
    if let Some(timer) = link_timer(link) {
        timer.invalidate();
    }
}
