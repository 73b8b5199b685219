//! Safe wrappers for the calls that the plugin makes to a CLAP host.
//!
//! CLAP restricts most calls to certain threads. Any thread may call a method that states no limit.

use std::ffi::CStr;
use std::ptr::null;
use std::sync::OnceLock;
use std::thread::{self, ThreadId};

use clap_sys::ext::context_menu::*;
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::preset_load::*;
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail};
use clap_sys::ext::thread_check::{CLAP_EXT_THREAD_CHECK, clap_host_thread_check};
use clap_sys::ext::timer_support::{CLAP_EXT_TIMER_SUPPORT, clap_host_timer_support};
use clap_sys::host::clap_host;
use clap_sys::id::clap_id;

use super::preset_load::PresetAddress;
use crate::plugin::parameters::host_id;
use crate::plugin::window::{MenuRequest, Size};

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
    context_menu: Option<clap_host_context_menu>,
    gui: Option<clap_host_gui>,
    latency: Option<clap_host_latency>,
    params: Option<clap_host_params>,
    preset_load: Option<clap_host_preset_load>,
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
                context_menu: self
                    .extension(CLAP_EXT_CONTEXT_MENU)
                    .or_else(|| self.extension(CLAP_EXT_CONTEXT_MENU_COMPAT)),
                gui: self.extension(CLAP_EXT_GUI),
                latency: self.extension(CLAP_EXT_LATENCY),
                params: self.extension(CLAP_EXT_PARAMS),
                preset_load: self
                    .extension(CLAP_EXT_PRESET_LOAD)
                    .or_else(|| self.extension(CLAP_EXT_PRESET_LOAD_COMPAT)),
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

    /// Tells the host that a preset has been loaded, or why not. Main thread only.
    pub fn report_preset(&self, address: &PresetAddress, result: Result<(), &CStr>) {
        let Some(extension) = self.extensions.get().and_then(|it| it.preset_load) else { return };
        let [location, key] =
            [address.location, address.load_key].map(|text| text.map_or(null(), CStr::as_ptr));
        // SAFETY: the functions are this host's own, and the strings outlive the call.
        unsafe {
            match (result, extension.loaded, extension.on_error) {
                (Ok(()), Some(loaded), _) => loaded(self.host, address.kind, location, key),
                (Err(message), _, Some(on_error)) => {
                    on_error(self.host, address.kind, location, key, 0, message.as_ptr());
                }
                _ => {}
            }
        }
    }

    /// Whether the host can show its context menu over the open editor. Main thread only.
    pub fn can_pop_up_menu(&self) -> bool {
        let can_popup = self.extensions.get().and_then(|it| it.context_menu?.can_popup);
        // SAFETY: the function is this host's own.
        can_popup.is_some_and(|can_popup| unsafe { can_popup(self.host) })
    }

    /// Shows the host's menu for a parameter, and returns whether it agreed. Main thread only.
    pub fn pop_up_menu(&self, MenuRequest { control, x, y }: MenuRequest) -> bool {
        let popup = self.extensions.get().and_then(|it| it.context_menu?.popup);
        let kind = CLAP_CONTEXT_MENU_TARGET_KIND_PARAM;
        let target = clap_context_menu_target { kind, id: host_id(control) };
        // SAFETY: the function is this host's own, and `target` outlives the call. For an embedded
        // window the position is within that window, so the screen's index does not matter.
        popup.is_some_and(|popup| unsafe { popup(self.host, &target, 0, x, y) })
    }

    /// Asks the host to resize the editor, and returns whether it agrees.
    pub fn request_resize(&self, size: Size) -> bool {
        let request = self.extensions.get().and_then(|it| it.gui?.request_resize);
        // SAFETY: the function is this host's own.
        request.is_some_and(|request| unsafe { request(self.host, size.width, size.height) })
    }
}
