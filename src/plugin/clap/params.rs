//! The framework's parameters, with the editor's gestures going out from our own outbox.

use std::ffi::c_char;
use std::ptr::null_mut;

use clap_sys::events::*;
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_param_info, clap_plugin_params};
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;

use super::relay::Relay;
use crate::engine::Control;
use crate::params::Gesture;
use crate::plugin::instance::parameter_number;

pub(super) static EXTENSION: clap_plugin_params = clap_plugin_params {
    count: Some(count),
    get_info: Some(get_info),
    get_value: Some(get_value),
    value_to_text: Some(value_to_text),
    text_to_value: Some(text_to_value),
    flush: Some(flush),
};

/// Calls the framework's function of this name; `None` if it has none.
macro_rules! framework {
    ($function:ident($plugin:ident $(, $argument:ident)*)) => {
        // SAFETY: the module's contract, and the host's call is handed on as it came.
        unsafe {
            let params = Relay::of($plugin).framework_extension(CLAP_EXT_PARAMS);
            let function = params.and_then(|params: clap_plugin_params| params.$function);
            function.map(|function| function($plugin $(, $argument)*))
        }
    };
}

extern "C" fn count(_: *const clap_plugin) -> u32 {
    Control::COUNT as u32
}

/// The framework would panic at the index after the last.
unsafe extern "C" fn get_info(
    plugin: *const clap_plugin,
    index: u32,
    info: *mut clap_param_info,
) -> bool {
    index < count(plugin) && framework!(get_info(plugin, index, info)) == Some(true)
}

unsafe extern "C" fn get_value(plugin: *const clap_plugin, id: clap_id, value: *mut f64) -> bool {
    framework!(get_value(plugin, id, value)) == Some(true)
}

unsafe extern "C" fn value_to_text(
    plugin: *const clap_plugin,
    id: clap_id,
    value: f64,
    text: *mut c_char,
    size: u32,
) -> bool {
    framework!(value_to_text(plugin, id, value, text, size)) == Some(true)
}

unsafe extern "C" fn text_to_value(
    plugin: *const clap_plugin,
    id: clap_id,
    text: *const c_char,
    value: *mut f64,
) -> bool {
    framework!(text_to_value(plugin, id, text, value)) == Some(true)
}

unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    input: *const clap_input_events,
    output: *const clap_output_events,
) {
    // SAFETY: the module's contract.
    let relay = unsafe { Relay::of(plugin) };
    // SAFETY: the list is the host's, for this call.
    unsafe { send_gestures(relay, output) };
    framework!(flush(plugin, input, output));
    relay.restart_for_new_latency();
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

fn start<Event>(event: &Event) -> *const clap_event_header {
    std::ptr::from_ref(event).cast()
}

fn header<Event>(type_: u16) -> clap_event_header {
    let (size, space_id) = (size_of::<Event>() as u32, CLAP_CORE_EVENT_SPACE_ID);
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
