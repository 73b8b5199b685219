//! X11, through a second connection of our own beside the window library's.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ffi::c_void;
use std::ptr::NonNull;
use std::sync::mpsc::{Receiver, Sender, channel};

use baseview::dpi::PhysicalSize;
use baseview::{HandlerError, WindowContext, WindowHandler, WindowSettings};
use raw_window_handle::{HasWindowHandle, RawWindowHandle, XcbWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;

/// Set in the type of an event that a program has sent, and not the keyboard.
const SYNTHETIC: u8 = 0x80;
const DOTS_PER_INCH_AT_SCALE_1: f64 = 96.0;

pub fn is_supported() -> bool {
    true
}

pub(super) fn window_handle(handle: NonNull<c_void>) -> Option<RawWindowHandle> {
    Some(XcbWindowHandle::new(handle.addr().try_into().ok()?).into())
}

pub fn screen_scale() -> f64 {
    let dots_per_inch = || {
        let (server, _) = x11rb::connect(None).ok()?;
        let resources = x11rb::resource_manager::new_from_resource_manager(&server).ok()??;
        resources.get_value::<f64>("Xft.dpi", "").ok()?
    };
    dots_per_inch().map_or(1.0, |dots| dots / DOTS_PER_INCH_AT_SCALE_1)
}

/// The window library does not wait for its thread, which may then still be using the host's
/// window. This does, as it is dropped.
pub struct Presence(Receiver<()>);

impl Drop for Presence {
    fn drop(&mut self) {
        let _ = self.0.recv();
    }
}

pub fn create_window<H: WindowHandler>(
    settings: WindowSettings,
    build: impl FnOnce(WindowContext) -> Result<H, HandlerError> + Send + 'static,
) -> Result<(baseview::Window, Presence), baseview::Error> {
    thread_local! {
        static UNTIL_THE_THREAD_ENDS: Cell<Option<Sender<()>>> = const { Cell::new(None) };
    }
    let (sender, receiver) = channel();
    let presence = Presence(receiver);
    let window = baseview::Window::create(settings, move |window| {
        UNTIL_THE_THREAD_ENDS.set(Some(sender));
        build(window)
    })?;
    Ok((window, presence))
}

pub struct System {
    server: RustConnection,
    window: Window,
    is_embedded: bool,
    is_covered: Cell<bool>,
    /// The keys that the window library gets, as the server sent them.
    keys: RefCell<VecDeque<KeyPressEvent>>,
}

impl System {
    pub fn new(window: &WindowContext, is_embedded: bool) -> Result<System, HandlerError> {
        let RawWindowHandle::Xlib(handle) = window.window_handle()?.as_raw() else {
            return Err(std::io::Error::other("the window is not X11's").into());
        };
        let ((server, _), window) = (x11rb::connect(None)?, handle.window as Window);
        let events = EventMask::KEY_PRESS | EventMask::KEY_RELEASE | EventMask::VISIBILITY_CHANGE;
        let listening = ChangeWindowAttributesAux::new().event_mask(events);
        server.change_window_attributes(window, &listening)?.check()?;
        Ok(System { server, window, is_embedded, is_covered: false.into(), keys: <_>::default() })
    }

    /// Also takes in the events that the server sent before its answer.
    fn attributes(&self, window: Window) -> Option<GetWindowAttributesReply> {
        let attributes = self.server.get_window_attributes(window).ok()?.reply().ok();
        while let Ok(Some(event)) = self.server.poll_for_event() {
            match event {
                Event::KeyPress(key) | Event::KeyRelease(key) => {
                    self.keys.borrow_mut().push_back(key);
                }
                Event::VisibilityNotify(change) => {
                    self.is_covered.set(change.state == Visibility::FULLY_OBSCURED);
                }
                _ => {}
            }
        }
        attributes
    }

    /// Those of the host's windows that hold the editor's, from the innermost out.
    fn ancestors(&self) -> impl Iterator<Item = Window> {
        let parent = |&window: &Window| {
            let tree = self.server.query_tree(window).ok()?.reply().ok()?;
            Some(tree.parent).filter(|&parent| self.is_embedded && parent != tree.root)
        };
        std::iter::successors(parent(&self.window), parent)
    }

    pub fn is_visible(&self) -> bool {
        self.attributes(self.window).is_some_and(|it| it.map_state == MapState::VIEWABLE)
            && !self.is_covered.get()
    }

    /// The size of the host's window.
    pub fn room(&self) -> Option<PhysicalSize<u32>> {
        let parent = self.server.get_geometry(self.ancestors().next()?).ok()?.reply().ok()?;
        Some(PhysicalSize::new(parent.width.into(), parent.height.into()))
    }

    /// X11 has one scale for all screens, so a window never learns of another.
    pub fn scale(&self) -> Option<f64> {
        None
    }

    /// When the editor closes, the keyboard goes back to the host's window.
    pub fn take_keyboard(&self) {
        let request =
            self.server.set_input_focus(InputFocus::PARENT, self.window, x11rb::CURRENT_TIME);
        let _ = request.map(|request| request.check());
    }

    /// For each key event. One that is not the editor's goes to the host, as it was typed.
    pub fn finish_key(&self, is_down: bool, is_ours: bool) {
        self.attributes(self.window);
        // The server gives a window's second listener a release before each press.
        let kind = if is_down { KEY_PRESS_EVENT } else { KEY_RELEASE_EVENT };
        let mut keys = std::iter::from_fn(|| self.keys.borrow_mut().pop_front());
        let key = keys.find(|key| key.response_type & !SYNTHETIC == kind);
        // One that the host has handed to us would go back and forth for ever.
        let Some(key) = key.filter(|key| !is_ours && key.response_type & SYNTHETIC == 0) else {
            return;
        };
        let listens = |&window: &Window| {
            self.attributes(window)
                .is_some_and(|it| it.all_event_masks.contains(EventMask::KEY_PRESS))
        };
        let listener = self.ancestors().find(listens);
        let Some(host) = listener.or_else(|| self.ancestors().next()) else { return };
        // Without a mask, the event goes to whoever made the window.
        let mask = if listener.is_some() { EventMask::KEY_PRESS } else { EventMask::NO_EVENT };
        let key = KeyPressEvent { event: host, child: x11rb::NONE, ..key };
        let _ = self.server.send_event(false, host, mask, key).map(|request| request.check());
    }
}
