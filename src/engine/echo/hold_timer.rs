//! The hold timer that keeps an echo running for a while after it is turned off.

use super::times::MAX_SECONDS;
use crate::engine::time::{LinearRamp, Timing};

/// Keeps an echo recording for `MAX_SECONDS` after its gain was last above 0, so that a route can
/// take the gain through 0 without emptying it. After that the echo is inactive and costs no CPU.
#[derive(Default)]
pub struct HoldTimer {
    ticks_left: usize,
    /// The recording gain. An echo that starts in the middle of a sound must fade in, or click.
    pub fade_in: LinearRamp,
}

impl HoldTimer {
    /// The timer after an engine reset. The input starts from silence, so no fade-in is needed.
    pub fn at_reset(is_on: bool) -> HoldTimer {
        HoldTimer { ticks_left: 0, fade_in: LinearRamp::constant(f32::from(is_on)) }
    }

    pub fn begin_tick(&mut self, is_on: bool, timing: Timing) {
        let hold_ticks = || (MAX_SECONDS / timing.tick_seconds()) as usize;
        self.ticks_left = if is_on { hold_ticks() } else { self.ticks_left.saturating_sub(1) };
        if self.is_active() {
            self.fade_in.fade(true, timing.tick);
        } else {
            self.fade_in = LinearRamp::default();
        }
    }

    pub fn is_active(&self) -> bool {
        self.ticks_left > 0
    }
}
