//! The single-cycle oscillator of `note_mode=loop`: a grain of bytes that decodes to one period.
//!
//! The bytes come from a wet path's `StreamHistory`, its record of recent bytes and levels, or
//! from the sound that `note_catch=once` has caught. Each decode starts from a *checkpoint*, the
//! decoder's state before the grain, as a sampler chip does at its loop point. A free-running
//! decoder would drift to full scale, or wrap out of tune.

use super::decoder::{MAX_SAMPLE, VoiceDecoder};
use crate::codec::Layout;
use crate::engine::compensation::DrivenLevel;
use crate::engine::frames::Frame;
use crate::engine::frozen::CaughtSound;
use crate::engine::path::{ByteRings, Checkpoint, RingId, StreamHistory};

/// The shortest grain. Fewer frames could not hold a waveform.
const MIN_FRAMES: f64 = 8.0;
/// The longest grain. Lower notes play it more slowly instead.
const MAX_FRAMES: usize = 1024;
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
    /// The frames from the checkpoint to the grain, and in the grain.
    lead_in: usize,
    length: usize,
    /// The frames that one decode costs, from the checkpoint to the end of the grain's last block.
    decode_cost: usize,
    /// The mean square that the period is normalised to.
    pub level: DrivenLevel,
    period: Vec<Frame>,
    /// The frames played since `period` was decoded.
    age: usize,
    /// The bends have changed, so `period` would now decode differently.
    pub is_stale: bool,
}

/// The grain's length in frames: near one period, and if possible a multiple of the *quantum*, the
/// shortest run of codes that can be read. `pitch` is in periods per host sample, and `speed` in
/// decoded frames per host sample. `available` is the most frames that there are to loop.
fn period_frames(layout: &Layout, pitch: f64, speed: f64, available: f64) -> usize {
    let max_frames = (MAX_SPEED / pitch).min(available).clamp(MIN_FRAMES, MAX_FRAMES as f64);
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
            lead_in: 0,
            length: 0,
            decode_cost: 0,
            level: DrivenLevel::default(),
            period: Vec::with_capacity(MAX_FRAMES),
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
        self.lead_in = lead_in;
        self.length = length;
        self.decode_cost = (lead_in + length).next_multiple_of(layout.quantum.frames);
        self.period.clear();
        self.age = 0;
    }

    /// Passes the next `count` frames to `emit`.
    pub fn play(&mut self, count: usize, decoder: &mut VoiceDecoder, mut emit: impl FnMut(Frame)) {
        let mut position = self.age.checked_rem(self.length).unwrap_or(0);
        for _ in 0..count {
            // A stale period is decoded again at its start, but only after as many frames have been
            // played as a decode costs. That bounds the CPU load while the bends keep changing.
            let is_due = self.is_stale && self.age >= self.decode_cost;
            if self.period.is_empty() || (is_due && position == 0) {
                self.decode(decoder);
                position = 0;
            }
            emit(self.period.get(position).copied().unwrap_or_default());
            self.age += 1;
            position = if position + 1 == self.length { 0 } else { position + 1 };
        }
    }

    fn decode(&mut self, decoder: &mut VoiceDecoder) {
        let Some(checkpoint) = &self.checkpoint else { return };
        let source = |ring, position| self.bytes.get(ring, position);
        decoder.resume(checkpoint);
        decoder.play(self.lead_in, source, drop);
        self.period.clear();
        decoder.play(self.length, source, |frame| self.period.push(frame));
        normalise(&mut self.period, self.level.driven);
        self.age = 0;
        self.is_stale = false;
    }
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
