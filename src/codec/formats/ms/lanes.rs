//! `NativeMsStep` for eight blocks of a file at once, each in a lane of a vector.

use std::array::from_fn;
use std::hint::black_box;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x8};

use super::{LARGEST_DELTA, MULTIPLIERS, MsChannel, SMALLEST_DELTA};
use crate::codec::scheme::{Abreast, BLOCKS_ABREAST};
use crate::codec::tuning::{Bounds, Rules};

/// One channel of each block.
struct MsLanes<S: Simd> {
    /// The last values, and those before.
    past: [i32x8<S>; 2],
    weights: [i32x8<S>; 2],
    deltas: i32x8<S>,
}

impl<S: Simd> MsLanes<S> {
    #[inline(always)]
    fn gather(simd: S, channels: [MsChannel; BLOCKS_ABREAST]) -> MsLanes<S> {
        // If the compiler sees the lanes begin as single numbers, it parts them in every round.
        let lanes = |field: fn(MsChannel) -> i32| black_box(channels.map(field)).simd_into(simd);
        MsLanes {
            past: [lanes(|it| it.core.h1), lanes(|it| it.core.h2)],
            weights: [lanes(|it| it.weights[0]), lanes(|it| it.weights[1])],
            deltas: lanes(|it| it.core.step),
        }
    }

    /// Reads the lowest four bits of each lane.
    #[inline(always)]
    fn decode(&mut self, codes: i32x8<S>) -> i32x8<S> {
        let signed = codes << 28 >> 28;
        let predictions = (self.past[0] * self.weights[0] + self.past[1] * self.weights[1]) >> 8;
        let values = predictions + signed * self.deltas;
        self.past = [values.max(Bounds::FULL.min).min(Bounds::FULL.max), self.past[0]];
        // From a size of four on, `MULTIPLIERS` has 6, 8, 10, 12 and 15 fifths of 256.
        let sizes = signed.max(-signed);
        let fifths = (sizes << 1) - 2 + (sizes >> 3);
        let multipliers = ((fifths * (65536 / 5 + 1)) >> 8).max(MULTIPLIERS[0]);
        self.deltas = ((multipliers * self.deltas) >> 8).max(SMALLEST_DELTA).min(LARGEST_DELTA);
        self.past[0]
    }
}

pub fn decode(rules: &Rules, blocks: Abreast<[MsChannel; 2]>) {
    dispatch!(rules.instruction_set, simd => match rules.channels {
        1 => decode_pairs::<_, 0>(simd, blocks),
        _ => decode_pairs::<_, 1>(simd, blocks),
    });
}

/// The second of two codes is that of channel `LAST`.
#[inline(always)]
fn decode_pairs<S: Simd, const LAST: usize>(simd: S, blocks: Abreast<[MsChannel; 2]>) {
    let gather = |channel: usize| MsLanes::gather(simd, blocks.states.map(|it| it[channel]));
    let (mut channels, count) = ([gather(0), gather(LAST)], blocks.codes[0].len() / 2);
    let codes = blocks.codes.map(|it| &it.as_chunks::<2>().0[..count]);
    let mut samples = blocks.samples.map(|it| &mut it.as_chunks_mut::<2>().0[..count]);
    for at in 0..count {
        let pairs: [i32; 8] = from_fn(|lane| u16::from_le_bytes(codes[lane][at]).into());
        let pairs = i32x8::simd_from(simd, pairs);
        let (first, second) = (channels[0].decode(pairs), channels[LAST].decode(pairs >> 8));
        let both: [i32; 8] = (first & 0xFFFF | second << 16).into();
        for (samples, both) in samples.iter_mut().zip(&both) {
            samples[at] = [*both as i16, (both >> 16) as i16];
        }
    }
}
