//! Duck DK3: the IMA step on the sum of two channels, and at half rate on their difference.

use super::ima::{Form, ImaStep, Variant};
use super::ima_streams::reloaded;
use crate::codec::scheme::{
    DecodeChunk, EncodeChunk, LastErrors, MoshChunk, Scheme, StepBlendChunk,
};
use crate::codec::step::{Step, StepState, follow};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing, read_s16le, write_s16le};
use crate::codec::tuning::{Bounds, Overflow, Rules, Tuning};

#[derive(Clone, Copy)]
pub struct Dk3;

const VARIANT: Variant = Variant::of(Form::Multiply);
/// Where the header's two values lie, counted in s16le, and its two indices, in bytes.
const VALUES: usize = 5;
const INDICES: usize = 14;

fn read_header(header: &[u8]) -> [StepState; 2] {
    [0, 1].map(|at| reloaded(read_s16le(header, VALUES + at), header[INDICES + at].into()))
}

/// Three codes make two frames.
#[inline(always)]
fn decode_pair(step: &ImaStep, state: &mut [StepState; 2], codes: [u8; 3], frames: &mut [i16]) {
    let (rules, [sum, difference], [first, side, second]) = (step.rules(), state, codes);
    let side = step.decode(difference, side);
    for (code, frame) in [first, second].into_iter().zip(frames.chunks_exact_mut(rules.channels)) {
        let middle = step.decode(sum, code);
        for (sample, value) in frame.iter_mut().zip([middle + side, middle - side]) {
            *sample = rules.limit(value, Bounds::FULL, Overflow::Wrap) as i16;
        }
    }
}

/// Codes `target` so that the result plus or minus `other` stays within 16 bits if it can.
fn encode_beside(step: &ImaStep, channel: &mut StepState, target: i32, other: i32) -> u8 {
    let room = (Bounds::FULL.max - other).max(0);
    let expected = step.expect(channel);
    let excess = |code: u8| (step.apply(&mut { *channel }, expected, code).abs() - room).max(0);
    let mut code = step.quantise(channel, expected, target.clamp(-room, room));
    if excess(code) > 0 {
        let (smaller, larger, _) = step.alternatives(channel, code);
        code = [code, smaller, larger].into_iter().min_by_key(|&code| excess(code)).unwrap_or(code);
    }
    step.apply(channel, expected, code);
    code
}

/// Where a wrap looms, two frames are coded again at these sixteenths of their size in turn.
const RETREATS: [i32; 6] = [15, 14, 12, 8, 4, 0];

#[derive(Clone, Copy)]
struct Dk3Encoding {
    state: [StepState; 2],
    /// The sum's last, which noise shaping feeds back.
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
        let side = encode_beside(step, difference, target, sum.h1.abs());
        self.note_wrap();
        let second = self.encode_sum(step, left2 + right2);
        self.note_wrap();
        [first, side, second]
    }

    #[inline(always)]
    fn encode_sum(&mut self, step: &ImaStep, total: i32) -> u8 {
        let [sum, difference] = &mut self.state;
        let target = step.rules().target((total >> 1) as i16, self.error);
        // The difference cannot stand still, so leave it room for its smallest move.
        let other = difference.h1.abs() + step.smallest_difference(difference);
        let code = encode_beside(step, sum, target, other);
        self.error = sum.h1 - target;
        code
    }

    fn note_wrap(&mut self) {
        let [sum, difference] = self.state.map(|channel| channel.h1);
        let fits = |side: i32| i16::try_from(side).is_ok();
        self.has_wrapped |= !fits(sum + difference) || !fits(sum - difference);
    }

    /// Whether it has not wrapped, and could still head for silence without wrapping.
    #[inline(always)]
    fn is_safe(mut self, step: &ImaStep) -> bool {
        let reach = |it: &StepState| it.h1.abs() + 2 * step.smallest_difference(it);
        if self.state.iter().map(reach).sum::<i32>() > Bounds::FULL.max {
            self.encode(step, [[0; 2]; 2]);
        }
        !self.has_wrapped
    }
}

impl Scheme for Dk3 {
    /// The sum and the difference.
    type State = [StepState; 2];
    type Workspace = LastErrors;

    fn packing(&self, options: &Options) -> Packing {
        Packing {
            group_codes: 3,
            group_frames: 2,
            // 1024 bytes.
            blocks: Blocks::Free(1344),
            header_bytes: 16,
            ..Packing::bare(options, NibbleOrder::Low)
        }
    }

    fn tuning(&self, options: &Options) -> Tuning {
        VARIANT.tuning(options.bits.into())
    }

    fn initial(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        DecodeChunk { header, codes, samples }: DecodeChunk,
    ) {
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
        piece: EncodeChunk,
    ) {
        if !piece.header.is_empty() {
            for (at, channel) in state.iter().enumerate() {
                write_s16le(piece.header, VALUES + at, channel.h1);
                piece.header[INDICES + at] = channel.position() as u8;
            }
            *state = read_header(piece.header);
        }
        let step = ImaStep::new(&VARIANT, rules);
        let pairs = piece.samples.chunks_exact(2 * rules.channels);
        for (codes, frames) in piece.codes.as_chunks_mut().0.iter_mut().zip(pairs) {
            let (first, second) = frames.split_at(rules.channels);
            // A mono frame is both its own left and its own right.
            let frames = [first, second].map(|it| [it[0], it[it.len() - 1]].map(i32::from));
            let before = Dk3Encoding { state: *state, error: errors[0], has_wrapped: false };
            let mut after = before;
            *codes = after.encode(&step, frames);
            for sixteenths in RETREATS {
                if !rules.is_standard() || after.is_safe(&step) {
                    break;
                }
                after = before;
                *codes = after.encode(&step, frames.map(|it| it.map(|x| x * sixteenths / 16)));
            }
            (*state, errors[0]) = (after.state, after.error);
        }
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].position()
    }

    fn take_codes(&self, options: &Options, piece: MoshChunk) {
        // The second of every three codes is the difference's.
        piece.mix_codes(|blend, number, codes| {
            blend.sign_magnitude(number % 3 % 2, codes, options.sign_bit())
        });
    }

    fn decode_grafted(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        piece: StepBlendChunk<Self::State>,
    ) {
        let StepBlendChunk { plain, codes: [ours, theirs], samples, graft } = piece;
        let step = ImaStep::new(&VARIANT, rules);
        let codes = ours.as_chunks().0.iter().zip(theirs.as_chunks().0);
        for ((&ours, &theirs), frames) in codes.zip(samples.chunks_exact_mut(2 * rules.channels)) {
            for (at, channel) in state.iter_mut().enumerate() {
                channel.graft_position([&plain[0][at], &plain[1][at]], graft);
            }
            for ([sum, difference], &[first, side, second]) in plain.iter_mut().zip(&[ours, theirs])
            {
                follow(&step, sum, first);
                follow(&step, difference, side);
                follow(&step, sum, second);
            }
            decode_pair(&step, state, ours, frames);
        }
    }
}
