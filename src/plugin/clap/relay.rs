//! One instance as a CLAP host sees it.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use clap_sys::ext::audio_ports::CLAP_EXT_AUDIO_PORTS;
use clap_sys::ext::gui::CLAP_EXT_GUI;
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::params::CLAP_EXT_PARAMS;
use clap_sys::ext::state::CLAP_EXT_STATE;
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::ext::timer_support::{CLAP_EXT_TIMER_SUPPORT, clap_plugin_timer_support};
use clap_sys::host::clap_host;
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use nice_plug::wrapper::clap::Wrapper;

use super::host::ClapHost;
use super::{gui, is, notes, params, ports, state, transport};
use crate::params::lock;
use crate::plugin::effect::Deltabend;
use crate::plugin::instance::Instance;
use crate::plugin::tail::ReportedTail;
use crate::plugin::window::{self, Window};

/// The framework's functions read nothing of a `clap_plugin` but its `plugin_data`, so they work
/// on our copy of it too. That copy comes first, and so its address is the relay's.
#[repr(C)]
pub(super) struct Relay {
    plugin: clap_plugin,
    framework: clap_plugin,
    pub instance: Arc<Instance>,
    pub host: Arc<ClapHost>,
    window: Mutex<Option<Arc<Window>>>,
    /// Runs while there is a window. Qtractor ignores `request_callback`, but has timers.
    timer: Mutex<Option<clap_id>>,
    /// Latency may only change in `activate`, so a new one needs a restart.
    latency: AtomicU32,
    may_ask_for_restart: AtomicBool,
    /// The tail that the host last read or was told to read.
    known_tail: AtomicU32,
}

/// Often enough for the host's window to follow a drag of the corner.
const TIMER_MILLISECONDS: u32 = 40;

static TIMER: clap_plugin_timer_support = clap_plugin_timer_support { on_timer: Some(on_timer) };
static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };

impl Relay {
    /// # Safety
    /// `host` stays valid until the plugin is destroyed.
    pub unsafe fn create(host: *const clap_host) -> *const clap_plugin {
        let instance = Arc::<Instance>::default();
        // SAFETY: the caller's promise, for both.
        let (wrapper, host) =
            unsafe { (instance.lend_to(|| Wrapper::<Deltabend>::new(host)), ClapHost::new(host)) };
        let framework = *wrapper.clap_plugin.borrow();
        // The framework's `destroy` takes this reference back.
        std::mem::forget(wrapper);
        let plugin = clap_plugin {
            init: Some(init),
            destroy: Some(destroy),
            activate: Some(activate),
            deactivate: Some(deactivate),
            process: Some(process),
            get_extension: Some(get_extension),
            on_main_thread: Some(on_main_thread),
            ..framework
        };
        let relay = Relay {
            plugin,
            framework,
            instance,
            host: Arc::new(host),
            window: Mutex::default(),
            timer: Mutex::default(),
            latency: AtomicU32::new(0),
            may_ask_for_restart: AtomicBool::new(false),
            known_tail: AtomicU32::new(ReportedTail::ENDLESS),
        };
        Box::into_raw(Box::new(relay)).cast()
    }

    /// # Safety
    /// `plugin` came from `create`, and is not destroyed while the result is used.
    pub unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Relay {
        // SAFETY: `create` gave the address of a relay.
        unsafe { &*plugin.cast() }
    }

    /// # Safety
    /// `T` is the extension that `id` names.
    pub unsafe fn framework_extension<T: Copy>(&self, id: &CStr) -> Option<T> {
        let get = self.framework.get_extension?;
        // SAFETY: the framework answers with null or with that extension.
        unsafe { get(&self.plugin, id.as_ptr()).cast::<T>().as_ref().copied() }
    }

    fn call_framework(&self, function: Option<unsafe extern "C" fn(*const clap_plugin)>) {
        // SAFETY: each caller is the host's call of that very function, handed on.
        function.into_iter().for_each(|function| unsafe { function(&self.plugin) });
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

    /// Main thread.
    pub fn deliver_news(&self) {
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
    fn announce_new_tail(&self) {
        let (tail, known) = (self.instance.tail.get(), self.known_tail.load(SeqCst));
        if tail > known || (known == ReportedTail::ENDLESS && tail != known) {
            self.known_tail.store(tail, SeqCst);
            self.host.tail_changed();
        }
    }
}

impl window::Doorbell for ClapHost {
    fn ring(&self) {
        self.request_callback();
    }
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    // SAFETY: the module's contract; the call is then handed on as it came.
    unsafe {
        let relay = Relay::of(plugin);
        relay.host.find_extensions();
        relay.framework.init.is_some_and(|init| init(plugin))
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: `create` made this box, and the host never uses the pointer again.
    let relay = unsafe { Box::from_raw(plugin.cast::<Relay>().cast_mut()) };
    // Not every host closes the editor first.
    relay.destroy_window();
    relay.call_framework(relay.framework.destroy);
}

unsafe extern "C" fn activate(plugin: *const clap_plugin, rate: f64, min: u32, max: u32) -> bool {
    // SAFETY: the module's contract.
    let relay = unsafe { Relay::of(plugin) };
    // SAFETY: the host's call, handed on as it came.
    if !relay.framework.activate.is_some_and(|it| unsafe { it(plugin, rate, min, max) }) {
        return false;
    }
    let latency = relay.instance.latency();
    if relay.latency.swap(latency, SeqCst) != latency {
        relay.host.latency_changed();
    }
    relay.may_ask_for_restart.store(true, SeqCst);
    true
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    // SAFETY: the module's contract.
    let relay = unsafe { Relay::of(plugin) };
    relay.may_ask_for_restart.store(false, SeqCst);
    relay.call_framework(relay.framework.deactivate);
}

unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    buffer: *const clap_process,
) -> clap_process_status {
    // SAFETY: the module's contract.
    let (relay, buffer) = unsafe { (Relay::of(plugin), buffer.as_ref()) };
    let Some((process, buffer)) = relay.framework.process.zip(buffer) else {
        return CLAP_PROCESS_ERROR;
    };
    let rate = relay.instance.shared.monitor.sample_rate.load(SeqCst);
    // SAFETY: the buffer's lists are valid for this call, and the framework gets a copy of it
    // whose other pointers are the host's.
    let status = unsafe {
        params::send_gestures(relay, buffer.out_events);
        notes::read(buffer, &relay.instance.notes);
        ports::mended(buffer, &relay.instance.side_port, |buffer| {
            transport::mended(buffer, rate.into(), |buffer| process(plugin, buffer))
        })
    };
    relay.announce_new_tail();
    relay.restart_for_new_latency();
    if relay.instance.shared.outbox.has_news() {
        relay.host.request_callback();
    }
    status
}

unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    let gui = if window::is_supported() { (&raw const gui::EXTENSION).cast() } else { null() };
    let ours: [(_, *const c_void); 7] = [
        (CLAP_EXT_AUDIO_PORTS, (&raw const ports::EXTENSION).cast()),
        (CLAP_EXT_GUI, gui),
        (CLAP_EXT_LATENCY, (&raw const LATENCY).cast()),
        (CLAP_EXT_PARAMS, (&raw const params::EXTENSION).cast()),
        (CLAP_EXT_STATE, (&raw const state::EXTENSION).cast()),
        (CLAP_EXT_TAIL, (&raw const TAIL).cast()),
        (CLAP_EXT_TIMER_SUPPORT, (&raw const TIMER).cast()),
    ];
    // SAFETY: the module's contract; any other id is handed on as it came.
    unsafe {
        match ours.into_iter().find(|(name, _)| is(id, name)) {
            Some((_, extension)) => extension,
            None => Relay::of(plugin).framework.get_extension.map_or(null(), |get| get(plugin, id)),
        }
    }
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    // SAFETY: the module's contract.
    let relay = unsafe { Relay::of(plugin) };
    relay.call_framework(relay.framework.on_main_thread);
    relay.deliver_news();
}

unsafe extern "C" fn on_timer(plugin: *const clap_plugin, _: clap_id) {
    // SAFETY: the module's contract.
    unsafe { Relay::of(plugin) }.deliver_news();
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the module's contract.
    unsafe { Relay::of(plugin) }.latency.load(SeqCst)
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the module's contract.
    let relay = unsafe { Relay::of(plugin) };
    let tail = relay.instance.tail.get();
    relay.known_tail.store(tail, SeqCst);
    tail
}
