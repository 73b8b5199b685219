//! The functions that a CLAP host calls on its audio thread.

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::*;

use super::proxy::ClapProxy;
use super::{events, params};
use crate::plugin::buses::{Bus, HostBuffer, host_array};
use crate::plugin::processor::Activity;

pub(super) unsafe extern "C" fn start_processing(plugin: *const clap_plugin) -> bool {
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { reset(plugin) };
    !plugin.is_null()
}

pub(super) extern "C" fn stop_processing(_: *const clap_plugin) {}

pub(super) unsafe extern "C" fn reset(plugin: *const clap_plugin) {
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, (), |proxy| proxy.processor.reset()) }
}

pub(super) unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    process: *const clap_process,
) -> clap_process_status {
    // SAFETY: CLAP guarantees that the pointers, also those in `process`, are null or valid.
    unsafe {
        let Some(process) = process.as_ref() else { return CLAP_PROCESS_ERROR };
        ClapProxy::enter(plugin, CLAP_PROCESS_ERROR, |proxy| process_buffer(proxy, process))
    }
}

/// # Safety
/// The pointers in `process` are null or valid.
unsafe fn process_buffer(proxy: &ClapProxy, process: &clap_process) -> clap_process_status {
    let frames = process.frames_count as usize;
    // SAFETY: guaranteed by the caller.
    let activity = unsafe {
        let bus_at = |buses: *const clap_audio_buffer, count: u32, index: usize| {
            host_array(buses, count).get(index).map(|it| wrap_bus(it, frames)).unwrap_or_default()
        };
        let (outputs, output_count) = (process.audio_outputs, process.audio_outputs_count);
        let buffer = HostBuffer {
            frames,
            input: bus_at(process.audio_inputs, process.audio_inputs_count, 0),
            sidechain: bus_at(process.audio_inputs, process.audio_inputs_count, 1),
            output: bus_at(outputs, output_count, 0),
            transport: process.transport.as_ref().map(events::transport).unwrap_or_default(),
        };
        params::send_gestures(proxy, process.out_events);
        let activity =
            proxy.processor.process(&buffer, events::read(process.in_events, &proxy.instance));
        for index in 0..host_array(outputs, output_count).len() {
            if index > 0 {
                bus_at(outputs, output_count, index).clear();
            }
            // A constant mask that another plugin has left set would make the host read one sample.
            (*outputs.add(index)).constant_mask = 0;
        }
        activity
    };
    if activity.is_some() {
        proxy.report_new_tail();
    }
    proxy.restart_for_new_latency();
    if proxy.instance.shared.outbox.has_pending() {
        proxy.host.request_callback();
    }
    // `None` is a skipped buffer. It is not reported as an error, or the host might disable us.
    match activity {
        Some(Activity::MaySleep) => CLAP_PROCESS_CONTINUE_IF_NOT_QUIET,
        Some(Activity::StayAwake) | None => CLAP_PROCESS_CONTINUE,
    }
}

/// Wraps a CLAP bus. Its constant mask is ignored, since the host fills constant channels anyway.
///
/// # Safety
/// The bus's pointers are null or valid for `'a`, and each channel has `frames` samples.
unsafe fn wrap_bus<'a>(bus: &clap_audio_buffer, frames: usize) -> Bus<'a> {
    // SAFETY: guaranteed by the caller.
    unsafe {
        if bus.data32.is_null() {
            Bus::from_f64(host_array(bus.data64, bus.channel_count), frames)
        } else {
            Bus::from_f32(host_array(bus.data32, bus.channel_count), frames)
        }
    }
}
