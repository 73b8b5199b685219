//! A head that reads a tape for the pads, from one place on and under one set of them.

use super::RUN;
use super::bends::VoiceBends;
use super::one_bit::OneBit;
use super::outlet::Outlet;
use super::playback::{Playback, VoiceCoding};
use crate::bend::{Rerun, WireBends};
use crate::codec::{Codec, Format, NibbleOrder};
use crate::engine::compensation::DrivenLevel;
use crate::engine::converter::ClockPosition;
use crate::engine::dynamics::Dynamics;
use crate::engine::frames::{Frame, db_to_gain};
use crate::engine::notes::{HeldPads, Pad};
use crate::engine::path::{PathConfig, PathContext, StreamHistory};
use crate::engine::time::Sweep;

/// As a share of the knob.
const PAD_ERRORS: f32 = 0.7;
/// In bits. It is a whole number of codes only where a code is one bit.
const PAD_SLIP: u8 = 11;
/// A clock that stands still gives DC, so the sound fades under this share of the speed.
const FADING_SPEED: f32 = 0.1;

/// Places count the tape's frames.
#[derive(Clone, Copy, PartialEq)]
pub enum Motion {
    /// It keeps up with the track.
    Live,
    /// It runs on by its own clock.
    Forward,
    /// From `end` on, the bytes of the `length` before it come again and again.
    Again { end: f64, length: f64, skipped: f64, backwards: bool },
}

#[derive(Clone, Copy)]
pub struct HeadStart {
    pub pads: HeldPads,
    pub motion: Motion,
    pub place: f64,
    /// The share of its speed that the clock has.
    pub pace: Sweep,
}

pub struct PadHead {
    pub run: HeadStart,
    /// Crossfades it with the other heads.
    pub seam: Sweep,
    /// The tape's frame that its first lies at, and its own frames for each of the tape's.
    origin: f64,
    scale: f64,
    /// The tape's frames that must be decoded beyond those that its filter needs.
    slack: f64,
    rerun: Option<Rerun>,
    playback: Playback,
    one_bit: OneBit,
    outlet: Outlet,
    dynamics: Dynamics,
    /// The mean square that the guard holds the present tick to.
    level: f32,
    pub recent_level: DrivenLevel,
    /// The gain that undoes the Drive that the tape was recorded at.
    compensation: Sweep,
}

/// One that has the stream's width of code, and so its speed, and reads each byte from its other
/// end.
fn wrong_decoder(config: &PathConfig) -> Format {
    let bits = config.encoder.code_bits().min(8);
    let is_high_first = config.decoder.layout().packing.order == NibbleOrder::High;
    let id = if is_high_first && bits < 8 { "dvi" } else { "ym2608" };
    Format { bits: Some(bits), ..Format::new(Codec::from_id(id).unwrap_or(Codec::VOX), 1) }
}

impl PadHead {
    pub fn new(config: &PathConfig) -> PadHead {
        let (pads, pace) = Default::default();
        PadHead {
            run: HeadStart { pads, motion: Motion::Live, place: 0.0, pace },
            seam: Sweep::default(),
            origin: 0.0,
            scale: 1.0,
            slack: 0.0,
            rerun: None,
            playback: Playback::new(config),
            one_bit: OneBit::new(),
            outlet: Outlet::new(),
            dynamics: Dynamics::new(config.timing.sample_rate),
            level: 0.0,
            recent_level: DrivenLevel::default(),
            compensation: Sweep::default(),
        }
    }

    /// `speed` is in the tape's frames for each of the host's. Fails if the tape is empty.
    pub fn start(&mut self, run: HeadStart, tape: &StreamHistory, speed: f64) -> Option<()> {
        let (config, own) = (&tape.config, tape.config.decoder.layout());
        let decoder =
            if run.pads.holds(Pad::Misread) { wrong_decoder(config) } else { config.decoder };
        let layout = decoder.layout();
        self.scale = layout.frames_per_byte() / own.frames_per_byte();
        self.outlet.restart(config, speed * self.scale);
        let recoded = if run.pads.holds(Pad::OneBit) { OneBit::FRAMES } else { 0 };
        self.slack = recoded as f64 / self.scale;
        if decoder != config.decoder {
            // Headers lie unevenly among the tape's frames.
            let unevenness = own.packing.header_bytes as f64 * own.frames_per_byte();
            self.slack += unevenness + layout.quantum.frames as f64 / self.scale;
        }
        let mark = tape.mark_before(run.place - 2.0 * self.spare(speed))?;
        self.playback.restart(VoiceCoding { decoder, ..VoiceCoding::of(config) }, 0);
        match decoder == config.decoder {
            true => self.playback.resume(mark),
            false => self.playback.jump(mark.byte),
        }
        self.rerun = None;
        if let Motion::Again { end, length, skipped, backwards } = run.motion {
            let bytes = |frames: f64| frames / own.frames_per_byte();
            let end = mark.byte + bytes(end - mark.frame) as i64;
            let lengths = [length, skipped].map(bytes);
            self.rerun = Some(Rerun::new(&config.encoder.layout(), end, lengths, backwards));
        }
        (self.run, self.origin) = (run, mark.frame);
        (self.recent_level, self.compensation) = Default::default();
        self.one_bit.restart();
        self.dynamics.restart();
        Some(())
    }

    /// How many of the tape's frames a read needs beyond its place.
    fn spare(&self, speed: f64) -> f64 {
        self.slack + self.outlet.reach(speed * self.scale) / self.scale
    }

    pub fn begin_tick(&mut self, bends: &mut VoiceBends, tape: &StreamHistory, now: &PathContext) {
        let pads = self.run.pads;
        let adjust = |wire: &mut WireBends| {
            if pads.holds(Pad::Errors) {
                wire.errors.amount = wire.errors.amount.max(PAD_ERRORS);
            }
            wire.slip += if pads.holds(Pad::Slip) { PAD_SLIP } else { 0 };
        };
        let rate =
            now.due(0).speed * tape.config.ratio * self.scale * now.config.timing.sample_rate;
        self.playback.take_after(tape);
        self.playback.bend(bends, rate, adjust);
        // The next tick's level too, so that the guard is already open when an attack comes.
        let levels = tape.levels_from(self.source_frame(), 2);
        let level = levels.max_by(|a, b| a.driven.total_cmp(&b.driven)).unwrap_or_default();
        self.level = level.driven;
        self.compensate(level, now);
        // Bytes out of their order, or in the wrong decoder, may as well come out far too softly.
        self.dynamics.tick(self.rerun.is_some() || pads.holds(Pad::Misread), self.level);
    }

    fn compensate(&mut self, level: DrivenLevel, now: &PathContext) {
        let (timing, is_first_tick) = (now.config.timing, self.compensation.rests_at(0.0));
        self.recent_level.follow(level, timing.tick_seconds());
        let present =
            || now.config.choices.auto_gain.compensation(db_to_gain(now.settings().drive));
        let gain = self.recent_level.compensation().unwrap_or_else(present);
        self.compensation.aim(gain, if is_first_tick { 0 } else { timing.tick });
    }

    /// Where on the tape the sound at its place comes from.
    fn source_frame(&self) -> f64 {
        let Motion::Again { end, length, backwards, .. } = self.run.motion else {
            return self.run.place;
        };
        if backwards { end - self.turned() } else { end - length + self.turned() }
    }

    /// How far it has come in the stretch that it repeats.
    pub fn turned(&self) -> f64 {
        match self.run.motion {
            Motion::Again { end, length, skipped, .. } => {
                ((self.run.place - end).max(0.0) + skipped) % length
            }
            Motion::Live | Motion::Forward => 0.0,
        }
    }

    /// The tape's frames that it passes in each sample from `offset` on.
    pub fn speeds(
        &self,
        offset: usize,
        ratio: f64,
        now: &PathContext,
    ) -> impl Iterator<Item = f64> {
        let fastest = self.outlet.fastest() / self.scale;
        let paced = move |(offset, pace)| now.due(offset).speed * ratio * f64::from(pace);
        (offset..).zip(self.run.pace.values()).map(paced).map(move |speed| speed.min(fastest))
    }

    /// Adds a run of its sound to `sum`. `now` is that of the tape's path, if that still runs.
    pub fn play(
        &mut self,
        offset: usize,
        sum: &mut [Frame],
        tape: &StreamHistory,
        now: &PathContext,
    ) {
        let (mut reads, mut frames) = ([ClockPosition::default(); RUN], [[0.0; 2]; RUN]);
        let (reads, frames) = (&mut reads[..sum.len()], &mut frames[..sum.len()]);
        let mut place = self.run.place;
        let speeds = self.speeds(offset, tape.config.ratio, now);
        for ((read, speed), offset) in reads.iter_mut().zip(speeds).zip(offset..) {
            if self.run.motion == Motion::Live {
                place = now.heard_frame(offset, self.spare(speed));
            }
            *read = ClockPosition {
                phase: (place - self.origin) * self.scale,
                speed: speed * self.scale,
            };
            place += speed;
        }
        self.run.place = place;
        self.feed(reads, tape);
        self.outlet.read(reads, frames);
        if tape.config.choices.guard {
            self.dynamics.process(frames, &[self.level; RUN]);
        }
        let gains = self.seam.values().zip(self.run.pace.values()).zip(self.compensation.values());
        for ((sum, frame), ((seam, pace), undo)) in sum.iter_mut().zip(&*frames).zip(gains) {
            let gain = seam * (pace / FADING_SPEED).min(1.0) * undo;
            *sum = [0, 1].map(|side| sum[side] + frame[side] * gain);
        }
        self.seam.advance(sum.len());
        self.compensation.advance(sum.len());
        self.run.pace.advance(sum.len());
    }

    fn feed(&mut self, reads: &[ClockPosition], tape: &StreamHistory) {
        let PadHead { outlet, one_bit, playback, rerun, .. } = self;
        let source = |strand, position| {
            tape.strands.get(strand, rerun.as_ref().map_or(position, |it| it.source(position)))
        };
        let lack = outlet.lack(reads);
        if self.run.pads.holds(Pad::OneBit) {
            let recode = |frame| one_bit.push(frame, |frame| outlet.push(frame));
            playback.play(lack.next_multiple_of(OneBit::FRAMES), source, recode);
        } else {
            playback.play(lack, source, |frame| outlet.push(frame));
        }
    }
}
