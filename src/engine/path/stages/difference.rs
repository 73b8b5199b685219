//! A null test for `listen=difference`: subtracts the dry signal from the wet one.
//!
//! The dry signal first gets what even a clean path applies: its delay and any DC blocker.

use crate::engine::controls::{AutoGain, Listen};
use crate::engine::delay_line::{Age, DelayLine};
use crate::engine::filter::DcFilter;
use crate::engine::frames::flush_denormal;
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};

/// The most that the dry signal is delayed beyond the latency. A path with still more delay would
/// not null anyway.
const MAX_LATENESS_SECONDS: f64 = 0.25;

pub struct Difference {
    dry: DelayLine,
    dc_filter: DcFilter,
    /// Host samples by which the wet signal trails the dry one, at the tick's start and end.
    start_lateness: f64,
    end_lateness: f64,
    /// The number of coming dry samples that entered before the path restarted. They are zeroed.
    samples_to_skip: usize,
}

fn is_on(context: &PathContext) -> bool {
    context.config.choices.listen == Listen::Difference
}

fn lateness(context: &PathContext) -> f64 {
    context.lateness().clamp(0.0, MAX_LATENESS_SECONDS * context.config.timing.sample_rate)
}

impl Stage for Difference {
    fn new(config: &PathConfig) -> Difference {
        Difference {
            dry: DelayLine::new((MAX_LATENESS_SECONDS * config.timing.sample_rate) as usize + 4),
            dc_filter: DcFilter::new(config.timing.sample_rate),
            start_lateness: 0.0,
            end_lateness: 0.0,
            samples_to_skip: 0,
        }
    }

    fn tail_seconds(&self, context: &PathContext, _: &[u8]) -> f64 {
        if is_on(context) { DcFilter::TAIL_SECONDS } else { 0.0 }
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        self.dry.clear();
        self.dc_filter = DcFilter::new(context.config.timing.sample_rate);
        self.end_lateness = lateness(context);
        self.samples_to_skip = context.config.latency();
    }

    fn begin_tick(&mut self, context: &PathContext, _: &mut Signal, _: &[u8]) {
        if is_on(context) {
            self.start_lateness = std::mem::replace(&mut self.end_lateness, lateness(context));
            self.dc_filter.begin_tick();
        }
    }

    fn process(&mut self, context: &PathContext, _: &mut Signal, block: &mut SubBlock) {
        if !is_on(context) {
            return;
        }
        let choices = &context.config.choices;
        let blocks_dc = choices.guard || choices.auto_gain == AutoGain::Match;
        let slope = (self.end_lateness - self.start_lateness) / context.config.timing.tick as f64;
        for ((frame, &dry), at) in block.frames.iter_mut().zip(block.dry).zip(block.offset..) {
            self.dry.push(if self.samples_to_skip > 0 { [0.0; 2] } else { dry });
            self.samples_to_skip = self.samples_to_skip.saturating_sub(1);
            let dry = self.dry.at(Age::new(self.start_lateness + slope * at as f64));
            let dry = if blocks_dc { self.dc_filter.process(dry) } else { dry };
            *frame = [0, 1].map(|channel| flush_denormal((frame[channel] - dry[channel]).into()));
        }
    }
}
