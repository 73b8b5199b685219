//! Finds the part of a screen that the menu bar and the Dock leave free.

use objc2::MainThreadMarker;
use objc2_app_kit::{NSScreen, NSView};
use objc2_foundation::NSPoint;

use super::super::MONITOR_ANCHOR;
use crate::plugin::window::Size;

/// Returns `None` off the main thread, where AppKit must not be used.
pub fn primary_work_area() -> Option<Size> {
    NSScreen::screens(MainThreadMarker::new()?).firstObject().map(|screen| work_area(&screen))
}

pub(super) fn around(view: &NSView) -> Option<Size> {
    let window = view.window()?;
    // baseview's view is flipped, so its origin is its top left corner.
    let [x, y] = MONITOR_ANCHOR.map(f64::from);
    let anchor = window.convertPointToScreen(view.convertPoint_toView(NSPoint::new(x, y), None));
    let screens = NSScreen::screens(MainThreadMarker::new()?).to_vec();
    let holder = screens.into_iter().find(|screen| {
        let (min, max) = (screen.frame().min(), screen.frame().max());
        (min.x..max.x).contains(&anchor.x) && (min.y..max.y).contains(&anchor.y)
    });
    holder.or_else(|| window.screen()).map(|screen| work_area(&screen))
}

fn work_area(screen: &NSScreen) -> Size {
    let size = screen.visibleFrame().size;
    Size::new(size.width as u32, size.height as u32)
}
