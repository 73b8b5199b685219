//! The whole signal path.

use super::{Latency, Monitor, Settings, Transport};

/// What a buffer is processed with.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: &'a Settings,
    pub transport: Transport,
    /// The window of the loaded file; empty if there is none.
    pub file: &'a [u8],
    pub monitor: Option<&'a Monitor>,
}

/// Only `new` allocates. The first buffer after `new` or `reset` takes its settings at once;
/// later changes are smoothed or crossfaded.
pub struct Engine {}

impl Engine {
    /// For one or two channels.
    pub fn new(sample_rate: f64, channels: usize) -> Engine {
        todo!("{sample_rate}{channels}")
    }

    pub fn reset(&mut self) {
        todo!()
    }

    /// The delay of the dry signal in samples.
    pub fn latency(sample_rate: f64, mode: Latency) -> usize {
        todo!("{sample_rate}{mode:?}")
    }

    /// How many samples can still sound after the input falls silent; `None` if they never end.
    pub fn tail(&self) -> Option<usize> {
        todo!()
    }

    /// Works in place on channels of one length, which may be 0.
    pub fn process(&mut self, channels: &mut [&mut [f32]], context: Context) {
        todo!("{channels:?}{:?}", context.settings)
    }
}
