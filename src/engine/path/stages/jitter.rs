//! Clock jitter: adds a fast and a slow random error to each of the upsampler's read positions.
//!
//! Only the decoder's clock jitters. If the encoder shared it, the two errors would cancel.

use crate::bend::{HashRng, RngDomain};
use crate::engine::path::{MAX_JITTER_FRAMES, PathContext};
use crate::engine::resampler::ClockPosition;
use crate::engine::time::LinearRamp;

/// The largest fast error, in encoder frames, heard as hiss. The slope of `noise` is at most 3, so
/// above 1/3 the reads could go backwards.
const FAST_JITTER: f64 = 0.3;
/// The largest slow error, in encoder frames, heard as flutter.
const WANDER: f64 = MAX_JITTER_FRAMES - FAST_JITTER;
const WANDER_HZ: f64 = 20.0;

#[derive(Default)]
pub struct Jitter {
    /// The `jitter` control, from 0 to 1.
    depth: LinearRamp,
    /// The slow error, from -1 to 1.
    wander: LinearRamp,
}

/// Value noise from -1 to 1: a random value at each integer, with smoothstep interpolation.
#[inline(always)]
fn noise(rng: HashRng, origin: i64, position: f64) -> f64 {
    let whole = position.floor();
    let [from, to] = [0, 1].map(|next| f64::from(rng.uniform(origin + whole as i64 + next)));
    let x = position - whole;
    2.0 * (from + (to - from) * x * x * (3.0 - 2.0 * x)) - 1.0
}

fn wander_at(context: &PathContext) -> f32 {
    let rng = HashRng::new(context.settings().seed, RngDomain::Jitter).branch(0);
    noise(rng, 0, context.song.seconds * WANDER_HZ) as f32
}

impl Jitter {
    pub fn restart(&mut self, context: &PathContext) {
        self.depth = LinearRamp::constant(context.settings().jitter / 100.0);
        self.wander = LinearRamp::constant(wander_at(context));
    }

    pub fn begin_tick(&mut self, context: &PathContext) {
        let timing = context.config.timing;
        self.depth.ramp_to(context.settings().jitter / 100.0, timing.tick);
        if self.is_on() {
            // Slew limit. The slope of `noise` is at most 3, so this acts only if the song jumps.
            let max = (3.0 * WANDER_HZ * timing.tick_seconds()) as f32;
            let last = self.wander.end();
            self.wander.ramp_to(wander_at(context).clamp(last - max, last + max), timing.tick);
        }
    }

    pub fn is_on(&self) -> bool {
        !self.depth.stays_at(0.0)
    }

    /// Fills `reads` with the read positions from `offset` in the tick.
    #[inline(always)]
    pub fn positions(&self, context: &PathContext, offset: usize, reads: &mut [ClockPosition]) {
        let model = context.latency_model;
        let rng = HashRng::new(context.settings().seed, RngDomain::Jitter);
        let current = context.clock.positions(offset, reads.len(), 0);
        let delayed = context.clock.positions(offset, reads.len(), model.read_delay);
        for (((read, current), delayed), at) in
            reads.iter_mut().zip(current).zip(delayed).zip(offset..)
        {
            let depth = f64::from(self.depth.at(at));
            // `ready` is the newest position that can be read. Stay far enough behind it to leave
            // room for a positive error.
            let ready = current.phase - model.min_lag(current.speed, delayed.speed);
            let steady = delayed.phase.min(ready - depth * MAX_JITTER_FRAMES);
            let fast = FAST_JITTER * noise(rng, context.stream_start, steady);
            let error = depth * (fast + WANDER * f64::from(self.wander.at(at)));
            *read = model.read_position((steady + error).min(ready), delayed.speed);
        }
    }
}
