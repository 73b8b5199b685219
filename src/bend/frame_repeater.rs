//! Repeats a transform codec's frames with fresh signs, to freeze a spectrum or to conceal a loss.

use super::byte_map::{ByteLocation, ByteMap};
use super::{HashRng, RngDomain, Timeline};
use crate::codec::{Format, FreezeMethod, MAX_FRAME_BYTES};

/// A frozen slice up to this long, or of one frame, holds its spectrum. A longer one is a rhythm.
const MAX_HELD_SECONDS: f64 = 0.05;
/// A frame that is shorter than this, as SBC's are, repeats at a pitch. That is its own sound, so
/// Freeze leaves its signs alone.
const MIN_HELD_SAMPLES: usize = 256;
/// A concealed frame is this much quieter for each sample since the loss, down to a floor.
const FADE_DB_PER_SAMPLE: f64 = 1.5 / 576.0;
const MAX_FADE_DB: f64 = 30.0;

/// One byte's share in a repetition.
#[derive(Clone, Copy)]
pub(super) struct Repetition {
    /// The code index of the frame to repeat.
    pub code: i64,
    /// How many frames have been lost, this one included. It is 0 for a freeze.
    pub lost_frames: i64,
    pub seed: u16,
    /// The byte's number from the start of the song, which chooses the signs.
    pub song_byte: i64,
}

pub(super) struct FrameRepeater {
    /// The format, if it is a transform codec's.
    format: Option<Format>,
    samples_per_frame: usize,
    /// The frame that is being sent.
    frame: Vec<u8>,
}

impl FrameRepeater {
    pub fn new() -> FrameRepeater {
        FrameRepeater {
            format: None,
            samples_per_frame: 0,
            frame: Vec::with_capacity(MAX_FRAME_BYTES),
        }
    }

    pub fn restart(&mut self, format: &Format) {
        let is_transform = format.codec.spec().properties.freeze == FreezeMethod::HoldSpectrum;
        self.format = is_transform.then_some(*format);
        self.samples_per_frame = format.layout().block().frames;
        self.frame.clear();
    }

    pub fn conceals(&self) -> bool {
        self.format.is_some()
    }

    /// Whether a frozen slice of this many frames gets fresh signs.
    pub fn holds(&self, frames: i64, timeline: &Timeline) -> bool {
        let seconds = timeline.slice_bytes() * timeline.seconds_per_byte;
        self.conceals()
            && self.samples_per_frame >= MIN_HELD_SAMPLES
            && (frames == 1 || seconds <= MAX_HELD_SECONDS * (1.0 + 1e-9))
    }

    /// The byte to send at `location`. `source` gives the recorded byte at any position.
    pub fn byte(
        &mut self,
        map: ByteMap,
        location: ByteLocation,
        repetition: Repetition,
        source: impl Fn(i64) -> u8,
    ) -> u8 {
        let offset = location.position.rem_euclid(map.block);
        if let Some(format) = self.format.filter(|_| offset == 0 || self.frame.is_empty()) {
            let Repetition { code, lost_frames, seed, song_byte } = repetition;
            let start = map.packet_start(code - code.rem_euclid(map.alignment));
            self.frame.clear();
            self.frame.extend((start..start + map.block).map(source));
            let fade = FADE_DB_PER_SAMPLE * lost_frames as f64 * self.samples_per_frame as f64;
            let gain = 10_f64.powf(-fade.min(MAX_FADE_DB) / 20.0) as f32;
            let signs = HashRng::new(seed, RngDomain::Signs).bits(song_byte);
            format.repeat_frame(&mut self.frame, signs, gain);
        }
        self.frame.get(offset as usize).copied().unwrap_or(0)
    }
}
