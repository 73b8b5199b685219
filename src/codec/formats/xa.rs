//! CD-ROM XA, as FFmpeg decodes it: eight short blocks, called units, woven into one group.

use std::array::from_fn;

use super::psx::{PSX, Psx};
use crate::codec::block::{BlockCodec, BlockHeader, Ceiling, Octaves, Rounding};
use crate::codec::scheme::{DecodeChunk, EncodeChunk, LastErrors, MoshChunk, Scheme};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing};
use crate::codec::tuning::{Rules, Tuning};

const UNITS: usize = 8;
const UNIT_SAMPLES: usize = 28;
/// The units' headers lie here, between copies of the first four and of the last four.
const HEADERS: std::ops::Range<usize> = 4..12;
/// A scale is this less the header's shift. A larger shift counts as this one.
const TOP_SCALE: usize = 12;

const UNIT: Psx = BlockCodec {
    header_bytes: 1,
    scales: &Octaves { count: TOP_SCALE + 1, written: 0..TOP_SCALE + 1 },
    rounding: Rounding::to_nearest(6),
    ceiling: Ceiling::SATURATE,
    // FFmpeg knows the PlayStation's fifth filter here too, but a CD drive has four.
    unwritten_predictors: 1,
    read: |bytes, _| BlockHeader {
        predictor: usize::from(bytes[0] >> 4),
        scale: TOP_SCALE.saturating_sub(usize::from(bytes[0] & 15)),
    },
    write: |bytes, header| bytes[0] = (header.predictor << 4 | (TOP_SCALE - header.scale)) as u8,
    ..PSX
};

/// In stereo the units alternate between the channels.
#[derive(Clone, Copy)]
pub struct Xa;

/// Where a group has code number `at` of the units from `first` on, one for each channel.
fn place(first: usize, channels: usize, at: usize) -> usize {
    at / channels * UNITS + first + at % channels
}

/// In an odd unit, FFmpeg also drops the filter if the shift is too large.
fn played_header(header: &[u8], unit: usize) -> u8 {
    let byte = header[HEADERS][unit];
    if unit % 2 == 1 && usize::from(byte & 15) > TOP_SCALE { byte & 15 } else { byte }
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
            ..Packing::bare(options, NibbleOrder::Low)
        }
    }

    fn tuning(&self, options: &Options) -> Tuning {
        UNIT.tuning(options)
    }

    fn initial(&self, options: &Options) -> Self::State {
        UNIT.initial(options)
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, piece: DecodeChunk) {
        let (channels, count) = (rules.channels, rules.channels * UNIT_SAMPLES);
        for (first, samples) in (0..).step_by(channels).zip(piece.samples.chunks_exact_mut(count)) {
            let codes: [u8; 2 * UNIT_SAMPLES] =
                from_fn(|at| if at < count { piece.codes[place(first, channels, at)] } else { 0 });
            let header =
                &[first, first + channels - 1].map(|unit| played_header(piece.header, unit));
            let header = &header[..channels];
            UNIT.decode(rules, state, DecodeChunk { header, codes: &codes[..count], samples });
        }
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut LastErrors,
        piece: EncodeChunk,
    ) {
        let (channels, count) = (rules.channels, rules.channels * UNIT_SAMPLES);
        for (first, samples) in (0..).step_by(channels).zip(piece.samples.chunks_exact(count)) {
            let codes = &mut [0; 2 * UNIT_SAMPLES][..count];
            let (header, search) =
                (&mut piece.header[HEADERS][first..][..channels], &mut *piece.search);
            UNIT.encode(
                rules,
                state,
                work,
                EncodeChunk { header, codes, samples, bytes_left: 0, search },
            );
            for (at, &code) in codes.iter().enumerate() {
                piece.codes[place(first, channels, at)] = code;
            }
        }
        copy_headers(piece.header);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        UNIT.step_index(state)
    }

    fn take_steps(&self, options: &Options, piece: MoshChunk) {
        let ours = piece.header[HEADERS].chunks_exact_mut(options.channels);
        for (header, their_header) in ours.zip(piece.their_header[HEADERS].chunks(options.channels))
        {
            let (codes, their_codes, blend) = (&mut [], &[], &mut *piece.blend);
            UNIT.take_steps(options, MoshChunk { header, codes, their_header, their_codes, blend });
        }
        copy_headers(piece.header);
    }

    fn take_codes(&self, options: &Options, piece: MoshChunk) {
        piece.mix_signed(options);
    }
}
