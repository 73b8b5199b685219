//! The codec's phase at each host sample.

use fearless_simd::dispatch;

use crate::simd::instruction_set;

/// The codec's clock at one host sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moment {
    /// In codec samples since the stream began.
    pub phase: f64,
    /// Codec samples for each host sample.
    pub speed: f64,
}

/// Runs one control tick ahead at a time, and remembers a fixed stretch of the past.
pub struct CodecClock {
    /// `memory` moments of the past and then the present tick, sliding along a longer buffer.
    moments: Box<[Moment]>,
    tick_start: usize,
    memory: usize,
    tick: usize,
    /// 0, 1, 2 and so on through a tick, which spares the loops a conversion for each sample.
    counts: Box<[f64]>,
    next: Moment,
    /// For how many samples, up to the end of the present tick, the speed has not changed.
    steady_for: usize,
}

/// The most that the speed changes in a host sample, as a share. The filters' widths follow the
/// speed, and must hardly change across one filter: over its 24 samples this is 18 %.
const STEEPEST: f64 = 0.007;

impl CodecClock {
    pub fn new(tick: usize, memory: usize) -> CodecClock {
        let moments = vec![Moment::default(); 2 * memory + 16 * tick].into();
        let counts = (0..tick).map(|n| n as f64).collect();
        CodecClock {
            moments,
            tick_start: memory,
            memory,
            tick,
            counts,
            next: Moment::default(),
            steady_for: 0,
        }
    }

    /// Starts at phase 0, as if it had always run at `speed`.
    pub fn restart(&mut self, speed: f64) {
        self.tick_start = self.memory;
        let past = &mut self.moments[..self.memory + self.tick];
        for (age, moment) in (1..).zip(past.iter_mut().rev()) {
            *moment = Moment { phase: -f64::from(age) * speed, speed };
        }
        self.next = Moment { phase: 0.0, speed };
        self.steady_for = self.memory;
    }

    /// Lays out the next tick, gliding to `speed`.
    pub fn advance(&mut self, speed: f64) {
        self.tick_start += self.tick;
        if self.tick_start + self.tick > self.moments.len() {
            self.moments.copy_within(self.tick_start - self.memory..self.tick_start, 0);
            self.tick_start = self.memory;
        }
        let Moment { phase, speed: from } = self.next;
        let length = self.tick as f64;
        let present = &mut self.moments[self.tick_start..][..self.tick];
        if speed == from {
            dispatch!(instruction_set(), _ => {
                for (moment, n) in present.iter_mut().zip(&self.counts) {
                    *moment = Moment { phase: phase + n * speed, speed };
                }
            });
            self.next.phase += length * speed;
            self.steady_for = self.steady_for.saturating_add(self.tick);
            return;
        }
        self.glide(0, self.next, speed);
    }

    /// How many ticks reach as far back as it remembers.
    pub fn remembered_ticks(&self) -> usize {
        self.memory / self.tick + 2
    }

    /// Goes on at the same speed. It lays out the last tick, and those that it will still remember
    /// once `more` have been skipped too.
    pub fn skip(&mut self, ticks: usize, more: usize) {
        let (speed, kept) = (self.next.speed, self.remembered_ticks().saturating_sub(more).max(1));
        let forgotten = ticks.saturating_sub(kept);
        for _ in 0..forgotten {
            self.next.phase += self.tick as f64 * speed;
        }
        (forgotten..ticks).for_each(|_| self.advance(speed));
    }

    /// Lays out the present tick anew from `offset` on.
    pub fn steer(&mut self, offset: usize, speed: f64) {
        self.glide(offset, self.moments[self.tick_start + offset], speed);
    }

    fn glide(&mut self, offset: usize, Moment { phase, speed: from }: Moment, speed: f64) {
        let present = &mut self.moments[self.tick_start..][offset..self.tick];
        let length = present.len() as f64;
        self.steady_for = 0;
        let most = 1.0 + STEEPEST * length;
        let speed = speed.min(from * most).max(from / most);
        let slope = (speed - from) / length;
        let at = |n: f64| Moment {
            phase: phase + n * (from + 0.5 * slope * n),
            speed: from + slope * n,
        };
        for (moment, &n) in present.iter_mut().zip(&self.counts) {
            *moment = at(n);
        }
        self.next = Moment { speed, ..at(length) };
    }

    /// The moments of the present tick from `offset` on, as they were `delay` samples earlier.
    pub fn moments(&self, offset: usize, count: usize, delay: usize) -> &[Moment] {
        &self.moments[self.tick_start + offset - delay..][..count]
    }

    /// Whether the speed is one throughout the present tick and the `delay` samples before it.
    pub fn is_steady(&self, delay: usize) -> bool {
        self.steady_for >= self.tick + delay
    }

    /// The first moment of the present tick.
    pub fn now(&self) -> Moment {
        self.moments[self.tick_start]
    }
}
