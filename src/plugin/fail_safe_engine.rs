//! Catches a panic in the engine and falls back to the dry signal, so the track keeps sounding.

use super::panic_guard::catch_panic;
use crate::engine::{Context, Engine, Latency, LatencyTime, Settings};

/// The most frames in a chunk, the part of a host's buffer that the engine gets in one call. Where
/// a buffer is split does not change the sound.
pub(super) const MAX_CHUNK: usize = 4096;

/// An engine that is bypassed, at the same latency, once it has panicked.
pub(super) struct FailSafeEngine {
    /// Accessed only through `run`, which catches panics.
    engine: Box<Engine>,
    sample_rate: f64,
    faulted: bool,
    /// A delay line for each input channel, which supplies the dry signal after a panic. The copy
    /// is needed because the engine overwrites its input.
    dry: Vec<Vec<f32>>,
    write_index: usize,
}

fn max_latency(sample_rate: f64) -> usize {
    Engine::latency(sample_rate, Latency::Aligned, LatencyTime::Ms160)
}

impl FailSafeEngine {
    pub fn new(sample_rate: f64, channels: usize) -> FailSafeEngine {
        let ring = (max_latency(sample_rate) + MAX_CHUNK).next_power_of_two();
        FailSafeEngine {
            engine: Box::new(Engine::new(sample_rate, channels)),
            sample_rate,
            faulted: false,
            dry: vec![vec![0.0; ring]; channels],
            write_index: 0,
        }
    }

    /// Whether this engine, once reset, can replace a new one with this rate and channel count.
    pub fn is_reusable_for(&self, sample_rate: f64, channels: usize) -> bool {
        !self.faulted && (self.sample_rate, self.dry.len()) == (sample_rate, channels)
    }

    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    pub fn has_faulted(&self) -> bool {
        self.faulted
    }

    /// Runs `work` on the engine. On a panic, returns `None` and bypasses the engine until a reset.
    pub fn run<T>(&mut self, work: impl FnOnce(&mut Engine) -> T) -> Option<T> {
        let result = catch_panic(|| work(&mut self.engine));
        self.faulted |= result.is_none();
        result
    }

    /// The engine's tail in frames, or `None` if it is infinite. After a panic it is the longest
    /// delay of the dry signal.
    pub fn tail(&mut self) -> Option<usize> {
        let tail = if self.faulted { None } else { self.run(|engine| engine.tail()) };
        tail.unwrap_or_else(|| Some(max_latency(self.sample_rate)))
    }

    /// Resets the engine, and ends the bypass after a panic.
    pub fn reset(&mut self) {
        self.dry.iter_mut().for_each(|ring| ring.fill(0.0));
        self.faulted = false;
        self.run(Engine::reset);
    }

    /// Processes at most `MAX_CHUNK` frames in place, with the channel count given to `new`.
    pub fn process(&mut self, channels: &mut [&mut [f32]], context: Context) {
        let start = self.write_index;
        let ring_length = self.dry[0].len();
        for (ring, channel) in self.dry.iter_mut().zip(channels.iter()) {
            let (before_wrap, after_wrap) =
                channel.split_at(channel.len().min(ring_length - start));
            ring[start..][..before_wrap.len()].copy_from_slice(before_wrap);
            ring[..after_wrap.len()].copy_from_slice(after_wrap);
        }
        self.write_index = (start + channels[0].len()) & (ring_length - 1);

        if !self.faulted {
            self.run(|engine| {
                #[cfg(all(feature = "internals", debug_assertions))]
                panic_if_asked(channels);
                engine.process(channels, context);
            });
        }
        if self.faulted {
            let Settings { latency, latency_time, .. } = *context.settings;
            let latency = Engine::latency(self.sample_rate, latency, latency_time);
            let oldest = start + ring_length - latency;
            for (ring, channel) in self.dry.iter().zip(channels) {
                for (index, sample) in channel.iter_mut().enumerate() {
                    let dry = ring[(oldest + index) % ring_length];
                    *sample = if dry.is_finite() { dry } else { 0.0 };
                }
            }
        }
    }
}

/// A test hook: if the buffer starts with `f32::MIN`, overwrites it and then panics.
#[cfg(all(feature = "internals", debug_assertions))]
fn panic_if_asked(channels: &mut [&mut [f32]]) {
    if channels[0].first() == Some(&f32::MIN) {
        channels[0].fill(1.0);
        panic!("a test asked for this panic");
    }
}
