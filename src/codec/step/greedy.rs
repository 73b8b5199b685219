//! The loops that decode, and that encode greedily: one code at a time, without lookahead.
//!
//! Each sample depends on the one before, so the processor mostly waits for results. Stereo
//! therefore runs both channels in one loop, which costs little more than one.

use super::Step;
use crate::codec::stream::OneChannel;

/// An error of half of full scale or more is not from rounding: the decoder may have wrapped.
const WRAP_ERROR: i32 = 16384;

#[inline(never)]
pub fn decode<S: Step>(
    step: &S,
    channels: &mut [S::Channel; 2],
    codes: &[u8],
    samples: &mut [i16],
) {
    let [mut left, mut right] = *channels;
    if step.rules().channels == 1 {
        for (sample, &code) in samples.iter_mut().zip(codes) {
            *sample = step.decode(&mut left, code) as i16;
        }
    } else {
        for (frame, &[a, b]) in samples.as_chunks_mut().0.iter_mut().zip(codes.as_chunks().0) {
            *frame = [step.decode(&mut left, a) as i16, step.decode(&mut right, b) as i16];
        }
    }
    *channels = [left, right];
}

/// Encodes each sample with its nearest code. `errors` holds each channel's last error, for noise
/// shaping.
pub fn encode_greedily<S: Step>(
    step: &S,
    channels: &mut [S::Channel; 2],
    errors: &mut [i32; 2],
    samples: &[i16],
    codes: &mut [u8],
) {
    if step.rules().tuning.noise_shape == 0 && !step.wraps() {
        *errors = [0; 2];
        encode_nearest(step, channels, samples, codes);
    } else {
        encode_shaped(step, channels, errors, samples, codes);
    }
}

/// Encodes with error-feedback noise shaping, and replaces a code that would wrap with a neighbour.
fn encode_shaped<C: Copy + Default>(
    step: &dyn Step<Channel = C>,
    channels: &mut [C; 2],
    errors: &mut [i32; 2],
    samples: &[i16],
    codes: &mut [u8],
) {
    let rules = step.rules();
    for (at, (code, &sample)) in codes.iter_mut().zip(samples).enumerate() {
        let index = at & (rules.channels - 1);
        let target = rules.shaped_target(sample, errors[index]);
        let before = channels[index];
        let (nearest, value) = step.encode(&mut channels[index], target);
        *code = nearest;
        errors[index] = value - target;
        if errors[index].abs() >= WRAP_ERROR && step.wraps() {
            let (smaller, larger, _) = step.alternatives(&before, nearest);
            for other in [smaller, larger] {
                let mut after = before;
                let error = step.decode(&mut after, other) - target;
                if error.abs() < errors[index].abs() {
                    *code = other;
                    errors[index] = error;
                    channels[index] = after;
                }
            }
        }
    }
}

/// The fast loop, for a stream without noise shaping that cannot wrap.
#[inline(never)]
fn encode_nearest<S: Step>(
    step: &S,
    channels: &mut [S::Channel; 2],
    samples: &[i16],
    codes: &mut [u8],
) {
    let [mut left, mut right] = *channels;
    let [left_hint, right_hint] = &mut [step.hint(&left), step.hint(&right)];
    if step.rules().channels == 1 {
        for (code, &sample) in codes.iter_mut().zip(samples) {
            *code = step.encode_with_hint(&mut left, left_hint, sample.into());
        }
    } else {
        for (pair, &[a, b]) in codes.as_chunks_mut().0.iter_mut().zip(samples.as_chunks().0) {
            *pair = [
                step.encode_with_hint(&mut left, left_hint, a.into()),
                step.encode_with_hint(&mut right, right_hint, b.into()),
            ];
        }
    }
    *channels = [left, right];
}

/// Returns the summed squared error of encoding the first `frames` of `input` greedily.
pub fn greedy_error<C: Copy + Default>(
    step: &dyn Step<Channel = C>,
    mut channel: C,
    input: OneChannel,
    frames: usize,
) -> u64 {
    let error = |sample: i16| step.encode(&mut channel, sample.into()).1.abs_diff(sample.into());
    input.iter().take(frames).map(error).map(|error| u64::from(error).pow(2)).sum()
}
