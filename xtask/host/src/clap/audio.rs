//! The audio thread's half of an active plugin.

use std::ops::Range;

use anyhow::Result;
use clack_extensions::tail::{PluginTail, TailLength};
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::{EventFlags, EventHeader};
use clack_host::prelude::*;
use clack_host::utils::FixedPoint;

use super::callbacks::Callbacks;
use crate::track::{MAX_FRAMES, Song, in_buffers};

/// A parameter's new value, on the host's scale.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub param: u32,
    pub value: f64,
}

impl Change {
    pub(super) fn event(self, frame: usize) -> ParamValueEvent {
        ParamValueEvent::new(frame as u32, ClapId::new(self.param), Pckn::match_all(), self.value)
    }
}

pub struct Audio {
    /// `None` is a host that has no transport.
    pub song: Option<Song>,
    pub(super) processor: PluginAudioProcessor<Callbacks>,
    sample_rate: f64,
    events: EventBuffer,
    inputs: Vec<Vec<f32>>,
    ports: [AudioPorts; 2],
}

impl Audio {
    const MAX_EVENTS: usize = 1024;

    pub(super) fn new(processor: PluginAudioProcessor<Callbacks>, sample_rate: f64) -> Audio {
        Audio {
            song: Some(Song::START),
            processor,
            sample_rate,
            events: EventBuffer::with_capacity(Self::MAX_EVENTS),
            inputs: vec![vec![0.0; MAX_FRAMES]; 2],
            ports: [AudioPorts::with_capacity(2, 1), AudioPorts::with_capacity(2, 1)],
        }
    }

    /// For a frame of the next buffer. Changes must come in the order of their frames.
    pub fn automate(&mut self, frame: usize, change: Change) {
        self.events.push(&change.event(frame));
    }

    /// Replaces one buffer's frames of the sound with the plugin's output. Allocates nothing.
    pub fn process(&mut self, sound: &mut [Vec<f32>], part: Range<usize>) -> Result<ProcessStatus> {
        let transport = self.song.map(|song| transport(song, self.sample_rate));
        let inputs = self.inputs.iter_mut().zip(&*sound).map(|(input, channel)| {
            let input = &mut input[..part.len()];
            input.copy_from_slice(&channel[part.clone()]);
            InputChannel::variable(input)
        });
        let [input_ports, output_ports] = &mut self.ports;
        let channels = AudioPortBufferType::f32_input_only(inputs);
        let inputs = input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
        let outputs = sound.iter_mut().map(|channel| &mut channel[part.clone()]);
        let channels = AudioPortBufferType::f32_output_only(outputs);
        let status = self.processor.ensure_processing_started()?.process(
            &inputs,
            &mut output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]),
            &self.events.as_input(),
            &mut OutputEvents::void(),
            None,
            transport.as_ref(),
        )?;
        self.events.clear();
        if let Some(song) = &mut self.song {
            song.advance(part.len());
        }
        Ok(status)
    }

    /// Plays a whole sound in buffers of these sizes, over and over.
    pub fn play(&mut self, sound: &[Vec<f32>], sizes: &[usize]) -> Result<Vec<Vec<f32>>> {
        in_buffers(sound, sizes, |sound, part| self.process(sound, part))
    }

    pub fn reset(&mut self) {
        self.processor.reset();
    }

    /// In samples; `None` if it never ends.
    pub fn tail(&mut self) -> Option<u32> {
        let plugin = self.processor.plugin_handle();
        match plugin.get_extension::<PluginTail>().map(|tail| tail.get(&plugin)) {
            Some(TailLength::Finite(samples)) => Some(samples),
            Some(TailLength::Infinite) => None,
            None => Some(0),
        }
    }
}

fn transport(song: Song, sample_rate: f64) -> TransportEvent {
    let seconds = song.frame as f64 / sample_rate;
    let zero = FixedPoint::from_int(0);
    let mut flags = TransportFlags::HAS_TEMPO
        | TransportFlags::HAS_BEATS_TIMELINE
        | TransportFlags::HAS_SECONDS_TIMELINE;
    flags.set(TransportFlags::IS_PLAYING, song.playing);
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags,
        song_pos_beats: FixedPoint::from_float(song.beats(sample_rate)),
        song_pos_seconds: FixedPoint::from_float(seconds),
        tempo: song.bpm,
        tempo_inc: 0.0,
        loop_start_beats: zero,
        loop_end_beats: zero,
        loop_start_seconds: zero,
        loop_end_seconds: zero,
        bar_start: zero,
        bar_number: 0,
        time_signature_numerator: 4,
        time_signature_denominator: 4,
    }
}
