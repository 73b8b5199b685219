//! The single-cycle oscillator of `note_mode=loop`: a grain of bytes that decodes to one period.
//!
//! The bytes come from a wet path's `StreamHistory`, its record of recent bytes and levels, or
//! from the sound that `note_catch=once` has caught. Each decode starts from a *checkpoint*, the
//! decoder's state before the grain, as a sampler chip does at its loop point. A free-running
//! decoder would drift to full scale, or wrap out of tune.

use std::ops::Range;

use super::bends::BendKind;
use super::decoder::{MAX_SAMPLE, VoiceDecoder};
use super::grain_pass::{GrainPass, MAX_PERIOD_FRAMES};
use crate::codec::Layout;
use crate::engine::compensation::DrivenLevel;
use crate::engine::frames::Frame;
use crate::engine::frozen::CaughtSound;
use crate::engine::path::{ByteRings, Checkpoint, RingId, StreamHistory};

/// The shortest grain. Fewer frames could not hold a waveform.
const MIN_FRAMES: f64 = 8.0;
/// A decode of more frames than this is shared by a chord's notes. With errors or a bent table, all
/// but the first are spread over ticks instead, at this many frames each.
const MAX_FRAMES_AT_ONCE: usize = 256;
/// A grain is kept short enough to be in tune at this speed, in decoded frames per host sample,
/// unless `MIN_FRAMES` forbids it.
const MAX_SPEED: f64 = 2.0;
const MAX_BYTES: usize = CaughtSound::MAX_BYTES;
/// A fast wrong decoder makes many frames of a caught sound's lead-in, and skips only this many.
const MAX_CAUGHT_LEAD_IN: f64 = 8192.0;
/// The history's level is averaged over this many ticks: 16 ms, one cycle of a low note.
const LEVEL_TICKS: usize = 12;
/// The largest boost, 48 dB. A grain much shorter than the sound's cycles is nearly flat.
const MAX_GAIN: f32 = 256.0;

/// A short piece of a wet path's stream, and the one period of a note that it decodes to.
pub struct LoopGrain {
    bytes: ByteRings,
    checkpoint: Option<Checkpoint>,
    /// A later checkpoint, and whether a clean decoder would reach its exact state from the first.
    extra_checkpoint: Option<(Checkpoint, bool)>,
    /// The grain's frames, counted from the checkpoint. Those before it are the *lead-in*.
    span: Range<usize>,
    /// A stale period plays for this many frames before it is decoded again. It is at least what a
    /// decode costs, which bounds the CPU load while the bends keep changing.
    decode_interval: usize,
    pass: GrainPass,
    pass_state: PassState,
    /// What bends the voice in this tick, and what did when the last pass began.
    bend_kind: BendKind,
    pass_bend_kind: BendKind,
    /// The mean square that the period is normalised to.
    pub level: DrivenLevel,
    period: Vec<Frame>,
    /// The frames played since the last pass began.
    age: usize,
    /// The bends have changed, so `period` would now decode differently.
    pub is_stale: bool,
}

/// The grains and decoders of the other notes that would decode the same bytes alike.
pub trait OtherLoops<'a>: Iterator<Item = (&'a mut LoopGrain, &'a mut VoiceDecoder)> {}
impl<'a, T: Iterator<Item = (&'a mut LoopGrain, &'a mut VoiceDecoder)>> OtherLoops<'a> for T {}

#[derive(Clone, Copy, PartialEq)]
enum PassState {
    Idle,
    /// The whole pass ran in this tick, so its bends are still the current ones.
    Shareable,
    /// The pass will give the next period.
    Running,
}

/// The grain's length in frames: near one period, and if possible a multiple of the *quantum*, the
/// shortest run of codes that can be read. `pitch` is in periods per host sample, and `speed` in
/// decoded frames per host sample. `available` is the most frames that there are to loop.
fn period_frames(layout: &Layout, pitch: f64, speed: f64, available: f64) -> usize {
    let max_frames = (MAX_SPEED / pitch).min(available).clamp(MIN_FRAMES, MAX_PERIOD_FRAMES as f64);
    let quantum = layout.quantum.frames as f64;
    // A long block holds several cycles, whose overtones would bury the note if it looped whole.
    let quantum = if quantum <= max_frames && !layout.has_long_blocks() { quantum } else { 1.0 };
    let quanta = (speed / pitch / quantum).round();
    let (min, max) = ((MIN_FRAMES / quantum).ceil(), (max_frames / quantum).floor());
    (quanta.max(min).min(max) * quantum) as usize
}

impl LoopGrain {
    pub fn new() -> LoopGrain {
        LoopGrain {
            bytes: ByteRings::new(MAX_BYTES),
            checkpoint: None,
            extra_checkpoint: None,
            span: 0..0,
            decode_interval: 0,
            pass: GrainPass::new(),
            pass_state: PassState::Idle,
            bend_kind: BendKind::Clean,
            pass_bend_kind: BendKind::Clean,
            level: DrivenLevel::default(),
            period: Vec::with_capacity(MAX_PERIOD_FRAMES),
            age: 0,
            is_stale: false,
        }
    }

    /// Copies the bytes that came with the note, and returns the speed that plays them in tune.
    /// Returns `None` until the history holds a whole period of sound.
    pub fn capture(&mut self, history: &StreamHistory, pitch: f64, speed: f64) -> Option<f64> {
        let layout = history.config.decoder.layout();
        let length = period_frames(&layout, pitch, speed, f64::INFINITY);
        let start = history.newest_to_catch(length as f64, speed);
        let checkpoint = history.checkpoint_before(start).filter(|it| it.settled_frame <= start)?;
        if !history.has_sound_at(start) {
            return None;
        }
        self.bytes.copy_from(&history.rings, checkpoint.byte);
        // The lead-in may fill half of `bytes`. Only the widest, fastest streams reach that limit.
        let max_lead_in = 0.5 * MAX_BYTES as f64 * layout.frames_per_byte();
        let lead_in = (start - checkpoint.frame).min(max_lead_in) as usize;
        self.restart(*checkpoint, &layout, lead_in, length);
        let extra = history.extra_checkpoint(checkpoint, checkpoint.frame + lead_in as f64);
        self.extra_checkpoint = extra.map(|it| (*it, history.replays_exactly_from(checkpoint)));
        self.level = history.recent_level(LEVEL_TICKS);
        Some(pitch * length as f64)
    }

    /// Copies the caught sound, for a `decoder` that stands at its start. Returns the speed that
    /// plays it in tune.
    pub fn load(
        &mut self,
        caught: &CaughtSound,
        decoder: &VoiceDecoder,
        pitch: f64,
        sample_rate: f64,
    ) -> f64 {
        let (layout, ratio) = (decoder.coding.decoder.layout(), decoder.coding.decoder_ratio());
        let speed = f64::from(caught.rate) * ratio / sample_rate;
        let length = period_frames(&layout, pitch, speed, f64::from(caught.length) * ratio);
        self.bytes.restart(0);
        for (index, stream) in caught.slice.streams.iter().enumerate() {
            self.bytes.push(RingId::Stream(index), &stream.wire.bytes);
        }
        let lead_in = (f64::from(caught.lead_in) * ratio).min(MAX_CAUGHT_LEAD_IN) as usize;
        self.restart(decoder.checkpoint(), &layout, lead_in, length);
        self.level = caught.level();
        pitch * length as f64
    }

    fn restart(&mut self, checkpoint: Checkpoint, layout: &Layout, lead_in: usize, length: usize) {
        self.checkpoint = Some(checkpoint);
        self.extra_checkpoint = None;
        self.span = lead_in..lead_in + length;
        self.decode_interval = self.span.end.next_multiple_of(layout.quantum.frames);
        self.period.clear();
        self.pass_state = PassState::Idle;
        self.age = 0;
    }

    /// Decodes the period at once. If that is costly, and one of the chord's `others` has just
    /// decoded the same bytes, it goes on from there.
    pub fn decode<'a>(&mut self, decoder: &mut VoiceDecoder, others: impl OtherLoops<'a>) {
        let is_costly = self.span.end > MAX_FRAMES_AT_ONCE;
        for (other, other_decoder) in others.filter(|_| is_costly) {
            if other.pass_state == PassState::Shareable && other.bytes.range() == self.bytes.range()
            {
                other.pass.advance(other_decoder, &self.bytes, self.span.end, usize::MAX);
                if let Some(frames) = other.pass.get(self.span.clone()) {
                    set_period(&mut self.period, frames, self.level.driven);
                    decoder.copy_slipped_bits(other_decoder);
                    return self.mark_fresh();
                }
            }
        }
        self.begin_pass(decoder, usize::MAX);
        self.pass_state = PassState::Shareable;
    }

    /// Call it after the decoder has been given this tick's bends.
    pub fn begin_tick(&mut self, decoder: &mut VoiceDecoder, bend_kind: BendKind) {
        self.bend_kind = bend_kind;
        match self.pass_state {
            PassState::Running => {
                self.pass.advance(decoder, &self.bytes, self.span.end, MAX_FRAMES_AT_ONCE);
            }
            PassState::Shareable | PassState::Idle => self.pass_state = PassState::Idle,
        }
    }

    /// Passes the next `count` frames to `emit`, in runs.
    pub fn play<'a>(
        &mut self,
        mut count: usize,
        decoder: &mut VoiceDecoder,
        mut others: impl OtherLoops<'a>,
        mut emit: impl FnMut(&[Frame]),
    ) {
        while count > 0 && !self.period.is_empty() {
            let position = self.age % self.period.len();
            if position == 0 {
                self.renew_period(decoder, &mut others);
            }
            let run = &self.period[position..self.period.len().min(position + count)];
            emit(run);
            self.age += run.len();
            count -= run.len();
        }
    }

    /// At the start of a period, decodes it again if it is stale, or changes to one that is ready.
    fn renew_period<'a>(&mut self, decoder: &mut VoiceDecoder, others: impl OtherLoops<'a>) {
        self.finish_pass();
        let is_due = self.is_stale && self.age >= self.decode_interval;
        if !is_due || self.pass_state == PassState::Running {
            return;
        }
        match (self.pass_bend_kind, self.bend_kind) {
            // A bend has moved that the voice does not hear, such as Loss.
            (BendKind::Clean, BendKind::Clean) => self.mark_fresh(),
            (_, BendKind::ErrorsOrTable) => self.begin_pass(decoder, MAX_FRAMES_AT_ONCE),
            _ => self.decode(decoder, others),
        }
    }

    fn begin_pass(&mut self, decoder: &mut VoiceDecoder, max_frames: usize) {
        let Some(first) = &self.checkpoint else { return };
        let start = match &self.extra_checkpoint {
            Some((extra, is_exact)) if self.bend_kind.allows_extra_checkpoint(*is_exact) => extra,
            _ => first,
        };
        self.pass.restart(decoder, start, (start.frame - first.frame) as usize);
        self.pass.advance(decoder, &self.bytes, self.span.end, max_frames);
        self.pass_state = PassState::Running;
        self.mark_fresh();
        self.finish_pass();
    }

    fn mark_fresh(&mut self) {
        self.pass_bend_kind = self.bend_kind;
        self.age = 0;
        self.is_stale = false;
    }

    /// Takes the period from a running pass, if that has reached its end.
    fn finish_pass(&mut self) {
        if self.pass_state == PassState::Running
            && let Some(frames) = self.pass.get(self.span.clone())
        {
            set_period(&mut self.period, frames, self.level.driven);
            self.pass_state = PassState::Idle;
        }
    }
}

fn set_period(period: &mut Vec<Frame>, frames: &[Frame], level: f32) {
    frames.clone_into(period);
    normalise(period, level);
}

/// Removes DC, and scales to the mean square `target` as far as full scale allows.
fn normalise(period: &mut [Frame], target: f32) {
    let count = period.len() as f32;
    let means = [0, 1].map(|ch| period.iter().map(|frame| frame[ch]).sum::<f32>() / count);
    for frame in period.iter_mut() {
        *frame = [frame[0] - means[0], frame[1] - means[1]];
    }
    let samples = period.as_flattened_mut();
    let energy = samples.iter().map(|sample| sample * sample).sum::<f32>() / (2.0 * count);
    let peak = samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    let gain = (target / energy).sqrt().min(MAX_SAMPLE / peak).min(MAX_GAIN);
    for sample in samples {
        *sample *= gain;
    }
}
