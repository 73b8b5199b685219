//! The audio thread's half of an active plugin.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use clack_extensions::tail::{PluginTail, TailLength};
use clack_host::events::event_types::{
    MidiEvent, NoteOffEvent, NoteOnEvent, ParamValueEvent, TransportEvent, TransportFlags,
};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::events::{EventFlags, EventHeader, Match};
use clack_host::prelude::*;
use clack_host::utils::FixedPoint;

use super::callbacks::Callbacks;
use crate::requests::as_audio_thread;
use crate::track::{MAX_FRAMES, Song, in_buffers};
use crate::{Edit, HostNote, Requests};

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
    /// The channels of a second input, if there is one. They go with the sound, frame by frame.
    pub sidechain: Option<Vec<Vec<f32>>>,
    pub(super) processor: PluginAudioProcessor<Callbacks>,
    requests: Arc<Requests>,
    sample_rate: f64,
    events: EventBuffer,
    edits: EventBuffer,
    /// Where the song jumps to in the next buffer, and at which of its frames.
    jump: Option<(usize, Song)>,
    inputs: Vec<Vec<f32>>,
    ports: [AudioPorts; 2],
}

impl Audio {
    const MAX_EVENTS: usize = 1024;

    pub(super) fn new(
        processor: PluginAudioProcessor<Callbacks>,
        requests: Arc<Requests>,
        sample_rate: f64,
        inputs: usize,
    ) -> Audio {
        Audio {
            song: Some(Song::START),
            sidechain: None,
            processor,
            requests,
            sample_rate,
            edits: EventBuffer::with_capacity(Self::MAX_EVENTS),
            jump: None,
            events: EventBuffer::with_capacity(Self::MAX_EVENTS),
            inputs: vec![vec![0.0; MAX_FRAMES]; inputs],
            ports: [AudioPorts::with_capacity(4, 2), AudioPorts::with_capacity(2, 1)],
        }
    }

    /// For a frame of the next buffer. Changes must come in the order of their frames.
    pub fn automate(&mut self, frame: usize, change: Change) {
        self.events.push(&change.event(frame));
    }

    /// For the next buffer, in the order of frames with the changes.
    pub fn note(&mut self, HostNote { frame, key, channel, velocity, is_midi }: HostNote) {
        let number =
            |number: i16| if number == -1 { Match::All } else { Match::Specific(number as u16) };
        let (time, strength) = (frame as u32, f64::from(f32::from(velocity) / 127.0));
        let note = Pckn::new(0_u16, number(channel), number(key), Match::All);
        match (is_midi, velocity) {
            (true, _) => {
                self.midi(frame, [0x90 | channel as u8 & 15, key as u8, velocity]);
            }
            (false, 0) => self.events.push(&NoteOffEvent::new(time, note, 0.0)),
            (false, _) => self.events.push(&NoteOnEvent::new(time, note, strength)),
        }
    }

    /// For the next buffer, in the order of frames with the changes and the notes.
    pub fn midi(&mut self, frame: usize, bytes: [u8; 3]) {
        self.events.push(&MidiEvent::new(frame as u32, 0, bytes));
    }

    pub(super) fn sort_events(&mut self) {
        self.events.sort();
    }

    /// Moves the song at a frame of the next buffer, as the end of a loop does.
    pub fn jump(&mut self, frame: usize, song: Song) {
        let header = EventHeader::new_core(frame as u32, EventFlags::empty());
        self.events.push(&TransportEvent { header, ..transport(song, self.sample_rate) });
        self.jump = Some((frame, song));
    }

    /// Replaces one buffer's frames of the sound with the plugin's output. Allocates nothing.
    pub fn process(&mut self, sound: &mut [Vec<f32>], part: Range<usize>) -> Result<ProcessStatus> {
        let transport = self.song.map(|song| transport(song, self.sample_rate));
        for (input, channel) in self.inputs.iter_mut().zip(&*sound) {
            input[..part.len()].copy_from_slice(&channel[part.clone()]);
        }
        let count = 1 + usize::from(self.sidechain.is_some());
        let side = self.sidechain.as_deref_mut().unwrap_or_default();
        let buses = [(&mut self.inputs[..], 0..part.len()), (side, part.clone())];
        let buses = buses.into_iter().take(count).map(|(bus, span)| {
            let channels =
                bus.iter_mut().map(move |it| InputChannel::variable(&mut it[span.clone()]));
            AudioPortBuffer { latency: 0, channels: AudioPortBufferType::f32_input_only(channels) }
        });
        let [input_ports, output_ports] = &mut self.ports;
        let inputs = input_ports.with_input_buffers(buses);
        let outputs = sound.iter_mut().map(|channel| &mut channel[part.clone()]);
        let channels = AudioPortBufferType::f32_output_only(outputs);
        let status = as_audio_thread(|| -> Result<_> {
            Ok(self.processor.ensure_processing_started()?.process(
                &inputs,
                &mut output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]),
                &self.events.as_input(),
                &mut self.edits.as_output(),
                None,
                transport.as_ref(),
            )?)
        })?;
        note_edits(&self.edits, &self.requests);
        self.events.clear();
        self.edits.clear();
        let (frame, song) = self.jump.take().map_or((0, self.song), |(at, to)| (at, Some(to)));
        self.song = song;
        if let Some(song) = &mut self.song {
            song.advance(part.len() - frame);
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

pub(super) fn note_edits(events: &EventBuffer, requests: &Requests) {
    let number = |id: Option<ClapId>| id.map_or(u32::MAX, ClapId::get);
    for event in events.iter().filter_map(|event| event.as_core_event()) {
        requests.note_edit(match event {
            CoreEventSpace::ParamGestureBegin(it) => Edit::Begin(number(it.param_id())),
            CoreEventSpace::ParamValue(it) => Edit::Value(number(it.param_id()), it.value()),
            CoreEventSpace::ParamGestureEnd(it) => Edit::End(number(it.param_id())),
            _ => continue,
        });
    }
}

pub(super) fn transport(song: Song, sample_rate: f64) -> TransportEvent {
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
