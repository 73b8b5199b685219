//! For `note_mode=loop`: a scrap of the stream, and the one period of a note that it decodes to.
//!
//! Each pass begins from the state that the decoder had before the scrap, as a sampler chip's does
//! at its loop point. A running decoder would drift to a rail, or lose the pitch in a wrap.

use super::playback::{HIGHEST, Playback};
use crate::engine::compensation::DrivenLevel;
use crate::engine::frames::{Frame, QUIET};
use crate::engine::path::{Mark, Strands, StreamHistory};

/// Fewer could not hold a wave.
const MIN_FRAMES: f64 = 8.0;
/// For a lower note, the clock slows down.
const MAX_FRAMES: usize = 1024;
/// The clock fits whole blocks as long as it runs no faster than this, against the host's.
const FASTEST: f64 = 2.0;
const BYTES: usize = 1 << 15;
/// The track's level is taken over this many ticks: a wave of a low note.
const LEVEL_TICKS: usize = 12;
/// A scrap that is much shorter than the track's waves is nearly flat. It is raised by up to 48 dB.
const MAX_GAIN: f32 = 256.0;

pub struct LoopGrain {
    strands: Strands,
    mark: Option<Mark>,
    /// The frames from the mark to the scrap, and in the scrap.
    lead_in: usize,
    length: usize,
    /// The frames that a pass decodes, with the rest of its last block.
    work: usize,
    /// The mean square that it plays at.
    pub level: DrivenLevel,
    period: Vec<Frame>,
    /// Played since the last decoding.
    age: usize,
    /// A pass would now decode differently.
    pub is_stale: bool,
}

/// The whole codes or blocks that come nearest to one period. `pitch` is in periods, and `speed` in
/// decoded frames, for each of the host's samples.
fn frames_in_a_period(tape: &StreamHistory, pitch: f64, speed: f64) -> usize {
    let most = (FASTEST / pitch).clamp(MIN_FRAMES, MAX_FRAMES as f64);
    let layout = tape.config.decoder.layout();
    let quantum = layout.quantum.frames as f64;
    // A long block holds several waves, and the note would be lost among their overtones.
    let quantum = if quantum <= most && !layout.has_long_blocks() { quantum } else { 1.0 };
    let quanta = (speed / pitch / quantum).round();
    (quanta.max((MIN_FRAMES / quantum).ceil()).min((most / quantum).floor()) * quantum) as usize
}

impl LoopGrain {
    pub fn new() -> LoopGrain {
        LoopGrain {
            strands: Strands::new(BYTES),
            mark: None,
            lead_in: 0,
            length: 0,
            work: 0,
            level: DrivenLevel::default(),
            period: Vec::with_capacity(MAX_FRAMES),
            age: 0,
            is_stale: false,
        }
    }

    /// Takes the latest bytes, and gives the speed that puts them in tune. There is nothing to
    /// catch until a whole period has sounded.
    pub fn catch(&mut self, tape: &StreamHistory, pitch: f64, speed: f64) -> Option<f64> {
        let length = frames_in_a_period(tape, pitch, speed);
        let start = tape.end() - length as f64;
        let mark = tape.mark_before(start).filter(|mark| mark.frame <= start)?;
        let layout = tape.config.decoder.layout();
        // A codec with long blocks may begin a sound as much as a block late.
        let doubt = if tape.config.has_long_delay() { layout.block().frames as f64 } else { 0.0 };
        let has_sound = |frame| tape.levels_from(frame, 1).any(|level| level.driven > QUIET);
        if !has_sound(start) || !has_sound(start - doubt) {
            return None;
        }
        self.strands.copy_from(&tape.strands, mark.byte);
        // Only the widest streams at the highest rates have more bytes than there is room for.
        let room = 0.5 * BYTES as f64 * layout.frames_per_byte();
        self.lead_in = (start - mark.frame).min(room) as usize;
        self.work = (self.lead_in + length).next_multiple_of(layout.quantum.frames);
        (self.mark, self.length) = (Some(*mark), length);
        self.level = tape.recent_level(LEVEL_TICKS);
        self.period.clear();
        self.age = 0;
        Some(pitch * length as f64)
    }

    /// Hands the next `count` frames to `take`.
    pub fn play(&mut self, count: usize, playback: &mut Playback, mut take: impl FnMut(Frame)) {
        let mut place = self.age.checked_rem(self.length).unwrap_or(0);
        for _ in 0..count {
            // A pass that would decode the same is not decoded again, and on average the decoder
            // does no more work than the track's.
            let is_due = self.is_stale && self.age >= self.work;
            if self.period.is_empty() || (is_due && place == 0) {
                self.decode(playback);
                place = 0;
            }
            take(self.period.get(place).copied().unwrap_or_default());
            self.age += 1;
            place = if place + 1 == self.length { 0 } else { place + 1 };
        }
    }

    fn decode(&mut self, playback: &mut Playback) {
        let Some(mark) = &self.mark else { return };
        let source = |strand, position| self.strands.get(strand, position);
        playback.resume(mark);
        playback.play(self.lead_in, source, drop);
        self.period.clear();
        playback.play(self.length, source, |frame| self.period.push(frame));
        level(&mut self.period, self.level.driven);
        (self.age, self.is_stale) = (0, false);
    }
}

/// Takes the DC away, and brings what is left to a mean square, as far as full scale allows.
fn level(period: &mut [Frame], wanted: f32) {
    let count = period.len() as f32;
    let means = [0, 1].map(|side| period.iter().map(|frame| frame[side]).sum::<f32>() / count);
    period.iter_mut().for_each(|frame| *frame = [0, 1].map(|side| frame[side] - means[side]));
    let samples = period.as_flattened_mut();
    let energy = samples.iter().map(|sample| sample * sample).sum::<f32>() / (2.0 * count);
    let peak = samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    let gain = (wanted / energy).sqrt().min(HIGHEST / peak).min(MAX_GAIN);
    samples.iter_mut().for_each(|sample| *sample *= gain);
}
