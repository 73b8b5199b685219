//! The decoding loop for a step blend, in which a sidechain's stream supplies the step sizes.

use super::{Step, StepState};
use crate::codec::scheme::{BlendChunk, StepBlend};

/// Decodes our codes. Before each one, `apply_blend` sets the channel's step from the states of two
/// plain decoders, which follow our stream and the sidechain's.
#[inline(never)]
pub fn decode_blend<C: Copy + AsMut<StepState>>(
    step: &impl Step<Channel = C>,
    channels: &mut [C; 2],
    chunk: BlendChunk<[C; 2]>,
    apply_blend: impl Fn(&mut C, [&C; 2], StepBlend),
) {
    let BlendChunk { unblended: [owns, sources], codes: [ours, theirs], samples, .. } = chunk;
    let channel_count = step.rules().channels;
    let length = samples.len().min(ours.len()).min(theirs.len());
    for index in 0..channel_count.min(2) {
        let (mut channel, mut own, mut source) = (channels[index], owns[index], sources[index]);
        let mut at = index;
        while at < length {
            apply_blend(&mut channel, [&own, &source], chunk.blend);
            step.advance_step(&mut own, ours[at]);
            step.advance_step(&mut source, theirs[at]);
            samples[at] = step.decode(&mut channel, ours[at]) as i16;
            at += channel_count;
        }
        channels[index] = channel;
        owns[index] = own;
        sources[index] = source;
    }
}
