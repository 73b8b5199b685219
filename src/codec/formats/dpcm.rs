//! The DPCM of id's RoQ and of Interplay's MVE: each byte selects a difference from a fixed table.

use crate::codec::scheme::{DecodeChunk, EncodeChunk, Scheme};
use crate::codec::step::{self, Curve, CurveWorkspace, StepState};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing, read_s16le, write_s16le};
use crate::codec::tuning::{Rules, Table, Tuning};

/// RoQ's differences are the squares of 0 to 127.
#[derive(Clone, Copy)]
pub struct RoQ;

impl RoQ {
    const CURVE: Curve = Curve { differential: true, is_signed_table: false, one_bit_index: 48 };
    /// The type of a mono sound chunk. A stereo chunk has the next number.
    const MONO_ID: u16 = 0x1020;

    /// The header ends with the mono start value, or with the top bytes of the right and left ones.
    fn read_header(header: &[u8], channels: usize, state: &mut [StepState; 2]) {
        let argument = read_s16le(header, 3);
        let values = if channels == 1 {
            [argument, 0]
        } else {
            [argument & !255, i32::from(header[6] as i8) << 8]
        };
        *state = values.map(|value| StepState::new(value, 0));
    }
}

impl Scheme for RoQ {
    type State = [StepState; 2];
    type Workspace = CurveWorkspace;

    fn packing(&self, options: &Options) -> Packing {
        // At 22050 Hz, a block lasts a thirtieth of a second: one picture of the movie.
        Packing {
            blocks: Blocks::Adjustable(735),
            header_bytes: 8,
            ..Packing::headerless(options, NibbleOrder::High)
        }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning::with_steps(Table::from_fn(128, |index| {
            ((index * index) as i32) << Tuning::FRACTION_BITS
        }))
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        let DecodeChunk { header, codes, samples, .. } = chunk;
        if !header.is_empty() {
            Self::read_header(header, rules.channels, state);
        }
        step::decode(&Self::CURVE.decoder(rules), state, codes, samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    ) {
        let EncodeChunk { header, samples, codes, bytes_left, .. } = chunk;
        if !header.is_empty() {
            header[..2].copy_from_slice(&(Self::MONO_ID + rules.channels as u16 - 1).to_le_bytes());
            header[2..6].copy_from_slice(&(bytes_left as u32).to_le_bytes());
            let top_byte = |sample: i16| (sample.saturating_add(128) >> 8) as u8;
            let argument = match rules.channels {
                1 => samples[0].to_le_bytes(),
                _ => [top_byte(samples[1]), top_byte(samples[0])],
            };
            header[6..].copy_from_slice(&argument);
            Self::read_header(header, rules.channels, state);
        }
        Self::CURVE.encode(rules, state, workspace, samples, codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].position()
    }
}

#[derive(Clone, Copy)]
pub struct Interplay;

impl Interplay {
    const CURVE: Curve = Curve { differential: true, is_signed_table: true, one_bit_index: 88 };
    /// The differences from index 44 on; below that, each equals its index. The last eight overflow
    /// 16 bits and become negative.
    const UPPER_CURVE: [i32; 84] = [
        47, 51, 56, 61, 66, 72, 79, 86, 94, 102, 112, 122, 133, 145, 158, 173, 189, 206, 225, 245,
        267, 292, 318, 348, 379, 414, 452, 493, 538, 587, 640, 699, 763, 832, 908, 991, 1081, 1180,
        1288, 1405, 1534, 1673, 1826, 1993, 2175, 2373, 2590, 2826, 3084, 3365, 3672, 4008, 4373,
        4772, 5208, 5683, 6202, 6767, 7385, 8059, 8794, 9597, 10472, 11428, 12471, 13609, 14851,
        16206, 17685, 19298, 21060, 22981, 25078, 27367, 29864, 32589, 35563, 38808, 42350, 46214,
        50431, 55033, 60055, 65535,
    ];
}

impl Scheme for Interplay {
    type State = [StepState; 2];
    type Workspace = CurveWorkspace;

    fn packing(&self, options: &Options) -> Packing {
        Packing {
            // With the header's frame, a block lasts a fifteenth of a second at 22050 Hz.
            blocks: Blocks::Adjustable(1469),
            header_bytes: 2 * options.channels,
            header_frames: 1,
            ..Packing::headerless(options, NibbleOrder::High)
        }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        let magnitude =
            |index: usize| index.checked_sub(44).map_or(index as i32, |at| Self::UPPER_CURVE[at]);
        Tuning::with_steps(Table::from_fn(128, |index| magnitude(index) << Tuning::FRACTION_BITS))
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        let DecodeChunk { header, codes, samples, .. } = chunk;
        let (first, rest) = samples.split_at_mut(header.len() / 2);
        for (index, (sample, channel)) in first.iter_mut().zip(&mut *state).enumerate() {
            *channel = StepState::new(read_s16le(header, index), 0);
            *sample = channel.h1 as i16;
        }
        step::decode(&Self::CURVE.decoder(rules), state, codes, rest);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    ) {
        let (first, rest) = chunk.samples.split_at(chunk.header.len() / 2);
        for (index, (&sample, channel)) in first.iter().zip(&mut *state).enumerate() {
            *channel = StepState::new(sample.into(), 0);
            write_s16le(chunk.header, index, channel.h1);
        }
        Self::CURVE.encode(rules, state, workspace, rest, chunk.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].position()
    }
}
