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
const LATEST_SECONDS: f64 = 0.25;

pub struct Difference {
    dry: DelayLine,
    dc_filter: DcFilter,
    /// How many samples the wet signal trails the dry one at the start and the end of the tick.
    lateness: [f64; 2],
    /// The dry signal is older than the path for this many samples more.
    samples_to_skip: usize,
}

fn is_on(now: &PathContext) -> bool {
    now.config.choices.listen == Listen::Difference
}

fn lateness(now: &PathContext) -> f64 {
    (now.delay - now.config.latency() as f64)
        .clamp(0.0, LATEST_SECONDS * now.config.timing.sample_rate)
}

impl Stage for Difference {
    fn new(config: &PathConfig) -> Difference {
        Difference {
            dry: DelayLine::new((LATEST_SECONDS * config.timing.sample_rate) as usize + 4),
            dc_filter: DcFilter::new(config.timing.sample_rate),
            lateness: [0.0; 2],
            samples_to_skip: 0,
        }
    }

    fn tail_seconds(&self, now: &PathContext, _: &[u8]) -> f64 {
        if is_on(now) { DcFilter::TAIL_SECONDS } else { 0.0 }
    }

    fn restart(&mut self, now: &PathContext, _: &mut Signal) {
        self.dry.clear();
        self.dc_filter = DcFilter::new(now.config.timing.sample_rate);
        (self.lateness, self.samples_to_skip) = ([lateness(now); 2], now.config.latency());
    }

    fn begin_tick(&mut self, now: &PathContext, _: &mut Signal, _: &[u8]) {
        if is_on(now) {
            self.lateness = [self.lateness[1], lateness(now)];
            self.dc_filter.begin_tick();
        }
    }

    fn process(&mut self, now: &PathContext, _: &mut Signal, part: &mut SubBlock) {
        if !is_on(now) {
            return;
        }
        let is_centred =
            now.config.choices.guard || now.config.choices.auto_gain == AutoGain::Match;
        let [from, to] = self.lateness;
        let slope = (to - from) / now.config.timing.tick as f64;
        for ((frame, &dry), at) in part.frames.iter_mut().zip(part.dry).zip(part.offset..) {
            self.dry.push(if self.samples_to_skip > 0 { [0.0; 2] } else { dry });
            self.samples_to_skip = self.samples_to_skip.saturating_sub(1);
            let dry = self.dry.at(Age::new(from + slope * at as f64));
            let dry = if is_centred { self.dc_filter.next(dry) } else { dry };
            *frame = [0, 1].map(|side| flushed((frame[side] - dry[side]).into()));
        }
    }
}
