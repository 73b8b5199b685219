//! The loop that decodes under a sidechain's steps.

use super::{Step, StepState};
use crate::codec::scheme::{StepBlend, StepBlendChunk};

/// Before each code, `graft` readies a channel from those of our plain decoder and the donor's.
#[inline(never)]
pub fn decode_grafted<C: Copy + AsMut<StepState>>(
    step: &impl Step<Channel = C>,
    channels: &mut [C; 2],
    piece: StepBlendChunk<[C; 2]>,
    graft: impl Fn(&mut C, [&C; 2], StepBlend),
) {
    let StepBlendChunk { plain: [owns, donors], codes: [ours, theirs], samples, .. } = piece;
    let count = step.rules().channels;
    let length = samples.len().min(ours.len()).min(theirs.len());
    for index in 0..count.min(2) {
        let (mut channel, mut own, mut donor) = (channels[index], owns[index], donors[index]);
        let mut at = index;
        while at < length {
            graft(&mut channel, [&own, &donor], piece.graft);
            follow(step, &mut own, ours[at]);
            follow(step, &mut donor, theirs[at]);
            samples[at] = step.decode(&mut channel, ours[at]) as i16;
            at += count;
        }
        (channels[index], owns[index], donors[index]) = (channel, own, donor);
    }
}

/// Moves a plain decoder past a code. No step depends on the values, and dropping them lets the
/// compiler leave their arithmetic out.
#[inline(always)]
pub fn follow<C: AsMut<StepState>>(step: &impl Step<Channel = C>, channel: &mut C, code: u8) {
    step.decode(channel, code);
    let core = channel.as_mut();
    (core.h1, core.h2) = (0, 0);
}
