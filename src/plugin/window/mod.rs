//! The editor in a window, in any format and on any system.
//!
//! `Window` is the half that the host's main thread works. `Surface` is the half that draws and
//! takes input, which on X11 has a thread of its own. Neither calls the host: the surface rings a
//! `Doorbell`, and the format then comes to ask what is new.

mod dialog;
mod geometry;
mod input;
mod kept_picture;
mod painter;
mod rehearsal;
mod surface;
mod surroundings;
mod system;

use std::sync::{Arc, Mutex};

use baseview::dpi::NativeSize;
use baseview::gl::GlConfig;
use baseview::{ParentWindowHandle, WindowSettings};

use super::instance::Instance;
use crate::params::lock;
use geometry::Geometry;
use rehearsal::Rehearsal;
use surface::{Owner, Surface};
#[cfg(any(windows, target_os = "macos"))]
pub(super) use system::keep_library_loaded;
pub(super) use system::{Parent, is_supported};

/// In the system's own measure: points on macOS, and pixels elsewhere.
pub(super) type Size = NativeSize<u32>;

/// Asks the format to deliver the outbox and to call `Window::follow_view`, on the main thread.
pub(super) trait Doorbell: Send + Sync {
    fn ring(&self);
}

/// No lock is held while the host or the system is called, since either may call back in.
pub(super) struct Window {
    instance: Arc<Instance>,
    geometry: Arc<Geometry>,
    open: Mutex<Option<Arc<Open>>>,
}

struct Open {
    native: baseview::Window,
    /// Dropped after the window, it waits until nothing is left of that.
    _presence: system::Presence,
}

// SAFETY: both formats have the host work a plugin's window from the main thread alone. The
// `Window` around this only passes through other threads as part of the instance.
unsafe impl Send for Open {}
// SAFETY: as for `Send`.
unsafe impl Sync for Open {}

impl Window {
    pub fn new(instance: Arc<Instance>) -> Window {
        let geometry = Arc::new(Geometry::new(instance.shared.clone(), system::screen_scale()));
        Window { instance, geometry, open: Mutex::default() }
    }

    /// Says whether the window is there. If not, the log says why.
    pub fn open(&self, parent: Parent, doorbell: Arc<dyn Doorbell>) -> bool {
        if self.native().is_some() {
            return false;
        }
        // The editor starts threads that may outlive the instance, as a file dialog's does.
        system::keep_library_loaded();
        let mut settings = settings(self.geometry.size());
        settings.parent = Some(ParentWindowHandle::from_window(&parent));
        let opened = self.create(settings, Owner::Host(doorbell));
        let opened = opened.inspect_err(|error| nice_plug::nice_error!("No editor: {error}"));
        *lock(&self.open) = opened.ok().map(Arc::new);
        self.native().is_some()
    }

    fn create(&self, settings: WindowSettings, owner: Owner) -> Result<Open, baseview::Error> {
        let (instance, geometry) = (self.instance.clone(), self.geometry.clone());
        let rehearsal = Rehearsal::begin(instance.shared.clone(), &geometry, owner.has_song());
        let (native, presence) = system::create_window(settings, move |window| {
            Surface::new(window, instance, geometry, owner, rehearsal)
        })?;
        let open = Open { native, _presence: presence };
        // On X11 this also waits for the window's loop to start, before which it cannot be stopped.
        open.native.show()?;
        Ok(open)
    }

    /// Returns once the window has gone and will ring no more.
    pub fn close(&self) {
        let open = lock(&self.open).take();
        drop(open);
    }

    fn native(&self) -> Option<Arc<Open>> {
        lock(&self.open).clone()
    }

    pub fn set_shown(&self, is_shown: bool) -> bool {
        let show = if is_shown { baseview::Window::show } else { baseview::Window::hide };
        self.native().is_some_and(|open| show(&open.native).is_ok())
    }

    /// For the host: the size that the window has, or the one that it wants to open with.
    pub fn size(&self) -> Size {
        if self.native().is_none() {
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
        if self.native().is_some() && self.geometry.ask(ask_host) {
            self.resize_native();
        }
    }

    fn resize_native(&self) {
        // The surface fits whatever size it ends up with.
        let _ = self.native().map(|open| open.native.resize(self.geometry.size()));
    }
}

fn settings(size: Size) -> WindowSettings {
    let settings = WindowSettings::new().with_title("Deltabend").with_size(size);
    settings.with_gl_config(GlConfig { depth_bits: 0, stencil_bits: 0, ..GlConfig::default() })
}

/// Shows the editor in a window of the program's own, until the user closes it.
#[cfg(feature = "standalone")]
pub(super) fn run_own_window(instance: Arc<Instance>) -> Result<(), Box<dyn std::error::Error>> {
    if !is_supported() {
        return Err("it needs macOS 14 or later".into());
    }
    // SAFETY: this process is ours, so its awareness of the screens' scales is ours to set.
    unsafe { baseview::assume_standalone_in_process() };
    let window = Window::new(instance);
    let settings = settings(window.size()).with_min_size::<Size>(window.smallest_size());
    Ok(window.create(settings, Owner::Nobody)?.native.run_until_closed()?)
}
