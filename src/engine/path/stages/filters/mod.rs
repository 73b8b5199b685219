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
use cuts::{Cuts, LONGEST_RING_SECONDS, cut_filters};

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
    again: Vec<Frame>,
}

/// In Hz, when the sound that comes out now went in.
fn decoder_rate(now: &PathContext) -> f64 {
    now.due(0).speed * now.config.ratio * now.config.timing.sample_rate
}

impl FilterStage {
    fn design_machine(&mut self, now: &PathContext) -> impl Iterator<Item = Section> + use<> {
        let (filters, rate) = (now.config.choices.machine.spec().filters, decoder_rate(now));
        self.followed_rate = matches!(filters, MachineFilters::Clocked).then_some(rate);
        self.machine_ring_seconds =
            filters.at(rate).map(|it| it.ring_seconds()).fold(0.0, f64::max);
        let sample_rate = now.config.timing.sample_rate;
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
            again: Vec::with_capacity(config.timing.tick),
        }
    }

    fn tail_seconds(&self, now: &PathContext, _: &[u8]) -> f64 {
        let controls = [Control::LowCut, Control::HighCut, Control::Resonance];
        let is_moved = controls.into_iter().any(|control| now.offsets.moves(control));
        let ring = self.ring_seconds() + if is_moved { LONGEST_RING_SECONDS } else { 0.0 };
        TAIL_TIME_CONSTANTS * ring
    }

    fn restart(&mut self, now: &PathContext, _: &mut Signal) {
        self.machine = Cascade::of(self.design_machine(now));
        self.cuts.restart(now);
    }

    fn begin_tick(&mut self, now: &PathContext, signal: &mut Signal, _: &[u8]) {
        if now.is_steady() && !signal.is_filtered() {
            return;
        }
        self.machine.begin_tick();
        if self.followed_rate.is_some_and(|rate| rate != decoder_rate(now)) {
            let sections = self.design_machine(now);
            self.machine.aim(sections, now.config.timing.tick);
        }
        self.cuts.begin_tick(now);
        signal.ring_seconds = self.ring_seconds();
    }

    fn process(&mut self, now: &PathContext, signal: &mut Signal, part: &mut SubBlock) {
        if !signal.is_filtered() {
            return;
        }
        let mut run = |pass: FilterPass, frames: &mut [Frame]| {
            if !self.machine.is_empty() {
                self.machine.process(pass, frames, part.offset);
            }
            self.cuts.process(pass, frames, part.offset);
        };
        run(FilterPass::First, part.frames);
        if now.has_echo {
            self.again.clear();
            self.again.extend_from_slice(part.frames);
            run(FilterPass::Second, &mut self.again);
            self.filtered.take_in(part.frames, part.offset);
            self.refiltered.take_in(&self.again, part.offset);
        }
    }

    fn end_tick(&mut self, _: &PathContext, signal: &mut Signal) {
        if signal.is_filtered() {
            signal.heard_energies[1] = self.filtered.mean_square;
            signal.heard_energies[2] = self.refiltered.mean_square;
        }
    }
}
