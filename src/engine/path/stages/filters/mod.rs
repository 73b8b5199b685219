//! The machine's analogue filters, and the two cuts. The rest of a machine is in `rate_up.rs`.
//!
//! They follow the guard, which would otherwise flatten a resonance, cut its ringing short, and
//! undo a sweep on a frozen slice. The limiter in `level/` keeps them under full scale.

mod cuts;

use super::tick_energy::TickEnergy;
use crate::engine::controls::{Control, Settings};
use crate::engine::filter::{Analogue, Cascade, FilterPass, Section};
use crate::engine::frames::Frame;
use crate::engine::machine::{MAX_FILTERS, MachineFilters};
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};
use cuts::{Cuts, MAX_RING_SECONDS, cut_filters};

/// The time constants in which the loudest ringing falls to nothing, with some to spare for
/// filters that ring into each other.
const TAIL_TIME_CONSTANTS: f64 = 30.0;

/// All that these settings put after a decoder that gives `decoder_rate` samples a second.
pub fn wet_filters(settings: &Settings, decoder_rate: f64) -> impl Iterator<Item = Analogue> {
    settings.machine.spec().filters.at(decoder_rate).chain(cut_filters(settings))
}

pub struct FilterStage {
    machine: Cascade<MAX_FILTERS>,
    machine_ring_seconds: f64,
    /// For filters that follow the clock: the decoder's rate that they are set for.
    followed_rate: Option<f64>,
    cuts: Cuts,
    /// For the echo: the level of the output, and of the output filtered once more.
    filtered: TickEnergy,
    refiltered: TickEnergy,
    second_pass: Vec<Frame>,
}

/// In Hz, when the sound that comes out now went in.
fn decoder_rate(context: &PathContext) -> f64 {
    context.due(0).speed * context.config.ratio * context.config.timing.sample_rate
}

impl FilterStage {
    fn design_machine(&mut self, context: &PathContext) -> impl Iterator<Item = Section> + use<> {
        let (filters, rate) =
            (context.config.choices.machine.spec().filters, decoder_rate(context));
        self.followed_rate = matches!(filters, MachineFilters::Clocked).then_some(rate);
        self.machine_ring_seconds =
            filters.at(rate).map(|it| it.ring_seconds()).fold(0.0, f64::max);
        let sample_rate = context.config.timing.sample_rate;
        filters.at(rate).map(move |filter| Section::like(&filter, sample_rate))
    }

    fn ring_seconds(&self) -> f64 {
        self.machine_ring_seconds + self.cuts.ring_seconds()
    }
}

impl Stage for FilterStage {
    fn new(config: &PathConfig) -> FilterStage {
        FilterStage {
            machine: Cascade::of([]),
            machine_ring_seconds: 0.0,
            followed_rate: None,
            cuts: Cuts::new(),
            filtered: TickEnergy::new(config),
            refiltered: TickEnergy::new(config),
            second_pass: Vec::with_capacity(config.timing.tick),
        }
    }

    fn tail_seconds(&self, context: &PathContext, _: &[u8]) -> f64 {
        let controls = [Control::LowCut, Control::HighCut, Control::Resonance];
        let is_moved = controls.into_iter().any(|control| context.offsets.moves(control));
        let ring = self.ring_seconds() + if is_moved { MAX_RING_SECONDS } else { 0.0 };
        TAIL_TIME_CONSTANTS * ring
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        self.machine = Cascade::of(self.design_machine(context));
        self.cuts.restart(context);
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, _: &[u8]) {
        if context.is_steady() && !signal.is_filtered() {
            return;
        }
        self.machine.begin_tick();
        if self.followed_rate.is_some_and(|rate| rate != decoder_rate(context)) {
            let sections = self.design_machine(context);
            self.machine.aim(sections, context.config.timing.tick);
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
        if signal.is_filtered() {
            signal.wet_energies[1] = self.filtered.mean_square;
            signal.wet_energies[2] = self.refiltered.mean_square;
        }
    }
}
