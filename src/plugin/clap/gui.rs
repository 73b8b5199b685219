//! The editor's window, in CLAP's terms.

use std::ffi::{CStr, c_char};

use clap_sys::ext::gui::*;
use clap_sys::plugin::clap_plugin;

use super::is;
use super::relay::Relay;
use crate::plugin::panic_guard::catch_panic;
use crate::plugin::window::{Parent, Size, Window};

const API: &CStr = cfg_select! {
    windows => CLAP_WINDOW_API_WIN32,
    target_os = "macos" => CLAP_WINDOW_API_COCOA,
    _ => CLAP_WINDOW_API_X11,
};

pub(super) static EXTENSION: clap_plugin_gui = clap_plugin_gui {
    is_api_supported: Some(is_api_supported),
    get_preferred_api: Some(get_preferred_api),
    create: Some(create),
    destroy: Some(destroy),
    set_scale: Some(set_scale),
    get_size: Some(get_size),
    can_resize: Some(can_resize),
    get_resize_hints: Some(get_resize_hints),
    adjust_size: Some(adjust_size),
    set_size: Some(set_size),
    set_parent: Some(set_parent),
    set_transient: Some(set_transient),
    suggest_title: Some(suggest_title),
    show: Some(show),
    hide: Some(hide),
};

unsafe extern "C" fn is_api_supported(
    _: *const clap_plugin,
    api: *const c_char,
    is_floating: bool,
) -> bool {
    // SAFETY: the module's contract.
    !is_floating && unsafe { is(api, API) }
}

unsafe extern "C" fn get_preferred_api(
    _: *const clap_plugin,
    api: *mut *const c_char,
    is_floating: *mut bool,
) -> bool {
    if api.is_null() || is_floating.is_null() {
        return false;
    }
    // SAFETY: the module's contract.
    unsafe { (*api, *is_floating) = (API.as_ptr(), false) };
    true
}

/// Runs a call of the host's, which fails if the plugin is null or the call panics.
///
/// # Safety
/// `plugin` is null, or as for `Relay::of`.
unsafe fn with_relay(plugin: *const clap_plugin, act: impl FnOnce(&Relay) -> bool) -> bool {
    // SAFETY: the caller's promise.
    !plugin.is_null() && catch_panic(|| act(unsafe { Relay::of(plugin) })) == Some(true)
}

/// As `with_relay`, but the call also fails if the host has not created the editor.
///
/// # Safety
/// As for `with_relay`.
unsafe fn with_window(
    plugin: *const clap_plugin,
    act: impl FnOnce(&Relay, &Window) -> bool,
) -> bool {
    // SAFETY: the caller's promise.
    unsafe { with_relay(plugin, |relay| relay.window().is_some_and(|window| act(relay, &window))) }
}

unsafe extern "C" fn create(plugin: *const clap_plugin, api: *const c_char, floats: bool) -> bool {
    // A window that `destroy` could only close serves again.
    let create =
        |relay: &Relay| relay.create_window() || relay.window().is_some_and(|it| !it.is_open());
    // SAFETY: the module's contract.
    unsafe { is_api_supported(plugin, api, floats) && with_relay(plugin, create) }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    let destroy = |relay: &Relay, window: &Window| {
        if window.is_on_main_thread() {
            relay.destroy_window();
            // Closing ends any gesture.
            relay.deliver_news();
        } else {
            // The host's timer can only be stopped on the main thread, so the relay keeps it.
            window.close();
            relay.host.request_callback();
        }
        true
    };
    // SAFETY: the module's contract.
    unsafe { with_window(plugin, destroy) };
}

unsafe extern "C" fn set_scale(plugin: *const clap_plugin, scale: f64) -> bool {
    let set = |relay: &Relay, window: &Window| {
        relay.host.request_callback();
        window.set_scale(scale)
    };
    // SAFETY: the module's contract.
    unsafe { with_window(plugin, set) }
}

unsafe extern "C" fn get_size(plugin: *const clap_plugin, w: *mut u32, h: *mut u32) -> bool {
    if w.is_null() || h.is_null() {
        return false;
    }
    // SAFETY: the module's contract.
    unsafe {
        with_window(plugin, |_, window| {
            Size { width: *w, height: *h } = window.size();
            true
        })
    }
}

extern "C" fn can_resize(_: *const clap_plugin) -> bool {
    true
}

unsafe extern "C" fn get_resize_hints(
    _: *const clap_plugin,
    hints: *mut clap_gui_resize_hints,
) -> bool {
    if hints.is_null() {
        return false;
    }
    let free = clap_gui_resize_hints {
        can_resize_horizontally: true,
        can_resize_vertically: true,
        preserve_aspect_ratio: false,
        aspect_ratio_width: 1,
        aspect_ratio_height: 1,
    };
    // SAFETY: the module's contract.
    unsafe { hints.write(free) };
    true
}

unsafe extern "C" fn adjust_size(plugin: *const clap_plugin, w: *mut u32, h: *mut u32) -> bool {
    if w.is_null() || h.is_null() {
        return false;
    }
    // SAFETY: the module's contract.
    unsafe {
        with_window(plugin, |_, window| {
            Size { width: *w, height: *h } = window.nearest_size(Size::new(*w, *h));
            true
        })
    }
}

unsafe extern "C" fn set_size(plugin: *const clap_plugin, width: u32, height: u32) -> bool {
    let set = |relay: &Relay, window: &Window| {
        relay.host.request_callback();
        window.set_size(Size::new(width, height))
    };
    // SAFETY: the module's contract.
    unsafe { with_window(plugin, set) }
}

unsafe extern "C" fn set_parent(plugin: *const clap_plugin, parent: *const clap_window) -> bool {
    // SAFETY: the module's contract. Each API's handle is as wide as a pointer, and CLAP has the
    // host keep its window until it has destroyed the editor.
    unsafe {
        let parent = parent.as_ref().filter(|parent| is(parent.api, API));
        let Some(parent) = parent.and_then(|it| Parent::new(it.specific.ptr)) else { return false };
        with_window(plugin, |relay, window| {
            relay.host.request_callback();
            window.open(parent, relay.host.clone())
        })
    }
}

extern "C" fn set_transient(_: *const clap_plugin, _: *const clap_window) -> bool {
    false
}

extern "C" fn suggest_title(_: *const clap_plugin, _: *const c_char) {}

unsafe extern "C" fn show(plugin: *const clap_plugin) -> bool {
    // SAFETY: the module's contract.
    unsafe { with_window(plugin, |_, window| window.set_shown(true)) }
}

unsafe extern "C" fn hide(plugin: *const clap_plugin) -> bool {
    // SAFETY: the module's contract.
    unsafe { with_window(plugin, |_, window| window.set_shown(false)) }
}
