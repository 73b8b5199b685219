//! One whole wet path, from drive to output gain.
//!
//! A change of plan starts a second lane and crossfades to it. Each lane has its own gains and its
//! own guard, so both ends of the crossfade are sounds that the user asked for.

use std::sync::atomic::Ordering::Relaxed;

use super::codec_loop::{CodecLoop, WireTick, slice_seconds};
use super::converter::{CodecClock, Downsampler, Frame, HALF_WIDTH, Moment, Upsampler};
use super::guard::Guard;
use super::levels::{Ages, LOUDEST, Levels, Reference, Sending, TickLog, energy_of, references_of};
use super::modulation::Offsets;
use super::plan::{Pipeline, Plan};
use super::smoother::{Glide, Smoother, gain_of};
use super::timing::Timing;
use super::transport::SongTime;
use super::{Control, FrozenCodebooks, FrozenSlice, Latency, Monitor, Settings, Stereo};

const GLIDING: [Control; 15] = [
    Control::Rate,
    Control::Drive,
    Control::Output,
    Control::TableScale,
    Control::TableCurve,
    Control::Attack,
    Control::Decay,
    Control::Predictor,
    Control::NoiseShape,
    Control::Errors,
    Control::Loss,
    Control::Slip,
    Control::FileAmount,
    Control::FilePosition,
    Control::FileLength,
];

/// Input below this energy, -70 dBFS, is not worth freezing.
const QUIET: f32 = 1e-7;

/// The energies that are kept with even the shortest slice: those of the longest unsynced one.
const LEAST_KEPT_TICKS: usize = 1500;

/// What every lane is told at the start of a tick.
pub struct Tick<'a> {
    pub settings: &'a Settings,
    pub settings_are_new: bool,
    pub offsets: &'a Offsets,
    pub song: SongTime,
    pub file: &'a [u8],
    /// Both lanes run.
    pub is_crowded: bool,
    /// The frozen slice waits for the song to play.
    pub slice_waits: bool,
}

pub struct Lane {
    timing: Timing,
    plan: Plan,
    pipeline: Pipeline,
    controls: Smoother<{ GLIDING.len() }>,
    /// The lane has sat out a change of the settings.
    is_behind: bool,
    clock: CodecClock,
    down: Downsampler,
    codecs: CodecLoop,
    up: Upsampler,
    guard: Guard,
    levels: Levels,
    reference: Reference,
    /// Drive and output as gains, and their past. The output must act on the sound that went in
    /// when it was set, or opposite moves of the two would not cancel.
    gains: (f32, f32),
    past_gains: TickLog<(f32, f32)>,
    /// The drive that the sound now coming out had.
    past_drive: f32,
    drive: Glide,
    output: Glide,
    /// Since the input first sounded.
    sounding_seconds: f64,
    slice_ticks: usize,
    /// The slice that the lane is frozen on has been kept.
    slice_is_kept: bool,
    driven: Box<[Frame]>,
    heard: Box<[Frame]>,
    sampled: Vec<Frame>,
    positions: Box<[Moment]>,
    references: Box<[f32]>,
}

impl Lane {
    pub fn new(timing: Timing, plan: &Plan) -> Lane {
        let tick = timing.tick;
        let most_frames = (tick + 2 * HALF_WIDTH) * Downsampler::FASTEST as usize;
        let mut codecs = CodecLoop::new(plan, most_frames);
        Lane {
            timing,
            plan: *plan,
            pipeline: codecs.restart(plan, &Settings::default()),
            controls: Smoother::new(GLIDING),
            is_behind: false,
            clock: CodecClock::new(tick, timing.latency(Latency::Aligned).max(HALF_WIDTH)),
            down: Downsampler::new(tick),
            codecs,
            up: Upsampler::new(),
            guard: Guard::new(timing.sample_rate),
            levels: Levels::new(),
            reference: Reference::default(),
            gains: (1.0, 1.0),
            past_gains: TickLog::new(),
            past_drive: 1.0,
            drive: Glide::default(),
            output: Glide::default(),
            sounding_seconds: 0.0,
            slice_ticks: 0,
            slice_is_kept: false,
            driven: vec![[0.0; 2]; tick].into(),
            heard: vec![[0.0; 2]; tick].into(),
            sampled: Vec::with_capacity(most_frames),
            positions: vec![Moment::default(); tick].into(),
            references: vec![0.0; tick].into(),
        }
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn restart(&mut self, plan: &Plan, tick: &Tick) {
        self.plan = *plan;
        self.controls.jump(tick.settings, tick.offsets);
        self.is_behind = true;
        let live = self.controls.live();
        self.pipeline = self.codecs.restart(plan, live);
        self.clock.restart(live.codec_rate(&self.timing) / self.timing.sample_rate);
        self.down.restart(plan.choices.sampling);
        self.up.restart();
        self.guard.restart();
        self.levels.restart();
        self.past_gains.clear();
        self.gains = (gain_of(live.drive), gain_of(live.output));
        (self.drive, self.output) = (Glide::at_rest(self.gains.0), Glide::at_rest(self.gains.1));
        (self.sounding_seconds, self.slice_is_kept) = (0.0, false);
    }

    /// Keeps the frozen slice, the recent bytes and the codebook of the lane that this replaces.
    pub fn inherit(&mut self, other: &Lane) {
        if self.codecs.inherit(&other.codecs) {
            self.levels.inherit(&other.levels);
            self.sounding_seconds = other.sounding_seconds;
            self.slice_is_kept = other.slice_is_kept;
        }
    }

    /// Whether the lane is frozen on another slice than `kept`, or plays more of its past.
    pub fn has_slice_to_keep(&self, kept: Option<&FrozenSlice>) -> bool {
        let known = self.levels.ticks_before_freeze().zip(self.codecs.frozen_length());
        let Some((ticks, bytes)) = known else { return false };
        kept.filter(|_| self.slice_is_kept).is_none_or(|kept| {
            bytes > kept.streams[0].wire.bytes.len()
                || ticks.min(self.slice_ticks) > kept.energies.len()
        })
    }

    pub fn keep(&mut self, kept: &mut FrozenSlice) {
        kept.format = self.plan.encoder;
        self.codecs.keep(&mut kept.streams);
        self.levels.keep(LEAST_KEPT_TICKS.max(2 * self.slice_ticks), &mut kept.energies);
        self.slice_is_kept = true;
    }

    /// Freezes on a slice of this lane's format.
    pub fn recall(&mut self, kept: &FrozenSlice) {
        self.codecs.recall(&kept.streams);
        let speed = self.clock.now().speed;
        let unsent = (self.pipeline.sampling.lag(speed) + self.pipeline.held) / speed;
        self.levels.recall(&kept.energies, unsent as usize / self.timing.tick + 2);
        (self.sounding_seconds, self.slice_is_kept) = (f64::INFINITY, true);
    }

    pub fn adapted_codebooks(&self) -> Option<FrozenCodebooks> {
        self.codecs.adapted_codebooks()
    }

    pub fn recall_codebooks(&mut self, kept: &FrozenCodebooks) {
        self.codecs.recall_codebooks(kept);
    }

    /// How long the sound takes through the lane at present, in host samples.
    pub fn delay(&self) -> f64 {
        let speed = self.clock.now().speed;
        (self.pipeline.margin(speed, speed) / speed).max(self.latency() as f64)
    }

    /// Whether the lane sounds on without input.
    pub fn is_endless(&self, file: &[u8]) -> bool {
        let live = self.controls.live();
        !self.plan.choices.guard
            || live.freeze
            || (live.file_mode.plays_alone() && !file.is_empty())
    }

    fn latency(&self) -> usize {
        self.timing.latency(self.plan.choices.latency)
    }

    /// A lane that does not `follow` keeps its controls: they are meant for another plan.
    pub fn begin_tick(&mut self, tick: &Tick, follow: bool) {
        let is_new = tick.settings_are_new || self.is_behind;
        self.is_behind = !follow;
        let has_changed = follow && self.controls.advance(tick.settings, is_new, tick.offsets);
        let live = self.controls.live();
        if has_changed {
            self.gains = (gain_of(live.drive), gain_of(live.output));
        }
        let Timing { sample_rate, tick: length, .. } = self.timing;
        self.clock.advance(live.codec_rate(&self.timing) / sample_rate);
        let clock = self.clock.now();
        let codec_rate = clock.speed * sample_rate;
        // A slice that is caught must lie wholly after the first sound.
        let unsent = self.pipeline.sampling.lag(clock.speed) + self.pipeline.held;
        let slice = slice_seconds(live, tick.song);
        let may_freeze = self.sounding_seconds > slice + unsent / codec_rate && !tick.slice_waits;
        self.slice_ticks = (slice / self.timing.tick_seconds()).ceil() as usize;
        self.slice_is_kept &= live.freeze;
        if may_freeze && live.freeze {
            self.sounding_seconds = f64::INFINITY;
        }
        let (&Tick { song, file, is_crowded, .. }, pipeline) = (tick, &self.pipeline);
        let wire_tick =
            WireTick { song, clock, codec_rate, pipeline, may_freeze, file, is_crowded };
        self.codecs.tick(live, has_changed, &wire_tick);

        let wire = self.codecs.first_wire();
        let sending = Sending {
            file_share: wire.file_share(tick.file),
            frozen_age: wire.frozen_age().map(|age| (age / self.timing.tick_seconds()) as u16),
        };
        let input_age = self.delay() / length as f64;
        let unsent = self.pipeline.sampling.lag(clock.speed) + 0.5 * self.pipeline.held;
        let wire_age = input_age - unsent / clock.speed / length as f64;
        let is_late = input_age >= (self.latency() + length) as f64 / length as f64;
        let ages = Ages { input: input_age as usize, wire: wire_age as usize, is_late };
        self.reference = self.levels.reference(sending, ages);
        self.guard.tick(self.reference.is_frozen, self.reference.outlook);
        self.past_gains.push(self.gains);
        let (past_drive, past_output) = self.past_gains.ago_or_first((input_age + 0.5) as usize);
        self.past_drive = past_drive;
        self.drive.aim(self.gains.0, length);
        self.output.aim(past_output, length);
    }

    pub fn end_tick(&mut self) {
        let driven = energy_of(&self.driven).min(LOUDEST);
        self.levels.record(driven, energy_of(&self.heard));
        if driven > QUIET || self.sounding_seconds > 0.0 {
            self.sounding_seconds += self.timing.tick_seconds();
        }
    }

    /// Works on the frames of the present tick from `offset` on. `dry` is `input` one latency late.
    pub fn process(
        &mut self,
        (input, dry): (&[Frame], &[Frame]),
        offset: usize,
        (file, monitor): (&[u8], Option<&Monitor>),
        output: &mut [Frame],
    ) {
        let span = offset..offset + input.len();
        let driven = &mut self.driven[span.clone()];
        driven.copy_from_slice(input);
        self.drive.scale(driven, offset);
        self.sampled.clear();
        self.down.process(driven, &self.clock, offset, &mut self.sampled);
        self.codecs.run(&self.sampled, self.controls.live(), file, monitor, &mut self.up);
        self.place_reads(offset, input.len());

        let heard = &mut self.heard[span];
        self.up.read(self.pipeline.reading, &self.positions, heard);
        if self.plan.choices.stereo == Stereo::MidSide {
            heard.iter_mut().for_each(|frame| *frame = [frame[0] + frame[1], frame[0] - frame[1]]);
        }
        if self.plan.choices.guard {
            references_of(self.reference, dry, self.past_drive, &mut self.references);
            self.guard.process(heard, &self.references);
        }
        let output = &mut output[..heard.len()];
        output.copy_from_slice(heard);
        self.output.scale(output, offset);
    }

    /// Each read goes to the sound that went in one latency ago, or to the newest that is ready.
    fn place_reads(&mut self, offset: usize, count: usize) {
        let present = self.clock.moments(offset, count, 0);
        let past = self.clock.moments(offset, count, self.latency());
        let pipeline = self.pipeline;
        let read_at = |phase: f64, speed: f64| Moment {
            phase: (phase + pipeline.signal_delay) * pipeline.ratio,
            speed: (speed * pipeline.ratio).min(Upsampler::FASTEST),
        };
        if self.clock.is_steady(self.latency()) {
            let speed = self.clock.now().speed;
            let margin = pipeline.margin(speed, speed);
            let is_late = margin > self.latency() as f64 * speed;
            let (moments, behind) = if is_late { (present, margin) } else { (past, 0.0) };
            for (position, moment) in self.positions.iter_mut().zip(moments) {
                *position = read_at(moment.phase - behind, speed);
            }
            return;
        }
        for ((position, now), then) in self.positions.iter_mut().zip(present).zip(past) {
            let ready = now.phase - pipeline.margin(now.speed, then.speed);
            *position = read_at(then.phase.min(ready), then.speed);
        }
    }

    pub fn publish(&self, monitor: &Monitor, file: &[u8]) {
        let (encoder, decoder) = self.codecs.steps();
        monitor.encoder_step.store(encoder, Relaxed);
        monitor.decoder_step.store(decoder, Relaxed);
        monitor.guard_gain.fetch_min(self.guard.gain(), Relaxed);
        if let Some(index) = self.codecs.first_wire().file_cursor(file) {
            monitor.file_cursor.store(index as f32 / file.len() as f32, Relaxed);
        }
        for control in GLIDING {
            monitor.live_value(control).store(self.controls.live().get(control), Relaxed);
        }
    }
}
