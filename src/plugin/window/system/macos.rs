//! macOS. Its sizes are in points, so there is no scale to follow.

use std::ffi::c_void;
use std::ptr::NonNull;

use baseview::dpi::PhysicalSize;
use baseview::{HandlerError, WindowContext, WindowHandler, WindowSettings};
use objc2_app_kit::{NSView, NSWindowOcclusionState};
use raw_window_handle::{AppKitWindowHandle, HasWindowHandle, RawWindowHandle};

/// The window library paces its repaints with a call that is new in macOS 14, and would crash the
/// host before that. A plugin without an editor gets the host's generic controls.
pub fn is_supported() -> bool {
    objc2::available!(macos = 14.0)
}

pub(super) fn window_handle(handle: NonNull<c_void>) -> Option<RawWindowHandle> {
    Some(AppKitWindowHandle::new(handle).into())
}

pub fn screen_scale() -> f64 {
    1.0
}

/// The window runs on the host's thread, and has gone once it is dropped.
pub struct Presence;

pub fn create_window<H: WindowHandler>(
    settings: WindowSettings,
    build: impl FnOnce(WindowContext) -> Result<H, HandlerError> + Send + 'static,
) -> Result<(baseview::Window, Presence), baseview::Error> {
    Ok((baseview::Window::create(settings, build)?, Presence))
}

pub struct System(WindowContext);

impl System {
    pub fn new(window: &WindowContext, _is_embedded: bool) -> Result<System, HandlerError> {
        Ok(System(window.clone()))
    }

    pub fn is_visible(&self) -> bool {
        let handle = self.0.window_handle().map(|handle| handle.as_raw());
        let Ok(RawWindowHandle::AppKit(handle)) = handle else { return false };
        // SAFETY: a handle is only given for a live view, and this is its thread.
        let view = unsafe { handle.ns_view.cast::<NSView>().as_ref() };
        let shows = |state: NSWindowOcclusionState| state.contains(NSWindowOcclusionState::Visible);
        !view.isHiddenOrHasHiddenAncestor()
            && view.window().is_some_and(|window| shows(window.occlusionState()))
    }

    pub fn room(&self) -> Option<PhysicalSize<u32>> {
        None
    }

    pub fn scale(&self) -> Option<f64> {
        None
    }

    pub fn take_keyboard(&self) {
        let _ = self.0.focus();
    }

    /// The window library itself hands an ignored key up to the host.
    pub fn finish_key(&self, _is_down: bool, _is_ours: bool) {}
}
