//! The one way to the audio processor, whatever the format and the order of the host's calls.
//!
//! The gate is open while the host has set a sample rate and wants the plugin active. Calls that
//! change either hold the gate meanwhile. A buffer only tries it, and gets silence if it is shut or
//! held. So a call may come twice, too early, too late or from any thread.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, TryLockError};

use super::buses::{ChannelLayout, HostBuffer};
use super::events::{Event, TimedEvent};
use super::instance::Instance;
use super::panic_guard::{PanicSite, guarded};
use super::processor::{Activity, Processor};
use crate::params::lock;

/// In hertz. The top is 192 kHz in a host that oversamples sixteen times.
const SAMPLE_RATES: RangeInclusive<f64> = 100.0..=3.1e6;

/// What the host has asked for so far.
#[derive(Clone, Copy, Default, PartialEq)]
struct Setup {
    sample_rate: Option<f64>,
    layout: ChannelLayout,
    is_active: bool,
}

pub(super) struct Gate {
    instance: Arc<Instance>,
    setup: Mutex<Setup>,
    /// The audio thread looks at this before it tries the lock, so that it cannot starve a caller
    /// that is waiting.
    is_open: AtomicBool,
    /// It is made at the first activation, and kept from then on.
    processor: Mutex<Option<Box<Processor>>>,
    reset_is_due: AtomicBool,
    /// A buffer with notes was turned away, so a key may have lost its release.
    has_missed_notes: AtomicBool,
}

impl Gate {
    pub fn new(instance: Arc<Instance>) -> Gate {
        Gate {
            instance,
            setup: Mutex::default(),
            is_open: AtomicBool::new(false),
            processor: Mutex::default(),
            reset_is_due: AtomicBool::new(false),
            has_missed_notes: AtomicBool::new(false),
        }
    }

    pub fn is_open(&self) -> bool {
        self.is_open.load(SeqCst)
    }

    /// A rate that no host can mean is refused, and changes nothing.
    pub fn set_sample_rate(&self, rate: f64) -> bool {
        // The editor and the latency go by an `f32`, and the engine must agree with them.
        let rate = f64::from(rate as f32);
        let is_usable = SAMPLE_RATES.contains(&rate);
        if is_usable {
            self.change(|setup| {
                setup.sample_rate = Some(rate);
                self.instance.set_sample_rate(rate);
            });
        }
        is_usable
    }

    pub fn set_layout(&self, layout: ChannelLayout) {
        self.change(|setup| setup.layout = layout);
    }

    /// No buffer is being processed any more once the plugin has been deactivated.
    pub fn set_active(&self, is_active: bool) {
        self.change(|setup| setup.is_active = is_active);
    }

    /// Restarts an active plugin whose setup changes. A panic leaves the gate shut.
    fn change(&self, edit: impl FnOnce(&mut Setup)) {
        let mut setup = lock(&self.setup);
        let before = *setup;
        edit(&mut setup);
        if *setup == before && self.is_open() {
            return;
        }
        self.is_open.store(false, SeqCst);
        let mut processor = lock(&self.processor);
        let Setup { sample_rate: Some(rate), layout, is_active: true } = *setup else {
            return;
        };
        PanicSite::Activate.pass();
        processor.get_or_insert_default().start(&self.instance, rate, layout);
        drop(processor);
        self.is_open.store(true, SeqCst);
    }

    /// Hosts ask for this on the audio thread, so it is left for the next buffer and never waits.
    pub fn reset(&self) {
        self.reset_is_due.store(true, SeqCst);
    }

    /// Fills the buffer's outputs and takes its events, and never waits. Gives `None` if the buffer
    /// was turned away: its outputs are then silent, but its parameter changes still count.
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
                    Event::Jump(_) => {}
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
        let mut processor = match self.is_open().then(|| self.processor.try_lock())? {
            Ok(processor) => processor,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return None,
        };
        // The gate may have been shut between the first look and the lock.
        let processor = processor.as_mut().filter(|_| self.is_open())?;
        if take(&self.reset_is_due) {
            processor.reset();
        }
        if take(&self.has_missed_notes) {
            processor.release_host_notes();
        }
        Some(processor.process(&self.instance, buffer, events))
    }
}

/// Clears a flag, and says whether it was set. A plain load is much quicker than a swap.
fn take(flag: &AtomicBool) -> bool {
    flag.load(SeqCst) && flag.swap(false, SeqCst)
}
