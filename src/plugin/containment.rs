//! Keeps the track sounding after a panic in the engine.

use super::panic_guard::guarded;
use crate::engine::{Context, Engine, Latency};

/// In frames. Longer buffers go through in pieces, which changes nothing in the sound.
pub(super) const MAX_PIECE: usize = 4096;

/// An engine that gives way to the dry signal, at the same latency, if it panics.
pub(super) struct ContainedEngine {
    /// Only `run` touches it.
    engine: Box<Engine>,
    sample_rate: f64,
    faulted: bool,
    /// The engine works in place, so a panic would lose the input but for this ring of it.
    dry: Vec<Vec<f32>>,
    written: usize,
}

impl ContainedEngine {
    pub fn new(sample_rate: f64, channels: usize) -> ContainedEngine {
        let ring = (Engine::latency(sample_rate, Latency::Aligned) + MAX_PIECE).next_power_of_two();
        ContainedEngine {
            engine: Box::new(Engine::new(sample_rate, channels)),
            sample_rate,
            faulted: false,
            dry: vec![vec![0.0; ring]; channels],
            written: 0,
        }
    }

    /// Whether a reset makes it as good as a new one for these.
    pub fn serves(&self, sample_rate: f64, channels: usize) -> bool {
        !self.faulted && (self.sample_rate, self.dry.len()) == (sample_rate, channels)
    }

    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    pub fn has_faulted(&self) -> bool {
        self.faulted
    }

    /// Gives `None` if the work panics, and the dry signal passes from then on.
    pub fn run<T>(&mut self, work: impl FnOnce(&mut Engine) -> T) -> Option<T> {
        let result = guarded(None, || Some(work(&mut self.engine)));
        self.faulted |= result.is_none();
        result
    }

    fn latency(&self, mode: Latency) -> usize {
        Engine::latency(self.sample_rate, mode)
    }

    pub fn tail(&mut self) -> Option<usize> {
        let tail = if self.faulted { None } else { self.run(|engine| engine.tail()) };
        tail.unwrap_or_else(|| Some(self.latency(Latency::Aligned)))
    }

    /// Also gives an engine that has panicked another chance.
    pub fn reset(&mut self) {
        self.dry.iter_mut().for_each(|ring| ring.fill(0.0));
        self.faulted = false;
        self.run(Engine::reset);
    }

    /// Works in place on the channels that it was made for, of at most `MAX_PIECE` frames.
    pub fn process(&mut self, channels: &mut [&mut [f32]], context: Context) {
        let (start, ring_length) = (self.written, self.dry[0].len());
        for (ring, channel) in self.dry.iter_mut().zip(channels.iter()) {
            let (before_wrap, after_wrap) =
                channel.split_at(channel.len().min(ring_length - start));
            ring[start..][..before_wrap.len()].copy_from_slice(before_wrap);
            ring[..after_wrap.len()].copy_from_slice(after_wrap);
        }
        self.written = (start + channels[0].len()) & (ring_length - 1);

        if !self.faulted {
            self.run(|engine| {
                #[cfg(all(feature = "internals", debug_assertions))]
                panic_if_asked(channels);
                engine.process(channels, context);
            });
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
