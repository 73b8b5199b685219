//! One playhead of the pad player, which decodes a *history* under one set of held pads.
//!
//! A history is a wet path's record of its recent bytes and levels, with checkpoints of the
//! decoder's state. Positions count its decoded frames, and speeds are those per host sample.

use super::bends::VoiceBends;
use super::decoder::{VoiceCoding, VoiceDecoder};
use super::one_bit::OneBitCodec;
use super::voice_resampler::VoiceResampler;
use super::{BATCH, VoiceInputs};
use crate::bend::StreamLoop;
use crate::codec::{Codec, Format, NibbleOrder};
use crate::engine::compensation::DrivenLevel;
use crate::engine::controls::PadTiming;
use crate::engine::dynamics::Dynamics;
use crate::engine::frames::{Frame, db_to_gain};
use crate::engine::notes::{HeldPads, Pad};
use crate::engine::path::{PathConfig, PathContext, StreamHistory};
use crate::engine::resampler::ClockPosition;
use crate::engine::time::SampleRamp;

/// A stopped clock outputs DC, so the sound fades out below this fraction of full speed.
const FADE_BELOW: f32 = 0.1;

// With `pad_timing=beat`, no pad may be more than 3 dB louder than the track.

/// The share of the recorded level that the guard then gets for damaged bytes. It takes back the
/// guard's headroom.
const DAMAGED_LEVEL: f32 = 0.4;
/// The same for a pinned level, which has no headroom but follows the peaks of the recorded one.
const PINNED_LEVEL: f32 = 0.6;
/// A slice that is shorter than this many ticks, 60 ms, may hold only the loudest instant of a hit.
/// It is held to `SHORT_LOOP_LEVEL` times the mean level of those ticks.
const SHORT_LOOP_TICKS: usize = 45;
const SHORT_LOOP_LEVEL: f32 = 2.0;

/// The stream history that a playhead reads.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// The live history of the wet path with this serial number.
    Path(u64),
    /// One of the pad player's copies.
    Snapshot(usize),
}

impl Source {
    pub fn newest_path(inputs: VoiceInputs) -> Source {
        Source::Path(inputs.newest().serial)
    }

    /// Returns `None` if the source is a path that has ended.
    pub fn resolve<'a>(
        self,
        copies: &'a [StreamHistory],
        inputs: VoiceInputs<'a>,
    ) -> Option<Stream<'a>> {
        let (history, path) = match self {
            Source::Path(serial) => inputs.path(serial).map(|path| (path.history(), path))?,
            Source::Snapshot(index) => (&copies[index], inputs.newest()),
        };
        Some(Stream { history, context: path.context() })
    }
}

/// A history, and the wet path's context whose clock plays it.
#[derive(Clone, Copy)]
pub struct Stream<'a> {
    pub history: &'a StreamHistory,
    pub context: &'a PathContext,
}

impl Stream<'_> {
    /// The history's frames per host sample, at `offset` in the tick.
    pub fn speed(self, offset: usize) -> f64 {
        self.context.output_position(offset).speed * self.history.config.decoder_ratio
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Motion {
    /// The position follows what the wet path is playing.
    #[default]
    Live,
    /// The position advances by the playhead's own clock.
    Forward,
    /// From `end` on, the running decoder is fed the preceding `length` frames' bytes in a loop,
    /// starting `skipped` frames into it.
    ByteLoop { end: f64, length: f64, skipped: f64, backwards: bool },
}

/// What a playhead is doing, which a new playhead can take over.
#[derive(Clone, Copy, Default)]
pub struct PlayState {
    pub pads: HeldPads,
    pub motion: Motion,
    pub position: f64,
    /// The factor on the playhead's speed, which the Stop pad ramps from 1 to 0.
    pub throttle: SampleRamp,
}

impl PlayState {
    /// The frames that a `ByteLoop` has played of its current cycle.
    pub fn loop_offset(&self) -> f64 {
        let Motion::ByteLoop { end, length, skipped, .. } = self.motion else { return 0.0 };
        ((self.position - end).max(0.0) + skipped) % length
    }

    /// The position in the history whose bytes are sounding.
    fn source_position(&self) -> f64 {
        match self.motion {
            Motion::ByteLoop { end, backwards: true, .. } => end - self.loop_offset(),
            Motion::ByteLoop { end, length, .. } => end - length + self.loop_offset(),
            Motion::Live | Motion::Forward => self.position,
        }
    }
}

/// A decoder, resampler and guard that play a history from one position on.
pub struct Playhead {
    /// `None` while the playhead is idle.
    pub source: Option<Source>,
    pub state: PlayState,
    /// The gain that crossfades between playheads.
    pub fade: SampleRamp,
    /// The position of the resampler's first frame.
    origin: f64,
    /// Our decoder's frames per frame of the history. It differs from 1 only for the Misread pad.
    scale: f64,
    /// The frames that must be decoded beyond those that the resampler needs.
    slack: f64,
    byte_loop: Option<StreamLoop>,
    decoder: VoiceDecoder,
    one_bit: OneBitCodec,
    resampler: VoiceResampler,
    guard: Dynamics,
    /// The level that the guard holds the sound near in this tick: the mean square that the history
    /// recorded for these bytes.
    level: f32,
    /// Whether the sound is held within 3 dB of the track's, and the highest level for a byte loop.
    is_level_capped: bool,
    max_loop_level: f32,
    /// That recorded level, smoothed, with and without Drive.
    pub recent_level: DrivenLevel,
    /// The gain that undoes the Drive at which the history was recorded.
    compensation: SampleRamp,
}

/// The Misread pad's decoder. It has the stream's code width, up to 8 bits, and so about its speed.
/// Where a byte holds several codes, it reads them in the opposite order.
fn wrong_decoder(config: &PathConfig) -> Format {
    let bits = config.encoder.code_bits().min(8);
    let is_high_first = config.decoder.layout().packing.order == NibbleOrder::High;
    let id = if is_high_first && bits < 8 { "dvi" } else { "ym2608" };
    Format { bits: Some(bits), ..Format::new(Codec::from_id(id).unwrap_or(Codec::VOX), 1) }
}

impl Playhead {
    pub fn new(config: &PathConfig) -> Playhead {
        Playhead {
            source: None,
            state: PlayState::default(),
            fade: SampleRamp::default(),
            origin: 0.0,
            scale: 1.0,
            slack: 0.0,
            byte_loop: None,
            decoder: VoiceDecoder::new(config),
            one_bit: OneBitCodec::new(),
            resampler: VoiceResampler::new(),
            guard: Dynamics::new(config.timing.sample_rate),
            level: 0.0,
            is_level_capped: false,
            max_loop_level: f32::INFINITY,
            recent_level: DrivenLevel::default(),
            compensation: SampleRamp::default(),
        }
    }

    /// Starts decoding from a checkpoint before the state's position. Fails if there is none.
    pub fn start(
        &mut self,
        state: PlayState,
        bends: &mut VoiceBends,
        stream: Stream,
    ) -> Option<()> {
        let (history, speed) = (stream.history, stream.speed(0));
        let (config, own) = (&history.config, history.config.decoder.layout());
        let is_misread = state.pads.holds(Pad::Misread);
        let decoder = if is_misread { wrong_decoder(config) } else { config.decoder };
        let layout = decoder.layout();
        self.scale = layout.frames_per_byte() / own.frames_per_byte();
        self.resampler.restart(config, speed * self.scale);
        let recoded = if state.pads.holds(Pad::OneBit) { OneBitCodec::FRAMES } else { 0 };
        self.slack = recoded as f64 / self.scale;
        if decoder != config.decoder {
            // The wrong decoder takes headers for codes, and so can be a header out of step.
            let unevenness = own.packing.header_bytes as f64 * own.frames_per_byte();
            self.slack += unevenness + layout.quantum.frames as f64 / self.scale;
        }
        let first_read = state.position - 2.0 * self.lookahead(speed);
        let checkpoint = history.checkpoint_before(first_read)?;
        self.decoder.restart(VoiceCoding { decoder, ..VoiceCoding::new(config) }, 0);
        if decoder == config.decoder {
            // The one-bit codec's output depends on where it began.
            let is_exact = recoded == 0 && history.replays_exactly_from(checkpoint);
            let is_allowed = bends.kind(&decoder, state.pads).allows_extra_checkpoint(is_exact);
            let extra = history.extra_checkpoint(checkpoint, first_read).filter(|_| is_allowed);
            let start = extra.unwrap_or(checkpoint);
            self.decoder.resume(start);
            self.resampler.skip((start.frame - checkpoint.frame) as usize);
        } else {
            self.decoder.seek(checkpoint.byte);
        }
        self.byte_loop = None;
        self.max_loop_level = f32::INFINITY;
        if let Motion::ByteLoop { end, length, skipped, backwards } = state.motion {
            if let Some(level) = history.mean_level_up_to(end - length..end, SHORT_LOOP_TICKS) {
                self.max_loop_level = SHORT_LOOP_LEVEL * level;
            }
            let bytes = |frames: f64| frames / own.frames_per_byte();
            let end = checkpoint.byte + bytes(end - checkpoint.frame) as i64;
            let lengths = [length, skipped].map(bytes);
            self.byte_loop =
                Some(StreamLoop::new(&config.encoder.layout(), end, lengths, backwards));
        }
        self.state = state;
        self.origin = checkpoint.frame;
        self.recent_level = DrivenLevel::default();
        self.compensation = SampleRamp::default();
        self.one_bit.restart();
        self.guard.restart();
        self.begin_tick(bends, stream);
        Some(())
    }

    /// How many frames past its position a read needs.
    fn lookahead(&self, speed: f64) -> f64 {
        self.slack + self.resampler.lookahead(speed * self.scale) / self.scale
    }

    pub fn begin_tick(&mut self, bends: &mut VoiceBends, stream: Stream) {
        let Stream { history, context } = stream;
        let (pads, timing) = (self.state.pads, context.config.timing);
        let rate = stream.speed(0) * self.scale * timing.sample_rate;
        self.decoder.copy_side_data(history);
        self.decoder.apply_bends(bends, rate, pads);
        // Take the louder of two ticks, so that the guard is already open when an attack comes.
        let levels = history.levels_from(self.state.source_position(), 2);
        let level = levels.max_by(|a, b| a.driven.total_cmp(&b.driven)).unwrap_or_default();
        // Looped or misread bytes can also be far too quiet, so the guard then pins their level: it
        // boosts as well as cuts.
        let is_pinned = self.byte_loop.is_some() || pads.holds(Pad::Misread);
        let is_damaged = pads.holds(Pad::Errors) || pads.holds(Pad::Slip);
        self.is_level_capped = context.settings().pad_timing == PadTiming::Beat;
        self.level = match (self.is_level_capped, is_pinned, is_damaged) {
            (true, true, _) => PINNED_LEVEL * level.driven.min(self.max_loop_level),
            (true, false, true) => DAMAGED_LEVEL * level.driven,
            _ => level.driven,
        };
        self.guard.begin_tick(is_pinned, self.level);

        self.recent_level.smooth_towards(level, timing.tick_seconds());
        let (auto_gain, drive) = (context.config.choices.auto_gain, context.settings().drive);
        let current = || auto_gain.compensation(db_to_gain(drive));
        let gain = self.recent_level.compensation().unwrap_or_else(current);
        let is_first_tick = self.compensation.stays_at(0.0);
        self.compensation.ramp_to(gain, if is_first_tick { 0 } else { timing.tick });
    }

    /// The playhead's speed at each sample from `offset` on.
    pub fn speeds(&self, offset: usize, stream: Stream) -> impl Iterator<Item = f64> {
        let max_speed = self.resampler.max_speed() / self.scale;
        let throttles = (offset..).zip(self.state.throttle.values().map(f64::from));
        throttles.map(move |(offset, throttle)| (stream.speed(offset) * throttle).min(max_speed))
    }

    /// Adds up to `BATCH` frames to `sum`, starting at `offset` in the tick.
    pub fn play(&mut self, offset: usize, sum: &mut [Frame], stream: Stream) {
        let (mut reads, mut frames) = ([ClockPosition::default(); BATCH], [[0.0; 2]; BATCH]);
        let (reads, frames) = (&mut reads[..sum.len()], &mut frames[..sum.len()]);
        let mut position = self.state.position;
        let speeds = self.speeds(offset, stream);
        for ((read, speed), offset) in reads.iter_mut().zip(speeds).zip(offset..) {
            if self.state.motion == Motion::Live {
                position = stream.context.output_frame(offset, self.lookahead(speed));
            }
            let phase = (position - self.origin) * self.scale;
            *read = ClockPosition { phase, speed: speed * self.scale };
            position += speed;
        }
        self.state.position = position;
        self.decode(reads, stream.history);
        self.resampler.read(reads, frames);
        if stream.history.config.choices.guard {
            self.guard.process(frames, &[self.level; BATCH]);
        }
        let gains = self.fade.values().zip(self.compensation.values());
        let gains = gains.zip(self.state.throttle.values());
        for ((sum, frame), ((fade, undo), throttle)) in sum.iter_mut().zip(&*frames).zip(gains) {
            let mut gain = fade * (throttle / FADE_BELOW).min(1.0) * undo;
            if self.is_level_capped {
                // A hit that is slowed down lasts longer, and this keeps its energy the same.
                gain *= throttle.sqrt();
            }
            *sum = [0, 1].map(|ch| sum[ch] + frame[ch] * gain);
        }
        self.fade.advance(sum.len());
        self.compensation.advance(sum.len());
        self.state.throttle.advance(sum.len());
    }

    /// Decodes as many frames into the resampler as `reads` need.
    fn decode(&mut self, reads: &[ClockPosition], history: &StreamHistory) {
        let Playhead { resampler, one_bit, decoder, byte_loop, .. } = self;
        let looped =
            |position| byte_loop.as_ref().map_or(position, |it| it.source_position(position));
        let source = |ring, position| history.rings.get(ring, looped(position));
        let count = resampler.frames_needed(reads);
        if self.state.pads.holds(Pad::OneBit) {
            let recode = |frames: &[Frame]| resampler.push(one_bit.process(frames));
            decoder.play(count.next_multiple_of(OneBitCodec::FRAMES), source, recode);
        } else {
            decoder.play(count, source, |frames| resampler.push(frames));
        }
    }
}
