//! The tail length and silence detection, which tell the host when it may suspend the plugin.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::engine::is_silent;

/// The tail length in frames, readable from any thread.
pub(super) struct ReportedTail(AtomicU32);

impl ReportedTail {
    /// The value that means an infinite tail in both CLAP and VST3.
    pub const INFINITE: u32 = u32::MAX;
    /// The longest finite tail. CLAP treats anything longer as infinite.
    const MAX_FINITE: usize = i32::MAX as usize - 1;

    pub fn get(&self) -> u32 {
        self.0.load(Relaxed)
    }

    pub fn set(&self, frames: Option<usize>) {
        self.0.store(frames.map_or(Self::INFINITE, |it| it.min(Self::MAX_FINITE) as u32), Relaxed);
    }

    /// Reports an infinite tail until the next buffer gives the real one. That is the safe answer,
    /// since a host that asks in between may never ask again.
    pub fn set_unknown(&self) {
        self.set(None);
    }
}

impl Default for ReportedTail {
    fn default() -> Self {
        ReportedTail(AtomicU32::new(Self::INFINITE))
    }
}

/// Counts the frames for which all inputs have been silent.
#[derive(Default)]
pub(super) struct SilenceCounter {
    frames: usize,
}

impl SilenceCounter {
    pub fn update<'a>(&mut self, mut inputs: impl Iterator<Item = &'a [f32]>, length: usize) {
        let silent = inputs.all(is_silent);
        self.frames = if silent { self.frames.saturating_add(length) } else { 0 };
    }

    pub fn exceeds(&self, tail: Option<usize>) -> bool {
        tail.is_some_and(|tail| self.frames > tail)
    }
}
