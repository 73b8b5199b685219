//! CLAP's `gui` extension, which embeds the editor's `Window` in a window of the host.

use std::ffi::{CStr, c_char};

use clap_sys::ext::gui::*;
use clap_sys::plugin::clap_plugin;

use super::c_str_eq;
use super::proxy::ClapProxy;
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
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    !is_floating && unsafe { c_str_eq(api, API) }
}

unsafe extern "C" fn get_preferred_api(
    _: *const clap_plugin,
    api: *mut *const c_char,
    is_floating: *mut bool,
) -> bool {
    if api.is_null() || is_floating.is_null() {
        return false;
    }
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe {
        api.write(API.as_ptr());
        is_floating.write(false);
    }
    true
}

/// Runs `call` with the window. Returns `false` on a panic, or if there is no plugin or window.
///
/// # Safety
/// The requirements are those of `ClapProxy::enter`.
unsafe fn with_window(
    plugin: *const clap_plugin,
    call: impl FnOnce(&ClapProxy, &Window) -> bool,
) -> bool {
    let call = |proxy: &ClapProxy| proxy.window().is_some_and(|window| call(proxy, &window));
    // SAFETY: guaranteed by the caller.
    unsafe { ClapProxy::enter(plugin, false, call) }
}

unsafe extern "C" fn create(plugin: *const clap_plugin, api: *const c_char, floats: bool) -> bool {
    // If `destroy` ran off the main thread, it left a closed window behind, which is reused.
    let create =
        |proxy: &ClapProxy| proxy.create_window() || proxy.window().is_some_and(|it| !it.is_open());
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { is_api_supported(plugin, api, floats) && ClapProxy::enter(plugin, false, create) }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    let destroy = |proxy: &ClapProxy, window: &Window| {
        if window.is_on_main_thread() {
            proxy.destroy_window();
            // Closing the window ends any parameter gesture, such as a knob drag, so tell the host.
            proxy.notify_host();
        } else {
            // The timer can only be stopped on the main thread, so keep it and the closed window.
            window.close();
            proxy.host.request_callback();
        }
        true
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { with_window(plugin, destroy) };
}

unsafe extern "C" fn set_scale(plugin: *const clap_plugin, scale: f64) -> bool {
    let set = |proxy: &ClapProxy, window: &Window| {
        // The callback will ask the host for the size that suits the new scale.
        proxy.host.request_callback();
        window.set_scale(scale)
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { with_window(plugin, set) }
}

unsafe extern "C" fn get_size(plugin: *const clap_plugin, w: *mut u32, h: *mut u32) -> bool {
    if w.is_null() || h.is_null() {
        return false;
    }
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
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
    let unconstrained = clap_gui_resize_hints {
        can_resize_horizontally: true,
        can_resize_vertically: true,
        preserve_aspect_ratio: false,
        aspect_ratio_width: 1,
        aspect_ratio_height: 1,
    };
    // SAFETY: `hints` is not null, so CLAP guarantees that it is valid.
    unsafe { hints.write(unconstrained) };
    true
}

unsafe extern "C" fn adjust_size(plugin: *const clap_plugin, w: *mut u32, h: *mut u32) -> bool {
    if w.is_null() || h.is_null() {
        return false;
    }
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe {
        with_window(plugin, |_, window| {
            Size { width: *w, height: *h } = window.constrain_size(Size::new(*w, *h));
            true
        })
    }
}

unsafe extern "C" fn set_size(plugin: *const clap_plugin, width: u32, height: u32) -> bool {
    let set = |proxy: &ClapProxy, window: &Window| {
        proxy.host.request_callback();
        window.set_size(Size::new(width, height))
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { with_window(plugin, set) }
}

unsafe extern "C" fn set_parent(plugin: *const clap_plugin, parent: *const clap_window) -> bool {
    // SAFETY: CLAP guarantees that the pointers are null or valid, and that the host keeps its
    // window until it has destroyed the editor. Every API's handle is as wide as a pointer.
    unsafe {
        let parent = parent.as_ref().filter(|parent| c_str_eq(parent.api, API));
        let Some(parent) = parent.and_then(|it| Parent::new(it.specific.ptr)) else { return false };
        with_window(plugin, |proxy, window| {
            proxy.host.request_callback();
            window.open(parent, proxy.host.clone())
        })
    }
}

extern "C" fn set_transient(_: *const clap_plugin, _: *const clap_window) -> bool {
    false
}

extern "C" fn suggest_title(_: *const clap_plugin, _: *const c_char) {}

unsafe extern "C" fn show(plugin: *const clap_plugin) -> bool {
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { with_window(plugin, |_, window| window.set_shown(true)) }
}

unsafe extern "C" fn hide(plugin: *const clap_plugin) -> bool {
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { with_window(plugin, |_, window| window.set_shown(false)) }
}
