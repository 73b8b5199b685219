//! The positions in a ring buffer from which any past tick can be read as one slice.
//!
//! The buffer is a row of slots, each one tick long. Ticks take all but the first in turn. That one
//! gets a copy of the last, so that a read across the ring's seam need not wrap.

use std::ops::Range;

#[derive(Clone, Copy)]
pub struct TickRing {
    tick: usize,
    /// The length of the ring, without its first slot, and where the current tick starts.
    length: usize,
    current: usize,
}

impl TickRing {
    /// A ring for delays of up to `history` samples. Its current tick is at the buffer's end.
    pub fn new(tick: usize, history: usize) -> TickRing {
        let length = history.next_multiple_of(tick) + tick;
        TickRing { tick, length, current: length }
    }

    pub fn buffer_length(&self) -> usize {
        self.length + self.tick
    }

    /// Moves on to the next tick. At the seam, returns what must be copied to the buffer's start.
    pub fn advance(&mut self) -> Option<Range<usize>> {
        let is_at_seam = self.current == self.length;
        self.current = if is_at_seam { 0 } else { self.current } + self.tick;
        is_at_seam.then(|| self.length..self.buffer_length())
    }

    /// Where the tick that began `delay` samples before the current one starts in the buffer.
    #[inline(always)]
    pub fn start(&self, delay: usize) -> usize {
        let wrap = if delay > self.current { self.length } else { 0 };
        self.current + wrap - delay
    }
}

#[test]
fn every_delay_reads_a_whole_tick_across_the_seam() {
    let mut ring = TickRing::new(4, 10);
    let mut buffer = vec![0; ring.buffer_length()];
    for first in (0..80).step_by(4) {
        if let Some(last_slot) = ring.advance() {
            buffer.copy_within(last_slot, 0);
        }
        buffer[ring.start(0)..][..4].copy_from_slice(&[0, 1, 2, 3].map(|offset| first + offset));
        for delay in 0..=first.min(10) {
            assert!(buffer[ring.start(delay)..][..4].iter().copied().eq((first - delay..).take(4)));
        }
    }
}
