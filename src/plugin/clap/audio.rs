//! The calls of a CLAP host's audio thread.

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::*;

use super::relay::Relay;
use super::{events, params};
use crate::plugin::buses::{Bus, HostBuffer, host_array};
use crate::plugin::processor::Activity;

pub(super) unsafe extern "C" fn start_processing(plugin: *const clap_plugin) -> bool {
    // SAFETY: the module's contract.
    unsafe { reset(plugin) };
    !plugin.is_null()
}

pub(super) extern "C" fn stop_processing(_: *const clap_plugin) {}

pub(super) unsafe extern "C" fn reset(plugin: *const clap_plugin) {
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, (), |relay| relay.gate.reset()) }
}

pub(super) unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    process: *const clap_process,
) -> clap_process_status {
    // SAFETY: the module's contract, which covers the pointers in the buffer.
    unsafe {
        let Some(process) = process.as_ref() else { return CLAP_PROCESS_ERROR };
        Relay::enter(plugin, CLAP_PROCESS_ERROR, |relay| play(relay, process))
    }
}

/// # Safety
/// The pointers in `process` are null or valid.
unsafe fn play(relay: &Relay, process: &clap_process) -> clap_process_status {
    let frames = process.frames_count as usize;
    // SAFETY: the caller's promise.
    let activity = unsafe {
        let bus_at = |buses: *const clap_audio_buffer, count: u32, index: usize| {
            host_array(buses, count).get(index).map(|it| bus(it, frames)).unwrap_or_default()
        };
        let (outputs, output_count) = (process.audio_outputs, process.audio_outputs_count);
        let buffer = HostBuffer {
            frames,
            input: bus_at(process.audio_inputs, process.audio_inputs_count, 0),
            sidechain: bus_at(process.audio_inputs, process.audio_inputs_count, 1),
            output: bus_at(outputs, output_count, 0),
            transport: process.transport.as_ref().map(events::transport).unwrap_or_default(),
        };
        params::send_gestures(relay, process.out_events);
        let activity =
            relay.gate.process(&buffer, events::read(process.in_events, &relay.instance));
        for index in 0..host_array(outputs, output_count).len() {
            if index > 0 {
                bus_at(outputs, output_count, index).clear();
            }
            // A mask that is left over from another plugin would make the host read one sample.
            (*outputs.add(index)).constant_mask = 0;
        }
        activity
    };
    if activity.is_some() {
        relay.announce_new_tail();
    }
    relay.restart_for_new_latency();
    if relay.instance.shared.outbox.has_news() {
        relay.host.request_callback();
    }
    // A buffer that was turned away is no error, or the host might switch the plugin off for good.
    match activity {
        Some(Activity::MaySleep) => CLAP_PROCESS_CONTINUE_IF_NOT_QUIET,
        Some(Activity::StayAwake) | None => CLAP_PROCESS_CONTINUE,
    }
}

/// An input's constant mask is not needed, since CLAP has the host fill such a channel too.
///
/// # Safety
/// The bus's pointers are null or valid for `'a`, and its channels have so many frames.
unsafe fn bus<'a>(bus: &clap_audio_buffer, frames: usize) -> Bus<'a> {
    // SAFETY: the caller's promise.
    unsafe {
        if bus.data32.is_null() {
            Bus::of_f64(host_array(bus.data64, bus.channel_count), frames)
        } else {
            Bus::of_f32(host_array(bus.data32, bus.channel_count), frames)
        }
    }
}
