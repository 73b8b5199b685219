//! The editor in a window, in any format and on any system.
//!
//! `Window` is the half that the host's main thread works. `Surface` is the half that draws and
//! takes input, which on X11 has a thread of its own. Neither calls the host: the surface rings a
//! `Doorbell`, and the format then comes to ask what is new.

mod geometry;
mod guarded_handler;
mod input;
mod kept_picture;
mod offered_keys;
mod painter;
mod revocable;
mod surface;
mod surroundings;
mod system;

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use baseview::dpi::NativeSize;
use baseview::gl::GlConfig;
use baseview::{HandlerError, ParentWindowHandle, WindowContext, WindowSettings};
use keyboard_types::{Key, Modifiers};

use super::instance::Instance;
use super::panic_guard::catch_panic;
use crate::params::lock;
use geometry::Geometry;
use guarded_handler::GuardedHandler;
use offered_keys::OfferedKeys;
pub(super) use offered_keys::editing_shortcut;
pub(super) use revocable::Revocable;
use surface::{Owner, Surface};
pub(super) use system::Parent;
#[cfg(any(windows, target_os = "macos"))]
pub(super) use system::keep_library_loaded;

/// In the system's own measure: points on macOS, and pixels elsewhere.
pub(super) type Size = NativeSize<u32>;

/// Asks the format to deliver the outbox and to call `Window::follow_view`, on the main thread.
pub(super) trait Doorbell: Send + Sync {
    fn ring(&self);
}

/// Any thread may call any method. No lock of the `Window`'s is held while the host or the system
/// is called, since either may call back in.
pub(super) struct Window {
    instance: Arc<Instance>,
    geometry: Arc<Geometry>,
    open: Mutex<Option<Arc<Open>>>,
    /// The thread on which the host asked for an editor.
    main_thread: ThreadId,
    /// A size has come on a thread that may not touch the window.
    is_resize_due: AtomicBool,
}

struct Open {
    native: system::NativeWindow,
    /// A surface that finds this revoked closes its own window.
    doorbell: Arc<Revocable<Arc<dyn Doorbell>>>,
    keys: Arc<OfferedKeys>,
}

impl Window {
    pub fn new(instance: Arc<Instance>) -> Window {
        Window {
            geometry: Arc::new(Geometry::new(instance.shared.clone(), system::screen_scale())),
            instance,
            open: Mutex::default(),
            main_thread: thread::current().id(),
            is_resize_due: AtomicBool::new(false),
        }
    }

    /// Says whether the caller may make the calls that a host reserves for its main thread.
    pub fn is_on_main_thread(&self) -> bool {
        thread::current().id() == self.main_thread
    }

    /// Says whether the window is there. If not, the log says why.
    pub fn open(&self, parent: Parent, doorbell: Arc<dyn Doorbell>) -> bool {
        if self.is_open() {
            return false;
        }
        // The editor starts threads that may outlive the instance, as a file dialog's does.
        system::keep_library_loaded();
        let opened = self.create(parent, doorbell);
        let opened = opened.inspect_err(|error| nice_plug::nice_error!("No editor: {error}"));
        let Ok(opened) = opened.map(Arc::new) else { return false };
        // Another thread may have opened one meanwhile, and then this one closes again.
        Arc::ptr_eq(lock(&self.open).get_or_insert_with(|| opened.clone()), &opened)
    }

    fn create(&self, parent: Parent, doorbell: Arc<dyn Doorbell>) -> Result<Open, baseview::Error> {
        let mut settings = settings(self.geometry.size());
        settings.parent = Some(ParentWindowHandle::from_window(&parent));
        let (doorbell, keys) = (Arc::new(Revocable::new(doorbell)), Arc::<OfferedKeys>::default());
        let build = self.surface_builder(Owner::Host(doorbell.clone()), keys.clone());
        let native = system::create_window(settings, build)?;
        // On X11 this also waits for the window's loop to start, before which it cannot be stopped.
        native.with(baseview::Window::show).transpose()?;
        Ok(Open { native, doorbell, keys })
    }

    fn surface_builder(
        &self,
        owner: Owner,
        keys: Arc<OfferedKeys>,
    ) -> impl FnOnce(WindowContext) -> Result<GuardedHandler<Surface>, HandlerError> + use<> {
        let (instance, geometry) = (self.instance.clone(), self.geometry.clone());
        |window| GuardedHandler::build(|| Surface::new(window, instance, geometry, owner, keys))
    }

    /// Returns once the window will ring no more. It has gone by then too, except on Windows and
    /// macOS when this is not its thread: then it closes itself at its next pulse.
    pub fn close(&self) {
        let open = lock(&self.open).take();
        if let Some(open) = open {
            open.doorbell.revoke();
            // The window library passes on a panic of the window's thread here.
            catch_panic(|| drop(open));
        }
    }

    pub fn is_open(&self) -> bool {
        lock(&self.open).is_some()
    }

    fn native(&self) -> Option<Arc<Open>> {
        lock(&self.open).clone()
    }

    pub fn set_shown(&self, is_shown: bool) -> bool {
        let show = if is_shown { baseview::Window::show } else { baseview::Window::hide };
        self.native().and_then(|open| open.native.with(show)).is_some_and(|shown| shown.is_ok())
    }

    /// Says whether the editor takes a key that the host would otherwise use itself.
    pub fn offer_key(&self, key: Key, modifiers: Modifiers) -> bool {
        self.native().is_some_and(|open| open.keys.offer(key, modifiers))
    }

    /// For the host: the size that the window has, or the one that it wants to open with.
    pub fn size(&self) -> Size {
        if !self.is_open() {
            self.geometry.start_as_wanted();
        }
        self.geometry.size()
    }

    pub fn nearest_size(&self, size: Size) -> Size {
        self.geometry.nearest(size)
    }

    pub fn smallest_size(&self) -> Size {
        self.geometry.smallest()
    }

    /// Takes the size that the host has given the window, whatever it is.
    pub fn set_size(&self, size: Size) -> bool {
        let is_usable = Geometry::is_usable(size);
        if is_usable {
            self.geometry.take_size(size);
            self.resize_native();
        }
        is_usable
    }

    /// Says whether the host's scale is used.
    pub fn set_scale(&self, scale: f64) -> bool {
        !Size::IS_LOGICAL && self.geometry.set_host_scale(scale)
    }

    /// If zoom, corner, scale or a loaded song want another size, has the host asked for it.
    pub fn follow_view(&self, ask_host: impl FnOnce(Size) -> bool) {
        let has_new_size = self.is_open() && self.geometry.ask(ask_host);
        if has_new_size || self.is_resize_due.load(SeqCst) {
            self.resize_native();
        }
    }

    fn resize_native(&self) {
        let Some(open) = self.native() else { return };
        // An error does no harm, since the surface fits whatever size it ends up with.
        let attempt = open.native.with(|native| native.resize(self.geometry.size()));
        self.is_resize_due.store(attempt.is_none(), SeqCst);
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        self.close();
    }
}

fn settings(size: Size) -> WindowSettings {
    let settings = WindowSettings::new().with_title("Deltabend").with_size(size);
    settings.with_gl_config(GlConfig { depth_bits: 0, stencil_bits: 0, ..GlConfig::default() })
}

/// Shows the editor in a window of the program's own, until the user closes it.
#[cfg(feature = "standalone")]
pub(super) fn run_own_window(instance: Arc<Instance>) -> Result<(), Box<dyn std::error::Error>> {
    // SAFETY: this process is ours, so its awareness of the screens' scales is ours to set.
    unsafe { baseview::assume_standalone_in_process() };
    let window = Window::new(instance);
    let settings = settings(window.size()).with_min_size::<Size>(window.smallest_size());
    let build = window.surface_builder(Owner::Nobody, Arc::default());
    let native = baseview::Window::create(settings, build)?;
    Ok(native.run_until_closed()?)
}
