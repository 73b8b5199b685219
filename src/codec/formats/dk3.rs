//! Duck DK3: the IMA step on the sum of two channels, and at half rate on their difference.

use super::ima::{Form, Ima, Variant};
use super::ima_framings::reloaded;
use super::{read_s16le, write_s16le};
use crate::codec::framing::{Blocks, Shape};
use crate::codec::rules::{Range, Rules};
use crate::codec::scheme::{Channel, Piece, Run, Scheme, State, Workspace};
use crate::codec::step::Step;
use crate::codec::{Format, NibbleOrder, Overflow, Tuning};

pub(in crate::codec) struct Dk3;

const VARIANT: Variant = Variant::of(Form::Multiply);
/// Where the header's two values lie, counted in s16le, and its two indices, in bytes.
const VALUES: usize = 5;
const INDICES: usize = 14;

fn read_header(header: &[u8]) -> [Channel; 2] {
    [0, 1].map(|at| reloaded(read_s16le(header, VALUES + at), header[INDICES + at].into()))
}

/// Codes `target` so that the result plus or minus `other` stays within 16 bits if it can.
fn encode_beside(step: &dyn Step, channel: &mut Channel, target: i32, other: i32) -> u8 {
    let room = (Range::FULL.max - other).max(0);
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

impl Scheme for Dk3 {
    fn shape(&self, format: &Format) -> Shape {
        Shape {
            group_codes: 3,
            group_frames: 2,
            // 1024 bytes.
            blocks: Blocks::Free(1344),
            header_bytes: 16,
            ..Shape::bare(format, NibbleOrder::Low)
        }
    }

    fn tuning(&self, format: &Format) -> Tuning {
        VARIANT.tuning(format.code_bits().into())
    }

    fn decode(&self, rules: &Rules, state: &mut State, Run { header, codes, samples }: Run) {
        if !header.is_empty() {
            state.channels = read_header(header);
        }
        let step = Ima::new(&VARIANT, rules);
        let [sum, difference] = &mut state.channels;
        let pairs = samples.chunks_exact_mut(2 * rules.channels);
        for (&[first, side, second], frames) in codes.as_chunks().0.iter().zip(pairs) {
            let side = step.decode(difference, side);
            for (code, frame) in
                [first, second].into_iter().zip(frames.chunks_exact_mut(rules.channels))
            {
                let middle = step.decode(sum, code);
                for (sample, value) in frame.iter_mut().zip([middle + side, middle - side]) {
                    *sample = rules.limit(value, Range::FULL, Overflow::Wrap) as i16;
                }
            }
        }
    }

    fn encode(&self, rules: &Rules, state: &mut State, work: &mut Workspace, piece: Piece) {
        if !piece.header.is_empty() {
            for (at, channel) in state.channels.iter().enumerate() {
                write_s16le(piece.header, VALUES + at, channel.h1);
                piece.header[INDICES + at] = channel.position() as u8;
            }
            state.channels = read_header(piece.header);
        }
        let step = Ima::new(&VARIANT, rules);
        let [sum, difference] = &mut state.channels;
        let pairs = piece.samples.chunks_exact(2 * rules.channels);
        for (codes, frames) in piece.codes.as_chunks_mut().0.iter_mut().zip(pairs) {
            let (first, second) = frames.split_at(rules.channels);
            // A mono frame is both its own left and its own right.
            let sides = |frame: &[i16]| (i32::from(frame[0]), i32::from(frame[frame.len() - 1]));
            let ((left1, right1), (left2, right2)) = (sides(first), sides(second));
            let mut encode_sum = |sum: &mut Channel, difference: &Channel, total: i32| {
                let target = rules.target((total >> 1) as i16, work.errors[0]);
                // The difference cannot stand still, so leave it room for its smallest move.
                let other = difference.h1.abs() + step.smallest_difference(difference);
                let code = encode_beside(&step, sum, target, other);
                work.errors[0] = sum.h1 - target;
                code
            };
            let first = encode_sum(sum, difference, left1 + right1);
            let target = (left1 - right1 + left2 - right2) >> 2;
            let side = encode_beside(&step, difference, target, sum.h1.abs());
            *codes = [first, side, encode_sum(sum, difference, left2 + right2)];
        }
    }
}
