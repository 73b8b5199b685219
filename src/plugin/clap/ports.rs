//! The audio ports: the framework's, with the ids that songs know and a sidechain that is safe.

use std::ptr::null_mut;
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::ext::audio_ports::*;
use clap_sys::id::CLAP_INVALID_ID;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::clap_process;

use super::relay::Relay;
use crate::plugin::sidechain::{RawBus, SidePort};

/// The framework numbers it after the inputs, and so would give it 2.
const OUTPUT_ID: u32 = 1;

pub(super) static EXTENSION: clap_plugin_audio_ports =
    clap_plugin_audio_ports { count: Some(count), get: Some(get) };

unsafe extern "C" fn count(plugin: *const clap_plugin, is_input: bool) -> u32 {
    // SAFETY: the module's contract; the call is then handed on as it came.
    unsafe { framework(plugin).and_then(|it| Some(it.count?(plugin, is_input))).unwrap_or(0) }
}

unsafe extern "C" fn get(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_audio_port_info,
) -> bool {
    // SAFETY: as for `count`; and the framework has filled `info` if it answers true.
    let info = unsafe {
        let get = framework(plugin).and_then(|ports| ports.get);
        if !get.is_some_and(|get| get(plugin, index, is_input, info)) {
            return false;
        }
        &mut *info
    };
    if !is_input {
        info.id = OUTPUT_ID;
    } else if info.in_place_pair != CLAP_INVALID_ID {
        info.in_place_pair = OUTPUT_ID;
    }
    true
}

/// # Safety
/// As for `Relay::of`.
unsafe fn framework(plugin: *const clap_plugin) -> Option<clap_plugin_audio_ports> {
    // SAFETY: the caller's promise, and the id names that type.
    unsafe { Relay::of(plugin).framework_extension(CLAP_EXT_AUDIO_PORTS) }
}

/// Runs `process` on a copy of the buffer that has both inputs.
///
/// # Safety
/// The pointers in `buffer` are null or valid.
pub(super) unsafe fn mended<T>(
    buffer: &clap_process,
    port: &SidePort,
    process: impl FnOnce(&clap_process) -> T,
) -> T {
    let input = |index: u32| {
        let is_there = index < buffer.audio_inputs_count && !buffer.audio_inputs.is_null();
        // SAFETY: the host has given so many.
        is_there.then(|| unsafe { *buffer.audio_inputs.add(index as usize) })
    };
    let raw =
        |bus: clap_audio_buffer| RawBus { channels: bus.data32, count: bus.channel_count as usize };
    let Some(main) = input(0) else {
        return process(&clap_process { audio_inputs: std::ptr::null(), ..*buffer });
    };
    // SAFETY: the caller's promise.
    let mut channels = unsafe { port.choose(raw(main), input(1).map(raw)) };
    let side = clap_audio_buffer {
        data32: channels.as_mut().map_or(null_mut(), |channels| channels.as_mut_ptr()),
        channel_count: port.width.load(Relaxed) as u32,
        ..main
    };
    let inputs = [main, side];
    process(&clap_process { audio_inputs: inputs.as_ptr(), audio_inputs_count: 2, ..*buffer })
}
