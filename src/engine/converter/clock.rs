//! The codec's phase at each host sample.

use fearless_simd::dispatch;

use super::position::{ClockPosition, Course, CourseRoom, Footing, Lie};
use crate::simd::{InstructionSet, instruction_set};

/// Runs one control tick ahead at a time, and remembers a fixed stretch of the past.
pub struct CodecClock {
    /// `memory` moments of the past and then the present tick, sliding along a longer buffer.
    moments: Box<[ClockPosition]>,
    /// The same as a course, which the filters of both directions share.
    places: Box<[Footing]>,
    betweens: Box<[f32]>,
    instruction_set: InstructionSet,
    tick_start: usize,
    memory: usize,
    tick: usize,
    /// 0, 1, 2 and so on through a tick, which spares the loops a conversion for each sample.
    counts: Box<[f64]>,
    next: ClockPosition,
    /// For how many samples, up to the end of the present tick, the speed has not changed.
    steady_for: usize,
    /// And for how many the course has lain on the rows of the filters' table.
    on_rows_for: usize,
}

/// The most that the speed changes in a host sample, as a share. The filters' widths follow the
/// speed, and must hardly change across one filter: over its 24 samples this is 18 %.
const STEEPEST: f64 = 0.007;

/// A tick is laid out eight moments at a time, and so may run over by up to this many.
const SPARE: usize = 8;

impl CodecClock {
    pub fn new(tick: usize, memory: usize) -> CodecClock {
        let length = 2 * memory + 16 * tick + SPARE;
        let counts = (0..tick.next_multiple_of(8)).map(|n| n as f64).collect();
        CodecClock {
            moments: vec![ClockPosition::default(); length].into(),
            places: vec![Footing::default(); length].into(),
            betweens: vec![0.0; length].into(),
            instruction_set: instruction_set(),
            tick_start: memory,
            memory,
            tick,
            counts,
            next: ClockPosition::default(),
            steady_for: 0,
            on_rows_for: 0,
        }
    }

    /// Starts at phase 0, as if it had always run at `speed`.
    pub fn restart(&mut self, speed: f64) {
        self.tick_start = self.memory;
        let past = &mut self.moments[..self.memory + self.tick];
        for (age, moment) in (1..).zip(past.iter_mut().rev()) {
            *moment = ClockPosition { phase: -f64::from(age) * speed, speed };
        }
        self.lay_course(0);
        self.next = ClockPosition { phase: 0.0, speed };
        self.steady_for = self.memory;
    }

    /// Lays out the next tick, gliding to `speed`.
    pub fn advance(&mut self, speed: f64) {
        self.tick_start += self.tick;
        if self.tick_start + self.tick + SPARE > self.moments.len() {
            let past = self.tick_start - self.memory..self.tick_start;
            self.moments.copy_within(past.clone(), 0);
            self.places.copy_within(past.clone(), 0);
            self.betweens.copy_within(past, 0);
            self.tick_start = self.memory;
        }
        let first = self.next;
        if speed != first.speed {
            return self.glide(0, first, speed);
        }
        let room = room_from(self.tick_start, &mut self.places, &mut self.betweens);
        let (counts, present) = (&*self.counts, &mut self.moments[self.tick_start..]);
        let lie =
            dispatch!(self.instruction_set, simd => room.lay_steady(simd, first, counts, present));
        self.next.phase += self.tick as f64 * speed;
        self.steady_for = self.steady_for.saturating_add(self.tick);
        self.on_rows_for =
            if lie == Lie::OnRows { self.on_rows_for.saturating_add(self.tick) } else { 0 };
    }

    /// Lays out the present tick anew from `offset` on.
    pub fn steer(&mut self, offset: usize, speed: f64) {
        self.glide(offset, self.moments[self.tick_start + offset], speed);
    }

    fn glide(
        &mut self,
        offset: usize,
        ClockPosition { phase, speed: from }: ClockPosition,
        speed: f64,
    ) {
        let present = &mut self.moments[self.tick_start..][offset..self.tick];
        let length = present.len() as f64;
        self.steady_for = 0;
        let most = 1.0 + STEEPEST * length;
        let speed = speed.min(from * most).max(from / most);
        let slope = (speed - from) / length;
        let at = |n: f64| ClockPosition {
            phase: phase + n * (from + 0.5 * slope * n),
            speed: from + slope * n,
        };
        for (moment, &n) in present.iter_mut().zip(&self.counts) {
            *moment = at(n);
        }
        self.next = ClockPosition { speed, ..at(length) };
        self.lay_course(self.tick_start + offset);
    }

    /// Follows the moments from `start` to the end of the present tick.
    fn lay_course(&mut self, start: usize) {
        let room = room_from(start, &mut self.places, &mut self.betweens);
        let moments = &self.moments[start..self.tick_start + self.tick];
        dispatch!(self.instruction_set, simd => room.lay(simd, moments));
        self.on_rows_for = 0;
    }

    /// The moments of the present tick from `offset` on, as they were `delay` samples earlier.
    pub fn moments(&self, offset: usize, count: usize, delay: usize) -> &[ClockPosition] {
        &self.moments[self.tick_start + offset - delay..][..count]
    }

    /// The course of those moments.
    #[inline(always)]
    pub fn course(&self, offset: usize, count: usize, delay: usize) -> Course<'_> {
        let start = self.tick_start + offset - delay;
        let is_on_rows = self.on_rows_for >= self.tick + delay;
        Course { places: &self.places, betweens: &self.betweens, is_on_rows }
            .part(start..start + count)
    }

    /// Whether the speed is one throughout the present tick and the `delay` samples before it.
    pub fn is_steady(&self, delay: usize) -> bool {
        self.steady_for >= self.tick + delay
    }

    /// The first moment of the present tick.
    pub fn now(&self) -> ClockPosition {
        self.moments[self.tick_start]
    }
}

fn room_from<'a>(
    start: usize,
    places: &'a mut [Footing],
    betweens: &'a mut [f32],
) -> CourseRoom<'a> {
    CourseRoom { places: &mut places[start..], betweens: &mut betweens[start..] }
}
