//! Plays interleaved audio through engines as a host's offline bounce would.

use anyhow::Result;
use fearless_simd::dispatch;

use super::side_feed::SideFeed;
use crate::engine::{Context, Engine, Frozen, Limits, Settings, TimedNote, Transport};
use crate::file::{Score, Stream, Tempo};
use crate::simd::instruction_set;

/// Frames in a buffer. The sound does not depend on it.
const BUFFER: usize = 2048;

/// All that a host would give the plugin beside its input.
pub struct Accompaniment<'a> {
    pub settings: &'a Settings,
    pub file: &'a [u8],
    pub frozen: Option<&'a Frozen>,
    pub score: &'a Score,
    pub sidechain: Option<&'a mut SideFeed>,
}

/// One engine for each pair of channels, and a mono one for an odd last channel.
pub struct Bounce<'a> {
    engines: Vec<Engine>,
    song: Accompaniment<'a>,
    rate: f64,
    channels: usize,
    latency: usize,
    /// In frames from the start of the song.
    position: u64,
    /// How far the song has come in the score's two lists.
    notes_played: usize,
    tempos_begun: usize,
    notes: Vec<TimedNote>,
    pair: [Vec<f32>; 2],
    side_pair: [Vec<f32>; 2],
    output: Vec<f32>,
}

impl<'a> Bounce<'a> {
    pub fn new(stream: &Stream, song: Accompaniment<'a>) -> Self {
        let (rate, channels) = (f64::from(stream.rate), stream.channels);
        let engine = |first: usize| {
            let mut engine = Engine::new(rate, (channels - first).min(2));
            if let Some(frozen) = song.frozen {
                engine.set_frozen(frozen);
            }
            engine
        };
        let pair = || [vec![0.0; BUFFER], vec![0.0; BUFFER]];
        Bounce {
            engines: (0..channels).step_by(2).map(engine).collect(),
            rate,
            channels,
            latency: Engine::latency(rate, song.settings.latency),
            song,
            position: 0,
            notes_played: 0,
            tempos_begun: 1,
            notes: Vec::new(),
            pair: pair(),
            side_pair: pair(),
            output: Vec::new(),
        }
    }

    /// The frames that the output leaves out at the start, and that silence must push out at the end.
    pub fn latency(&self) -> usize {
        self.latency
    }

    /// The length of the output so far.
    pub fn seconds(&self) -> f64 {
        self.position.saturating_sub(self.latency as u64) as f64 / self.rate
    }

    /// The limits that have changed the sound so far.
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        self.engines.iter().for_each(|engine| limits |= engine.limits());
        limits
    }

    /// Takes whole frames.
    pub fn process(&mut self, input: &[f32]) -> Result<&[f32]> {
        let early = (self.latency as u64).saturating_sub(self.position) as usize * self.channels;
        let mut output = std::mem::take(&mut self.output);
        output.resize(input.len(), 0.0);
        let mut start = 0;
        while start < input.len() {
            let (tempo, frames) = self.tempo();
            let span = start..input.len().min(start + frames * self.channels);
            start = span.end;
            self.process_buffer(&input[span.clone()], &mut output[span], tempo)?;
        }
        self.output = output;
        Ok(&self.output[early.min(input.len())..])
    }

    fn frames_until(&self, seconds: f64) -> u64 {
        ((seconds * self.rate).round() as u64).saturating_sub(self.position)
    }

    /// That of the next buffer, and how long the buffer may be.
    fn tempo(&mut self) -> (Tempo, usize) {
        let tempos = &self.song.score.tempos;
        let has_begun = |tempo: &&Tempo| self.frames_until(tempo.seconds) == 0;
        self.tempos_begun += tempos[self.tempos_begun..].iter().take_while(has_begun).count();
        let next = tempos.get(self.tempos_begun);
        let frames = next.map_or(u64::MAX, |next| self.frames_until(next.seconds));
        (tempos[self.tempos_begun - 1], frames.min(BUFFER as u64) as usize)
    }

    fn collect_notes(&mut self, frames: usize) {
        self.notes.clear();
        while let Some(&(seconds, note)) = self.song.score.notes.get(self.notes_played)
            && self.frames_until(seconds) < frames as u64
        {
            self.notes.push(TimedNote { frame: self.frames_until(seconds) as usize, note });
            self.notes_played += 1;
        }
    }

    fn process_buffer(&mut self, input: &[f32], output: &mut [f32], tempo: Tempo) -> Result<()> {
        let (channels, frames) = (self.channels, input.len() / self.channels);
        self.collect_notes(frames);
        let seconds = self.position as f64 / self.rate;
        let (bpm, beats) = (Some(tempo.bpm), Some(tempo.beats_at(seconds)));
        let transport = Transport { playing: true, bpm, seconds: Some(seconds), beats };
        let (side_channels, side) = match &mut self.song.sidechain {
            Some(feed) => (feed.channels, feed.next(frames)?),
            None => (0, &[][..]),
        };
        for (engine, first) in self.engines.iter_mut().zip((0..).step_by(2)) {
            let mut pair = self.pair.each_mut().map(|channel| &mut channel[..frames]);
            let pair = &mut pair[..(channels - first).min(2)];
            split(&input[first..], channels, pair);
            // A sidechain as wide as the input goes with it pair by pair, and any other to all.
            let side_first = if side_channels == channels { first } else { 0 };
            let side_width = (side_channels - side_first).min(2);
            let mut side_pair = self.side_pair.each_mut().map(|channel| &mut channel[..frames]);
            split(&side[side_first..], side_channels, &mut side_pair[..side_width]);
            let context = Context {
                settings_are_unchanged: true,
                transport,
                file: self.song.file,
                notes: &self.notes,
                sidechain: &side_pair.map(|channel| &*channel)[..side_width],
                ..Context::new(self.song.settings)
            };
            engine.process(pair, context);
            join(pair, &mut output[first..], channels);
        }
        self.position += frames as u64;
        Ok(())
    }
}

fn split(interleaved: &[f32], stride: usize, channels: &mut [&mut [f32]]) {
    // Plain stereo, spelt out so that it vectorises.
    if let (2, [left, right]) = (stride, &mut *channels) {
        let frames = left.iter_mut().zip(&mut **right).zip(interleaved.as_chunks().0);
        dispatch!(instruction_set(), _ => frames.for_each(|((l, r), frame)| [*l, *r] = *frame));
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
        let frames = left.iter().zip(&**right).zip(interleaved.as_chunks_mut().0);
        dispatch!(instruction_set(), _ => frames.for_each(|((l, r), frame)| *frame = [*l, *r]));
        return;
    }
    for (index, channel) in channels.iter().enumerate() {
        for (sample, target) in channel.iter().zip(interleaved[index..].iter_mut().step_by(stride))
        {
            *target = *sample;
        }
    }
}
