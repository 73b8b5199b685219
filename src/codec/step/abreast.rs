//! The loop that decodes the blocks of a file two at a time.

use super::Step;
use crate::codec::scheme::Abreast;

/// Each sample waits for the one before, so a second block costs less than the first.
#[inline(never)]
pub fn decode_abreast<S: Step>(step: &S, mut blocks: Abreast<[S::Channel; 2]>) {
    let inputs = blocks.states.as_chunks().0.iter().zip(blocks.codes.as_chunks().0);
    for ((&[mut one, mut other], &[ones, others]), [first, second]) in
        inputs.zip(blocks.samples.as_chunks_mut().0)
    {
        let codes = ones.as_chunks().0.iter().zip(others.as_chunks().0);
        let pairs = first.as_chunks_mut().0.iter_mut().zip(second.as_chunks_mut().0).zip(codes);
        // The second of two codes is the right channel's, or the only one's again.
        if step.rules().channels == 1 {
            for ((x, y), (&a, &b)) in pairs {
                (*x, *y) = (pair::<S, 0>(step, &mut one, a), pair::<S, 0>(step, &mut other, b));
            }
        } else {
            for ((x, y), (&a, &b)) in pairs {
                (*x, *y) = (pair::<S, 1>(step, &mut one, a), pair::<S, 1>(step, &mut other, b));
            }
        }
    }
}

#[inline(always)]
fn pair<S: Step, const LAST: usize>(
    step: &S,
    channels: &mut [S::Channel; 2],
    [first, second]: [u8; 2],
) -> [i16; 2] {
    [step.decode(&mut channels[0], first) as i16, step.decode(&mut channels[LAST], second) as i16]
}
