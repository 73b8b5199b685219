//! One instance as a CLAP host sees it.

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
use super::{audio, gui, is, params, ports, state};
use crate::params::lock;
use crate::plugin::effect::Deltabend;
use crate::plugin::gate::Gate;
use crate::plugin::instance::Instance;
use crate::plugin::panic_guard::guarded;
use crate::plugin::tail::ReportedTail;
use crate::plugin::window::{self, Window};

/// The framework's functions read nothing of a `clap_plugin` but its `plugin_data`, so they work
/// on our copy of it too. That copy comes first, and so its address is the relay's.
#[repr(C)]
pub(super) struct Relay {
    plugin: clap_plugin,
    framework: clap_plugin,
    /// `plugin_data` points to it.
    _wrapper: Arc<Wrapper<Deltabend>>,
    pub instance: Arc<Instance>,
    pub gate: Gate,
    pub host: Arc<ClapHost>,
    window: Mutex<Option<Arc<Window>>>,
    /// Runs while there is a window. Qtractor ignores `request_callback`, but has timers.
    timer: Mutex<Option<clap_id>>,
    /// Latency may only change in `activate`, so a new one needs a restart.
    latency: AtomicU32,
    may_ask_for_restart: AtomicBool,
    /// The tail that the host last read or was told to read.
    known_tail: AtomicU32,
    /// A state has been loaded, and the host has yet to be told to read the parameters.
    has_new_values: AtomicBool,
}

/// Often enough for the host's window to follow a drag of the corner.
const TIMER_MILLISECONDS: u32 = 40;

static TIMER: clap_plugin_timer_support = clap_plugin_timer_support { on_timer: Some(on_timer) };
static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };

/// The framework gets this host, which ignores every call. It would panic at a function that a real
/// host leaves null.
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

impl Relay {
    /// # Safety
    /// `host` stays valid until the plugin is destroyed.
    pub unsafe fn create(host: *const clap_host) -> *const clap_plugin {
        let instance = Arc::<Instance>::default();
        // SAFETY: the stub is static.
        let wrapper = instance.lend_to(|| unsafe { Wrapper::<Deltabend>::new(&STUB_HOST) });
        // SAFETY: the caller's promise.
        let host = unsafe { ClapHost::new(host) };
        let framework = *wrapper.clap_plugin.borrow();
        let plugin = clap_plugin {
            desc: framework.desc,
            plugin_data: framework.plugin_data,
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
        let relay = Relay {
            plugin,
            framework,
            _wrapper: wrapper,
            gate: Gate::new(instance.clone()),
            instance,
            host: Arc::new(host),
            window: Mutex::default(),
            timer: Mutex::default(),
            latency: AtomicU32::new(0),
            may_ask_for_restart: AtomicBool::new(false),
            known_tail: AtomicU32::new(ReportedTail::ENDLESS),
            has_new_values: AtomicBool::new(false),
        };
        Box::into_raw(Box::new(relay)).cast()
    }

    /// # Safety
    /// `plugin` came from `create`, and is not destroyed while the result is used.
    pub unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Relay {
        // SAFETY: `create` gave the address of a relay.
        unsafe { &*plugin.cast() }
    }

    /// Runs a host's call under the panic guard. Gives `fallback` if it panics or has no plugin.
    ///
    /// # Safety
    /// `plugin` is null, or as for `of`.
    pub unsafe fn enter<T: Copy>(
        plugin: *const clap_plugin,
        fallback: T,
        work: impl FnOnce(&Relay) -> T,
    ) -> T {
        if plugin.is_null() {
            return fallback;
        }
        // SAFETY: the caller's promise.
        guarded(fallback, || work(unsafe { Relay::of(plugin) }))
    }

    /// # Safety
    /// `T` is the extension that `id` names.
    pub unsafe fn framework_extension<T: Copy>(&self, id: &CStr) -> Option<T> {
        let get = self.framework.get_extension?;
        // SAFETY: the framework answers with null or with that extension.
        unsafe { get(&self.plugin, id.as_ptr()).cast::<T>().as_ref().copied() }
    }

    /// No lock is held while the window is used, since the host may call back in.
    pub fn window(&self) -> Option<Arc<Window>> {
        lock(&self.window).clone()
    }

    /// Main thread. Fails if there is one already.
    pub fn create_window(&self) -> bool {
        let is_new = self.window().is_none();
        if is_new {
            *lock(&self.window) = Some(Arc::new(Window::new(self.instance.clone())));
            *lock(&self.timer) = self.host.start_timer(TIMER_MILLISECONDS);
        }
        is_new
    }

    /// Main thread.
    pub fn destroy_window(&self) {
        let (window, timer) = (lock(&self.window).take(), lock(&self.timer).take());
        timer.inspect(|&timer| self.host.stop_timer(timer));
        window.inspect(|window| window.close());
    }

    /// Any thread.
    pub fn restart_for_new_latency(&self) {
        if self.instance.latency() != self.latency.load(SeqCst)
            && self.may_ask_for_restart.swap(false, SeqCst)
        {
            self.host.request_restart();
        }
    }

    /// Any thread, since not every host loads a state on the main one.
    pub fn announce_new_values(&self) {
        self.has_new_values.store(true, SeqCst);
        if self.host.is_main_thread() {
            self.deliver_news();
        } else {
            self.host.request_callback();
        }
    }

    /// Main thread.
    pub fn deliver_news(&self) {
        if self.has_new_values.swap(false, SeqCst) {
            self.host.rescan_values();
        }
        if let Some(window) = self.window() {
            window.follow_view(|size| self.host.request_resize(size));
        }
        let outbox = &self.instance.shared.outbox;
        if outbox.has_gestures() {
            self.host.request_flush();
        }
        if outbox.take_song_change() {
            self.host.mark_dirty();
            // It may be a file, which a sleeping plugin would not play.
            self.host.request_process();
        }
        if self.instance.shared.keyboard.has_news() {
            self.host.request_process();
        }
        self.restart_for_new_latency();
    }

    /// Audio thread. A tail that only wavers with the rate is not worth a call for each buffer.
    pub fn announce_new_tail(&self) {
        let (tail, known) = (self.instance.tail.get(), self.known_tail.load(SeqCst));
        if tail > known || (known == ReportedTail::ENDLESS && tail != known) {
            self.known_tail.store(tail, SeqCst);
            self.host.tail_changed();
        }
    }
}

/// Makes the host's call of a function in one of the framework's extensions, under the panic guard.
/// The result is the type's default if there is no such function.
macro_rules! forward {
    ($id:ident, $extension:ty, $function:ident($plugin:ident $(, $argument:ident)*)) => {
        // SAFETY: the module's contract. The id names that type, and the host's call is handed on
        // as it came.
        unsafe {
            Relay::enter($plugin, Default::default(), |relay| {
                let extension = relay.framework_extension::<$extension>($id);
                let function = extension.and_then(|it| it.$function);
                function.map(|function| function($plugin $(, $argument)*)).unwrap_or_default()
            })
        }
    };
}
pub(super) use forward;

impl window::Doorbell for ClapHost {
    fn ring(&self) {
        self.request_callback();
    }
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    let init = |relay: &Relay| {
        relay.host.find_extensions();
        true
    };
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, false, init) }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    if plugin.is_null() {
        return;
    }
    // Not every host deactivates the plugin or closes the editor first.
    // SAFETY: the module's contract. `create` made the box, and the host never uses it again.
    unsafe {
        deactivate(plugin);
        Relay::enter(plugin, (), Relay::destroy_window);
        guarded((), || drop(Box::from_raw(plugin.cast::<Relay>().cast_mut())));
    }
}

/// Buffers of any length are played, so the host's bounds on it are not needed.
unsafe extern "C" fn activate(plugin: *const clap_plugin, rate: f64, _: u32, _: u32) -> bool {
    let activate = |relay: &Relay| {
        if !relay.gate.set_sample_rate(rate) {
            return false;
        }
        relay.gate.set_active(true);
        let latency = relay.instance.latency();
        if relay.latency.swap(latency, SeqCst) != latency {
            relay.host.latency_changed();
        }
        relay.may_ask_for_restart.store(true, SeqCst);
        true
    };
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, false, activate) }
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    let deactivate = |relay: &Relay| {
        relay.may_ask_for_restart.store(false, SeqCst);
        relay.gate.set_active(false);
    };
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, (), deactivate) }
}

/// There is no `render` extension: a bounce sounds the same as playback, and the framework's would
/// ask for a restart at each change of mode.
unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    let find = |relay: &Relay| {
        // SAFETY: the module's contract.
        let is_asked = |name: &CStr| unsafe { is(id, name) };
        // The framework's functions for these check their arguments, and only copy a page.
        if is_asked(CLAP_EXT_REMOTE_CONTROLS) {
            // SAFETY: the host's call, handed on as it came.
            return relay.framework.get_extension.map_or(null(), |get| unsafe { get(plugin, id) });
        }
        let ours: [(_, *const c_void); 9] = [
            (CLAP_EXT_AUDIO_PORTS, (&raw const ports::AUDIO).cast()),
            (CLAP_EXT_AUDIO_PORTS_CONFIG, (&raw const ports::LAYOUTS).cast()),
            (CLAP_EXT_GUI, (&raw const gui::EXTENSION).cast()),
            (CLAP_EXT_LATENCY, (&raw const LATENCY).cast()),
            (CLAP_EXT_NOTE_PORTS, (&raw const ports::NOTES).cast()),
            (CLAP_EXT_PARAMS, (&raw const params::EXTENSION).cast()),
            (CLAP_EXT_STATE, (&raw const state::EXTENSION).cast()),
            (CLAP_EXT_TAIL, (&raw const TAIL).cast()),
            (CLAP_EXT_TIMER_SUPPORT, (&raw const TIMER).cast()),
        ];
        ours.into_iter().find(|(name, _)| is_asked(name)).map_or(null(), |(_, found)| found)
    };
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, null(), find) }
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, (), Relay::deliver_news) }
}

unsafe extern "C" fn on_timer(plugin: *const clap_plugin, _: clap_id) {
    // SAFETY: the module's contract.
    unsafe { on_main_thread(plugin) }
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, 0, |relay| relay.latency.load(SeqCst)) }
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    let read = |relay: &Relay| {
        let tail = relay.instance.tail.get();
        relay.known_tail.store(tail, SeqCst);
        tail
    };
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, ReportedTail::ENDLESS, read) }
}
