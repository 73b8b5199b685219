//! The macOS backend, on AppKit. Sizes are in points, so there is no display scale to track.

mod dialog;
mod display_link;
mod shortcuts;
mod tracking;
mod work_area;

use std::ffi::{CString, c_void};
use std::path::Path;
use std::ptr::NonNull;
use std::sync::Arc;

use baseview::dpi::{LogicalPosition, PhysicalPosition, PhysicalSize};
use baseview::{HandlerError, WindowContext, WindowHandler, WindowSettings};
use keyboard_types::KeyboardEvent;
use objc2::runtime::{AnyClass, Imp, Sel};
use objc2::{ffi, msg_send};
use objc2_app_kit::{NSView, NSWindowOcclusionState, NSWorkspace};
use objc2_foundation::NSString;
use raw_window_handle::{AppKitWindowHandle, HasWindowHandle, RawWindowHandle};

use super::thread_bound::ThreadBound;
use crate::plugin::window::Size;
use crate::plugin::window::offered_keys::OfferedKeys;
pub use dialog::Dialogs;
use shortcuts::ShortcutHook;
use tracking::PointerTracking;
pub use work_area::primary_work_area;

pub(super) fn window_handle(handle: NonNull<c_void>) -> Option<RawWindowHandle> {
    Some(AppKitWindowHandle::new(handle).into())
}

pub fn screen_scale() -> f64 {
    1.0
}

pub type NativeWindow = ThreadBound<baseview::Window>;

pub fn create_window<H: WindowHandler>(
    settings: WindowSettings,
    build: impl FnOnce(WindowContext) -> Result<H, HandlerError> + Send + 'static,
) -> Result<NativeWindow, baseview::Error> {
    baseview::Window::create(settings, build).map(ThreadBound::new)
}

/// Adds a method to the class that baseview has created for this one view, and returns success.
///
/// # Safety
/// `method` is an `extern "C"` function with the signature that the encoding in `types` describes.
unsafe fn add_method(view: &NSView, selector: Sel, method: *const (), types: &str) -> bool {
    let Ok(types) = CString::new(types) else { return false };
    // SAFETY: guaranteed by the caller, and the runtime copies `types`. The `class` message skips
    // any subclass that key-value observing has swapped in.
    unsafe {
        let class: *mut AnyClass = msg_send![view, class];
        let method = std::mem::transmute::<*const (), Imp>(method);
        ffi::class_addMethod(class, selector, method, types.as_ptr()).as_bool()
    }
}

/// Returns the window's view, or `None` once that has been destroyed.
fn ns_view(window: &WindowContext) -> Option<&NSView> {
    let RawWindowHandle::AppKit(handle) = window.window_handle().ok()?.as_raw() else {
        return None;
    };
    // SAFETY: baseview returns a handle only for a live view, and we are on the view's thread.
    Some(unsafe { handle.ns_view.cast::<NSView>().as_ref() })
}

pub struct System {
    window: WindowContext,
    _shortcuts: ShortcutHook,
    _tracking: Option<PointerTracking>,
}

impl System {
    pub fn new(
        window: &WindowContext,
        _is_embedded: bool,
        keys: &Arc<OfferedKeys>,
    ) -> Result<System, HandlerError> {
        let view = ns_view(window).ok_or_else(|| std::io::Error::other("there is no view"))?;
        if !display_link::ensure_available(view) {
            return Err(std::io::Error::other("there is no display link").into());
        }
        Ok(System {
            window: window.clone(),
            _shortcuts: ShortcutHook::install(view, keys.clone()),
            _tracking: PointerTracking::start(view),
        })
    }

    pub fn is_visible(&self) -> bool {
        let Some(view) = ns_view(&self.window) else { return false };
        let shows = |state: NSWindowOcclusionState| state.contains(NSWindowOcclusionState::Visible);
        !view.isHiddenOrHasHiddenAncestor()
            && view.window().is_some_and(|window| shows(window.occlusionState()))
    }

    /// Always `None`: on macOS the editor is not clipped to the size of the host's window.
    pub fn parent_size(&self) -> Option<PhysicalSize<u32>> {
        None
    }

    pub fn work_area(&self) -> Option<Size> {
        work_area::around(ns_view(&self.window)?)
    }

    pub fn scale(&self) -> Option<f64> {
        None
    }

    /// The pointer's current position. baseview's press and scroll events carry none, and on macOS
    /// they can arrive without a move before them.
    pub fn pointer(&self) -> Option<PhysicalPosition<f64>> {
        let view = ns_view(&self.window)?;
        let in_window = view.window()?.mouseLocationOutsideOfEventStream();
        let point = view.convertPoint_fromView(in_window, None);
        Some(LogicalPosition::new(point.x, point.y).to_physical(self.window.scale_factor()))
    }

    pub fn take_focus(&self) {
        let _ = self.window.focus();
    }

    /// Does nothing: here the system activates the host's window before it delivers a click.
    pub fn on_focus_lost(&self) {}

    /// Shows the file in its folder, from where it can be dragged.
    pub fn export_file(&self, path: &Path) -> std::io::Result<()> {
        let path = NSString::from_str(&path.to_string_lossy());
        let workspace = NSWorkspace::sharedWorkspace();
        let is_shown = workspace.selectFile_inFileViewerRootedAtPath(Some(&path), &NSString::new());
        is_shown.then_some(()).ok_or_else(|| std::io::Error::other("the Finder did not show it"))
    }

    /// Returns whether `take` accepts the key. baseview passes a declined key to the host.
    pub fn route_key(&self, event: KeyboardEvent, take: impl Fn(&KeyboardEvent) -> bool) -> bool {
        take(&event)
    }
}
