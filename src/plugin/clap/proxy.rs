//! The `clap_plugin` that the host holds: a proxy that handles most calls itself, and forwards the
//! rest to nice-plug's `clap_plugin`.
//!
//! This file has the plugin's lifecycle, its table of extensions and its notifications to the host.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use clap_sys::ext::audio_ports::CLAP_EXT_AUDIO_PORTS;
use clap_sys::ext::audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG;
use clap_sys::ext::gui::CLAP_EXT_GUI;
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::note_ports::CLAP_EXT_NOTE_PORTS;
use clap_sys::ext::params::CLAP_EXT_PARAMS;
use clap_sys::ext::preset_load::{CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT};
use clap_sys::ext::remote_controls::CLAP_EXT_REMOTE_CONTROLS;
use clap_sys::ext::state::CLAP_EXT_STATE;
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::ext::timer_support::{CLAP_EXT_TIMER_SUPPORT, clap_plugin_timer_support};
use clap_sys::host::clap_host;
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;
use clap_sys::version::CLAP_VERSION;
use nice_plug::wrapper::clap::Wrapper;

use super::host::ClapHost;
use super::{audio, c_str_eq, gui, params, ports, preset_load, state};
use crate::params::lock;
use crate::plugin::effect::Deltabend;
use crate::plugin::instance::Instance;
use crate::plugin::panic_guard::guarded;
use crate::plugin::sync_processor::SyncProcessor;
use crate::plugin::tail::ReportedTail;
use crate::plugin::window::{self, Window};

/// One plugin instance. `plugin` is the first field, so the host's pointer is also the proxy's.
#[repr(C)]
pub(super) struct ClapProxy {
    plugin: clap_plugin,
    /// nice-plug's plugin. Its functions read only `plugin_data`, so they also accept our `plugin`.
    inner: clap_plugin,
    /// Keeps alive what `plugin_data` points to.
    _wrapper: Arc<Wrapper<Deltabend>>,
    pub instance: Arc<Instance>,
    pub processor: SyncProcessor,
    pub host: Arc<ClapHost>,
    window: Mutex<Option<Arc<Window>>>,
    /// A host timer that calls `notify_host` while there is a window. It is a fallback for hosts
    /// that ignore `request_callback`, such as Qtractor.
    timer: Mutex<Option<clap_id>>,
    /// The reported latency, in frames. CLAP lets it change only in `activate`, so a new latency
    /// needs a restart by the host.
    latency: AtomicU32,
    may_request_restart: AtomicBool,
    /// The tail that the host last read or was told to read, in frames.
    known_tail: AtomicU32,
    /// Set when a state has been loaded and the host has not yet been told to rescan the values.
    has_new_values: AtomicBool,
}

/// The timer's period, short enough for the host's window to follow a drag of the resize corner.
const TIMER_MILLISECONDS: u32 = 40;

static TIMER: clap_plugin_timer_support = clap_plugin_timer_support { on_timer: Some(on_timer) };
static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };

/// The host that nice-plug is given, which ignores every call. A real host may leave functions
/// null, and nice-plug would panic on those.
static STUB_HOST: clap_host = {
    extern "C" fn ignore(_: *const clap_host) {}
    extern "C" fn no_extension(_: *const clap_host, _: *const c_char) -> *const c_void {
        null()
    }
    let blank = c"".as_ptr();
    clap_host {
        clap_version: CLAP_VERSION,
        host_data: null_mut(),
        name: blank,
        vendor: blank,
        url: blank,
        version: blank,
        get_extension: Some(no_extension),
        request_restart: Some(ignore),
        request_process: Some(ignore),
        request_callback: Some(ignore),
    }
};

impl ClapProxy {
    /// # Safety
    /// `host` stays valid until the plugin is destroyed.
    pub unsafe fn create(host: *const clap_host) -> *const clap_plugin {
        let instance = Arc::<Instance>::default();
        // SAFETY: the stub host is static, so it outlives the wrapper.
        let wrapper = instance.inject(|| unsafe { Wrapper::<Deltabend>::new(&STUB_HOST) });
        // SAFETY: guaranteed by the caller.
        let host = unsafe { ClapHost::new(host) };
        let inner = *wrapper.clap_plugin.borrow();
        let plugin = clap_plugin {
            desc: inner.desc,
            plugin_data: inner.plugin_data,
            init: Some(init),
            destroy: Some(destroy),
            activate: Some(activate),
            deactivate: Some(deactivate),
            start_processing: Some(audio::start_processing),
            stop_processing: Some(audio::stop_processing),
            reset: Some(audio::reset),
            process: Some(audio::process),
            get_extension: Some(get_extension),
            on_main_thread: Some(on_main_thread),
        };
        let proxy = ClapProxy {
            plugin,
            inner,
            _wrapper: wrapper,
            processor: SyncProcessor::new(instance.clone()),
            instance,
            host: Arc::new(host),
            window: Mutex::default(),
            timer: Mutex::default(),
            latency: AtomicU32::new(0),
            may_request_restart: AtomicBool::new(false),
            known_tail: AtomicU32::new(ReportedTail::INFINITE),
            has_new_values: AtomicBool::new(false),
        };
        Box::into_raw(Box::new(proxy)).cast()
    }

    /// Runs a host's call under the panic guard. Returns `fallback` on a panic or a null `plugin`.
    ///
    /// # Safety
    /// `plugin` is null, or came from `create` and is not destroyed during the call.
    pub unsafe fn enter<T>(
        plugin: *const clap_plugin,
        fallback: T,
        work: impl FnOnce(&ClapProxy) -> T,
    ) -> T {
        // SAFETY: guaranteed by the caller, and `create` returns the address of a proxy.
        let Some(proxy) = (unsafe { plugin.cast::<ClapProxy>().as_ref() }) else { return fallback };
        guarded(fallback, || work(proxy))
    }

    /// # Safety
    /// `T` is the extension that `id` names.
    pub unsafe fn inner_extension<T: Copy>(&self, id: &CStr) -> Option<T> {
        let get = self.inner.get_extension?;
        // SAFETY: nice-plug returns null or a pointer to that extension.
        unsafe { get(&self.plugin, id.as_ptr()).cast::<T>().as_ref().copied() }
    }

    /// Returns a clone, so that no lock is held while the window is used: the host may re-enter.
    pub fn window(&self) -> Option<Arc<Window>> {
        lock(&self.window).clone()
    }

    /// Returns `false` if there is a window already. Main thread only.
    pub fn create_window(&self) -> bool {
        let is_new = self.window().is_none();
        if is_new {
            *lock(&self.window) = Some(Arc::new(Window::new(self.instance.clone())));
            *lock(&self.timer) = self.host.start_timer(TIMER_MILLISECONDS);
        }
        is_new
    }

    /// Closes the window and stops its timer. Main thread only.
    pub fn destroy_window(&self) {
        let window = lock(&self.window).take();
        let timer = lock(&self.timer).take();
        if let Some(timer) = timer {
            self.host.stop_timer(timer);
        }
        if let Some(window) = window {
            window.close();
        }
    }

    /// Requests a restart if the latency has changed, at most once per activation. Any thread.
    pub fn restart_for_new_latency(&self) {
        if self.instance.latency() != self.latency.load(SeqCst)
            && self.may_request_restart.swap(false, SeqCst)
        {
            self.host.request_restart();
        }
    }

    /// Makes the host reread the parameters after a state or a preset is loaded. Any thread.
    pub fn report_new_sound(&self) {
        // It may have brought a file or a frozen slice, which a sleeping plugin would not play.
        self.instance.tail.set_unknown();
        self.host.request_process();
        self.has_new_values.store(true, SeqCst);
        if self.host.is_main_thread() {
            self.notify_host();
        } else {
            self.host.request_callback();
        }
    }

    /// Makes all pending notifications and requests to the host. Main thread only.
    pub fn notify_host(&self) {
        if self.has_new_values.swap(false, SeqCst) {
            self.host.rescan_values();
        }
        if let Some(window) = self.window() {
            window.sync_size(|size| self.host.request_resize(size));
        }
        let outbox = &self.instance.shared.outbox;
        if outbox.has_gestures() {
            self.host.request_flush();
        }
        if outbox.take_state_changed() {
            self.host.mark_dirty();
            // The change may be a newly loaded file, which a sleeping plugin would not play.
            self.host.request_process();
        }
        if self.instance.shared.keyboard.has_pending() {
            self.host.request_process();
        }
        self.restart_for_new_latency();
    }

    /// Tells the host if the tail has grown, or is no longer infinite. Audio thread only. Any other
    /// shortening is not reported, or a modulated codec rate would cause a call for every buffer.
    pub fn report_new_tail(&self) {
        let tail = self.instance.tail.get();
        let known = self.known_tail.load(SeqCst);
        if tail > known || (known == ReportedTail::INFINITE && tail != known) {
            self.known_tail.store(tail, SeqCst);
            self.host.tail_changed();
        }
    }
}

/// Forwards the host's call to a function of one of nice-plug's extensions, under the panic guard.
/// Evaluates to the result type's default if there is no such function.
macro_rules! forward {
    ($id:ident, $extension:ty, $function:ident($plugin:ident $(, $argument:ident)*)) => {
        // SAFETY: CLAP guarantees that the pointers are null or valid, and they are forwarded
        // unchanged. The id names that extension type.
        unsafe {
            ClapProxy::enter($plugin, Default::default(), |proxy| {
                let extension = proxy.inner_extension::<$extension>($id);
                let function = extension.and_then(|it| it.$function);
                function.map(|function| function($plugin $(, $argument)*)).unwrap_or_default()
            })
        }
    };
}
pub(super) use forward;

impl window::MainThreadWaker for ClapHost {
    fn wake(&self) {
        self.request_callback();
    }
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    let init = |proxy: &ClapProxy| {
        proxy.host.find_extensions();
        true
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, false, init) }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // Not every host deactivates the plugin or closes the editor first.
    // SAFETY: `plugin` is null or the box that `create` made, and the host never uses it again.
    unsafe {
        deactivate(plugin);
        ClapProxy::enter(plugin, (), ClapProxy::destroy_window);
        if !plugin.is_null() {
            guarded((), || drop(Box::from_raw(plugin.cast::<ClapProxy>().cast_mut())));
        }
    }
}

/// Ignores the host's minimum and maximum buffer length, since any length can be processed.
unsafe extern "C" fn activate(plugin: *const clap_plugin, rate: f64, _: u32, _: u32) -> bool {
    let activate = |proxy: &ClapProxy| {
        if !proxy.processor.set_sample_rate(rate) {
            return false;
        }
        proxy.processor.set_active(true);
        let latency = proxy.instance.latency();
        if proxy.latency.swap(latency, SeqCst) != latency {
            proxy.host.latency_changed();
        }
        proxy.may_request_restart.store(true, SeqCst);
        true
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, false, activate) }
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    let deactivate = |proxy: &ClapProxy| {
        proxy.may_request_restart.store(false, SeqCst);
        proxy.processor.set_active(false);
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, (), deactivate) }
}

/// Looks up an extension. `render` is left out: an offline render sounds the same as playback, and
/// nice-plug's version would request a restart at each change of mode.
unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    let find = |proxy: &ClapProxy| {
        // SAFETY: CLAP guarantees that the host's pointers are null or valid.
        let is_asked = |name: &CStr| unsafe { c_str_eq(id, name) };
        // nice-plug's remote controls are safe to expose: they check arguments and only copy data.
        if is_asked(CLAP_EXT_REMOTE_CONTROLS) {
            // SAFETY: the host's arguments are forwarded unchanged.
            return proxy.inner.get_extension.map_or(null(), |get| unsafe { get(plugin, id) });
        }
        let ours: [(_, *const c_void); 11] = [
            (CLAP_EXT_AUDIO_PORTS, (&raw const ports::AUDIO).cast()),
            (CLAP_EXT_AUDIO_PORTS_CONFIG, (&raw const ports::LAYOUTS).cast()),
            (CLAP_EXT_GUI, (&raw const gui::EXTENSION).cast()),
            (CLAP_EXT_LATENCY, (&raw const LATENCY).cast()),
            (CLAP_EXT_NOTE_PORTS, (&raw const ports::NOTES).cast()),
            (CLAP_EXT_PARAMS, (&raw const params::EXTENSION).cast()),
            (CLAP_EXT_PRESET_LOAD, (&raw const preset_load::EXTENSION).cast()),
            (CLAP_EXT_PRESET_LOAD_COMPAT, (&raw const preset_load::EXTENSION).cast()),
            (CLAP_EXT_STATE, (&raw const state::EXTENSION).cast()),
            (CLAP_EXT_TAIL, (&raw const TAIL).cast()),
            (CLAP_EXT_TIMER_SUPPORT, (&raw const TIMER).cast()),
        ];
        ours.into_iter().find(|(name, _)| is_asked(name)).map_or(null(), |(_, found)| found)
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, null(), find) }
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    let notify = |proxy: &ClapProxy| {
        proxy.notify_host();
        Some((proxy.window()?.host_menu()?, proxy.host.clone()))
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    let menu = unsafe { ClapProxy::enter(plugin, None, notify) };
    // The proxy is not borrowed here, since the host may destroy it while its menu is open.
    if let Some((menu, host)) = menu {
        guarded((), || menu.serve(|| host.can_pop_up_menu(), |request| host.pop_up_menu(request)));
    }
}

unsafe extern "C" fn on_timer(plugin: *const clap_plugin, _: clap_id) {
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { on_main_thread(plugin) }
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, 0, |proxy| proxy.latency.load(SeqCst)) }
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    let read = |proxy: &ClapProxy| {
        let tail = proxy.instance.tail.get();
        proxy.known_tail.store(tail, SeqCst);
        tail
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, ReportedTail::INFINITE, read) }
}
