//! Between the host's channels and the engine's frames.

use multiversion::multiversion;

use super::converter::Frame;

#[multiversion(targets("x86_64+avx2"))]
pub fn interleave(left: &[f32], right: &[f32], frames: &mut [Frame]) {
    for (frame, (&left, &right)) in frames.iter_mut().zip(left.iter().zip(right)) {
        *frame = [admit(left), admit(right)];
    }
}

/// NaN and infinity count as 0. So does what is small enough to turn denormal, and slow, in the
/// filters; what is large enough to overflow in them is clipped, at +120 dBFS.
#[inline(always)]
fn admit(sample: f32) -> f32 {
    let size = sample.abs();
    let size = if (1e-15..f32::INFINITY).contains(&size) { size } else { 0.0 };
    if size < 1e6 { size } else { 1e6 }.copysign(sample)
}

/// Copies one side of `frames` out.
pub fn extract(frames: &[Frame], side: usize, channel: &mut [f32]) {
    // A loop for each side, so that both vectorise.
    let pairs = channel.iter_mut().zip(frames);
    match side {
        0 => pairs.for_each(|(sample, [left, _])| *sample = *left),
        _ => pairs.for_each(|(sample, [_, right])| *sample = *right),
    }
}
