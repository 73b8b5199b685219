//! When an echo listens.

use super::times::LONGEST_SECONDS;
use crate::engine::time::{LinearRamp, Timing};

/// An echo goes on listening for a while after it was last heard, so that a route can take it
/// through 0 without emptying it. Then it sleeps, and costs nothing.
#[derive(Default)]
pub struct Vigil {
    ticks_left: usize,
    /// The gain of what it records. An echo that wakes in the middle of a sound fades that in, or
    /// each repeat would click.
    pub opening: LinearRamp,
}

impl Vigil {
    /// After a reset there is no sound to be in the middle of.
    pub fn at_reset(is_heard: bool) -> Vigil {
        Vigil { ticks_left: 0, opening: LinearRamp::at_rest(f32::from(is_heard)) }
    }

    pub fn begin_tick(&mut self, is_heard: bool, timing: Timing) {
        self.ticks_left = match is_heard {
            true => (LONGEST_SECONDS / timing.tick_seconds()) as usize,
            false => self.ticks_left.saturating_sub(1),
        };
        match self.is_awake() {
            true => self.opening.fade(true, timing.tick),
            false => self.opening = LinearRamp::default(),
        }
    }

    pub fn is_awake(&self) -> bool {
        self.ticks_left > 0
    }
}
