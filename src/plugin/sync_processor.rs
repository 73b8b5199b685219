//! Makes the audio processor safe against host calls in any order and from any thread.
//!
//! The processor sits behind a mutex, and runs once the host has both set a sample rate and
//! activated the plugin. Calls that change the setup lock it. The audio thread only uses
//! `try_lock`, and outputs silence if the processor is stopped or locked.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, Mutex, TryLockError};

use super::buses::{ChannelLayout, HostBuffer};
use super::events::{Event, TimedEvent};
use super::instance::Instance;
use super::panic_guard::{PanicSite, guarded};
use super::processor::{Activity, Processor};
use crate::params::lock;

/// The accepted sample rates, in Hz. The maximum allows for 192 kHz oversampled 16 times.
const SAMPLE_RATES: RangeInclusive<f64> = 100.0..=3.1e6;

/// What the host has asked for so far.
#[derive(Clone, Copy, Default, PartialEq)]
struct Setup {
    sample_rate: Option<f64>,
    layout: ChannelLayout,
    is_active: bool,
}

pub(super) struct SyncProcessor {
    instance: Arc<Instance>,
    setup: Mutex<Setup>,
    /// Whether buffers are processed. The audio thread checks this before `try_lock`, so that it
    /// cannot starve a thread that is waiting for the lock.
    is_running: AtomicBool,
    /// Created at the first activation, and kept from then on.
    processor: Mutex<Option<Box<Processor>>>,
    reset_is_due: AtomicBool,
    /// Set when a buffer with notes was skipped, so that a note-off may have been lost.
    has_missed_notes: AtomicBool,
}

impl SyncProcessor {
    pub fn new(instance: Arc<Instance>) -> SyncProcessor {
        SyncProcessor {
            instance,
            setup: Mutex::default(),
            is_running: AtomicBool::new(false),
            processor: Mutex::default(),
            reset_is_due: AtomicBool::new(false),
            has_missed_notes: AtomicBool::new(false),
        }
    }

    pub fn is_running(&self) -> bool {
        self.is_running.load(SeqCst)
    }

    /// Returns `false`, and changes nothing, if the rate is outside `SAMPLE_RATES`.
    pub fn set_sample_rate(&self, rate: f64) -> bool {
        // The editor and the reported latency use an `f32` rate, and the engine must match them.
        let rate = f64::from(rate as f32);
        let is_usable = SAMPLE_RATES.contains(&rate);
        if is_usable {
            self.update_setup(|setup| {
                setup.sample_rate = Some(rate);
                self.instance.shared.monitor.sample_rate.store(rate as f32, Relaxed);
            });
        }
        is_usable
    }

    pub fn set_layout(&self, layout: ChannelLayout) {
        self.update_setup(|setup| setup.layout = layout);
    }

    /// Starts or stops the processor. Stopping waits for a buffer that is being processed.
    pub fn set_active(&self, is_active: bool) {
        self.update_setup(|setup| setup.is_active = is_active);
    }

    /// Edits the setup, and restarts an active processor if it changed. A panic leaves it stopped.
    fn update_setup(&self, edit: impl FnOnce(&mut Setup)) {
        let mut setup = lock(&self.setup);
        let before = *setup;
        edit(&mut setup);
        if *setup == before && self.is_running() {
            return;
        }
        self.is_running.store(false, SeqCst);
        let mut processor = lock(&self.processor);
        let Setup { sample_rate: Some(rate), layout, is_active: true } = *setup else {
            return;
        };
        PanicSite::Activate.panic_if_armed();
        processor.get_or_insert_default().start(&self.instance, rate, layout);
        drop(processor);
        self.is_running.store(true, SeqCst);
    }

    /// Defers a reset to the next buffer. Hosts call this on the audio thread, so it never blocks.
    pub fn reset(&self) {
        self.reset_is_due.store(true, SeqCst);
    }

    /// Processes a buffer and its events, without blocking. Returns `None` if the buffer was
    /// skipped: its outputs are then silent, but its parameter changes are still applied.
    pub fn process(
        &self,
        buffer: &HostBuffer,
        mut events: impl Iterator<Item = TimedEvent>,
    ) -> Option<Activity> {
        let activity = guarded(None, || self.try_process(buffer, &mut events));
        if activity.is_none() {
            buffer.output.clear();
            for TimedEvent { event, .. } in events {
                match event {
                    Event::Parameter(change) => self.instance.parameters.apply(change),
                    Event::Note(_) => self.has_missed_notes.store(true, SeqCst),
                    Event::Transport(_) => {}
                }
            }
        }
        activity
    }

    fn try_process(
        &self,
        buffer: &HostBuffer,
        events: impl Iterator<Item = TimedEvent>,
    ) -> Option<Activity> {
        let mut processor = match self.is_running().then(|| self.processor.try_lock())? {
            Ok(processor) => processor,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return None,
        };
        // The processor may have been stopped between the first check and the lock.
        let processor = processor.as_mut().filter(|_| self.is_running())?;
        if take_flag(&self.reset_is_due) {
            processor.reset();
        }
        if take_flag(&self.has_missed_notes) {
            processor.notes.release_host_notes();
        }
        Some(processor.process(&self.instance, buffer, events))
    }
}

/// Clears a flag and returns whether it was set. Loading first avoids the much slower swap.
fn take_flag(flag: &AtomicBool) -> bool {
    flag.load(SeqCst) && flag.swap(false, SeqCst)
}
