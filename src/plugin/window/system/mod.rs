//! The platform-specific window code that baseview lacks: visibility, scale, work area, focus,
//! keys, dialogs and dragging a file out.
//!
//! Each backend exports the same items. Its `System` belongs to one window and its thread.

#[cfg(not(target_os = "macos"))]
mod dialog;
#[cfg_attr(windows, path = "windows/mod.rs")]
#[cfg_attr(target_os = "macos", path = "macos/mod.rs")]
#[cfg_attr(not(any(windows, target_os = "macos")), path = "x11/mod.rs")]
mod native;
#[cfg(any(windows, target_os = "macos", test))]
mod thread_bound;
#[cfg(unix)]
mod unix;

use std::ffi::c_void;
use std::ptr::NonNull;

#[cfg(not(target_os = "macos"))]
pub use dialog::Dialogs;
pub use native::*;
use raw_window_handle::{HandleError, HasWindowHandle, RawWindowHandle, WindowHandle};
#[cfg(unix)]
pub use unix::keep_library_loaded;

/// Whether `System::export_file` returns only once the drag is over, and takes the button's release.
pub const EXPORT_IS_MODAL: bool = cfg!(windows);

/// The window counts as being on the monitor that holds this point, which is right of and below its
/// top left corner, in native units. Its centre would move with each resize, and a window between
/// two monitors could then grow and shrink for ever.
const MONITOR_ANCHOR: [i32; 2] = [250, 100];

const DIALOG_TITLE: &str = "Choose any file to play";

/// The host's window, in which the editor's is embedded.
pub struct Parent(RawWindowHandle);

impl Parent {
    /// # Safety
    /// `handle` is null, or a window of this system that outlives the editor's.
    pub unsafe fn new(handle: *mut c_void) -> Option<Parent> {
        NonNull::new(handle).and_then(native::window_handle).map(Parent)
    }
}

impl HasWindowHandle for Parent {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: the caller of `new` has guaranteed that the window outlives the editor's.
        Ok(unsafe { WindowHandle::borrow_raw(self.0) })
    }
}
