//! Keeps the wet signal safe: no DC, no peak over full scale, no level far above the input's.

mod reference;

use std::sync::atomic::Ordering::Relaxed;

use super::tick_energy::TickEnergy;
use crate::codec::Waveform;
use crate::engine::dynamics::{Dynamics, TAIL_SECONDS};
use crate::engine::frames::{Frame, db_to_gain};
use crate::engine::frozen::{FrozenSlice, FrozenTick};
use crate::engine::monitor::Monitor;
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock, Succession};
use reference::{Ages, LevelLog, Reference, add_side_references, references_of};

/// Two seconds, so that a frozen slice can later be lengthened to the top of `slice`.
const MIN_KEPT_TICKS: usize = 1500;

/// It notes levels even while it is off, for a frozen slice that outlives the path.
pub struct Guard {
    dynamics: Dynamics,
    levels: LevelLog,
    ages: Ages,
    reference: Reference,
    references: Box<[f32]>,
    /// Room for the driven input with the echo's repeats.
    entered: Vec<Frame>,
    /// Of its output.
    heard: TickEnergy,
}

impl Guard {
    /// Once a frozen slice is being heard: for how many of its ticks the level is known.
    pub fn known_slice_ticks(&self, now: &PathContext) -> Option<usize> {
        self.levels.ticks_before_freeze().map(|ticks| ticks.min(slice_ticks(now)))
    }
}

fn slice_ticks(now: &PathContext) -> usize {
    (now.slice_seconds() / now.config.timing.tick_seconds()).ceil() as usize
}

fn heard_tick(energy: f32, signal: &Signal) -> FrozenTick {
    FrozenTick { energy, compensation: signal.compensation, loudness: signal.input_loudness }
}

fn ages(now: &PathContext) -> Ages {
    let (timing, speed) = (now.config.timing, now.speed());
    let input_age = now.delay / timing.tick as f64;
    let wire_age = input_age - now.transit.mean_unsent(speed) / speed / timing.tick as f64;
    let is_late = input_age >= (now.config.latency() + timing.tick) as f64 / timing.tick as f64;
    let is_smeared = now.config.encoder.codec.spec().properties.waveform != Waveform::Kept;
    Ages { input: input_age as usize, wire: wire_age as usize, is_late, is_smeared }
}

impl Stage for Guard {
    fn new(config: &PathConfig) -> Guard {
        Guard {
            dynamics: Dynamics::new(config.timing.sample_rate),
            levels: LevelLog::default(),
            ages: Ages::default(),
            reference: Reference::default(),
            references: vec![0.0; config.timing.tick].into(),
            entered: Vec::with_capacity(config.timing.tick),
            heard: TickEnergy::new(config),
        }
    }

    /// Without the guard, nothing ends a codec's idle noise.
    fn tail_seconds(&self, now: &PathContext, _: &[u8]) -> f64 {
        if now.config.choices.guard { TAIL_SECONDS } else { f64::INFINITY }
    }

    fn restart(&mut self, now: &PathContext, _: &mut Signal) {
        self.dynamics.restart();
        self.levels.restart(now.logged_ticks);
    }

    fn begin_tick(&mut self, now: &PathContext, signal: &mut Signal, _: &[u8]) {
        if !now.is_steady() {
            self.ages = ages(now);
        }
        self.reference = self.levels.reference(now.ticks, signal.cargo, self.ages);
        signal.source = self.reference.source;
        self.dynamics.tick(signal.source.frozen.is_some(), self.reference.outlook);
    }

    fn process(&mut self, now: &PathContext, signal: &mut Signal, part: &mut SubBlock) {
        if now.config.choices.guard {
            let (mut entered, mut drive) = (part.dry, signal.past_drive);
            if now.has_echo {
                let repeats = &signal.repeats.tick(now.config.choices.latency)[part.offset..];
                let joined = |(dry, repeat): (&Frame, &Frame)| {
                    [0, 1].map(|side| dry[side] * drive + repeat[side])
                };
                self.entered.clear();
                self.entered.extend(part.dry.iter().zip(repeats).map(joined));
                (entered, drive) = (&self.entered, 1.0);
            }
            references_of(self.reference, entered, drive, &mut self.references);
            if let Some(side) = part.side.filter(|_| self.reference.side_share > 0.0) {
                let drive = signal.past_drive;
                add_side_references(self.reference, side.dry, drive, &mut self.references);
            }
            self.dynamics.process(part.frames, &self.references);
        }
        self.heard.take_in(part.frames, part.offset);
    }

    fn end_tick(&mut self, now: &PathContext, signal: &mut Signal) {
        signal.heard_energies = [self.heard.mean_square; 3];
        let heard = heard_tick(self.heard.mean_square, signal);
        self.levels.record([signal.driven_energy, signal.side_energy], heard);
        if now.playing.is_taping {
            let frame = (now.clock.now().phase + now.transit.in_sound) * now.config.ratio;
            let compensation =
                now.config.choices.auto_gain.compensation(db_to_gain(now.settings().drive));
            signal.tape.note_level(frame, self.levels.newest_level(signal.cargo, compensation));
        }
    }

    fn inherit(&mut self, old: &Guard, configs: Succession) {
        if configs.keeps_format() {
            self.levels.inherit(&old.levels);
        }
    }

    fn save_frozen(&self, now: &PathContext, kept: &mut FrozenSlice) {
        self.levels.keep(MIN_KEPT_TICKS.max(2 * slice_ticks(now)), &mut kept.ticks);
    }

    fn restore_frozen(&mut self, now: &PathContext, kept: &FrozenSlice) {
        let unsent = now.transit.max_unsent(now.speed()) / now.speed();
        // A tick for the rounding, and one for the slice to begin in.
        self.levels.recall(&kept.ticks, unsent as usize / now.config.timing.tick + 2);
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.guard_gain.fetch_min(self.dynamics.gain(), Relaxed);
    }
}
