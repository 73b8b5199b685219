//! Runs interleaved audio through the engine with a transport, notes and a sidechain, as a DAW's
//! offline bounce would, and trims the engine's latency from the start of the output.

use std::ops::Range;

use anyhow::Result;
use fearless_simd::dispatch;

use super::alignment::Alignment;
use super::ramp::{ParameterRamp, ramped};
use super::sidechain::SidechainReader;
use crate::engine::{Context, Engine, Limits, Settings, TimedNote, Transport};
use crate::file::{Score, StreamInfo, Tempo};
use crate::params::Preset;
use crate::simd::instruction_set;

/// The most frames given to the engine at once. The sound does not depend on this.
const BUFFER_FRAMES: usize = 2048;
/// A ramp takes a new value once in this many frames, which the engine then smooths.
const RAMP_FRAMES: u64 = 64;

/// Hosts one engine for each pair in a group of channels, and a mono one for an odd last channel.
pub struct OfflineHost<'a> {
    engines: Vec<Engine>,
    patch: &'a Preset,
    /// The patch's settings, with the latency of the `Alignment`.
    settings: Settings,
    ramps: &'a [ParameterRamp],
    /// The length of the ramps, in frames.
    ramp_length: u64,
    score: &'a Score,
    pub sidechain: Option<SidechainReader<'a>>,
    rate: f64,
    /// The input's channel count, and those of its channels that are processed and returned.
    channels: usize,
    group: Range<usize>,
    /// The engine's latency in frames. The caller appends as much silence to flush the end.
    pub latency: usize,
    /// The song position, in frames.
    position: u64,
    /// The indices of the next note and the next tempo change in `score`.
    next_note: usize,
    next_tempo: usize,
    /// The notes that fall in the current buffer.
    notes: Vec<TimedNote>,
    /// Deinterleaved scratch buffers for one engine's input and sidechain.
    pair: [Vec<f32>; 2],
    side_pair: [Vec<f32>; 2],
    output: Vec<f32>,
}

impl<'a> OfflineHost<'a> {
    pub fn new(
        stream: &StreamInfo,
        group: Range<usize>,
        patch: &'a Preset,
        alignment: &Alignment,
        score: &'a Score,
        sidechain: Option<SidechainReader<'a>>,
    ) -> Self {
        let rate = f64::from(stream.rate);
        let engine = |first_channel: usize| {
            let channels = (stream.channels - first_channel).min(2);
            let mut engine = Engine::with_longer_latencies(rate, channels, alignment.factor);
            if let Some(frozen) = &patch.frozen {
                engine.set_frozen(frozen);
            }
            engine
        };
        OfflineHost {
            engines: group.clone().step_by(2).map(engine).collect(),
            patch,
            settings: alignment.settings,
            ramps: &[],
            ramp_length: 0,
            score,
            sidechain,
            rate,
            channels: stream.channels,
            group,
            latency: alignment.frames,
            position: 0,
            next_note: 0,
            next_tempo: 1,
            notes: Vec::new(),
            pair: [vec![0.0; BUFFER_FRAMES], vec![0.0; BUFFER_FRAMES]],
            side_pair: [vec![0.0; BUFFER_FRAMES], vec![0.0; BUFFER_FRAMES]],
            output: Vec::new(),
        }
    }

    /// Has `ramps` run over the first `frames` of the input.
    pub fn set_ramps(&mut self, ramps: &'a [ParameterRamp], frames: u64) {
        self.ramps = ramps;
        self.ramp_length = frames;
    }

    /// The length of the output so far.
    pub fn seconds(&self) -> f64 {
        self.position.saturating_sub(self.latency as u64) as f64 / self.rate
    }

    /// The CPU-saving limits that have changed the sound so far.
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        self.engines.iter().for_each(|engine| limits |= engine.limits());
        limits
    }

    /// Processes whole interleaved frames. The first `latency` frames of output are dropped, so the
    /// first calls return less than they take.
    pub fn process(&mut self, input: &[f32]) -> Result<&[f32]> {
        let (channels, width) = (self.channels, self.group.len());
        let total = input.len() / channels;
        let to_trim = (self.latency as u64).saturating_sub(self.position) as usize;
        let mut output = std::mem::take(&mut self.output);
        output.resize(total * width, 0.0);
        let mut start = 0;
        while start < total {
            let (tempo, mut frames) = self.advance_tempo();
            if !self.ramps.is_empty() {
                frames = frames.min((RAMP_FRAMES - self.position % RAMP_FRAMES) as usize);
                let elapsed = self.position - self.position % RAMP_FRAMES;
                let progress = elapsed as f64 / self.ramp_length.max(1) as f64;
                self.settings = ramped(self.settings, self.ramps, progress as f32);
            }
            let end = total.min(start + frames);
            let part = &input[start * channels..end * channels];
            self.process_buffer(part, &mut output[start * width..end * width], tempo)?;
            start = end;
        }
        self.output = output;
        Ok(&self.output[to_trim.min(total) * width..])
    }

    fn frames_until(&self, seconds: f64) -> u64 {
        ((seconds * self.rate).round() as u64).saturating_sub(self.position)
    }

    /// Returns the next buffer's tempo and its maximum length in frames: a buffer ends at a tempo
    /// change.
    fn advance_tempo(&mut self) -> (Tempo, usize) {
        let tempos = &self.score.tempos;
        let has_begun = |tempo: &&Tempo| self.frames_until(tempo.seconds) == 0;
        self.next_tempo += tempos[self.next_tempo..].iter().take_while(has_begun).count();
        let next = tempos.get(self.next_tempo);
        let frames = next.map_or(u64::MAX, |next| self.frames_until(next.seconds));
        (tempos[self.next_tempo - 1], frames.min(BUFFER_FRAMES as u64) as usize)
    }

    fn collect_notes(&mut self, frames: usize) {
        self.notes.clear();
        while let Some(&(seconds, note)) = self.score.notes.get(self.next_note)
            && self.frames_until(seconds) < frames as u64
        {
            self.notes.push(TimedNote { frame: self.frames_until(seconds) as usize, note });
            self.next_note += 1;
        }
    }

    fn process_buffer(&mut self, input: &[f32], output: &mut [f32], tempo: Tempo) -> Result<()> {
        let (channels, frames) = (self.channels, input.len() / self.channels);
        self.collect_notes(frames);
        let seconds = self.position as f64 / self.rate;
        let transport = Transport {
            playing: true,
            bpm: Some(tempo.bpm),
            seconds: Some(seconds),
            beats: Some(tempo.beats_at(seconds)),
        };
        let (side_channels, side) = match &mut self.sidechain {
            Some(reader) => (reader.channels, reader.read(frames)?),
            None => (0, &[][..]),
        };
        for (engine, first) in self.engines.iter_mut().zip(self.group.clone().step_by(2)) {
            let mut pair = self.pair.each_mut().map(|channel| &mut channel[..frames]);
            let pair = &mut pair[..(channels - first).min(2)];
            deinterleave(&input[first..], channels, pair);
            // If the sidechain has as many channels as the input, each engine gets its own pair of
            // them. Otherwise all engines get the same one or two.
            let side_first = if side_channels == channels { first } else { 0 };
            let side_width = (side_channels - side_first).min(2);
            let mut side_pair = self.side_pair.each_mut().map(|channel| &mut channel[..frames]);
            deinterleave(&side[side_first..], side_channels, &mut side_pair[..side_width]);
            let context = Context {
                settings_are_unchanged: self.ramps.is_empty(),
                transport,
                file: self.patch.file.as_ref().map_or(&[], |file| &file.bytes),
                sample: self.patch.file.as_ref().and_then(|file| file.sample.as_deref()),
                notes: &self.notes,
                sidechain: &side_pair.map(|channel| &*channel)[..side_width],
                ..Context::new(&self.settings)
            };
            engine.process(pair, context);
            interleave(pair, &mut output[first - self.group.start..], self.group.len());
        }
        self.position += frames as u64;
        Ok(())
    }
}

fn deinterleave(interleaved: &[f32], stride: usize, channels: &mut [&mut [f32]]) {
    // Stereo has its own loop so that it vectorises.
    if let (2, [left, right]) = (stride, &mut *channels) {
        let frames = left.iter_mut().zip(&mut **right).zip(interleaved.as_chunks().0);
        dispatch!(instruction_set(), _ => frames.for_each(|((l, r), frame)| [*l, *r] = *frame));
        return;
    }
    for (index, channel) in channels.iter_mut().enumerate() {
        let sources = interleaved[index..].iter().step_by(stride);
        for (sample, source) in channel.iter_mut().zip(sources) {
            *sample = *source;
        }
    }
}

fn interleave(channels: &[&mut [f32]], interleaved: &mut [f32], stride: usize) {
    if let (2, [left, right]) = (stride, channels) {
        let frames = left.iter().zip(&**right).zip(interleaved.as_chunks_mut().0);
        dispatch!(instruction_set(), _ => frames.for_each(|((l, r), frame)| *frame = [*l, *r]));
        return;
    }
    for (index, channel) in channels.iter().enumerate() {
        let targets = interleaved[index..].iter_mut().step_by(stride);
        for (sample, target) in channel.iter().zip(targets) {
            *target = *sample;
        }
    }
}
