//! CD-ROM XA ADPCM, as FFmpeg decodes it. A sound group interleaves the codes of eight sound units,
//! each a block of PlayStation-style ADPCM. In stereo the units alternate between the channels.

use std::array::from_fn;

use super::psx::{PSX, Psx};
use crate::codec::block::{BlockCodec, BlockHeader, Clipping, OctaveScales, Rounding};
use crate::codec::scheme::{DecodeChunk, EncodeChunk, LastErrors, MoshChunk, Scheme};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing};
use crate::codec::tuning::{Rules, Tuning};

const UNITS: usize = 8;
const UNIT_SAMPLES: usize = 28;
/// The bytes of the eight unit headers. Bytes 0 to 3 repeat the first four, and 12 to 15 the rest.
const HEADERS: std::ops::Range<usize> = 4..12;
/// The scale is this minus the header's shift. A larger shift counts as this one.
const MAX_SCALE: usize = 12;

const UNIT: Psx = BlockCodec {
    header_bytes: 1,
    scales: &OctaveScales { count: MAX_SCALE + 1, encodable: 0..MAX_SCALE + 1 },
    rounding: Rounding::to_nearest(6),
    clipping: Clipping::SATURATE,
    // FFmpeg knows the PlayStation's fifth filter here too, but a CD drive has four.
    decode_only_predictors: 1,
    read: |bytes, _| BlockHeader {
        predictor: usize::from(bytes[0] >> 4),
        scale: MAX_SCALE.saturating_sub(usize::from(bytes[0] & 15)),
    },
    write: |bytes, header| bytes[0] = (header.predictor << 4 | (MAX_SCALE - header.scale)) as u8,
    ..PSX
};

#[derive(Clone, Copy)]
pub struct Xa;

/// Maps index `i` of the channel-interleaved codes of one unit per channel, starting at unit
/// `first`, to that code's index in the sound group.
fn code_index(first: usize, channels: usize, i: usize) -> usize {
    i / channels * UNITS + first + i % channels
}

/// A unit's header. In an odd unit, FFmpeg also drops the filter if the shift is too large.
fn unit_header(header: &[u8], unit: usize) -> u8 {
    let byte = header[HEADERS][unit];
    if unit % 2 == 1 && usize::from(byte & 15) > MAX_SCALE { byte & 15 } else { byte }
}

fn copy_headers(header: &mut [u8]) {
    header.copy_within(4..8, 0);
    header.copy_within(8..12, 12);
}

impl Scheme for Xa {
    type State = <Psx as Scheme>::State;
    type Workspace = LastErrors;

    fn packing(&self, options: &Options) -> Packing {
        let frames = UNITS * UNIT_SAMPLES / options.channels;
        Packing {
            group_codes: UNITS * UNIT_SAMPLES,
            group_frames: frames,
            blocks: Blocks::Whole(frames),
            header_bytes: 2 * UNITS,
            ..Packing::headerless(options, NibbleOrder::Low)
        }
    }

    fn tuning(&self, options: &Options) -> Tuning {
        UNIT.tuning(options)
    }

    fn initial_state(&self, options: &Options) -> Self::State {
        UNIT.initial_state(options)
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        let (channels, count) = (rules.channels, rules.channels * UNIT_SAMPLES);
        for (first, samples) in (0..).step_by(channels).zip(chunk.samples.chunks_exact_mut(count)) {
            let code = |i| chunk.codes[code_index(first, channels, i)];
            let codes: [u8; 2 * UNIT_SAMPLES] = from_fn(|i| if i < count { code(i) } else { 0 });
            let headers = [first, first + channels - 1].map(|unit| unit_header(chunk.header, unit));
            let (header, codes) = (&headers[..channels], &codes[..count]);
            UNIT.decode(rules, state, DecodeChunk::new(header, codes, samples));
        }
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut LastErrors,
        chunk: EncodeChunk,
    ) {
        let (channels, count) = (rules.channels, rules.channels * UNIT_SAMPLES);
        for (first, samples) in (0..).step_by(channels).zip(chunk.samples.chunks_exact(count)) {
            let codes = &mut [0; 2 * UNIT_SAMPLES][..count];
            let header = &mut chunk.header[HEADERS][first..][..channels];
            let unit = EncodeChunk { header, codes, samples, bytes_left: 0, search: chunk.search };
            UNIT.encode(rules, state, work, unit);
            for (i, &code) in codes.iter().enumerate() {
                chunk.codes[code_index(first, channels, i)] = code;
            }
        }
        copy_headers(chunk.header);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        UNIT.step_index(state)
    }

    fn mosh_steps(&self, options: &Options, chunk: MoshChunk) {
        let ours = chunk.header[HEADERS].chunks_exact_mut(options.channels);
        let theirs = chunk.their_header[HEADERS].chunks(options.channels);
        for (header, their_header) in ours.zip(theirs) {
            let (codes, their_codes, mixer) = (&mut [], &[], &mut *chunk.mixer);
            UNIT.mosh_steps(options, MoshChunk { header, codes, their_header, their_codes, mixer });
        }
        copy_headers(chunk.header);
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        chunk.mix_signed(options);
    }
}
