//! SIMD version of the unbent MS decoder, for eight blocks of a file at once, one in each lane.
//! Without it, `ms` misses its speed target for files.

use std::array::from_fn;
use std::hint::black_box;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x8};

use super::{MAX_DELTA, MIN_DELTA, MULTIPLIERS, MsChannel};
use crate::codec::step::{BATCH_BLOCKS, BlockBatch};
use crate::codec::tuning::{Bounds, Rules};

/// The state of one channel in each of the eight blocks.
struct MsLanes<S: Simd> {
    /// The last values, then the values before those.
    history: [i32x8<S>; 2],
    coefficients: [i32x8<S>; 2],
    deltas: i32x8<S>,
}

impl<S: Simd> MsLanes<S> {
    #[inline(always)]
    fn gather(simd: S, channels: [MsChannel; BATCH_BLOCKS]) -> MsLanes<S> {
        // Without `black_box`, the compiler splits the vectors into scalars in every iteration.
        let lanes = |field: fn(MsChannel) -> i32| black_box(channels.map(field)).simd_into(simd);
        MsLanes {
            history: [lanes(|it| it.core.h1), lanes(|it| it.core.h2)],
            coefficients: [lanes(|it| it.coefficients[0]), lanes(|it| it.coefficients[1])],
            deltas: lanes(|it| it.core.step),
        }
    }

    /// Decodes the code in the lowest four bits of each lane.
    #[inline(always)]
    fn decode(&mut self, codes: i32x8<S>) -> i32x8<S> {
        let signed = codes << 28 >> 28;
        let predictions =
            (self.history[0] * self.coefficients[0] + self.history[1] * self.coefficients[1]) >> 8;
        let values = predictions + signed * self.deltas;
        self.history = [values.max(Bounds::FULL.min).min(Bounds::FULL.max), self.history[0]];
        // A lookup is slow in SIMD, so `MULTIPLIERS` is computed: from magnitude 4 on, its entries
        // are 6, 8, 10, 12 and 15 fifths of 256, and below that they equal the first.
        let magnitudes = signed.max(-signed);
        let fifths = (magnitudes << 1) - 2 + (magnitudes >> 3);
        let multipliers = ((fifths * (65536 / 5 + 1)) >> 8).max(MULTIPLIERS[0]);
        self.deltas = ((multipliers * self.deltas) >> 8).max(MIN_DELTA).min(MAX_DELTA);
        self.history[0]
    }
}

pub fn decode(rules: &Rules, blocks: BlockBatch<[MsChannel; 2]>) {
    dispatch!(rules.instruction_set, simd => match rules.channels {
        1 => decode_pairs::<_, 0>(simd, blocks),
        _ => decode_pairs::<_, 1>(simd, blocks),
    });
}

/// Decodes two codes at a time. The second belongs to channel `SECOND`: 1 in stereo, 0 in mono.
#[inline(always)]
fn decode_pairs<S: Simd, const SECOND: usize>(simd: S, blocks: BlockBatch<[MsChannel; 2]>) {
    let gather = |channel: usize| MsLanes::gather(simd, blocks.states.map(|it| it[channel]));
    let mut channels = [gather(0), gather(SECOND)];
    let count = blocks.codes[0].len() / 2;
    let codes = blocks.codes.map(|it| &it.as_chunks::<2>().0[..count]);
    let mut samples = blocks.samples.map(|it| &mut it.as_chunks_mut::<2>().0[..count]);
    for at in 0..count {
        let pairs: [i32; 8] = from_fn(|lane| u16::from_le_bytes(codes[lane][at]).into());
        let pairs = i32x8::simd_from(simd, pairs);
        let first = channels[0].decode(pairs);
        let second = channels[SECOND].decode(pairs >> 8);
        let both: [i32; 8] = (first & 0xFFFF | second << 16).into();
        for (samples, both) in samples.iter_mut().zip(&both) {
            samples[at] = [*both as i16, (both >> 16) as i16];
        }
    }
}
