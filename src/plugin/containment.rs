//! Keeps a panic in the engine away from the host.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::notes::NoteList;
use crate::engine::{Context, Engine, Latency};

/// Longer buffers go through in pieces, which changes nothing in the sound.
const PIECE: usize = 4096;

/// An engine that gives way to the dry signal, at the same latency, if it panics.
pub(super) struct ContainedEngine {
    engine: Box<Engine>,
    sample_rate: f64,
    faulted: bool,
    /// The engine works in place, so a panic would lose the input but for this ring of it.
    dry: Vec<Vec<f32>>,
    written: usize,
    /// As far as the engine knows. It does not see a buffer without frames or channels.
    settings_are_unchanged: bool,
}

impl ContainedEngine {
    pub fn new(sample_rate: f64, channels: usize) -> Option<ContainedEngine> {
        let build = || {
            let ring = (Engine::latency(sample_rate, Latency::Aligned) + PIECE).next_power_of_two();
            ContainedEngine {
                engine: Box::new(Engine::new(sample_rate, channels)),
                sample_rate,
                faulted: false,
                dry: vec![vec![0.0; ring]; channels],
                written: 0,
                settings_are_unchanged: false,
            }
        };
        catch_unwind(build).ok()
    }

    /// Whether a reset makes it as good as a new one for these.
    pub fn serves(&self, sample_rate: f64, channels: usize) -> bool {
        !self.faulted && (self.sample_rate, self.dry.len()) == (sample_rate, channels)
    }

    pub fn has_faulted(&self) -> bool {
        self.faulted
    }

    /// For what does not run the engine, and so cannot panic.
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.engine
    }

    fn latency(&self, mode: Latency) -> usize {
        Engine::latency(self.sample_rate, mode)
    }

    pub fn tail(&self) -> Option<usize> {
        if self.faulted { Some(self.latency(Latency::Aligned)) } else { self.engine.tail() }
    }

    /// Also gives an engine that has panicked another chance.
    pub fn reset(&mut self) {
        self.dry.iter_mut().for_each(|ring| ring.fill(0.0));
        self.faulted = catch_unwind(AssertUnwindSafe(|| self.engine.reset())).is_err();
    }

    /// `notes` stand in for those of `context`.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        mut context: Context,
        notes: &mut NoteList,
    ) {
        self.settings_are_unchanged &= context.settings_are_unchanged;
        // A host may give fewer channels than it promised; those stay as they are.
        let Some(channels) = channels.get_mut(..self.dry.len()) else { return };
        let length = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        for start in (0..length).step_by(PIECE) {
            let piece = start..length.min(start + PIECE);
            let side = |index: usize| context.sidechain.get(index)?.get(piece.clone());
            let sides = [0, 1].map(|index| side(index).unwrap_or_default());
            let (sidechain, frames) = (&sides[..context.sidechain.len().min(2)], piece.len());
            let settings_are_unchanged = std::mem::replace(&mut self.settings_are_unchanged, true);
            let part = Context {
                settings_are_unchanged,
                notes: notes.within(frames),
                sidechain,
                ..context
            };
            match channels {
                [mono] => self.process_piece(&mut [&mut mono[piece]], part),
                [left, right, ..] => {
                    self.process_piece(&mut [&mut left[piece.clone()], &mut right[piece]], part);
                }
                [] => {}
            }
            notes.advance(frames);
            let (transport, seconds) = (&mut context.transport, PIECE as f64 / self.sample_rate);
            if transport.playing {
                let beats = seconds * transport.bpm.unwrap_or(120.0) / 60.0;
                transport.seconds = transport.seconds.map(|position| position + seconds);
                transport.beats = transport.beats.map(|position| position + beats);
            }
        }
    }

    fn process_piece(&mut self, channels: &mut [&mut [f32]], context: Context) {
        let (start, ring_length) = (self.written, self.dry[0].len());
        for (ring, channel) in self.dry.iter_mut().zip(channels.iter()) {
            let (before_wrap, after_wrap) =
                channel.split_at(channel.len().min(ring_length - start));
            ring[start..][..before_wrap.len()].copy_from_slice(before_wrap);
            ring[..after_wrap.len()].copy_from_slice(after_wrap);
        }
        self.written = (start + channels[0].len()) & (ring_length - 1);

        if !self.faulted {
            let run = AssertUnwindSafe(|| {
                #[cfg(all(feature = "internals", debug_assertions))]
                panic_if_asked(channels);
                self.engine.process(channels, context);
            });
            self.faulted = catch_unwind(run).is_err();
        }
        if self.faulted {
            let oldest = start + ring_length - self.latency(context.settings.latency);
            for (ring, channel) in self.dry.iter().zip(channels) {
                for (index, sample) in channel.iter_mut().enumerate() {
                    let dry = ring[(oldest + index) % ring_length];
                    *sample = if dry.is_finite() { dry } else { 0.0 };
                }
            }
        }
    }
}

/// For the tests: a buffer that starts with the most negative float is spoilt, and then panics.
#[cfg(all(feature = "internals", debug_assertions))]
fn panic_if_asked(channels: &mut [&mut [f32]]) {
    if channels[0].first() == Some(&f32::MIN) {
        channels[0].fill(1.0);
        panic!("a test asked for this panic");
    }
}
