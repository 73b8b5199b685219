//! For `listen=difference`: takes the dry signal away from the wet one.
//!
//! The dry signal first gets what a clean path would do to it: the path's own delay, and the
//! guard's high-pass.

use crate::engine::controls::{AutoGain, Listen};
use crate::engine::delay_line::{Age, DelayLine};
use crate::engine::filter::DcFilter;
use crate::engine::frames::flushed;
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};

/// A path that is later than this is far from clean, and is taken to be only so late.
const MAX_LATENESS_SECONDS: f64 = 0.25;

pub struct Difference {
    dry: DelayLine,
    dc_filter: DcFilter,
    /// How many samples the wet signal trails the dry one at the start and the end of the tick.
    lateness: [f64; 2],
    /// The dry signal is older than the path for this many samples more.
    samples_to_skip: usize,
}

fn is_on(context: &PathContext) -> bool {
    context.config.choices.listen == Listen::Difference
}

fn lateness(context: &PathContext) -> f64 {
    (context.delay - context.config.latency() as f64)
        .clamp(0.0, MAX_LATENESS_SECONDS * context.config.timing.sample_rate)
}

impl Stage for Difference {
    fn new(config: &PathConfig) -> Difference {
        Difference {
            dry: DelayLine::new((MAX_LATENESS_SECONDS * config.timing.sample_rate) as usize + 4),
            dc_filter: DcFilter::new(config.timing.sample_rate),
            lateness: [0.0; 2],
            samples_to_skip: 0,
        }
    }

    fn tail_seconds(&self, context: &PathContext, _: &[u8]) -> f64 {
        if is_on(context) { DcFilter::TAIL_SECONDS } else { 0.0 }
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        self.dry.clear();
        self.dc_filter = DcFilter::new(context.config.timing.sample_rate);
        (self.lateness, self.samples_to_skip) = ([lateness(context); 2], context.config.latency());
    }

    fn begin_tick(&mut self, context: &PathContext, _: &mut Signal, _: &[u8]) {
        if is_on(context) {
            self.lateness = [self.lateness[1], lateness(context)];
            self.dc_filter.begin_tick();
        }
    }

    fn process(&mut self, context: &PathContext, _: &mut Signal, block: &mut SubBlock) {
        if !is_on(context) {
            return;
        }
        let is_centred =
            context.config.choices.guard || context.config.choices.auto_gain == AutoGain::Match;
        let [from, to] = self.lateness;
        let slope = (to - from) / context.config.timing.tick as f64;
        for ((frame, &dry), at) in block.frames.iter_mut().zip(block.dry).zip(block.offset..) {
            self.dry.push(if self.samples_to_skip > 0 { [0.0; 2] } else { dry });
            self.samples_to_skip = self.samples_to_skip.saturating_sub(1);
            let dry = self.dry.at(Age::new(from + slope * at as f64));
            let dry = if is_centred { self.dc_filter.next(dry) } else { dry };
            *frame = [0, 1].map(|side| flushed((frame[side] - dry[side]).into()));
        }
    }
}
