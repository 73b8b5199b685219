//! The fast path for files, which decodes several independent blocks at once.
//!
//! Within a block each sample depends on the one before, so one block leaves the processor mostly
//! idle. `ima-wav` and `ms` need this path to meet their speed targets.

use super::Step;
use crate::codec::scheme::{DecodeChunk, Scheme, WholeBlocks};
use crate::codec::stream::unpack;
use crate::codec::tuning::Rules;

/// A batch has as many blocks as a SIMD vector has lanes.
pub const BATCH_BLOCKS: usize = 8;

/// Whole blocks with an even count of codes, each with the state that its header has set.
pub struct BlockBatch<'a, State> {
    pub states: [State; BATCH_BLOCKS],
    pub codes: [&'a [u8]; BATCH_BLOCKS],
    pub samples: [&'a mut [i16]; BATCH_BLOCKS],
}

/// Implements `Scheme::decode_blocks`: reads the headers, and leaves the codes to `decode_batch`.
pub fn decode_in_batches<S: Scheme<State: Default>>(
    scheme: &S,
    rules: &Rules,
    WholeBlocks { layout, bytes, samples: output }: WholeBlocks,
    decode_batch: impl Fn(BlockBatch<S::State>),
) -> usize {
    let block_bytes = layout.block().bytes;
    let block_samples = layout.block().frames * layout.channels;
    let code_count = layout.packing.codes_in(layout.codes.frames);
    let batches = (bytes.len() / block_bytes).saturating_sub(1) / BATCH_BLOCKS;
    if batches == 0 || !code_count.is_multiple_of(2) {
        return 0;
    }
    let start = output.len();
    output.resize(start + batches * BATCH_BLOCKS * block_samples, 0);
    let mut blocks = bytes.chunks(block_bytes).zip(output[start..].chunks_mut(block_samples));
    let mut codes = [(); BATCH_BLOCKS].map(|()| vec![0; code_count]);
    for _ in 0..batches {
        let mut states = [S::State::default(); BATCH_BLOCKS];
        let mut samples: [&mut [i16]; BATCH_BLOCKS] = Default::default();
        for (lane, (block, buffer)) in blocks.by_ref().take(BATCH_BLOCKS).enumerate() {
            let (header, packed) = block.split_at(layout.packing.header_bytes);
            let (first, rest) = buffer.split_at_mut(block_samples - code_count);
            scheme.decode(rules, &mut states[lane], DecodeChunk::header_only(header, first));
            unpack(layout, packed, &mut codes[lane]);
            samples[lane] = rest;
        }
        decode_batch(BlockBatch { states, codes: codes.each_ref().map(Vec::as_slice), samples });
    }
    batches * BATCH_BLOCKS * block_bytes
}

/// Decodes a batch without SIMD, two blocks in one loop.
#[inline(never)]
pub fn decode_two_at_a_time<S: Step>(step: &S, mut batch: BlockBatch<[S::Channel; 2]>) {
    let inputs = batch.states.as_chunks().0.iter().zip(batch.codes.as_chunks().0);
    for ((&[mut state_a, mut state_b], &[codes_a, codes_b]), [samples_a, samples_b]) in
        inputs.zip(batch.samples.as_chunks_mut().0)
    {
        let codes = codes_a.as_chunks().0.iter().zip(codes_b.as_chunks().0);
        let samples = samples_a.as_chunks_mut().0.iter_mut().zip(samples_b.as_chunks_mut().0);
        if step.rules().channels == 1 {
            for ((out_a, out_b), (&a, &b)) in samples.zip(codes) {
                *out_a = decode_pair::<S, 0>(step, &mut state_a, a);
                *out_b = decode_pair::<S, 0>(step, &mut state_b, b);
            }
        } else {
            for ((out_a, out_b), (&a, &b)) in samples.zip(codes) {
                *out_a = decode_pair::<S, 1>(step, &mut state_a, a);
                *out_b = decode_pair::<S, 1>(step, &mut state_b, b);
            }
        }
    }
}

/// Decodes two codes. The second belongs to channel `SECOND`: 1 in stereo, 0 in mono.
#[inline(always)]
fn decode_pair<S: Step, const SECOND: usize>(
    step: &S,
    state: &mut [S::Channel; 2],
    [first, second]: [u8; 2],
) -> [i16; 2] {
    [step.decode(&mut state[0], first) as i16, step.decode(&mut state[SECOND], second) as i16]
}
