//! The parameters: the framework lists them, and values, texts and gestures are handled here.

use std::ffi::{CStr, c_char};
use std::ptr::null_mut;

use clap_sys::events::*;
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_param_info, clap_plugin_params};
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;

use super::events;
use super::relay::{Relay, forward};
use crate::engine::Control;
use crate::params::Gesture;
use crate::plugin::events::Event;
use crate::plugin::instance::parameter_number;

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

/// The framework would panic at the index after the last.
unsafe extern "C" fn get_info(
    plugin: *const clap_plugin,
    index: u32,
    info: *mut clap_param_info,
) -> bool {
    index < count(plugin)
        && forward!(CLAP_EXT_PARAMS, clap_plugin_params, get_info(plugin, index, info))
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
    let write = |relay: &Relay| {
        let parameters = &relay.instance.parameters;
        let Some(control) = parameters.find(id) else { return false };
        if text.is_null() || size == 0 {
            return false;
        }
        let whole =
            parameters.format(control, value as f32 / events::scale(&relay.instance, control));
        let length = whole.floor_char_boundary(size as usize - 1);
        // SAFETY: the host has room for `size` bytes, which is more than `length`.
        unsafe {
            text.copy_from(whole.as_ptr().cast(), length);
            text.add(length).write(0);
        }
        true
    };
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, false, write) }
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
    let parse = |relay: &Relay| {
        let control = relay.instance.parameters.find(id)?;
        // SAFETY: it is not null, so it is a C string.
        let text = unsafe { CStr::from_ptr(text) }.to_str().ok()?;
        let share = relay.instance.parameters.parse(control, text)?;
        Some(f64::from(share) * f64::from(events::scale(&relay.instance, control)))
    };
    // SAFETY: the module's contract, and `value` is not null.
    unsafe { Relay::enter(plugin, None, parse).map(|parsed| value.write(parsed)).is_some() }
}

unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    input: *const clap_input_events,
    output: *const clap_output_events,
) {
    let flush = |relay: &Relay| {
        // SAFETY: the lists are the host's, for this call.
        let events = unsafe {
            send_gestures(relay, output);
            events::read(input, &relay.instance)
        };
        for timed in events {
            if let Event::Parameter(change) = timed.event {
                relay.instance.parameters.apply(change);
            }
        }
        relay.restart_for_new_latency();
    };
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, (), flush) }
}

/// # Safety
/// `output` is null, or the list of the `process` or `flush` that is running.
pub(super) unsafe fn send_gestures(relay: &Relay, output: *const clap_output_events) {
    // SAFETY: the caller's promise.
    let Some(push) = unsafe { output.as_ref() }.and_then(|output| output.try_push) else { return };
    let shared = &relay.instance.shared;
    shared.collect_gestures(|control, gesture| {
        let param_id = parameter_number(control);
        let edge = |kind| clap_event_param_gesture { header: header::<Edge>(kind), param_id };
        // SAFETY: each pointer is to a whole event, whose header comes first and gives its size.
        unsafe {
            match gesture {
                Gesture::Begin => push(output, start(&edge(CLAP_EVENT_PARAM_GESTURE_BEGIN))),
                Gesture::End => push(output, start(&edge(CLAP_EVENT_PARAM_GESTURE_END))),
                Gesture::Value(share) => {
                    push(output, start(&value_event(param_id, share, shared.steps(control))))
                }
            }
        };
    });
}

type Edge = clap_event_param_gesture;

fn start<T>(event: &T) -> *const clap_event_header {
    std::ptr::from_ref(event).cast()
}

fn header<T>(type_: u16) -> clap_event_header {
    let (size, space_id) = (size_of::<T>() as u32, CLAP_CORE_EVENT_SPACE_ID);
    clap_event_header { size, time: 0, space_id, type_, flags: CLAP_EVENT_IS_LIVE }
}

/// A stepped parameter's scale counts its steps.
fn value_event(param_id: clap_id, share: f32, steps: Option<usize>) -> clap_event_param_value {
    let share = f64::from(share);
    clap_event_param_value {
        header: header::<clap_event_param_value>(CLAP_EVENT_PARAM_VALUE),
        param_id,
        cookie: null_mut(),
        note_id: -1,
        port_index: -1,
        channel: -1,
        key: -1,
        value: steps.map_or(share, |steps| (share * steps as f64).round()),
    }
}
