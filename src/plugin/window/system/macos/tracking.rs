//! Follows the pointer while another window has the keyboard, which the window library does not.

use objc2::AnyThread;
use objc2::rc::Retained;
use objc2_app_kit::{NSTrackingArea, NSTrackingAreaOptions, NSView};
use objc2_foundation::NSRect;

/// The view gets the pointer's moves for as long as this lives.
pub struct PointerTracking {
    opengl_view: Retained<NSView>,
    area: Retained<NSTrackingArea>,
}

impl PointerTracking {
    /// The area goes on the OpenGL view that fills `view`, because the window library removes the
    /// first tracking area of `view` itself at every change of size, whoever has added it.
    pub fn start(view: &NSView) -> Option<PointerTracking> {
        let opengl_view = view.subviews().firstObject()?;
        let options = NSTrackingAreaOptions::MouseEnteredAndExited
            | NSTrackingAreaOptions::MouseMoved
            | NSTrackingAreaOptions::ActiveAlways
            | NSTrackingAreaOptions::InVisibleRect
            | NSTrackingAreaOptions::EnabledDuringMouseDrag;
        // SAFETY: the owner answers the mouse's messages. It is not retained, but it owns the
        // handler that holds this, so `drop` removes the area before the owner has gone.
        let area = unsafe {
            let (area, owner) = (NSTrackingArea::alloc(), Some(view.as_ref()));
            NSTrackingArea::initWithRect_options_owner_userInfo(
                area,
                NSRect::ZERO,
                options,
                owner,
                None,
            )
        };
        opengl_view.addTrackingArea(&area);
        Some(PointerTracking { opengl_view, area })
    }
}

impl Drop for PointerTracking {
    fn drop(&mut self) {
        self.opengl_view.removeTrackingArea(&self.area);
    }
}
