//! The CLAP host in its rude mode. It uses the C interface, since clack enforces the rules.
//!
//! Every `unsafe` here passes pointers that are null or outlive the call, to a library of our own
//! making.

use std::ffi::{CStr, c_void};
use std::mem::{ManuallyDrop, zeroed};
use std::path::Path;
use std::ptr::{from_ref, null, null_mut};
use std::sync::Mutex;

use anyhow::{Result, ensure};
use assert_no_alloc::assert_no_alloc;
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::entry::clap_plugin_entry;
use clap_sys::ext::{
    audio_ports::*, audio_ports_config::*, latency::*, note_ports::*, params::*,
    remote_controls::*, state::*, tail::*, timer_support::*,
};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process};
use clap_sys::stream::{clap_istream, clap_ostream};
use clap_sys::version::CLAP_VERSION;
use fastrand::Rng;
use libloading::Library;

use super::audio::transport;
use super::rude_lists::{EventList, reader, writer};
use crate::rude::{Buffer, BusPointers, Event, RudeHost, any_index, or_null, pick};

/// Calls a function of a plugin or of an extension, which must be there.
macro_rules! call {
    ($table:expr, $function:ident($($argument:expr),*)) => {
        ($table.$function.expect(stringify!($function)))($($argument),*)
    };
}

/// It has no extensions, and ignores every request.
static HOST: clap_host = {
    extern "C" fn ignore(_: *const clap_host) {}
    extern "C" fn nothing(_: *const clap_host, _: *const std::ffi::c_char) -> *const c_void {
        null()
    }
    clap_host {
        get_extension: Some(nothing),
        request_process: Some(ignore),
        request_callback: Some(ignore),
        clap_version: CLAP_VERSION,
        // Its names and `request_restart` are null.
        ..unsafe { zeroed() }
    }
};

pub struct RudeClap {
    plugin: &'static clap_plugin,
    /// The sample rate and the longest buffer, for the next activation.
    setup: Mutex<(f64, u32)>,
}

impl RudeClap {
    /// The library stays loaded.
    pub fn load(library: &Path) -> Result<RudeClap> {
        unsafe {
            let library = ManuallyDrop::new(Library::new(library)?);
            RudeClap::linked(*library.get::<*const c_void>(b"clap_entry")?)
        }
    }

    /// The instance is not initialised.
    ///
    /// # Safety
    /// `entry` is the plugin's `clap_entry`, and stays loaded.
    pub unsafe fn linked(entry: *const c_void) -> Result<RudeClap> {
        unsafe {
            let entry = &*entry.cast::<clap_plugin_entry>();
            ensure!(call!(entry, init(c"".as_ptr())), "the library does not start");
            let factory = call!(entry, get_factory(CLAP_PLUGIN_FACTORY_ID.as_ptr()));
            let factory = &*factory.cast::<clap_plugin_factory>();
            let id = (*call!(factory, get_plugin_descriptor(factory, 0))).id;
            let plugin = call!(factory, create_plugin(factory, &HOST, id));
            ensure!(!plugin.is_null(), "no instance");
            Ok(RudeClap { plugin: &*plugin, setup: Mutex::new((44_100.0, 512)) })
        }
    }

    fn extension<T>(&self, id: &CStr) -> &T {
        let found = unsafe { call!(self.plugin, get_extension(self.plugin, id.as_ptr())) };
        unsafe { found.cast::<T>().as_ref() }.expect("the plugin has the extension")
    }

    fn params(&self) -> &clap_plugin_params {
        self.extension(CLAP_EXT_PARAMS)
    }

    fn state(&self) -> &clap_plugin_state {
        self.extension(CLAP_EXT_STATE)
    }

    fn layouts(&self) -> &clap_plugin_audio_ports_config {
        self.extension(CLAP_EXT_AUDIO_PORTS_CONFIG)
    }
}

/// It does not deactivate the plugin first.
impl Drop for RudeClap {
    fn drop(&mut self) {
        unsafe { call!(self.plugin, destroy(self.plugin)) };
    }
}

impl RudeHost for RudeClap {
    fn set_up(&self, sample_rate: f64, max_frames: i32) -> bool {
        *self.setup.lock().unwrap() = (sample_rate, max_frames as u32);
        true
    }

    fn arrange(&self, inputs: usize, _: usize, outputs: usize) -> bool {
        let layouts = self.layouts();
        unsafe {
            let fits = |&index: &u32| {
                let mut layout: clap_audio_ports_config = zeroed();
                call!(layouts, get(self.plugin, index, &mut layout));
                let counts = [layout.main_input_channel_count, layout.main_output_channel_count];
                counts == [inputs as u32, outputs as u32]
            };
            let count = call!(layouts, count(self.plugin));
            call!(layouts, select(self.plugin, (0..count).find(fits).unwrap_or(count)))
        }
    }

    fn set_active(&self, on: bool) -> bool {
        if !on {
            unsafe { call!(self.plugin, deactivate(self.plugin)) };
            return true;
        }
        let (sample_rate, max_frames) = *self.setup.lock().unwrap();
        unsafe { call!(self.plugin, activate(self.plugin, sample_rate, 1, max_frames)) }
    }

    fn set_processing(&self, on: bool) {
        assert_no_alloc(|| unsafe {
            if on {
                call!(self.plugin, start_processing(self.plugin));
            } else {
                call!(self.plugin, stop_processing(self.plugin));
            }
        });
    }

    fn process(&self, buffer: &mut Buffer) -> bool {
        let (events, is_64_bit) = (EventList::new(&buffer.events), buffer.is_64_bit);
        let (list, song) = (events.as_input(), buffer.song.map(|song| transport(song, 44_100.0)));
        let mut process = clap_process {
            frames_count: buffer.frames.max(0) as u32,
            transport: song.as_ref().map_or(null(), |song| from_ref(song).cast()),
            in_events: if buffer.events.is_empty() { null() } else { &list },
            ..unsafe { zeroed() }
        };
        let bus = |bus: BusPointers| clap_audio_buffer {
            data32: if is_64_bit { null_mut() } else { bus.channels.cast() },
            data64: if is_64_bit { bus.channels.cast() } else { null_mut() },
            channel_count: bus.count as u32,
            latency: 0,
            constant_mask: bus.flags,
        };
        let mut status = CLAP_PROCESS_ERROR;
        buffer.lend(|inputs, outputs| {
            let inputs: Option<Vec<_>> = inputs.map(|it| it.into_iter().map(bus).collect());
            let mut outputs: Option<Vec<_>> = outputs.map(|it| it.into_iter().map(bus).collect());
            process.audio_inputs = inputs.as_ref().map_or(null(), Vec::as_ptr);
            process.audio_inputs_count = inputs.as_ref().map_or(2, Vec::len) as u32;
            process.audio_outputs = outputs.as_mut().map_or(null_mut(), Vec::as_mut_ptr);
            process.audio_outputs_count = outputs.as_ref().map_or(1, Vec::len) as u32;
            status =
                assert_no_alloc(|| unsafe { call!(self.plugin, process(self.plugin, &process)) });
            outputs.iter().flatten().map(|bus| bus.constant_mask).collect()
        });
        status != CLAP_PROCESS_ERROR
    }

    fn parameters(&self) -> Vec<u32> {
        let id = |index| unsafe {
            let mut info: clap_param_info = zeroed();
            call!(self.params(), get_info(self.plugin, index, &mut info));
            info.id
        };
        (0..unsafe { call!(self.params(), count(self.plugin)) }).map(id).collect()
    }

    fn set_value(&self, parameter: u32, value: f64) {
        let events = EventList::new(&[(0, Event::Value(parameter, value))]);
        let (params, list) = (self.params(), events.as_input());
        assert_no_alloc(|| unsafe { call!(params, flush(self.plugin, &list, null())) });
    }

    fn value(&self, parameter: u32) -> f64 {
        let mut value = 0.0;
        unsafe { call!(self.params(), get_value(self.plugin, parameter, &mut value)) };
        value
    }

    fn has_text(&self, parameter: u32, value: f64) -> bool {
        let text = &mut [0; 64];
        unsafe {
            call!(
                self.params(),
                value_to_text(self.plugin, parameter, value, text.as_mut_ptr(), 64)
            )
        }
    }

    fn save(&self) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        unsafe { call!(self.state(), save(self.plugin, &writer(&mut bytes))) }.then_some(bytes)
    }

    fn load(&self, mut state: &[u8]) -> bool {
        unsafe { call!(self.state(), load(self.plugin, &reader(&mut state))) }
    }

    fn make_odd_call(&self, random: &mut Rng) {
        let (table, params, parameters) = (self.plugin, self.params(), self.parameters());
        let plugin = if random.u8(..8) == 0 { null() } else { from_ref(self.plugin) };
        let (id, index) = (pick(random, &parameters), any_index(random, parameters.len()) as u32);
        let is_input = random.bool();
        let audio: &clap_plugin_audio_ports = self.extension(CLAP_EXT_AUDIO_PORTS);
        let notes: &clap_plugin_note_ports = self.extension(CLAP_EXT_NOTE_PORTS);
        let pages: &clap_plugin_remote_controls = self.extension(CLAP_EXT_REMOTE_CONTROLS);
        let timers: &clap_plugin_timer_support = self.extension(CLAP_EXT_TIMER_SUPPORT);
        let latency: &clap_plugin_latency = self.extension(CLAP_EXT_LATENCY);
        let tail: &clap_plugin_tail = self.extension(CLAP_EXT_TAIL);
        let typed = pick(random, &[null(), c"".as_ptr(), c"1e999".as_ptr(), c"\xFF".as_ptr()]);
        // A list or a stream of zeros has null for each of its functions.
        unsafe {
            match random.u8(..20) {
                0 => _ = call!(table, init(plugin)),
                1 => call!(table, reset(plugin)),
                2 => call!(table, on_main_thread(plugin)),
                3 => _ = call!(table, get_extension(plugin, typed)),
                4 => _ = call!(table, process(plugin, or_null(random, &mut zeroed()))),
                5 => _ = call!(audio, count(plugin, is_input)),
                6 => _ = call!(audio, get(plugin, index, is_input, or_null(random, &mut zeroed()))),
                7 => _ = call!(notes, get(plugin, index, is_input, or_null(random, &mut zeroed()))),
                8 => _ = call!(self.layouts(), get(plugin, index, or_null(random, &mut zeroed()))),
                9 => _ = call!(pages, get(plugin, index, or_null(random, &mut zeroed()))),
                10 => _ = call!(params, get_info(plugin, index, or_null(random, &mut zeroed()))),
                11 => _ = call!(params, get_value(plugin, id, or_null(random, &mut 0.0))),
                12 => {
                    let (mut text, size) = ([1_u8; 4], random.usize(..4));
                    let place = or_null(random, &mut text).cast();
                    call!(params, value_to_text(plugin, id, 0.5, place, size as u32));
                    assert_eq!(text[size], 1, "the plugin wrote past the end of a text");
                }
                13 => {
                    _ = call!(params, text_to_value(plugin, id, typed, or_null(random, &mut 0.0)))
                }
                14 => call!(
                    params,
                    flush(plugin, or_null(random, &mut zeroed()), or_null(random, &mut zeroed()))
                ),
                15 => {
                    _ = call!(
                        self.state(),
                        save(plugin, or_null(random, &mut zeroed::<clap_ostream>()))
                    )
                }
                16 => {
                    _ = call!(
                        self.state(),
                        load(plugin, or_null(random, &mut zeroed::<clap_istream>()))
                    )
                }
                17 => call!(timers, on_timer(plugin, index)),
                18 => _ = call!(latency, get(plugin)),
                _ => _ = call!(tail, get(plugin)),
            }
        }
    }
}
