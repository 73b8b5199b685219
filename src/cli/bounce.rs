//! Plays interleaved audio through engines as a host's offline bounce would.

use crate::engine::{Context, Engine, Limits, Settings, Transport};
use crate::file::Stream;

/// Frames in a buffer. The sound does not depend on it.
const BUFFER: usize = 2048;

/// One engine for each pair of channels, and a mono one for an odd last channel.
pub struct Bounce<'a> {
    engines: Vec<Engine>,
    settings: &'a Settings,
    file: &'a [u8],
    rate: f64,
    channels: usize,
    bpm: f64,
    latency: usize,
    /// In frames from the start of the song.
    position: u64,
    pair: [Vec<f32>; 2],
    output: Vec<f32>,
}

impl<'a> Bounce<'a> {
    pub fn new(stream: &Stream, settings: &'a Settings, file: &'a [u8], bpm: f64) -> Self {
        let (rate, channels) = (f64::from(stream.rate), stream.channels);
        let engine = |first: usize| Engine::new(rate, (channels - first).min(2));
        Bounce {
            engines: (0..channels).step_by(2).map(engine).collect(),
            settings,
            file,
            rate,
            channels,
            bpm,
            latency: Engine::latency(rate, settings.latency),
            position: 0,
            pair: [vec![0.0; BUFFER], vec![0.0; BUFFER]],
            output: Vec::new(),
        }
    }

    /// The frames that the output leaves out at the start, and that silence must push out at the end.
    pub fn latency(&self) -> usize {
        self.latency
    }

    /// The limits that have changed the sound so far.
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        self.engines.iter().for_each(|engine| limits |= engine.limits());
        limits
    }

    /// Takes whole frames.
    pub fn process(&mut self, input: &[f32]) -> &[f32] {
        let early = (self.latency as u64).saturating_sub(self.position) as usize * self.channels;
        let mut output = std::mem::take(&mut self.output);
        output.resize(input.len(), 0.0);
        let buffer = BUFFER * self.channels;
        for (input, output) in input.chunks(buffer).zip(output.chunks_mut(buffer)) {
            self.process_buffer(input, output);
        }
        self.output = output;
        &self.output[early.min(input.len())..]
    }

    fn process_buffer(&mut self, input: &[f32], output: &mut [f32]) {
        let (channels, frames) = (self.channels, input.len() / self.channels);
        let seconds = self.position as f64 / self.rate;
        let transport = Transport {
            playing: true,
            bpm: Some(self.bpm),
            seconds: Some(seconds),
            beats: Some(seconds * self.bpm / 60.0),
        };
        let context =
            Context { settings: self.settings, transport, file: self.file, monitor: None };
        for (engine, first) in self.engines.iter_mut().zip((0..).step_by(2)) {
            let mut pair = self.pair.each_mut().map(|channel| &mut channel[..frames]);
            let pair = &mut pair[..(channels - first).min(2)];
            split(&input[first..], channels, pair);
            engine.process(pair, context);
            join(pair, &mut output[first..], channels);
        }
        self.position += frames as u64;
    }
}

fn split(interleaved: &[f32], stride: usize, channels: &mut [&mut [f32]]) {
    // Plain stereo, spelt out so that it vectorises.
    if let (2, [left, right]) = (stride, &mut *channels) {
        for ((left, right), frame) in
            left.iter_mut().zip(&mut **right).zip(interleaved.as_chunks().0)
        {
            [*left, *right] = *frame;
        }
        return;
    }
    for (index, channel) in channels.iter_mut().enumerate() {
        for (sample, source) in channel.iter_mut().zip(interleaved[index..].iter().step_by(stride))
        {
            *sample = *source;
        }
    }
}

fn join(channels: &[&mut [f32]], interleaved: &mut [f32], stride: usize) {
    if let (2, [left, right]) = (stride, channels) {
        for ((left, right), frame) in left.iter().zip(&**right).zip(interleaved.as_chunks_mut().0) {
            *frame = [*left, *right];
        }
        return;
    }
    for (index, channel) in channels.iter().enumerate() {
        for (sample, target) in channel.iter().zip(interleaved[index..].iter_mut().step_by(stride))
        {
            *target = *sample;
        }
    }
}
