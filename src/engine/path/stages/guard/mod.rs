//! Keeps the wet signal safe: no DC, no peak over full scale, no level far above the input's.

mod reference;

use std::sync::atomic::Ordering::Relaxed;

use super::tick_energy::TickEnergy;
use crate::codec::Waveform;
use crate::engine::dynamics::{Dynamics, TAIL_SECONDS};
use crate::engine::frames::{Frame, db_to_gain};
use crate::engine::frozen::{FrozenSlice, FrozenTick};
use crate::engine::monitor::Monitor;
use crate::engine::path::{ConfigChange, PathConfig, PathContext, Signal, Stage, SubBlock};
use reference::{LevelLog, Reference, TickDelays, add_sidechain_references, fill_references};

/// Two seconds, so that a frozen slice can later be lengthened to the top of `slice`.
const MIN_SAVED_TICKS: usize = 1500;

/// It notes levels even while it is off, for a frozen slice that outlives the path.
pub struct Guard {
    dynamics: Dynamics,
    levels: LevelLog,
    delays: TickDelays,
    reference: Reference,
    references: Box<[f32]>,
    /// Room for the driven input with the echo's repeats.
    codec_input: Vec<Frame>,
    /// Of its output.
    output_energy: TickEnergy,
}

impl Guard {
    /// Once a frozen slice is being heard: for how many of its ticks the level is known.
    pub fn known_slice_ticks(&self, context: &PathContext) -> Option<usize> {
        self.levels.ticks_before_freeze().map(|ticks| ticks.min(slice_ticks(context)))
    }
}

fn slice_ticks(context: &PathContext) -> usize {
    (context.slice_seconds() / context.config.timing.tick_seconds()).ceil() as usize
}

fn heard_tick(energy: f32, signal: &Signal) -> FrozenTick {
    FrozenTick { energy, compensation: signal.compensation, loudness: signal.input_loudness }
}

fn delays(context: &PathContext) -> TickDelays {
    let (timing, speed) = (context.config.timing, context.speed());
    let input_age = context.delay / timing.tick as f64;
    let wire_age =
        input_age - context.latency_model.mean_unsent(speed) / speed / timing.tick as f64;
    let is_late = input_age >= (context.config.latency() + timing.tick) as f64 / timing.tick as f64;
    let is_smeared = context.config.encoder.codec.spec().properties.waveform != Waveform::Kept;
    TickDelays { input: input_age as usize, wire: wire_age as usize, is_late, is_smeared }
}

impl Stage for Guard {
    fn new(config: &PathConfig) -> Guard {
        Guard {
            dynamics: Dynamics::new(config.timing.sample_rate),
            levels: LevelLog::default(),
            delays: TickDelays::default(),
            reference: Reference::default(),
            references: vec![0.0; config.timing.tick].into(),
            codec_input: Vec::with_capacity(config.timing.tick),
            output_energy: TickEnergy::new(config),
        }
    }

    /// Without the guard, nothing ends a codec's idle noise.
    fn tail_seconds(&self, context: &PathContext, _: &[u8]) -> f64 {
        if context.config.choices.guard { TAIL_SECONDS } else { f64::INFINITY }
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        self.dynamics.restart();
        self.levels.restart(context.logged_ticks);
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, _: &[u8]) {
        if !context.is_steady() {
            self.delays = delays(context);
        }
        self.reference = self.levels.reference(context.ticks, signal.source_mix, self.delays);
        signal.source = self.reference.source;
        self.dynamics.tick(signal.source.frozen.is_some(), self.reference.upcoming);
    }

    fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock) {
        if context.config.choices.guard {
            let (mut entered, mut drive) = (block.dry, signal.past_drive);
            if context.has_echo {
                let repeats = &signal.repeats.tick(context.config.choices.latency)[block.offset..];
                let joined = |(dry, repeat): (&Frame, &Frame)| {
                    [0, 1].map(|side| dry[side] * drive + repeat[side])
                };
                self.codec_input.clear();
                self.codec_input.extend(block.dry.iter().zip(repeats).map(joined));
                (entered, drive) = (&self.codec_input, 1.0);
            }
            fill_references(self.reference, entered, drive, &mut self.references);
            if let Some(side) = block.side.filter(|_| self.reference.sidechain_share > 0.0) {
                let drive = signal.past_drive;
                add_sidechain_references(self.reference, side.dry, drive, &mut self.references);
            }
            self.dynamics.process(block.frames, &self.references);
        }
        self.output_energy.push(block.frames, block.offset);
    }

    fn end_tick(&mut self, context: &PathContext, signal: &mut Signal) {
        signal.wet_energies = [self.output_energy.mean_square; 3];
        let heard = heard_tick(self.output_energy.mean_square, signal);
        self.levels.record([signal.driven_energy, signal.sidechain_energy], heard);
        if context.notes.needs_history {
            let frame = (context.clock.now().phase + context.latency_model.signal_delay)
                * context.config.ratio;
            let compensation =
                context.config.choices.auto_gain.compensation(db_to_gain(context.settings().drive));
            signal
                .history
                .record_level(frame, self.levels.newest_level(signal.source_mix, compensation));
        }
    }

    fn inherit(&mut self, old: &Guard, change: ConfigChange) {
        if change.same_format() {
            self.levels.inherit(&old.levels);
        }
    }

    fn save_frozen(&self, context: &PathContext, saved: &mut FrozenSlice) {
        self.levels.save(MIN_SAVED_TICKS.max(2 * slice_ticks(context)), &mut saved.ticks);
    }

    fn restore_frozen(&mut self, context: &PathContext, saved: &FrozenSlice) {
        let unsent = context.latency_model.max_unsent(context.speed()) / context.speed();
        // A tick for the rounding, and one for the slice to begin in.
        self.levels.restore(&saved.ticks, unsent as usize / context.config.timing.tick + 2);
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.guard_gain.fetch_min(self.dynamics.gain(), Relaxed);
    }
}
