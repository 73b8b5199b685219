//! What a host sends with a buffer, in either format, and the order in which it takes effect.

use super::notes::HostNote;
use super::parameters::{ParameterChange, Parameters};
use crate::engine::Transport;

/// In one buffer. If more come, the earlier ones take effect at the buffer's start.
const MAX_CHANGES: usize = 8192;

#[derive(Clone, Copy)]
pub(super) enum Event {
    Note(HostNote),
    Parameter(ParameterChange),
    /// The song moves, as at the end of a loop.
    Jump(Transport),
}

#[derive(Clone, Copy)]
pub(super) struct TimedEvent {
    /// From the start of the buffer. A host may give any number, and in any order.
    pub frame: usize,
    pub event: Event,
}

/// The parameter changes and jumps at which a buffer is cut.
pub(super) struct Automation {
    /// Each has its place in the host's order, which settles a tie between frames.
    changes: Vec<(TimedEvent, usize)>,
    /// How many of them have taken effect.
    done: usize,
}

impl Default for Automation {
    fn default() -> Self {
        Automation { changes: Vec::with_capacity(MAX_CHANGES), done: 0 }
    }
}

impl Automation {
    pub fn add(&mut self, change: TimedEvent, parameters: &Parameters) {
        if self.changes.len() == MAX_CHANGES {
            self.sort();
            self.finish(parameters);
        }
        self.changes.push((change, self.changes.len()));
    }

    /// Goes between the last `add` and the first `apply_due`. A stable sort would allocate.
    pub fn sort(&mut self) {
        self.changes.sort_unstable_by_key(|&(change, place)| (change.frame, place));
    }

    /// Applies the changes up to this frame, and gives the last jump among them.
    pub fn apply_due(&mut self, frame: usize, parameters: &Parameters) -> Option<Transport> {
        let mut jump = None;
        while self.next_frame().is_some_and(|next| next <= frame) {
            match self.changes[self.done].0.event {
                Event::Parameter(change) => parameters.apply(change),
                Event::Jump(transport) => jump = Some(transport),
                Event::Note(_) => {}
            }
            self.done += 1;
        }
        jump
    }

    pub fn next_frame(&self) -> Option<usize> {
        self.changes.get(self.done).map(|(change, _)| change.frame)
    }

    /// Applies what is left, and empties the list.
    pub fn finish(&mut self, parameters: &Parameters) {
        self.apply_due(usize::MAX, parameters);
        self.changes.clear();
        self.done = 0;
    }
}
