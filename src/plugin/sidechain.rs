//! Gives the framework a sidechain that it can read, whatever the host has.
//!
//! The framework reads the second input even where there is none, and a bus that is switched off
//! may have null channels. It gets the main input's in that case, and the plugin is told so.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// A bus as both formats give it.
#[derive(Clone, Copy)]
pub(super) struct RawBus {
    pub channels: *mut *mut f32,
    pub count: usize,
}

impl RawBus {
    /// Its first two channels, or its only one twice.
    ///
    /// # Safety
    /// `channels` is null, or points to `count` pointers.
    unsafe fn pair(self) -> Option<[*mut f32; 2]> {
        let last = self.count.checked_sub(1).filter(|_| !self.channels.is_null())?;
        // SAFETY: the caller's promise.
        let pair = [0, last.min(1)].map(|index| unsafe { *self.channels.add(index) });
        pair.iter().all(|channel| !channel.is_null()).then_some(pair)
    }
}

#[derive(Default)]
pub(super) struct SidePort {
    /// The channels that the framework expects, which are as many as the main input has.
    pub width: AtomicUsize,
    is_missing: AtomicBool,
}

impl SidePort {
    /// The channels to hand on for this buffer. `None` if the main input has none either.
    ///
    /// # Safety
    /// As for `RawBus::pair`, for both.
    pub unsafe fn choose(&self, main: RawBus, side: Option<RawBus>) -> Option<[*mut f32; 2]> {
        // SAFETY: the caller's promise.
        let (main, side) = unsafe { (main.pair(), side.and_then(|side| side.pair())) };
        self.is_missing.store(side.is_none(), Relaxed);
        side.or(main)
    }

    pub fn has_buffers(&self) -> bool {
        !self.is_missing.load(Relaxed)
    }
}
