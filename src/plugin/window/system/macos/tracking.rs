//! Tracks the pointer while another window has the keyboard focus, which baseview does not do.

use objc2::AnyThread;
use objc2::rc::Retained;
use objc2_app_kit::{NSTrackingArea, NSTrackingAreaOptions, NSView};
use objc2_foundation::NSRect;

/// While this lives, the view receives the pointer's moves.
pub struct PointerTracking {
    opengl_view: Retained<NSView>,
    area: Retained<NSTrackingArea>,
}

impl PointerTracking {
    /// Adds a tracking area to the OpenGL subview that fills `view`. It cannot go on `view` itself,
    /// where baseview removes the first tracking area at every resize.
    pub fn start(view: &NSView) -> Option<PointerTracking> {
        let opengl_view = view.subviews().firstObject()?;
        let options = NSTrackingAreaOptions::MouseEnteredAndExited
            | NSTrackingAreaOptions::MouseMoved
            | NSTrackingAreaOptions::ActiveAlways
            | NSTrackingAreaOptions::InVisibleRect
            | NSTrackingAreaOptions::EnabledDuringMouseDrag;
        // SAFETY: the owner handles mouse messages. It is not retained, but it owns the handler
        // that holds this value, so `drop` removes the area before the owner is destroyed.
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
