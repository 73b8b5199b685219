//! The X11 backend. It opens a second connection to the server, beside baseview's, to query the
//! window's visibility and to see raw key events.

mod file_drag;
mod keymap;
mod work_area;

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ffi::c_void;
use std::path::Path;
use std::ptr::NonNull;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use baseview::dpi::{PhysicalPosition, PhysicalSize};
use baseview::{HandlerError, WindowContext, WindowHandler, WindowSettings};
use keyboard_types::{Key, KeyState, KeyboardEvent, NamedKey};
use raw_window_handle::{HasWindowHandle, RawWindowHandle, XcbWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xkb::{self, ConnectionExt as _};
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;

use crate::params::lock;
use crate::plugin::window::Size;
use crate::plugin::window::offered_keys::OfferedKeys;
use keymap::Keymap;
pub use work_area::primary_work_area;

/// The bit in an event's type that marks it as sent by a program, not by the keyboard.
const SYNTHETIC: u8 = 0x80;
const DOTS_PER_INCH_AT_SCALE_1: f64 = 96.0;
/// How long a busy host may take to answer the window manager after a click.
const FOCUS_RACE_TIME: Duration = Duration::from_millis(500);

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

/// A window handle that any thread may use and close, one thread at a time.
pub struct NativeWindow {
    handle: Mutex<SendableWindow>,
    /// Must be dropped after `handle`, whose drop tells the window's thread to stop.
    _join: Mutex<JoinOnDrop>,
}

struct SendableWindow(baseview::Window);

// SAFETY: on X11 the window runs on its own thread. The handle holds only channels to that thread
// and state behind an `Arc`, since we give baseview no host callbacks.
unsafe impl Send for SendableWindow {}

impl NativeWindow {
    pub fn with<R>(&self, call: impl FnOnce(&baseview::Window) -> R) -> Option<R> {
        Some(call(&lock(&self.handle).0))
    }
}

/// Joins the window's thread on drop, by waiting for a sender that the thread drops as it ends.
/// baseview does not wait for that thread, which could otherwise still be using the host's window.
struct JoinOnDrop(Receiver<()>);

impl Drop for JoinOnDrop {
    fn drop(&mut self) {
        let _ = self.0.recv();
    }
}

/// Pins libEGL in memory. Its driver runs code as a window's thread exits, which would crash if
/// another window's closing had unloaded the library by then.
fn keep_egl_loaded() {
    // SAFETY: the name is a C string, and `RTLD_NOLOAD` only marks a library that is loaded already.
    unsafe { libc::dlopen(c"libEGL.so.1".as_ptr(), super::unix::PIN_FLAGS) };
}

pub fn create_window<H: WindowHandler>(
    settings: WindowSettings,
    build: impl FnOnce(WindowContext) -> Result<H, HandlerError> + Send + 'static,
) -> Result<NativeWindow, baseview::Error> {
    thread_local! {
        static DROPPED_AT_THREAD_EXIT: Cell<Option<Sender<()>>> = const { Cell::new(None) };
    }
    let (sender, receiver) = channel();
    let join = JoinOnDrop(receiver);
    let window = baseview::Window::create(settings, move |window| {
        DROPPED_AT_THREAD_EXIT.set(Some(sender));
        keep_egl_loaded();
        build(window)
    })?;
    Ok(NativeWindow { handle: Mutex::new(SendableWindow(window)), _join: join.into() })
}

/// The counterpart of the Windows `DialogThread`, with nothing to do: here another process shows
/// the dialog. If it outlives the editor, it stays open and its result is discarded.
#[derive(Default)]
pub struct DialogThread;

impl DialogThread {
    pub fn run<T>(&self, dialog: impl FnOnce() -> T) -> T {
        dialog()
    }

    pub fn dismiss(&self) {}
}

pub struct System {
    server: RustConnection,
    context: WindowContext,
    window: Window,
    is_embedded: bool,
    is_covered: Cell<bool>,
    clicked_at: Cell<Option<Instant>>,
    /// The raw form of the key events that baseview also receives.
    keys: RefCell<VecDeque<KeyPressEvent>>,
    /// Loaded at the first key, and again after each change of the keymap.
    keymap: RefCell<Option<Keymap>>,
}

impl System {
    pub fn new(
        context: &WindowContext,
        is_embedded: bool,
        _: &Arc<OfferedKeys>,
    ) -> Result<System, HandlerError> {
        let RawWindowHandle::Xlib(handle) = context.window_handle()?.as_raw() else {
            return Err(std::io::Error::other("the window is not X11's").into());
        };
        let ((server, _), window) = (x11rb::connect(None)?, handle.window as Window);
        let events = EventMask::KEY_PRESS | EventMask::KEY_RELEASE | EventMask::VISIBILITY_CHANGE;
        let listening = ChangeWindowAttributesAux::new().event_mask(events);
        server.change_window_attributes(window, &listening)?.check()?;
        // Only a client that uses XKB is told the layout of each key event.
        if server.xkb_use_extension(1, 0).is_ok_and(|request| request.reply().is_ok()) {
            let changes = xkb::EventType::NEW_KEYBOARD_NOTIFY | xkb::EventType::MAP_NOTIFY;
            let parts = xkb::MapPart::KEY_TYPES | xkb::MapPart::KEY_SYMS;
            let (keyboard, details) = (xkb::ID::USE_CORE_KBD.into(), Default::default());
            server.xkb_select_events(keyboard, <_>::default(), changes, parts, parts, &details)?;
        }
        Ok(System {
            server,
            context: context.clone(),
            window,
            is_embedded,
            is_covered: Cell::new(false),
            clicked_at: Cell::new(None),
            keys: RefCell::default(),
            keymap: RefCell::default(),
        })
    }

    /// Queries a window's attributes, and handles the events that arrived before the reply.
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
                Event::XkbNewKeyboardNotify(_) | Event::XkbMapNotify(_) => drop(self.keymap.take()),
                _ => {}
            }
        }
        attributes
    }

    /// The host's windows that contain the editor's, innermost first.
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
    pub fn parent_size(&self) -> Option<PhysicalSize<u32>> {
        let parent = self.server.get_geometry(self.ancestors().next()?).ok()?.reply().ok()?;
        Some(PhysicalSize::new(parent.width.into(), parent.height.into()))
    }

    pub fn work_area(&self) -> Option<Size> {
        work_area::around(&self.server, self.window)
    }

    /// Always `None`: X11 has one scale for all monitors, which `screen_scale` has read.
    pub fn scale(&self) -> Option<f64> {
        None
    }

    /// Always `None`: a move precedes every press and scroll, so the position is known already.
    pub fn pointer(&self) -> Option<PhysicalPosition<f64>> {
        None
    }

    /// Takes the keyboard focus, which reverts to the host's window when the editor closes.
    pub fn take_focus(&self) {
        self.set_focus();
        self.clicked_at.set(Some(Instant::now()));
    }

    /// Takes the focus back, once, if the host's window has taken it just after a click.
    ///
    /// The window manager sees the click too, and tells the host to focus its own window. That
    /// races with `take_focus`. Another window of the host's, such as a dialog, keeps the focus.
    pub fn on_focus_lost(&self) {
        let owner_and_parent = || {
            let owner = self.server.get_input_focus().ok()?.reply().ok()?.focus;
            let parent = self.server.query_tree(owner).ok()?.reply().ok()?.parent;
            // X11 also reports a loss as the focus moves here from the host's window.
            (owner != self.window).then_some([owner, parent])
        };
        // Toolkits such as GTK give the focus to a hidden child of their window.
        if self.clicked_at.get().is_some_and(|at| at.elapsed() < FOCUS_RACE_TIME)
            && owner_and_parent().is_some_and(|it| self.ancestors().any(|own| it.contains(&own)))
        {
            self.clicked_at.set(None);
            self.set_focus();
        }
    }

    fn set_focus(&self) {
        let request =
            self.server.set_input_focus(InputFocus::PARENT, self.window, x11rb::CURRENT_TIME);
        let _ = request.map(|request| request.check());
    }

    /// Begins to drag the file, and returns at once. The window still gets the button's release.
    pub fn export_file(&self, path: &Path) -> std::io::Result<()> {
        file_drag::start(path, self.window)
    }

    /// Offers the key to `take`, and returns its answer. A declined key is sent on to the host.
    pub fn route_key(
        &self,
        mut event: KeyboardEvent,
        take: impl Fn(&KeyboardEvent) -> bool,
    ) -> bool {
        let raw = self.next_raw_key(event.state);
        if let Some(raw) = &raw {
            self.correct_character(&mut event.key, raw);
        } else if let Key::Character(text) = &mut event.key {
            // A key that the host's window forwards reaches only baseview's connection.
            *text = text.chars().map(|it| keymap::correct_letter(it, event.modifiers)).collect();
        }
        let is_ours = take(&event);
        // Do not return a key that the host has forwarded, or it would bounce for ever.
        if let Some(raw) = raw.filter(|raw| !is_ours && raw.response_type & SYNTHETIC == 0) {
            self.send_to_host(raw);
        }
        is_ours
    }

    fn next_raw_key(&self, state: KeyState) -> Option<KeyPressEvent> {
        // The round trip to the server brings `keys` up to date.
        self.attributes(self.window);
        // Skip events of the other kind: our second connection gets a release before each press.
        let kind = if state == KeyState::Down { KEY_PRESS_EVENT } else { KEY_RELEASE_EVENT };
        let mut keys = std::iter::from_fn(|| self.keys.borrow_mut().pop_front());
        keys.find(|key| key.response_type & !SYNTHETIC == kind)
    }

    fn correct_character(&self, key: &mut Key, raw: &KeyPressEvent) {
        let mut keymap = self.keymap.borrow_mut();
        if keymap.is_none() {
            *keymap = Keymap::load(&self.context);
        }
        match keymap.as_mut().map(|keymap| keymap.character(raw)) {
            Some(Some(character)) => *key = Key::Character(character.into()),
            Some(None) if matches!(key, Key::Character(_)) => *key = NamedKey::Unidentified.into(),
            _ => {}
        }
    }

    fn send_to_host(&self, key: KeyPressEvent) {
        let listens = |&window: &Window| {
            self.attributes(window)
                .is_some_and(|it| it.all_event_masks.contains(EventMask::KEY_PRESS))
        };
        let listener = self.ancestors().find(listens);
        let Some(host) = listener.or_else(|| self.ancestors().next()) else { return };
        // With an empty mask, the event goes to the client that created the window.
        let mask = if listener.is_some() { EventMask::KEY_PRESS } else { EventMask::NO_EVENT };
        let key = KeyPressEvent { event: host, child: x11rb::NONE, ..key };
        let _ = self.server.send_event(false, host, mask, key).map(|request| request.check());
    }
}
