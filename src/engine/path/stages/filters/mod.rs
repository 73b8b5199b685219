//! The machine's output filters, and the low and high cuts. A machine's DAC is in `upsample.rs`.
//!
//! They follow the guard, which would otherwise flatten a resonance, cut its ringing short, and
//! undo a sweep on a frozen slice. The limiter in `level/` keeps them under full scale.

mod cuts;

use super::energy_meter::EnergyMeter;
use crate::engine::controls::{Control, Settings};
use crate::engine::filter::{AnalogueFilter, Cascade, FilterPass, Svf};
use crate::engine::frames::Frame;
use crate::engine::machine::{MAX_FILTERS, MachineFilters};
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};
use cuts::{Cuts, MAX_RING_SECONDS, cut_filters};

/// The tail lasts this many time constants: enough for the loudest ringing to die away, even
/// through several filters.
const TAIL_TIME_CONSTANTS: f64 = 30.0;

/// Returns all of this stage's filters for a decoder rate in Hz, for the editor's response curve.
pub fn wet_filters(settings: &Settings, decoder_rate: f64) -> impl Iterator<Item = AnalogueFilter> {
    settings.machine.spec().filters.at(decoder_rate).chain(cut_filters(settings))
}

pub struct FilterStage {
    machine: Cascade<MAX_FILTERS>,
    machine_ring_seconds: f64,
    /// If the machine's cutoff tracks the codec clock: the decoder rate that it is designed for.
    followed_rate: Option<f64>,
    cuts: Cuts,
    /// The echo's gain control needs the output's level, and its level after a second filter pass.
    /// The second tells it how much the filters will take from the next repeat.
    filtered: EnergyMeter,
    refiltered: EnergyMeter,
    second_pass: Vec<Frame>,
}

/// Returns the decoder's rate, in Hz, for the sound that is now leaving the path.
fn decoder_rate(context: &PathContext) -> f64 {
    context.output_position(0).speed
        * context.config.decoder_ratio
        * context.config.timing.sample_rate
}

impl FilterStage {
    fn design_machine(&mut self, context: &PathContext) -> impl Iterator<Item = Svf> + use<> {
        let filters = context.config.choices.machine.spec().filters;
        let rate = decoder_rate(context);
        self.followed_rate = matches!(filters, MachineFilters::Clocked).then_some(rate);
        self.machine_ring_seconds =
            filters.at(rate).map(|it| it.ring_seconds()).fold(0.0, f64::max);
        let sample_rate = context.config.timing.sample_rate;
        filters.at(rate).map(move |filter| Svf::design(&filter, sample_rate))
    }

    fn ring_seconds(&self) -> f64 {
        self.machine_ring_seconds + self.cuts.ring_seconds()
    }
}

impl Stage for FilterStage {
    fn new(config: &PathConfig) -> FilterStage {
        FilterStage {
            machine: Cascade::new([]),
            machine_ring_seconds: 0.0,
            followed_rate: None,
            cuts: Cuts::new(),
            filtered: EnergyMeter::new(config),
            refiltered: EnergyMeter::new(config),
            second_pass: Vec::with_capacity(config.timing.tick),
        }
    }

    fn tail_seconds(&self, context: &PathContext, _: &[u8]) -> f64 {
        let controls = [Control::LowCut, Control::HighCut, Control::Resonance];
        let is_modulated = controls.into_iter().any(|control| context.offsets.moves(control));
        let ring = self.ring_seconds() + if is_modulated { MAX_RING_SECONDS } else { 0.0 };
        TAIL_TIME_CONSTANTS * ring
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        self.machine = Cascade::new(self.design_machine(context));
        self.cuts.restart(context);
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, _: &[u8]) {
        if context.is_steady() && !signal.is_filtered() {
            return;
        }
        self.machine.begin_tick();
        if self.followed_rate.is_some_and(|rate| rate != decoder_rate(context)) {
            let sections = self.design_machine(context);
            self.machine.ramp_to(sections, context.config.timing.tick);
        }
        self.cuts.begin_tick(context);
        signal.ring_seconds = self.ring_seconds();
    }

    fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock) {
        if !signal.is_filtered() {
            return;
        }
        let mut run = |pass: FilterPass, frames: &mut [Frame]| {
            if !self.machine.is_empty() {
                self.machine.process(pass, frames, block.offset);
            }
            self.cuts.process(pass, frames, block.offset);
        };
        run(FilterPass::First, block.frames);
        if context.has_echo {
            self.second_pass.clear();
            self.second_pass.extend_from_slice(block.frames);
            run(FilterPass::Second, &mut self.second_pass);
            self.filtered.push(block.frames, block.offset);
            self.refiltered.push(&self.second_pass, block.offset);
        }
    }

    fn end_tick(&mut self, _: &PathContext, signal: &mut Signal) {
        let (is_on, unfiltered) = (signal.is_filtered(), signal.wet_energy);
        signal.filtered_energy = if is_on { self.filtered.mean_square } else { unfiltered };
        signal.refiltered_energy = if is_on { self.refiltered.mean_square } else { unfiltered };
    }
}
