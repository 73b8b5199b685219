//! Safe wrappers for the calls that the plugin makes to a CLAP host.
//!
//! CLAP restricts most calls to certain threads. Any thread may call a method that states no limit.

use std::ffi::CStr;
use std::sync::OnceLock;
use std::thread::{self, ThreadId};

use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail};
use clap_sys::ext::thread_check::{CLAP_EXT_THREAD_CHECK, clap_host_thread_check};
use clap_sys::ext::timer_support::{CLAP_EXT_TIMER_SUPPORT, clap_host_timer_support};
use clap_sys::host::clap_host;
use clap_sys::id::clap_id;

use crate::plugin::window::Size;

type HostFunction = Option<unsafe extern "C" fn(*const clap_host)>;

pub(super) struct ClapHost {
    /// The host's struct. It is valid until the plugin is destroyed, which outlasts every user
    /// here.
    host: &'static clap_host,
    extensions: OnceLock<Extensions>,
    /// Taken to be the main thread if the host has no `thread-check` extension.
    creating_thread: ThreadId,
}

struct Extensions {
    gui: Option<clap_host_gui>,
    latency: Option<clap_host_latency>,
    params: Option<clap_host_params>,
    state: Option<clap_host_state>,
    tail: Option<clap_host_tail>,
    thread_check: Option<clap_host_thread_check>,
    timers: Option<clap_host_timer_support>,
}

impl ClapHost {
    /// # Safety
    /// `host` stays valid for as long as the result is used.
    pub unsafe fn new(host: *const clap_host) -> ClapHost {
        // SAFETY: guaranteed by the caller.
        let host = unsafe { &*host };
        ClapHost { host, extensions: OnceLock::new(), creating_thread: thread::current().id() }
    }

    /// Queries the host's extensions. Main thread only, and not before `init`.
    pub fn find_extensions(&self) {
        // SAFETY: each id is paired with the type that CLAP gives it.
        self.extensions.get_or_init(|| unsafe {
            Extensions {
                gui: self.extension(CLAP_EXT_GUI),
                latency: self.extension(CLAP_EXT_LATENCY),
                params: self.extension(CLAP_EXT_PARAMS),
                state: self.extension(CLAP_EXT_STATE),
                tail: self.extension(CLAP_EXT_TAIL),
                thread_check: self.extension(CLAP_EXT_THREAD_CHECK),
                timers: self.extension(CLAP_EXT_TIMER_SUPPORT),
            }
        });
    }

    /// # Safety
    /// `T` is the extension that `id` names.
    unsafe fn extension<T: Copy>(&self, id: &CStr) -> Option<T> {
        // SAFETY: the host returns null or a pointer to that extension.
        unsafe { self.host.get_extension?(self.host, id.as_ptr()).cast::<T>().as_ref().copied() }
    }

    fn call(&self, function: HostFunction) {
        if let Some(function) = function {
            // SAFETY: the function is this host's own, and takes only the host.
            unsafe { function(self.host) };
        }
    }

    fn call_extension(&self, function: impl FnOnce(&Extensions) -> HostFunction) {
        self.call(self.extensions.get().and_then(function));
    }

    pub fn is_main_thread(&self) -> bool {
        match self.extensions.get().and_then(|it| it.thread_check?.is_main_thread) {
            // SAFETY: the function is this host's own.
            Some(is_main_thread) => unsafe { is_main_thread(self.host) },
            None => thread::current().id() == self.creating_thread,
        }
    }

    pub fn request_callback(&self) {
        self.call(self.host.request_callback);
    }

    pub fn request_process(&self) {
        self.call(self.host.request_process);
    }

    pub fn request_restart(&self) {
        self.call(self.host.request_restart);
    }

    /// Asks the host to collect our parameter changes. The audio thread must not call this.
    pub fn request_flush(&self) {
        self.call_extension(|it| it.params?.request_flush);
    }

    /// Makes the host read all parameter values again. Main thread only.
    pub fn rescan_values(&self) {
        if let Some(rescan) = self.extensions.get().and_then(|it| it.params?.rescan) {
            // SAFETY: the function is this host's own.
            unsafe { rescan(self.host, CLAP_PARAM_RESCAN_VALUES) };
        }
    }

    /// Marks the DAW project as modified. Main thread only.
    pub fn mark_dirty(&self) {
        self.call_extension(|it| it.state?.mark_dirty);
    }

    /// Makes the host read the latency again. Main thread only, and only within `activate`.
    pub fn latency_changed(&self) {
        self.call_extension(|it| it.latency?.changed);
    }

    /// Makes the host read the tail length again. Audio thread only.
    pub fn tail_changed(&self) {
        self.call_extension(|it| it.tail?.changed);
    }

    /// Starts a periodic timer, if the host has timers. Main thread only.
    pub fn start_timer(&self, milliseconds: u32) -> Option<clap_id> {
        let register = self.extensions.get()?.timers?.register_timer?;
        let mut timer = 0;
        // SAFETY: the function is this host's own, and `timer` outlives the call.
        unsafe { register(self.host, milliseconds, &mut timer) }.then_some(timer)
    }

    /// Stops a timer that `start_timer` returned. Main thread only.
    pub fn stop_timer(&self, timer: clap_id) {
        if let Some(unregister) = self.extensions.get().and_then(|it| it.timers?.unregister_timer) {
            // SAFETY: the function is this host's own.
            unsafe { unregister(self.host, timer) };
        }
    }

    /// Asks the host to resize the editor, and returns whether it agrees.
    pub fn request_resize(&self, size: Size) -> bool {
        let request = self.extensions.get().and_then(|it| it.gui?.request_resize);
        // SAFETY: the function is this host's own.
        request.is_some_and(|request| unsafe { request(self.host, size.width, size.height) })
    }
}
