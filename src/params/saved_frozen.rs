//! The serialised form of a frozen slice, a caught sound and frozen codebooks.
//!
//! Each `load` validates its data, and returns a message for a flaw. A preset is then refused,
//! while a saved state loads without the flawed part.

use std::ops::RangeInclusive;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use crate::bend::FrozenBytes;
use crate::codec::{BlockLength, Codebook, Codec, Format, FrameFormat};
use crate::engine::{CaughtSound, FrozenCodebooks, FrozenSlice, FrozenStream, FrozenTick};

/// The valid mean squares of a tick, plain or K-weighted. The bound is a generous one: 64 is eight
/// times full scale in amplitude, where a full-scale mid and side add up to two.
const ENERGIES: RangeInclusive<f32> = 0.0..=64.0;
/// The valid linear gains with which Auto Gain undoes Drive: a little over Drive's ±24 dB.
const COMPENSATIONS: RangeInclusive<f32> = 0.06..=16.0;
/// The stored `loudness` of a tick during which `auto_gain=match` was not measuring.
const UNMEASURED: f32 = -1.0;
/// The valid linear gains of `auto_gain=match`: a little over its range of ±36 dB.
pub(super) const MATCH_GAINS: RangeInclusive<f32> = 0.015..=64.0;

/// A `FrozenSlice`: the encoded audio that Freeze loops, with its format and its levels at each
/// tick. `bits` and `block` (in frames) are absent where they are native.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedSlice {
    codec: String,
    channels: usize,
    bits: Option<u8>,
    block: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frame: Option<SavedFrame>,
    /// This and the next two each hold one little-endian float per tick, in base64. An energy is
    /// the mean square of the guard's output.
    energies: String,
    /// The linear gains with which Auto Gain undid Drive. Left out if all are 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    compensations: Option<String>,
    /// The input's K-weighted mean squares. Left out if none was measured.
    #[serde(skip_serializing_if = "Option::is_none")]
    loudnesses: Option<String>,
    /// One stream (mono or joint stereo), or two mono ones (left and right, or mid and side).
    streams: Vec<SavedStream>,
}

/// A `CaughtSound`, which is a slice with a few more facts.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedCatch {
    is_mid_side: bool,
    rate: f32,
    /// The rate that the format states, from which ADX derives its predictor.
    format_rate: u32,
    lead_in: u32,
    length: u32,
    slice: SavedSlice,
}

/// A `FrameFormat`, with its header as one big-endian number.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct SavedFrame {
    header: u32,
    bytes: usize,
}

impl SavedFrame {
    pub fn new(frame: FrameFormat) -> SavedFrame {
        SavedFrame { header: u32::from_be_bytes(frame.header), bytes: frame.bytes() }
    }

    pub fn load(self) -> FrameFormat {
        FrameFormat::new(self.header.to_be_bytes(), self.bytes)
    }
}

/// A `FrozenStream`, with its bytes in base64.
#[derive(Serialize, Deserialize)]
struct SavedStream {
    /// The position in the stream of the first of `bytes`.
    start: u64,
    /// The position in the stream to play next, which gives the phase of the loop.
    next: u64,
    /// The decoder's step size for each channel, or 0 if the codec soon forgets its step size.
    steps: [i32; 2],
    bytes: String,
    codebook: Option<SavedCodebook>,
}

/// A table of predictor coefficients that `codebook=adaptive` has learnt.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedCodebook {
    order: usize,
    values: Vec<i16>,
}

/// The codebook of each stream, as `codebook=frozen` keeps it.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedCodebooks {
    codec: String,
    streams: [SavedCodebook; 2],
}

impl SavedCodebook {
    pub fn new(book: Codebook) -> SavedCodebook {
        SavedCodebook { order: book.order(), values: book.values().into() }
    }

    pub fn load(&self, codec: Codec) -> Result<Codebook, String> {
        codec.codebook(self.order, &self.values).map_err(|error| error.to_string())
    }
}

impl SavedCodebooks {
    pub fn new(FrozenCodebooks { codec, streams }: FrozenCodebooks) -> SavedCodebooks {
        SavedCodebooks { codec: codec.spec().id.into(), streams: streams.map(SavedCodebook::new) }
    }

    pub fn load(self) -> Result<FrozenCodebooks, String> {
        let codec = codec_by_id(&self.codec)?;
        let [first, second] = self.streams;
        Ok(FrozenCodebooks { codec, streams: [first.load(codec)?, second.load(codec)?] })
    }
}

impl SavedStream {
    fn new(stream: &FrozenStream) -> SavedStream {
        SavedStream {
            start: stream.wire.start,
            next: stream.wire.next,
            steps: stream.running_steps,
            bytes: BASE64_STANDARD.encode(&stream.wire.bytes),
            codebook: stream.codebook.map(SavedCodebook::new),
        }
    }

    fn load(self, codec: Codec) -> Result<FrozenStream, String> {
        let SavedStream { start, next, .. } = self;
        let bytes = decode_base64("bytes", &self.bytes)?;
        if !(1..=FrozenBytes::MAX_BYTES).contains(&bytes.len()) {
            return Err(format!("a stream should hold 1 to {} bytes", FrozenBytes::MAX_BYTES));
        }
        if start.max(next) > FrozenBytes::MAX_POSITION {
            return Err(format!("start and next should be at most {}", FrozenBytes::MAX_POSITION));
        }
        Ok(FrozenStream {
            wire: FrozenBytes { bytes, start, next },
            running_steps: self.steps,
            codebook: self.codebook.map(|book| book.load(codec)).transpose()?,
        })
    }
}

impl SavedSlice {
    /// Converts `slice` for saving, or returns `None` if it is empty.
    pub fn new(slice: &FrozenSlice) -> Option<SavedSlice> {
        let streams = slice.streams.iter().filter(|stream| !stream.wire.bytes.is_empty());
        let encode = |value: fn(&FrozenTick) -> f32| {
            let bytes = slice.ticks.iter().flat_map(|tick| value(tick).to_le_bytes());
            BASE64_STANDARD.encode(Vec::from_iter(bytes))
        };
        let is_compensated = slice.ticks.iter().any(|tick| tick.compensation != 1.0);
        let has_loudness = slice.ticks.iter().any(|tick| tick.loudness.is_some());
        (!slice.is_empty()).then(|| SavedSlice {
            codec: slice.format.codec.spec().id.into(),
            channels: slice.format.channels,
            bits: slice.format.bits,
            block: match slice.format.block {
                BlockLength::Frames(frames) => Some(frames),
                BlockLength::Native | BlockLength::Bytes(_) => None,
            },
            frame: slice.format.frame.map(SavedFrame::new),
            energies: encode(|tick| tick.energy),
            compensations: is_compensated.then(|| encode(|tick| tick.compensation)),
            loudnesses: has_loudness.then(|| encode(|tick| tick.loudness.unwrap_or(UNMEASURED))),
            streams: streams.map(SavedStream::new).collect(),
        })
    }

    /// Validates and converts the slice. `compensation` stands in for missing `compensations`.
    pub fn load(self, compensation: f32) -> Result<FrozenSlice, String> {
        let codec = codec_by_id(&self.codec)?;
        let ticks = self.ticks(compensation)?;
        if !(1..=2).contains(&self.streams.len()) || !(1..=2).contains(&self.channels) {
            return Err("it should have one or two streams, of one or two channels".into());
        }
        let block = self.block.map_or(BlockLength::Native, BlockLength::Frames);
        let frame = self.frame.map(SavedFrame::load);
        let format = Format { bits: self.bits, block, frame, ..Format::new(codec, self.channels) };
        let mut streams = <[FrozenStream; 2]>::default();
        for (stream, saved) in streams.iter_mut().zip(self.streams) {
            *stream = saved.load(codec)?;
        }
        Ok(FrozenSlice { format, streams, ticks })
    }

    fn ticks(&self, compensation: f32) -> Result<Vec<FrozenTick>, String> {
        let energies = decode_floats("energies", &self.energies, ENERGIES)?;
        if energies.len() > FrozenSlice::MAX_TICKS {
            return Err(format!("it holds more than {} energies", FrozenSlice::MAX_TICKS));
        }
        let column = |key: &str, text: &Option<String>, range, default: f32| {
            let Some(text) = text else { return Ok(vec![default; energies.len()]) };
            let values = decode_floats(key, text, range)?;
            let is_complete = values.len() == energies.len();
            is_complete.then_some(values).ok_or(format!("{key} should be as long as energies"))
        };
        let compensations =
            column("compensations", &self.compensations, COMPENSATIONS, compensation)?;
        let loudnesses =
            column("loudnesses", &self.loudnesses, UNMEASURED..=*ENERGIES.end(), UNMEASURED)?;
        let tick = |index: usize| FrozenTick {
            energy: energies[index],
            compensation: compensations[index],
            loudness: Some(loudnesses[index]).filter(|&loudness| loudness >= 0.0),
        };
        Ok((0..energies.len()).map(tick).collect())
    }
}

impl SavedCatch {
    /// Converts `caught` for saving, or returns `None` if it is empty.
    pub fn new(caught: &CaughtSound) -> Option<SavedCatch> {
        let CaughtSound { ref slice, is_mid_side, rate, lead_in, length } = *caught;
        let (format_rate, slice) = (slice.format.sample_rate, SavedSlice::new(slice)?);
        Some(SavedCatch { is_mid_side, rate, format_rate, lead_in, length, slice })
    }

    /// A caught sound is played in its own format, so that too must be one that the engine can take.
    pub fn load(self) -> Result<CaughtSound, String> {
        let SavedCatch { is_mid_side, rate, format_rate, lead_in, length, slice } = self;
        let mut slice = slice.load(1.0)?;
        slice.format.sample_rate = format_rate;
        let max_bytes = CaughtSound::MAX_BYTES;
        if slice.streams.iter().any(|stream| stream.wire.bytes.len() > max_bytes) {
            return Err(format!("a stream should hold at most {max_bytes} bytes"));
        }
        if slice.ticks.len() != 1 {
            return Err("it should have one energy".into());
        }
        // Only the channels are checked, since any bits and block are rounded to valid ones.
        let Format { codec, channels, .. } = slice.format;
        Format::new(codec, channels).check().map_err(|error| error.to_string())?;
        if !slice.format.fits_buffers() {
            return Err("its blocks are too long".into());
        }
        if !(rate.is_finite() && rate > 0.0) {
            return Err("its rate should be above 0".into());
        }
        Ok(CaughtSound { slice, is_mid_side, rate, lead_in, length })
    }
}

pub(super) fn codec_by_id(id: &str) -> Result<Codec, String> {
    Codec::from_id(id).ok_or_else(|| format!("there is no codec '{id}'"))
}

/// Decodes base64, ignoring whitespace, since a text editor may have wrapped the long lines.
fn decode_base64(key: &str, text: &str) -> Result<Vec<u8>, String> {
    let digits: String = text.split_whitespace().collect();
    BASE64_STANDARD.decode(digits).map_err(|error| format!("{key} is not base64: {error}"))
}

fn decode_floats(key: &str, text: &str, range: RangeInclusive<f32>) -> Result<Vec<f32>, String> {
    let bytes = decode_base64(key, text)?;
    let values = Vec::from_iter(bytes.as_chunks().0.iter().map(|&it| f32::from_le_bytes(it)));
    match values.iter().find(|value| !range.contains(value)) {
        Some(value) => Err(format!("{key} holds {value}, which is out of range")),
        None => Ok(values),
    }
}
