//! CLAP's `params` extension. nice-plug lists the parameters; edits and text are handled here.

use std::ffi::{CStr, c_char};
use std::ptr::null_mut;

use clap_sys::events::*;
use clap_sys::ext::params::{
    CLAP_EXT_PARAMS, CLAP_PARAM_IS_ENUM, clap_param_info, clap_plugin_params,
};
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;

use super::events;
use super::proxy::{ClapProxy, forward};
use crate::engine::Control;
use crate::params::Gesture;
use crate::plugin::events::Event;
use crate::plugin::parameters::host_id;

pub(super) static EXTENSION: clap_plugin_params = clap_plugin_params {
    count: Some(count),
    get_info: Some(get_info),
    get_value: Some(get_value),
    value_to_text: Some(value_to_text),
    text_to_value: Some(text_to_value),
    flush: Some(flush),
};

extern "C" fn count(_: *const clap_plugin) -> u32 {
    Control::COUNT as u32
}

/// Checks the index first, since nice-plug panics if it equals the count.
unsafe extern "C" fn get_info(
    plugin: *const clap_plugin,
    index: u32,
    info: *mut clap_param_info,
) -> bool {
    let flag_list = |proxy: &ClapProxy| {
        // SAFETY: nice-plug has just filled `info`, so it is valid.
        let info = unsafe { &mut *info };
        if proxy.instance.parameters.is_list(info.id) {
            info.flags |= CLAP_PARAM_IS_ENUM;
        }
        true
    };
    index < count(plugin)
        && forward!(CLAP_EXT_PARAMS, clap_plugin_params, get_info(plugin, index, info))
        // SAFETY: CLAP guarantees that the host's pointers are null or valid.
        && unsafe { ClapProxy::enter(plugin, false, flag_list) }
}

unsafe extern "C" fn get_value(plugin: *const clap_plugin, id: clap_id, value: *mut f64) -> bool {
    forward!(CLAP_EXT_PARAMS, clap_plugin_params, get_value(plugin, id, value))
}

unsafe extern "C" fn value_to_text(
    plugin: *const clap_plugin,
    id: clap_id,
    value: f64,
    text: *mut c_char,
    size: u32,
) -> bool {
    let write = |proxy: &ClapProxy| {
        let parameters = &proxy.instance.parameters;
        let Some(control) = parameters.find(id) else { return false };
        if text.is_null() || size == 0 {
            return false;
        }
        let normalized = value as f32 / events::max_value(&proxy.instance, control);
        let formatted = parameters.format(control, normalized);
        let length = formatted.floor_char_boundary(size as usize - 1);
        // SAFETY: the host's buffer has `size` bytes, which is more than `length`.
        unsafe {
            text.copy_from(formatted.as_ptr().cast(), length);
            text.add(length).write(0);
        }
        true
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, false, write) }
}

unsafe extern "C" fn text_to_value(
    plugin: *const clap_plugin,
    id: clap_id,
    text: *const c_char,
    value: *mut f64,
) -> bool {
    if text.is_null() || value.is_null() {
        return false;
    }
    let parse = |proxy: &ClapProxy| {
        let control = proxy.instance.parameters.find(id)?;
        // SAFETY: the pointer is not null, so it is a C string.
        let text = unsafe { CStr::from_ptr(text) }.to_str().ok()?;
        let normalized = proxy.instance.parameters.parse(control, text)?;
        Some(f64::from(normalized) * f64::from(events::max_value(&proxy.instance, control)))
    };
    // SAFETY: CLAP guarantees that `plugin` is null or valid, and `value` is not null.
    unsafe { ClapProxy::enter(plugin, None, parse).map(|parsed| value.write(parsed)).is_some() }
}

unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    input: *const clap_input_events,
    output: *const clap_output_events,
) {
    let flush = |proxy: &ClapProxy| {
        // SAFETY: the host's event lists are null or valid during this call.
        let events = unsafe {
            send_gestures(proxy, output);
            events::read(input, &proxy.instance)
        };
        for timed in events {
            if let Event::Parameter(change) = timed.event {
                proxy.instance.parameters.apply(change);
            }
        }
        proxy.restart_for_new_latency();
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, (), flush) }
}

/// Sends the editor's pending gestures and values to the host.
///
/// # Safety
/// `output` is null, or the output event list of the current `process` or `flush` call.
pub(super) unsafe fn send_gestures(proxy: &ClapProxy, output: *const clap_output_events) {
    // SAFETY: guaranteed by the caller.
    let Some(push) = unsafe { output.as_ref() }.and_then(|output| output.try_push) else { return };
    let shared = &proxy.instance.shared;
    shared.drain_gestures(|control, gesture| {
        let id = host_id(control);
        let steps = shared.step_count(control);
        // SAFETY: each pointer is to a whole event, whose header comes first and gives its size.
        unsafe {
            match gesture {
                Gesture::Begin => push(output, as_header(&gesture_event(id, true))),
                Gesture::End => push(output, as_header(&gesture_event(id, false))),
                Gesture::Value(normalized) => {
                    push(output, as_header(&value_event(id, normalized, steps)))
                }
            }
        };
    });
}

fn as_header<T>(event: &T) -> *const clap_event_header {
    std::ptr::from_ref(event).cast()
}

fn header<T>(type_: u16) -> clap_event_header {
    let (size, space_id) = (size_of::<T>() as u32, CLAP_CORE_EVENT_SPACE_ID);
    clap_event_header { size, time: 0, space_id, type_, flags: CLAP_EVENT_IS_LIVE }
}

fn gesture_event(param_id: clap_id, begins: bool) -> clap_event_param_gesture {
    let type_ = if begins { CLAP_EVENT_PARAM_GESTURE_BEGIN } else { CLAP_EVENT_PARAM_GESTURE_END };
    clap_event_param_gesture { header: header::<clap_event_param_gesture>(type_), param_id }
}

/// Builds a value event. In CLAP, a stepped parameter's value is the index of its step.
fn value_event(param_id: clap_id, normalized: f32, steps: Option<usize>) -> clap_event_param_value {
    let normalized = f64::from(normalized);
    clap_event_param_value {
        header: header::<clap_event_param_value>(CLAP_EVENT_PARAM_VALUE),
        param_id,
        cookie: null_mut(),
        note_id: -1,
        port_index: -1,
        channel: -1,
        key: -1,
        value: steps.map_or(normalized, |steps| (normalized * steps as f64).round()),
    }
}
