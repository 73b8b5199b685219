//! The single-cycle oscillator of `note_mode=loop`: a grain of bytes that decodes to one period.
//!
//! The bytes come from a wet path's `StreamHistory`, its record of recent bytes and levels. Each
//! decode starts from a *checkpoint*, the decoder's state before the grain, as a sampler chip does
//! at its loop point. A free-running decoder would drift to full scale, or wrap out of tune.

use super::decoder::{MAX_SAMPLE, VoiceDecoder};
use crate::engine::compensation::DrivenLevel;
use crate::engine::frames::{Frame, QUIET_ENERGY};
use crate::engine::path::{ByteRings, Checkpoint, StreamHistory};

/// The shortest grain. Fewer frames could not hold a waveform.
const MIN_FRAMES: f64 = 8.0;
/// The longest grain. Lower notes play it more slowly instead.
const MAX_FRAMES: usize = 1024;
/// A grain is kept short enough to be in tune at this speed, in decoded frames per host sample,
/// unless `MIN_FRAMES` forbids it.
const MAX_SPEED: f64 = 2.0;
const MAX_BYTES: usize = 1 << 15;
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
/// decoded frames per host sample.
fn period_frames(history: &StreamHistory, pitch: f64, speed: f64) -> usize {
    let max_frames = (MAX_SPEED / pitch).clamp(MIN_FRAMES, MAX_FRAMES as f64);
    let layout = history.config.decoder.layout();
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
        let length = period_frames(history, pitch, speed);
        let start = history.newest_to_catch(length as f64, speed);
        let checkpoint = history.checkpoint_before(start).filter(|it| it.frame <= start)?;
        let layout = history.config.decoder.layout();
        // A codec with long blocks may start a sound up to one block late.
        let lag = if history.config.has_long_delay() { layout.block().frames as f64 } else { 0.0 };
        let has_sound =
            |frame| history.levels_from(frame, 1).any(|level| level.driven > QUIET_ENERGY);
        if !has_sound(start) || !has_sound(start - lag) {
            return None;
        }
        self.bytes.copy_from(&history.rings, checkpoint.byte);
        // The lead-in may fill half of `bytes`. Only the widest, fastest streams reach that limit.
        let max_lead_in = 0.5 * MAX_BYTES as f64 * layout.frames_per_byte();
        self.lead_in = (start - checkpoint.frame).min(max_lead_in) as usize;
        self.decode_cost = (self.lead_in + length).next_multiple_of(layout.quantum.frames);
        self.checkpoint = Some(*checkpoint);
        self.length = length;
        self.level = history.recent_level(LEVEL_TICKS);
        self.period.clear();
        self.age = 0;
        Some(pitch * length as f64)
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
