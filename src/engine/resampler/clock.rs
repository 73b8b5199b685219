//! The resampler's phase accumulator, which gives the codec's position at each host sample: its
//! *phase*, a fractional count of codec samples, and its *speed*, in codec samples per host sample.

use fearless_simd::dispatch;

use super::position::{
    ClockPosition, PhaseAlignment, PolyphaseIndex, PositionWriter, ResamplePositions,
};
use crate::engine::time::TickRing;
use crate::simd::{InstructionSet, instruction_set};

/// The largest relative change of speed per host sample, since the filters assume a nearly constant
/// speed across their taps. It allows about 17 % in 24 host samples.
const MAX_SLEW: f64 = 0.007;
/// Positions are written eight at a time, and so may overrun the end of a tick.
const PADDING: usize = 8;

/// Computes a tick's positions in advance, and keeps a fixed history of earlier ones.
pub struct CodecClock {
    /// The past positions and the current tick's, where `ring` says.
    positions: Box<[ClockPosition]>,
    /// `positions`, converted for the polyphase filters of both the downsampler and the upsampler.
    indices: Box<[PolyphaseIndex]>,
    /// For each position, the fraction of the way from its row of the kernel table to the next.
    blends: Box<[f32]>,
    instruction_set: InstructionSet,
    ring: TickRing,
    tick: usize,
    /// 0.0, 1.0, 2.0 and so on through a tick, which saves an integer conversion per sample.
    offsets: Box<[f64]>,
    next_tick: ClockPosition,
    /// For how many samples, up to the end of this tick, the speed has been constant.
    steady_samples: usize,
    /// For how many samples no position has needed interpolation between rows of the kernel table.
    on_row_samples: usize,
}

impl CodecClock {
    /// `tick` and `history`, the most that `restart` will ask for, are lengths in host samples.
    pub fn new(tick: usize, history: usize) -> CodecClock {
        let ring = Self::ring(tick, history);
        let length = ring.buffer_length() + PADDING;
        CodecClock {
            positions: vec![ClockPosition::default(); length].into(),
            indices: vec![PolyphaseIndex::default(); length].into(),
            blends: vec![0.0; length].into(),
            instruction_set: instruction_set(),
            ring,
            tick,
            offsets: (0..tick.next_multiple_of(8)).map(|n| n as f64).collect(),
            next_tick: ClockPosition::default(),
            steady_samples: 0,
            on_row_samples: 0,
        }
    }

    /// The padding of a tick overwrites the oldest positions, so the ring has that many more.
    fn ring(tick: usize, history: usize) -> TickRing {
        TickRing::new(tick, history + PADDING)
    }

    /// Starts the next tick at phase 0, as if the clock had run at `speed` for `history` samples.
    pub fn restart(&mut self, speed: f64, history: usize) {
        self.ring = Self::ring(self.tick, history);
        let past = &mut self.positions[..self.ring.buffer_length()];
        for (age, position) in (1..).zip(past.iter_mut().rev()) {
            *position = ClockPosition { phase: -f64::from(age) * speed, speed };
        }
        self.update_indices(0);
        self.next_tick = ClockPosition { phase: 0.0, speed };
        self.steady_samples = history;
    }

    /// Computes the next tick, over which the speed ramps linearly towards `speed`.
    pub fn advance(&mut self, speed: f64) {
        if let Some(last_slot) = self.ring.advance() {
            self.positions.copy_within(last_slot.clone(), 0);
            self.indices.copy_within(last_slot.clone(), 0);
            self.blends.copy_within(last_slot, 0);
        }
        let first = self.next_tick;
        if speed != first.speed {
            self.ramp(0, first, speed);
            return;
        }
        let start = self.ring.start(0);
        let (indices, blends) = (&mut self.indices[start..], &mut self.blends[start..]);
        let (offsets, clock) = (&*self.offsets, &mut self.positions[start..]);
        let alignment = dispatch!(self.instruction_set, simd => {
            PositionWriter { indices, blends }.write_steady(simd, first, offsets, clock)
        });
        self.next_tick.phase += self.tick as f64 * speed;
        self.steady_samples = self.steady_samples.saturating_add(self.tick);
        let is_on_rows = alignment == PhaseAlignment::OnRows;
        self.on_row_samples =
            if is_on_rows { self.on_row_samples.saturating_add(self.tick) } else { 0 };
    }

    /// Recomputes the current tick from `offset` on, ramping towards `speed`.
    pub fn retarget(&mut self, offset: usize, speed: f64) {
        self.ramp(offset, self.positions[self.ring.start(0) + offset], speed);
    }

    fn ramp(&mut self, offset: usize, from: ClockPosition, speed: f64) {
        let positions = &mut self.positions[self.ring.start(0)..][offset..self.tick];
        let length = positions.len() as f64;
        let max_factor = 1.0 + MAX_SLEW * length;
        let speed = speed.min(from.speed * max_factor).max(from.speed / max_factor);
        let slope = (speed - from.speed) / length;
        let at = |n: f64| ClockPosition {
            phase: from.phase + n * (from.speed + 0.5 * slope * n),
            speed: from.speed + slope * n,
        };
        for (position, &n) in positions.iter_mut().zip(&self.offsets) {
            *position = at(n);
        }
        self.next_tick = ClockPosition { speed, ..at(length) };
        self.steady_samples = 0;
        self.update_indices(self.ring.start(0) + offset);
    }

    /// Converts the positions from `start` to the end of the current tick.
    fn update_indices(&mut self, start: usize) {
        let (indices, blends) = (&mut self.indices[start..], &mut self.blends[start..]);
        let clock = &self.positions[start..self.ring.start(0) + self.tick];
        let writer = PositionWriter { indices, blends };
        dispatch!(self.instruction_set, simd => writer.write(simd, clock));
        self.on_row_samples = 0;
    }

    /// `count` positions, starting `delay` host samples before `offset` in the current tick.
    pub fn positions(&self, offset: usize, count: usize, delay: usize) -> &[ClockPosition] {
        &self.positions[self.ring.start(delay) + offset..][..count]
    }

    /// The filter's indices and blends for what `positions` returns with the same arguments.
    #[inline(always)]
    pub fn resample_positions(
        &self,
        offset: usize,
        count: usize,
        delay: usize,
    ) -> ResamplePositions<'_> {
        let start = self.ring.start(delay) + offset;
        let is_on_rows = self.on_row_samples >= self.tick + delay;
        ResamplePositions { indices: &self.indices, blends: &self.blends, is_on_rows }
            .slice(start..start + count)
    }

    /// Whether the speed is constant over the current tick and the `delay` samples before it.
    pub fn is_steady(&self, delay: usize) -> bool {
        self.steady_samples >= self.tick + delay
    }

    /// The position at the start of the current tick.
    pub fn now(&self) -> ClockPosition {
        self.positions[self.ring.start(0)]
    }
}

#[test]
fn the_phase_integrates_a_ramp_of_limited_slope() {
    let mut clock = CodecClock::new(10, 0);
    clock.restart(0.5, 0);
    // Each tick starts where the last ended. Ten samples allow a change of 7 %: 0.52 to 0.5564.
    for (target, phase, speed) in [(0.52, 0.0, 0.5), (1.0, 5.1, 0.52), (1.0, 10.482, 0.5564)] {
        clock.advance(target);
        assert!((clock.now().phase - phase).abs() + (clock.now().speed - speed).abs() < 1e-9);
    }
}
