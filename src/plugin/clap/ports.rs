//! CLAP's extensions for audio ports, port layouts and note ports, mostly forwarded to nice-plug.

use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::note_ports::*;
use clap_sys::id::{CLAP_INVALID_ID, clap_id};
use clap_sys::plugin::clap_plugin;
use nice_plug::prelude::Plugin;

use super::proxy::{ClapProxy, forward};
use crate::plugin::effect::Deltabend;

/// The output port's id, which saved DAW projects refer to and so must stay 1. nice-plug numbers
/// the outputs after the two inputs, and would report 2.
const OUTPUT_ID: u32 = 1;

pub(super) static AUDIO: clap_plugin_audio_ports =
    clap_plugin_audio_ports { count: Some(audio_port_count), get: Some(audio_port) };

pub(super) static LAYOUTS: clap_plugin_audio_ports_config = clap_plugin_audio_ports_config {
    count: Some(layout_count),
    get: Some(layout),
    select: Some(select_layout),
};

pub(super) static NOTES: clap_plugin_note_ports =
    clap_plugin_note_ports { count: Some(note_port_count), get: Some(note_port) };

unsafe extern "C" fn audio_port_count(plugin: *const clap_plugin, is_input: bool) -> u32 {
    forward!(CLAP_EXT_AUDIO_PORTS, clap_plugin_audio_ports, count(plugin, is_input))
}

unsafe extern "C" fn audio_port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_audio_port_info,
) -> bool {
    let is_filled: bool =
        forward!(CLAP_EXT_AUDIO_PORTS, clap_plugin_audio_ports, get(plugin, index, is_input, info));
    if !is_filled {
        return false;
    }
    // SAFETY: nice-plug has just filled `info`, so the pointer is valid.
    let info = unsafe { &mut *info };
    if !is_input {
        info.id = OUTPUT_ID;
    } else if info.in_place_pair != CLAP_INVALID_ID {
        info.in_place_pair = OUTPUT_ID;
    }
    true
}

extern "C" fn layout_count(_: *const clap_plugin) -> u32 {
    Deltabend::AUDIO_IO_LAYOUTS.len() as u32
}

unsafe extern "C" fn layout(
    plugin: *const clap_plugin,
    index: u32,
    info: *mut clap_audio_ports_config,
) -> bool {
    forward!(CLAP_EXT_AUDIO_PORTS_CONFIG, clap_plugin_audio_ports_config, get(plugin, index, info))
}

unsafe extern "C" fn select_layout(plugin: *const clap_plugin, id: clap_id) -> bool {
    let Some(layout) = Deltabend::AUDIO_IO_LAYOUTS.get(id as usize) else { return false };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, (), |proxy| proxy.processor.set_layout(layout.into())) };
    forward!(CLAP_EXT_AUDIO_PORTS_CONFIG, clap_plugin_audio_ports_config, select(plugin, id))
}

unsafe extern "C" fn note_port_count(plugin: *const clap_plugin, is_input: bool) -> u32 {
    forward!(CLAP_EXT_NOTE_PORTS, clap_plugin_note_ports, count(plugin, is_input))
}

/// Checks `info` first, since nice-plug would write through a null pointer.
unsafe extern "C" fn note_port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_note_port_info,
) -> bool {
    !info.is_null()
        && forward!(CLAP_EXT_NOTE_PORTS, clap_plugin_note_ports, get(plugin, index, is_input, info))
}
