//! The editor's window, for every plugin format and platform. See docs/developers/window-layer.md.
//!
//! The host opens, resizes and closes a `Window`. Its `EditorHandler` draws and takes input, on X11
//! in a thread of its own. Neither calls the host: the handler wakes the main thread, where the
//! CLAP or VST3 code collects the pending changes.

mod editor_handler;
mod editor_host;
mod guarded_handler;
mod host_menu;
mod input;
mod offered_keys;
mod offscreen_buffer;
mod painter;
mod revocable;
mod shared_window_state;
mod size_negotiator;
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
use crate::engine::Control;
use crate::params::lock;
use editor_handler::{EditorHandler, Owner};
use guarded_handler::GuardedHandler;
pub(super) use host_menu::{HostMenu, MenuRequest};
pub(super) use offered_keys::editing_shortcut;
pub(super) use revocable::Revocable;
use shared_window_state::SharedWindowState;
use size_negotiator::SizeNegotiator;
pub(super) use system::Parent;
#[cfg(any(windows, target_os = "macos"))]
pub(super) use system::keep_library_loaded;

/// A size in the platform's native units: points on macOS, and pixels elsewhere.
pub(super) type Size = NativeSize<u32>;

/// Asks the CLAP or VST3 code to notify the host and call `Window::sync_size`, on the main thread.
pub(super) trait MainThreadWaker: Send + Sync {
    fn wake(&self);
}

/// The host's handle to the editor's window, open or not. Any thread may call any method. `open` is
/// never locked while the host or the window system is called, since either may re-enter.
pub(super) struct Window {
    instance: Arc<Instance>,
    sizing: Arc<SizeNegotiator>,
    open: Mutex<Option<Arc<OpenWindow>>>,
    /// The thread on which the host created the editor.
    main_thread: ThreadId,
    /// Set when a new size arrived on a thread that may not touch the native window.
    is_resize_due: AtomicBool,
}

struct OpenWindow {
    native: system::NativeWindow,
    /// The editor's link to the main thread. Once it is revoked, the handler closes its own window.
    waker: Arc<Revocable<Arc<dyn MainThreadWaker>>>,
    window_state: Arc<SharedWindowState>,
}

impl Window {
    pub fn new(instance: Arc<Instance>) -> Window {
        let sizing = SizeNegotiator::new(instance.shared.clone(), system::screen_scale());
        sizing.set_work_area(system::primary_work_area());
        Window {
            sizing: Arc::new(sizing),
            instance,
            open: Mutex::default(),
            main_thread: thread::current().id(),
            is_resize_due: AtomicBool::new(false),
        }
    }

    /// Whether the caller may make the calls that a host reserves for its main thread.
    pub fn is_on_main_thread(&self) -> bool {
        thread::current().id() == self.main_thread
    }

    /// Opens the window in `parent`. Returns `false` if one is open, or after logging an error.
    pub fn open(&self, parent: Parent, waker: Arc<dyn MainThreadWaker>) -> bool {
        if self.is_open() {
            return false;
        }
        // The editor starts threads that may outlive the instance, such as a file dialog's.
        system::keep_library_loaded();
        let opened = self.create(parent, waker);
        let opened = opened.inspect_err(|error| nice_plug::nice_error!("No editor: {error}"));
        let Ok(opened) = opened.map(Arc::new) else { return false };
        // If another thread has opened a window meanwhile, ours is dropped and so closes.
        Arc::ptr_eq(lock(&self.open).get_or_insert_with(|| opened.clone()), &opened)
    }

    fn create(
        &self,
        parent: Parent,
        waker: Arc<dyn MainThreadWaker>,
    ) -> Result<OpenWindow, baseview::Error> {
        let mut settings = settings(self.sizing.size());
        settings.parent = Some(ParentWindowHandle::from_window(&parent));
        let waker = Arc::new(Revocable::new(waker));
        let window_state = Arc::<SharedWindowState>::default();
        let build = self.handler_builder(Owner::Host(waker.clone()), window_state.clone());
        let native = system::create_window(settings, build)?;
        // On X11, `show` also waits for baseview's event loop, which cannot be stopped until it
        // runs.
        native.with(baseview::Window::show).transpose()?;
        Ok(OpenWindow { native, waker, window_state })
    }

    fn handler_builder(
        &self,
        owner: Owner,
        window_state: Arc<SharedWindowState>,
    ) -> impl FnOnce(WindowContext) -> Result<GuardedHandler<EditorHandler>, HandlerError> + use<>
    {
        let (instance, sizing) = (self.instance.clone(), self.sizing.clone());
        |window| {
            GuardedHandler::build(|| {
                EditorHandler::new(window, instance, sizing, owner, window_state)
            })
        }
    }

    /// Closes the window, and returns once it can no longer use its waker. On Windows and macOS, a
    /// call from another thread leaves the window to close itself at its next timer event.
    pub fn close(&self) {
        let open = lock(&self.open).take();
        if let Some(open) = open {
            open.waker.revoke();
            // baseview rethrows a panic of the window's thread here.
            catch_panic(|| drop(open));
        }
    }

    pub fn is_open(&self) -> bool {
        lock(&self.open).is_some()
    }

    fn current(&self) -> Option<Arc<OpenWindow>> {
        lock(&self.open).clone()
    }

    pub fn set_shown(&self, is_shown: bool) -> bool {
        let show = if is_shown { baseview::Window::show } else { baseview::Window::hide };
        self.current().and_then(|open| open.native.with(show)).is_some_and(|shown| shown.is_ok())
    }

    /// Returns whether the editor takes a key that the host would otherwise use itself.
    pub fn offer_key(&self, key: Key, modifiers: Modifiers) -> bool {
        self.current().is_some_and(|open| open.window_state.keys.offer(key, modifiers))
    }

    /// The open window's requests for the host's menu.
    pub fn host_menu(&self) -> Option<Arc<HostMenu>> {
        Some(self.current()?.window_state.menu.clone())
    }

    /// The control that is shown at a position in the window, in native units.
    pub fn control_at(&self, x: i32, y: i32) -> Option<Control> {
        self.current()?.window_state.control_at(egui::pos2(x as f32, y as f32))
    }

    /// The size to report to the host: the current one, or the one that the window will open with.
    pub fn size(&self) -> Size {
        if !self.is_open() {
            self.sizing.adopt_wanted_size();
        }
        self.sizing.size()
    }

    /// The allowed size that is nearest to `size`.
    pub fn constrain_size(&self, size: Size) -> Size {
        self.sizing.constrain(size)
    }

    pub fn min_size(&self) -> Size {
        self.sizing.min_size()
    }

    /// Applies a size that the host has set, even one outside the editor's preferred bounds.
    pub fn set_size(&self, size: Size) -> bool {
        let is_usable = SizeNegotiator::is_usable(size);
        if is_usable {
            self.sizing.set_size(size);
            self.resize_native();
        }
        is_usable
    }

    /// Returns whether the host's scale is used, which it is not on macOS.
    pub fn set_scale(&self, scale: f64) -> bool {
        !Size::IS_LOGICAL && self.sizing.set_host_scale(scale)
    }

    /// Asks the host for a new size if the zoom, the resize corner, the scale or a loaded state
    /// calls for one, and applies the result.
    pub fn sync_size(&self, ask_host: impl FnOnce(Size) -> bool) {
        let has_new_size = self.is_open() && self.sizing.request_wanted_size(ask_host);
        if has_new_size || self.is_resize_due.load(SeqCst) {
            self.resize_native();
        }
    }

    fn resize_native(&self) {
        let Some(open) = self.current() else { return };
        // An error does no harm, since the editor adapts to whatever size the window has.
        let attempt = open.native.with(|native| native.resize(self.sizing.size()));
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

/// Shows the editor in the standalone program's top-level window, until the user closes it.
#[cfg(feature = "standalone")]
pub(super) fn run_standalone_window(
    instance: Arc<Instance>,
) -> Result<(), Box<dyn std::error::Error>> {
    // SAFETY: we own this process, so baseview may set its DPI awareness.
    unsafe { baseview::assume_standalone_in_process() };
    let window = Window::new(instance);
    let settings = settings(window.size()).with_min_size::<Size>(window.min_size());
    let build = window.handler_builder(Owner::Standalone, Arc::default());
    let native = baseview::Window::create(settings, build)?;
    Ok(native.run_until_closed()?)
}
