//! The loops that take one code after another, without looking ahead.

use super::Step;
use crate::codec::scheme::Twins;
use crate::codec::stream::OneChannel;

/// An error of half of full scale is no rounding: the decoder may have wrapped.
const WRAP_ERROR: i32 = 16384;

pub fn decode<S: Step>(
    step: &S,
    channels: &mut [S::Channel; 2],
    codes: &[u8],
    samples: &mut [i16],
) {
    skip_idling(channels, codes, samples, |channels, codes, samples| {
        decode_each(step, channels, codes, samples);
    });
}

/// Runs `code` on the input. In silence a codec falls into a short cycle, and once input and state
/// both repeat, the rest of the output can be copied.
#[inline(always)]
fn skip_idling<C: Copy + PartialEq, I: PartialEq, O: Copy>(
    channels: &mut C,
    input: &[I],
    output: &mut [O],
    code: impl Fn(&mut C, &[I], &mut [O]),
) {
    const CYCLE: usize = 8;
    let (length, mut done) = (input.len().min(output.len()), 0);
    if length >= 4 * CYCLE && input[CYCLE..length] == input[..length - CYCLE] {
        while done + CYCLE <= length {
            let (before, cycle) = (*channels, done..done + CYCLE);
            code(channels, &input[cycle.clone()], &mut output[cycle]);
            let (cycles, _) = output[done..length].as_chunks_mut::<CYCLE>();
            done += CYCLE;
            if let ([first, rest @ ..], true) = (cycles, *channels == before) {
                rest.fill(*first);
                done += rest.len() * CYCLE;
            }
        }
    }
    code(channels, &input[done..length], &mut output[done..length]);
}

#[inline(never)]
fn decode_each<S: Step>(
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

/// Takes each code as it comes. `errors` are each channel's last, which noise shaping feeds back.
pub fn encode_greedily<S: Step>(
    step: &S,
    channels: &mut [S::Channel; 2],
    errors: &mut [i32; 2],
    samples: &[i16],
    codes: &mut [u8],
) {
    if is_plain(step) {
        *errors = [0; 2];
        skip_idling(channels, samples, codes, |channels, samples, codes| {
            encode_nearest(step, channels, samples, codes);
        });
    } else {
        encode_with_care(step, channels, errors, samples, codes);
    }
}

/// Whether `encode_greedily` takes the nearest code for each sample, and no more.
pub fn is_plain(step: &impl Step) -> bool {
    step.rules().tuning.noise_shape == 0 && !step.wraps()
}

/// For a plain step: as `encode_greedily`, and gives the samples that a decoder will make too.
#[cfg(feature = "cli")]
#[inline(never)]
pub fn encode_and_hear<S: Step>(
    step: &S,
    channels: &mut [S::Channel; 2],
    samples: &[i16],
    codes: &mut [u8],
    heard: &mut [i16],
) {
    let [mut left, mut right] = *channels;
    let [left_hint, right_hint] = &mut [step.hint(&left), step.hint(&right)];
    if step.rules().channels == 1 {
        for ((code, heard), &sample) in codes.iter_mut().zip(heard).zip(samples) {
            let (nearest, value) = step.encode_with_hint(&mut left, left_hint, sample.into());
            (*code, *heard) = (nearest, value as i16);
        }
    } else {
        let outputs = codes.as_chunks_mut().0.iter_mut().zip(heard.as_chunks_mut().0);
        for ((pair, heard), &[a, b]) in outputs.zip(samples.as_chunks().0) {
            let a = step.encode_with_hint(&mut left, left_hint, a.into());
            let b = step.encode_with_hint(&mut right, right_hint, b.into());
            (*pair, *heard) = ([a.0, b.0], [a.1 as i16, b.1 as i16]);
        }
    }
    *channels = [left, right];
}

/// For a plain step.
#[inline(never)]
pub fn encode_side_by_side<S: Step>(
    step: &S,
    channels: [&mut S::Channel; 2],
    twins: Twins<i16, u8>,
) {
    side_by_side(
        channels,
        twins,
        #[inline(always)]
        |channel, sample| step.encode(channel, sample.into()).0,
    );
}

#[inline(never)]
pub fn decode_side_by_side<S: Step>(
    step: &S,
    channels: [&mut S::Channel; 2],
    twins: Twins<u8, i16>,
) {
    side_by_side(
        channels,
        twins,
        #[inline(always)]
        |channel, code| step.decode(channel, code) as i16,
    );
}

/// Two mono streams in one loop, which costs little more than one.
#[inline(always)]
fn side_by_side<C: Copy, I: Copy, O>(
    [first, second]: [&mut C; 2],
    Twins { inputs, outputs: [ones, others] }: Twins<I, O>,
    code: impl Fn(&mut C, I) -> O,
) {
    let (mut one, mut other) = (*first, *second);
    for ((x, y), (&a, &b)) in ones.iter_mut().zip(others).zip(inputs[0].iter().zip(inputs[1])) {
        (*x, *y) = (code(&mut one, a), code(&mut other, b));
    }
    (*first, *second) = (one, other);
}

/// Shapes the noise, and steers clear of a wrap.
fn encode_with_care<C: Copy + Default + PartialEq>(
    step: &dyn Step<Channel = C>,
    channels: &mut [C; 2],
    errors: &mut [i32; 2],
    samples: &[i16],
    codes: &mut [u8],
) {
    let rules = step.rules();
    for (at, (code, &sample)) in codes.iter_mut().zip(samples).enumerate() {
        let index = at & (rules.channels - 1);
        let target = rules.target(sample, errors[index]);
        let (before, channel) = (channels[index], &mut channels[index]);
        let (nearest, value) = step.encode(channel, target);
        (*code, errors[index]) = (nearest, value - target);
        if errors[index].abs() >= WRAP_ERROR && step.wraps() {
            let (smaller, larger, _) = step.alternatives(&before, nearest);
            for other in [smaller, larger] {
                let mut after = before;
                let error = step.decode(&mut after, other) - target;
                if error.abs() < errors[index].abs() {
                    (*code, errors[index], *channel) = (other, error, after);
                }
            }
        }
    }
}

/// Each sample waits for the one before, so two channels in one loop cost little more than one.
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
            *code = step.encode_with_hint(&mut left, left_hint, sample.into()).0;
        }
    } else {
        for (pair, &[a, b]) in codes.as_chunks_mut().0.iter_mut().zip(samples.as_chunks().0) {
            *pair = [
                step.encode_with_hint(&mut left, left_hint, a.into()).0,
                step.encode_with_hint(&mut right, right_hint, b.into()).0,
            ];
        }
    }
    *channels = [left, right];
}

/// The squared error of coding the first `frames` of `input` with the nearest codes.
pub fn trial<C: Copy + Default + PartialEq>(
    step: &dyn Step<Channel = C>,
    mut channel: C,
    input: OneChannel,
    frames: usize,
) -> u64 {
    let miss = |sample: i16| step.encode(&mut channel, sample.into()).1.abs_diff(sample.into());
    input.iter().take(frames).map(miss).map(|error| u64::from(error).pow(2)).sum()
}
