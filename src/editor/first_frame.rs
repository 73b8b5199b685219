//! Keeps an X11 window from staying black.
//!
//! The window library paces its frames by the X server's answers, and listens for them from the
//! moment that the window is mapped. If a frame falls due earlier, as it does when a host waits
//! between making the editor and showing it, that answer is lost and no frame ever follows. So the
//! library is told that the window is mapped before its loop has begun.

use std::error::Error;

use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::protocol::xproto::{ConnectionExt, EventMask, MAP_NOTIFY_EVENT, MapNotifyEvent};

pub(super) fn listen_early(window: &impl HasWindowHandle) -> Result<(), Box<dyn Error>> {
    let Ok(RawWindowHandle::Xlib(handle)) = window.window_handle().map(|handle| handle.as_raw())
    else {
        return Ok(());
    };
    let window = handle.window as u32;
    let mapped = MapNotifyEvent {
        response_type: MAP_NOTIFY_EVENT,
        sequence: 0,
        event: window,
        window,
        override_redirect: false,
    };
    let (server, _) = x11rb::connect(None)?;
    // Without a mask, the event goes to the window's maker alone.
    server.send_event(false, window, EventMask::NO_EVENT, mapped)?.check()?;
    // By its next answer, the server has also written to that client.
    server.get_input_focus()?.reply()?;
    Ok(())
}
