//! Host events in one form for CLAP and VST3, and the queue that makes automation sample-accurate.

use super::notes::HostNote;
use super::parameters::{ParameterChange, Parameters};
use crate::engine::Transport;

/// The queue's capacity. If a buffer has more changes, the earlier ones apply at its start.
const MAX_CHANGES: usize = 8192;

#[derive(Clone, Copy)]
pub(super) enum Event {
    Note(HostNote),
    Parameter(ParameterChange),
    /// The transport changes within the buffer, as when a loop wraps.
    Transport(Transport),
}

#[derive(Clone, Copy)]
pub(super) struct TimedEvent {
    /// The offset from the buffer's start. A host may send any value, and in any order.
    pub frame: usize,
    pub event: Event,
}

/// One buffer's parameter and transport changes. The buffer is split at each of them.
pub(super) struct AutomationQueue {
    /// Each change with its index in the host's order, which breaks ties between equal frames.
    changes: Vec<(TimedEvent, usize)>,
    /// The number of changes that have been applied.
    applied: usize,
}

impl Default for AutomationQueue {
    fn default() -> Self {
        AutomationQueue { changes: Vec::with_capacity(MAX_CHANGES), applied: 0 }
    }
}

impl AutomationQueue {
    pub fn add(&mut self, change: TimedEvent, parameters: &Parameters) {
        if self.changes.len() == MAX_CHANGES {
            self.sort();
            self.finish(parameters);
        }
        self.changes.push((change, self.changes.len()));
    }

    /// Sorts by frame, and must precede `apply_due`. The sort is unstable so as not to allocate.
    pub fn sort(&mut self) {
        self.changes.sort_unstable_by_key(|&(change, order)| (change.frame, order));
    }

    /// Applies the changes up to and including `frame`, and returns the last new transport state.
    pub fn apply_due(&mut self, frame: usize, parameters: &Parameters) -> Option<Transport> {
        let mut latest = None;
        while self.next_frame().is_some_and(|next| next <= frame) {
            match self.changes[self.applied].0.event {
                Event::Parameter(change) => parameters.apply(change),
                Event::Transport(transport) => latest = Some(transport),
                Event::Note(_) => {}
            }
            self.applied += 1;
        }
        latest
    }

    pub fn next_frame(&self) -> Option<usize> {
        self.changes.get(self.applied).map(|(change, _)| change.frame)
    }

    /// Applies the remaining changes, and empties the queue.
    pub fn finish(&mut self, parameters: &Parameters) {
        self.apply_due(usize::MAX, parameters);
        self.changes.clear();
        self.applied = 0;
    }
}
