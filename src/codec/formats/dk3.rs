//! Duck DK3: mid/side stereo in IMA ADPCM. The "sum", (L + R) / 2, has a code for each frame, and
//! the "difference", (L - R) / 2, has one for every two frames.

use super::ima::{ImaStep, Method, Variant};
use super::ima_streams::header_state;
use crate::codec::scheme::{BlendChunk, DecodeChunk, EncodeChunk, LastErrors, MoshChunk, Scheme};
use crate::codec::step::{Step, StepState};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing, read_s16le, write_s16le};
use crate::codec::tuning::{Bounds, Overflow, Rules, Tuning};

#[derive(Clone, Copy)]
pub struct Dk3;

const VARIANT: Variant = Variant::new(Method::Multiply);
/// The position of the header's two values, counted in 16-bit fields.
const VALUES: usize = 5;
/// The position of the header's two step indices, in bytes.
const INDICES: usize = 14;

fn read_header(header: &[u8]) -> [StepState; 2] {
    [0, 1].map(|at| header_state(read_s16le(header, VALUES + at), header[INDICES + at].into()))
}

/// Decodes two frames from three codes: a sum, the difference, and a second sum.
#[inline(always)]
fn decode_pair(step: &ImaStep, state: &mut [StepState; 2], codes: [u8; 3], frames: &mut [i16]) {
    let rules = step.rules();
    let [sum, difference] = state;
    let [first, side, second] = codes;
    let side = step.decode(difference, side);
    for (code, frame) in [first, second].into_iter().zip(frames.chunks_exact_mut(rules.channels)) {
        let middle = step.decode(sum, code);
        for (sample, value) in frame.iter_mut().zip([middle + side, middle - side]) {
            *sample = rules.limit(value, Bounds::FULL, Overflow::Wrap) as i16;
        }
    }
}

/// Encodes `target` so that, if possible, the result plus or minus `other` fits 16 bits. `other` is
/// the magnitude of the other one of the sum and the difference.
fn encode_without_wrap(step: &ImaStep, channel: &mut StepState, target: i32, other: i32) -> u8 {
    let limit = (Bounds::FULL.max - other).max(0);
    let predicted = step.predict(channel);
    let excess = |code: u8| (step.apply(&mut { *channel }, predicted, code).abs() - limit).max(0);
    let mut code = step.quantise(channel, predicted, target.clamp(-limit, limit));
    if excess(code) > 0 {
        let (smaller, larger, _) = step.alternatives(channel, code);
        code = [code, smaller, larger].into_iter().min_by_key(|&code| excess(code)).unwrap_or(code);
    }
    step.apply(channel, predicted, code);
    code
}

/// The gains, in sixteenths, at which a pair of frames is encoded again until it does not wrap.
const RETRY_GAINS: [i32; 6] = [15, 14, 12, 8, 4, 0];

/// The encoder's state, which is copied so that a pair of frames can be tried again.
#[derive(Clone, Copy)]
struct Dk3Encoding {
    state: [StepState; 2],
    /// The sum's last error, which noise shaping feeds back.
    error: i32,
    has_wrapped: bool,
}

impl Dk3Encoding {
    #[inline(always)]
    fn encode(&mut self, step: &ImaStep, frames: [[i32; 2]; 2]) -> [u8; 3] {
        let [[left1, right1], [left2, right2]] = frames;
        let first = self.encode_sum(step, left1 + right1);
        let target = (left1 - right1 + left2 - right2) >> 2;
        let [sum, difference] = &mut self.state;
        let side = encode_without_wrap(step, difference, target, sum.h1.abs());
        self.check_wrap();
        let second = self.encode_sum(step, left2 + right2);
        self.check_wrap();
        [first, side, second]
    }

    #[inline(always)]
    fn encode_sum(&mut self, step: &ImaStep, total: i32) -> u8 {
        let [sum, difference] = &mut self.state;
        let target = step.rules().shaped_target((total >> 1) as i16, self.error);
        // Even the smallest code changes the difference signal, so leave room for that change.
        let other = difference.h1.abs() + step.smallest_difference(difference);
        let code = encode_without_wrap(step, sum, target, other);
        self.error = sum.h1 - target;
        code
    }

    fn check_wrap(&mut self) {
        let [sum, difference] = self.state.map(|channel| channel.h1);
        let fits = |side: i32| i16::try_from(side).is_ok();
        self.has_wrapped |= !fits(sum + difference) || !fits(sum - difference);
    }

    /// Whether the output has not wrapped, and would not if silence were encoded next.
    #[inline(always)]
    fn is_safe(mut self, step: &ImaStep) -> bool {
        // Only a loud signal can wrap on its way to silence, so skip the trial for a quiet one.
        let peak = |it: &StepState| it.h1.abs() + 2 * step.smallest_difference(it);
        if self.state.iter().map(peak).sum::<i32>() > Bounds::FULL.max {
            self.encode(step, [[0; 2]; 2]);
        }
        !self.has_wrapped
    }
}

impl Scheme for Dk3 {
    /// The states of the sum and of the difference.
    type State = [StepState; 2];
    type Workspace = LastErrors;

    fn packing(&self, options: &Options) -> Packing {
        Packing {
            group_codes: 3,
            group_frames: 2,
            // At three nibbles for two frames, a block has 16 + 1008 = 1024 bytes.
            blocks: Blocks::Adjustable(1344),
            header_bytes: 16,
            ..Packing::headerless(options, NibbleOrder::Low)
        }
    }

    fn tuning(&self, options: &Options) -> Tuning {
        VARIANT.tuning(options.bits.into())
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        let DecodeChunk { header, codes, samples, .. } = chunk;
        if !header.is_empty() {
            *state = read_header(header);
        }
        let step = ImaStep::new(&VARIANT, rules);
        let pairs = samples.chunks_exact_mut(2 * rules.channels);
        for (&codes, frames) in codes.as_chunks().0.iter().zip(pairs) {
            decode_pair(&step, state, codes, frames);
        }
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        LastErrors(errors): &mut LastErrors,
        chunk: EncodeChunk,
    ) {
        if !chunk.header.is_empty() {
            for (at, channel) in state.iter().enumerate() {
                write_s16le(chunk.header, VALUES + at, channel.h1);
                chunk.header[INDICES + at] = channel.position() as u8;
            }
            *state = read_header(chunk.header);
        }
        let step = ImaStep::new(&VARIANT, rules);
        let pairs = chunk.samples.chunks_exact(2 * rules.channels);
        for (codes, frames) in chunk.codes.as_chunks_mut().0.iter_mut().zip(pairs) {
            let (first, second) = frames.split_at(rules.channels);
            // A mono frame is both its own left and its own right.
            let frames = [first, second].map(|it| [it[0], it[it.len() - 1]].map(i32::from));
            let before = Dk3Encoding { state: *state, error: errors[0], has_wrapped: false };
            let mut after = before;
            *codes = after.encode(&step, frames);
            for sixteenths in RETRY_GAINS {
                if !rules.is_standard() || after.is_safe(&step) {
                    break;
                }
                after = before;
                *codes = after.encode(&step, frames.map(|it| it.map(|x| x * sixteenths / 16)));
            }
            *state = after.state;
            errors[0] = after.error;
        }
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].position()
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        // The second of every three codes belongs to the difference.
        chunk.mix_codes(|mixer, index, codes| {
            mixer.sign_magnitude(index % 3 % 2, codes, options.sign_bit())
        });
    }

    fn decode_blend(&self, rules: &Rules, state: &mut Self::State, chunk: BlendChunk<Self::State>) {
        let BlendChunk { unblended, codes: [ours, theirs], samples, blend } = chunk;
        let step = ImaStep::new(&VARIANT, rules);
        let codes = ours.as_chunks().0.iter().zip(theirs.as_chunks().0);
        for ((&ours, &theirs), frames) in codes.zip(samples.chunks_exact_mut(2 * rules.channels)) {
            for (at, channel) in state.iter_mut().enumerate() {
                channel.blend_position([&unblended[0][at], &unblended[1][at]], blend);
            }
            for ([sum, difference], &[first, side, second]) in
                unblended.iter_mut().zip(&[ours, theirs])
            {
                step.advance_step(sum, first);
                step.advance_step(difference, side);
                step.advance_step(sum, second);
            }
            decode_pair(&step, state, ours, frames);
        }
    }
}
