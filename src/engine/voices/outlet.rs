//! From one voice's frames to the host's rate.

use crate::engine::converter::{ClockPosition, Interpolation, NearUpsampler, Reading, Upsampler};
use crate::engine::frames::Frame;
use crate::engine::path::PathConfig;

/// Frames that come faster than this, for each of the host's, are averaged in groups.
const FASTEST_UNGROUPED: f64 = 4.0;
/// The interpolators' filters need some width.
const SLOWEST: f64 = 1.0 / 1024.0;

/// Places and speeds count the frames that are pushed, from the last restart.
pub struct Outlet {
    ring: NearUpsampler,
    reading: Reading,
    grouping: usize,
    group: Frame,
    pushed: usize,
}

impl Outlet {
    pub fn new() -> Outlet {
        let reading = Reading::Direct;
        Outlet { ring: NearUpsampler::new(), reading, grouping: 1, group: [0.0; 2], pushed: 0 }
    }

    /// For frames that will come at about this speed.
    pub fn restart(&mut self, config: &PathConfig, speed: f64) {
        self.ring.restart();
        self.reading = Self::reading_of(config);
        self.grouping = ((speed / FASTEST_UNGROUPED).ceil() as usize).next_power_of_two();
        (self.group, self.pushed) = ([0.0; 2], 0);
    }

    /// A voice has a clock of its own, even where the path runs at the host's.
    fn reading_of(config: &PathConfig) -> Reading {
        match config.reading {
            Reading::Direct | Reading::Astray => Reading::Interpolated(Interpolation::Sinc),
            reading => reading,
        }
    }

    /// The highest speed that it can take.
    pub fn fastest(&self) -> f64 {
        Upsampler::FASTEST * self.grouping as f64
    }

    fn grouped(&self, at: ClockPosition) -> ClockPosition {
        let grouping = self.grouping as f64;
        let speed = (at.speed / grouping).clamp(SLOWEST, Upsampler::FASTEST);
        ClockPosition { phase: at.phase / grouping, speed }
    }

    /// How many frames past its place a read at this speed needs.
    pub fn reach(&self, speed: f64) -> f64 {
        let speed = self.grouped(ClockPosition { phase: 0.0, speed }).speed;
        (self.reading.reach(speed) + 3.0) * self.grouping as f64
    }

    /// How many more frames these reads need.
    pub fn lack(&self, reads: &[ClockPosition]) -> usize {
        let furthest = reads.iter().map(|at| at.phase + self.reach(at.speed)).fold(0.0, f64::max);
        (furthest as usize).saturating_sub(self.pushed)
    }

    #[inline(always)]
    pub fn push(&mut self, [left, right]: Frame) {
        self.group = [self.group[0] + left, self.group[1] + right];
        self.pushed += 1;
        if self.pushed & (self.grouping - 1) == 0 {
            let scale = (self.grouping as f32).recip();
            self.ring.push(std::mem::take(&mut self.group).map(|sum| sum * scale));
        }
    }

    pub fn read(&self, reads: &mut [ClockPosition], frames: &mut [Frame]) {
        reads.iter_mut().for_each(|at| *at = self.grouped(*at));
        self.ring.read(self.reading, reads, frames);
    }
}
