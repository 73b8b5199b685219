//! Tells the host when it may stop running the plugin.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::engine::is_silent;

/// The tail in samples, for any thread to read.
pub(super) struct ReportedTail(AtomicU32);

impl ReportedTail {
    /// In both formats.
    pub const ENDLESS: u32 = u32::MAX;
    /// CLAP takes any more to be endless.
    const LONGEST: usize = i32::MAX as usize - 1;

    pub fn get(&self) -> u32 {
        self.0.load(Relaxed)
    }

    pub fn set(&self, samples: Option<usize>) {
        self.0.store(samples.map_or(Self::ENDLESS, |it| it.min(Self::LONGEST) as u32), Relaxed);
    }

    /// Until the next buffer it is not known, and a host that asks so early may never ask again.
    pub fn forget(&self) {
        self.set(None);
    }
}

impl Default for ReportedTail {
    fn default() -> Self {
        ReportedTail(AtomicU32::new(Self::ENDLESS))
    }
}

/// How long the inputs have been silent.
#[derive(Default)]
pub(super) struct Silence {
    samples: usize,
}

impl Silence {
    pub fn hear<'a>(&mut self, mut inputs: impl Iterator<Item = &'a [f32]>, length: usize) {
        let silent = inputs.all(is_silent);
        self.samples = if silent { self.samples.saturating_add(length) } else { 0 };
    }

    pub fn outlasts(&self, tail: Option<usize>) -> bool {
        tail.is_some_and(|tail| self.samples > tail)
    }
}
