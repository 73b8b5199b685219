//! An unsteady clock, as how far each read strays from its place.
//!
//! Only the decoder's side is unsteady. If the encoder shared that clock, the two errors would
//! cancel.

use crate::bend::{HashRng, Topic};
use crate::engine::converter::ClockPosition;
use crate::engine::path::{MAX_JITTER_FRAMES, PathContext};
use crate::engine::time::LinearRamp;

/// At 100 % each sample comes this share of a sample early or late, which is heard as a hiss that
/// follows the treble. Half a sample could turn the clock backwards.
const FAST_JITTER: f64 = 0.3;
/// The rest of the reach is a slow wander, which is heard as flutter.
const WANDER: f64 = MAX_JITTER_FRAMES - FAST_JITTER;
const WANDER_HZ: f64 = 20.0;

#[derive(Default)]
pub struct Jitter {
    /// From 0 to 1.
    depth: LinearRamp,
    /// From -1 to 1.
    wander: LinearRamp,
}

/// From -1 to 1: a draw at each whole place, and a smooth curve between them.
fn noise(rng: HashRng, origin: i64, position: f64) -> f64 {
    let whole = position.floor();
    let [from, to] = [0, 1].map(|next| f64::from(rng.share(origin + whole as i64 + next)));
    let x = position - whole;
    2.0 * (from + (to - from) * x * x * (3.0 - 2.0 * x)) - 1.0
}

fn wander_at(context: &PathContext) -> f32 {
    let rng = HashRng::new(context.settings().seed, Topic::Jitter).branch(0);
    noise(rng, 0, context.song.seconds * WANDER_HZ) as f32
}

impl Jitter {
    pub fn restart(&mut self, context: &PathContext) {
        self.depth = LinearRamp::at_rest(context.settings().jitter / 100.0);
        self.wander = LinearRamp::at_rest(wander_at(context));
    }

    pub fn begin_tick(&mut self, context: &PathContext) {
        let timing = context.config.timing;
        self.depth.aim(context.settings().jitter / 100.0, timing.tick);
        if self.is_on() {
            // It never moves faster by itself. A jump in the song must not make it click.
            let (most, last) =
                ((3.0 * WANDER_HZ * timing.tick_seconds()) as f32, self.wander.end());
            self.wander.aim(wander_at(context).clamp(last - most, last + most), timing.tick);
        }
    }

    pub fn is_on(&self) -> bool {
        !self.depth.rests_at(0.0)
    }

    /// Places the reads of the present tick from `offset` on.
    pub fn compute_positions(
        &self,
        context: &PathContext,
        offset: usize,
        reads: &mut [ClockPosition],
    ) {
        let (model, rng) =
            (context.latency_model, HashRng::new(context.settings().seed, Topic::Jitter));
        let present = context.clock.moments(offset, reads.len(), 0);
        let due = context.clock.moments(offset, reads.len(), model.read_delay);
        for (((read, present), due), at) in reads.iter_mut().zip(present).zip(due).zip(offset..) {
            let depth = f64::from(self.depth.at(at));
            // A read that has no time to spare falls back, so that it has room to stray forwards.
            let ready = present.phase - model.min_lag(present.speed, due.speed);
            let steady = due.phase.min(ready - depth * MAX_JITTER_FRAMES);
            let fast = FAST_JITTER * noise(rng, context.stream_start, steady);
            let error = depth * (fast + WANDER * f64::from(self.wander.at(at)));
            *read = model.read_position((steady + error).min(ready), due.speed);
        }
    }
}
