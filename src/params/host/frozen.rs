//! A frozen slice and frozen codebooks, as a song saves them.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::bend::FrozenBytes;
use crate::codec::{BlockLength, Codebook, Codec, Format};
use crate::engine::{FrozenCodebooks, FrozenSlice, FrozenStream};

/// The mean square of 18 dB over full scale. Unguarded, mid and side can add up to half of that.
const HIGHEST_ENERGY: f32 = 64.0;

#[derive(Serialize, Deserialize)]
struct SavedSlice {
    codec: String,
    channels: usize,
    bits: Option<u8>,
    block: Option<u32>,
    streams: Vec<SavedStream>,
    /// Little-endian floats in base64.
    energies: String,
}

#[derive(Serialize, Deserialize)]
struct SavedStream {
    bytes: String,
    start: u64,
    next: u64,
    steps: [i32; 2],
    codebook: Option<SavedCodebook>,
}

#[derive(Serialize, Deserialize)]
struct SavedCodebook {
    order: usize,
    values: Vec<i16>,
}

impl SavedCodebook {
    fn of(book: Codebook) -> SavedCodebook {
        SavedCodebook { order: book.order(), values: book.values().into() }
    }

    fn load(&self, codec: Codec) -> Option<Codebook> {
        codec.codebook(self.order, &self.values).ok()
    }
}

#[derive(Serialize, Deserialize)]
struct SavedCodebooks {
    codec: String,
    streams: [SavedCodebook; 2],
}

fn codec_of(id: &str) -> Option<Codec> {
    Codec::all().find(|codec| codec.spec().id == id)
}

pub(super) fn codebooks_to_json(codebooks: Option<FrozenCodebooks>) -> Value {
    json!(codebooks.map(|FrozenCodebooks { codec, streams }| SavedCodebooks {
        codec: codec.spec().id.into(),
        streams: streams.map(SavedCodebook::of),
    }))
}

pub(super) fn codebooks_from_json(saved: Value) -> Option<FrozenCodebooks> {
    let SavedCodebooks { codec, streams: [first, second] } = serde_json::from_value(saved).ok()?;
    let codec = codec_of(&codec)?;
    Some(FrozenCodebooks { codec, streams: [first.load(codec)?, second.load(codec)?] })
}

pub(super) fn slice_to_json(slice: &FrozenSlice) -> Value {
    if slice.is_empty() {
        return Value::Null;
    }
    let stream = |stream: &FrozenStream| SavedStream {
        bytes: BASE64_STANDARD.encode(&stream.wire.bytes),
        start: stream.wire.start,
        next: stream.wire.next,
        steps: stream.running_steps,
        codebook: stream.codebook.map(SavedCodebook::of),
    };
    let energies: Vec<u8> = slice.energies.iter().flat_map(|energy| energy.to_le_bytes()).collect();
    json!(SavedSlice {
        codec: slice.format.codec.spec().id.into(),
        channels: slice.format.channels,
        bits: slice.format.bits,
        block: match slice.format.block {
            BlockLength::Frames(frames) => Some(frames),
            BlockLength::Native | BlockLength::Bytes(_) => None,
        },
        streams: slice.streams.iter().filter(|it| !it.wire.bytes.is_empty()).map(stream).collect(),
        energies: BASE64_STANDARD.encode(energies),
    })
}

/// A slice with any flaw is left out, and Freeze catches a new one.
pub(super) fn slice_from_json(saved: Value) -> Option<FrozenSlice> {
    let saved: SavedSlice = serde_json::from_value(saved).ok()?;
    let codec = codec_of(&saved.codec)?;
    let block = saved.block.map_or(BlockLength::Native, BlockLength::Frames);
    let format = Format { bits: saved.bits, block, ..Format::new(codec, saved.channels) };
    let mut streams = <[FrozenStream; 2]>::default();
    for (stream, saved) in streams.iter_mut().zip(saved.streams) {
        *stream = stream_from(saved, codec)?;
    }
    let bytes = BASE64_STANDARD.decode(saved.energies).ok()?;
    let energies: Vec<_> = bytes.as_chunks().0.iter().map(|&it| f32::from_le_bytes(it)).collect();
    let is_valid = energies.len() <= FrozenSlice::MOST_ENERGIES
        && energies.iter().all(|energy| (0.0..=HIGHEST_ENERGY).contains(energy));
    is_valid.then_some(FrozenSlice { format, streams, energies })
}

fn stream_from(saved: SavedStream, codec: Codec) -> Option<FrozenStream> {
    let SavedStream { start, next, steps, .. } = saved;
    let bytes = BASE64_STANDARD.decode(saved.bytes).ok()?;
    let codebook = if let Some(book) = saved.codebook { Some(book.load(codec)?) } else { None };
    let is_valid =
        bytes.len() <= FrozenBytes::MOST_BYTES && start.max(next) <= FrozenBytes::LAST_POSITION;
    let wire = FrozenBytes { bytes, start, next };
    is_valid.then_some(FrozenStream { wire, running_steps: steps, codebook })
}
