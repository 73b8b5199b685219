//! The guard removes DC, limits peaks, and keeps the wet level from rising far above the input's.
//!
//! A bent decoder can turn a whisper into full-scale noise. So the guard compares each frame with a
//! *reference*: the level of the source that it was made from, one path delay ago. `reference.rs`
//! computes that, and `engine/dynamics.rs` applies the gain.

mod reference;

use std::sync::atomic::Ordering::Relaxed;

use super::energy_meter::EnergyMeter;
use crate::codec::Waveform;
use crate::engine::dynamics::{Dynamics, TAIL_SECONDS};
use crate::engine::frames::{Frame, db_to_gain};
use crate::engine::frozen::{FrozenSlice, FrozenTick};
use crate::engine::monitor::Monitor;
use crate::engine::path::{ConfigChange, PathConfig, PathContext, Signal, Stage, SubBlock};
use reference::{InputLevels, LevelLog, Reference, TickDelays};

/// At least two seconds of levels are saved with a slice, so that the user can later lengthen it to
/// the maximum of the `slice` control.
const MIN_SAVED_TICKS: usize = 1500;

/// Levels are logged even while the guard is off: a path with the guard on may inherit the slice.
pub struct Guard {
    dynamics: Dynamics,
    levels: LevelLog,
    delays: TickDelays,
    reference: Reference,
    /// Scratch buffers: each frame's reference, and the driven input plus the echo's repeats.
    references: Box<[f32]>,
    codec_input: Vec<Frame>,
    output_energy: EnergyMeter,
}

impl Guard {
    /// While a frozen slice plays, returns for how many of its ticks the level is known.
    pub fn known_slice_ticks(&self, context: &PathContext) -> Option<usize> {
        self.levels.is_frozen.then(|| self.levels.outputs.filled().min(slice_ticks(context)))
    }
}

fn slice_ticks(context: &PathContext) -> usize {
    (context.slice_seconds() / context.config.timing.tick_seconds()).ceil() as usize
}

fn delays(context: &PathContext) -> TickDelays {
    let (config, speed) = (&context.config, context.speed());
    let tick = config.timing.tick as f64;
    let input = context.delay / tick;
    let wire = input - context.latency_model.mean_unsent(speed) / speed / tick;
    let is_late = input >= (config.latency() + config.timing.tick) as f64 / tick;
    let is_smeared = config.encoder.codec.spec().properties.waveform != Waveform::Kept;
    TickDelays { input: input as usize, wire: wire as usize, is_late, is_smeared }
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
            output_energy: EnergyMeter::new(config),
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
        let mix = self.levels.hide_pending_slice(signal.source_mix);
        self.reference = self.levels.reference(context.ticks, mix, self.delays);
        signal.source = self.reference.source;
        self.dynamics.begin_tick(signal.source.frozen.is_some(), self.reference.upcoming);
    }

    fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock) {
        if context.config.choices.guard {
            let (drive, references) = (signal.past_drive, &mut self.references);
            if context.has_echo {
                let repeats = &signal.repeats.tick(context.config.latency())[block.offset..];
                let sum =
                    |(dry, echo): (&Frame, &Frame)| [0, 1].map(|ch| dry[ch] * drive + echo[ch]);
                self.codec_input.clear();
                self.codec_input.extend(block.dry.iter().zip(repeats).map(sum));
                self.reference.fill(&self.codec_input, 1.0, references);
            } else {
                self.reference.fill(block.dry, drive, references);
            }
            if let Some(sidechain) =
                block.sidechain.filter(|_| self.reference.weights.sidechain > 0.0)
            {
                self.reference.add_sidechain(sidechain.dry, drive, references);
            }
            self.dynamics.process(block.frames, references);
        }
        self.output_energy.push(block.frames, block.offset);
    }

    fn end_tick(&mut self, context: &PathContext, signal: &mut Signal) {
        let energy = self.output_energy.mean_square;
        signal.wet_energy = energy;
        // A slice of the file cannot be matched to the loudness of the input.
        let is_of_input = !signal.source_mix.has_file_in_slices(&context.config);
        self.levels.record(
            InputLevels { track: signal.driven_energy, sidechain: signal.sidechain_energy },
            FrozenTick {
                energy,
                compensation: signal.compensation,
                loudness: signal.input_loudness.filter(|_| is_of_input),
            },
        );
        if context.notes.needs_history {
            let phase = context.clock.now().phase + context.latency_model.signal_delay;
            let drive = db_to_gain(context.settings().drive);
            let compensation = context.config.choices.auto_gain.compensation(drive);
            let level = self.levels.newest_level(signal.source_mix, compensation);
            signal.history.record_level(phase * context.config.decoder_ratio, level);
        }
    }

    fn inherit(&mut self, old: &Guard, change: ConfigChange) {
        if change.same_format() {
            self.levels.outputs.copy_from(&old.levels.outputs);
        }
    }

    fn save_frozen(&self, context: &PathContext, saved: &mut FrozenSlice) {
        let ticks = MIN_SAVED_TICKS.max(2 * slice_ticks(context)).min(FrozenSlice::MAX_TICKS);
        saved.ticks.clear();
        saved.ticks.extend((0..ticks).rev().filter_map(|age| self.levels.outputs.ago(age)));
    }

    fn restore_frozen(&mut self, context: &PathContext, saved: &FrozenSlice) {
        let unsent = context.latency_model.max_unsent(context.speed()) / context.speed();
        // The slice reaches the wire after the unsent frames. Add a tick for rounding, and one for
        // the tick in which the slice begins.
        self.levels.restore(&saved.ticks, unsent as usize / context.config.timing.tick + 2);
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.guard_gain.fetch_min(self.dynamics.gain(), Relaxed);
    }
}
