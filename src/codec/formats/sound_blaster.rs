//! The Sound Blaster's ADPCM of 4, 2.6 and 2 bits, as FFmpeg decodes it. It has four step sizes an
//! octave apart, and its output peaks at half of full scale.

use crate::codec::scheme::{BlendChunk, DecodeChunk, EncodeChunk, MoshChunk, Scheme};
use crate::codec::step::{self, Prediction, Searchable, Searcher, Step, StepState, set_steps};
use crate::codec::stream::{NibbleOrder, Options, Packing, Widths};
use crate::codec::tuning::{Adaptation, Bounds, Overflow, Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy)]
pub struct SoundBlaster {
    native_bits: u32,
    min_step: i32,
}

pub const FOUR_BIT: SoundBlaster = SoundBlaster { native_bits: 4, min_step: 128 };
pub const THREE_BIT: SoundBlaster = SoundBlaster { native_bits: 3, min_step: 128 };
pub const TWO_BIT: SoundBlaster = SoundBlaster { native_bits: 2, min_step: 512 };

const FRACTION: u32 = Tuning::FRACTION_BITS;
const BOUNDS: Bounds = Bounds { min: -16384, max: 16256 };
const SILENCE: u8 = 128;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct CreativeChannel {
    core: StepState,
    /// The next code's index in its byte, in the 2.6-bit format, whose third code has only two
    /// bits. In the other formats it stays 0.
    index_in_byte: i32,
}

impl AsMut<StepState> for CreativeChannel {
    fn as_mut(&mut self) -> &mut StepState {
        &mut self.core
    }
}

struct CreativeStep<'a> {
    rules: &'a Rules,
    three_to_a_byte: bool,
}

impl CreativeStep<'_> {
    #[inline(always)]
    fn sign_bit(&self, channel: &CreativeChannel) -> u8 {
        if channel.index_in_byte == 2 { 2 } else { self.rules.sign_bit() }
    }
}

impl Step for CreativeStep<'_> {
    type Channel = CreativeChannel;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn predict(&self, channel: &CreativeChannel) -> Prediction {
        Prediction {
            value: channel.core.predict_last(self.rules),
            step: self.rules.tuning.steps.interpolate(channel.core.step),
        }
    }

    #[inline(always)]
    fn apply(&self, channel: &mut CreativeChannel, predicted: Prediction, code: u8) -> i32 {
        let rules = self.rules;
        let sign = self.sign_bit(channel);
        let magnitude = code & (sign - 1);
        // The short third code adapts the step as the smallest or the largest full code would.
        let (multiple, move_index) = match (rules.bits, channel.index_in_byte) {
            (1, _) => (1, channel.core.push_sign(code).into()),
            (_, 2) => (magnitude, 3 * magnitude),
            _ => (magnitude, magnitude),
        };
        let difference = ((i64::from(multiple) * i64::from(predicted.step)) >> FRACTION) as i32;
        let value = predicted.value + with_sign(difference, code & sign != 0);
        channel.core.step =
            (channel.core.step + rules.tuning.moves.at(move_index.into())).clamp(0, 3 << FRACTION);
        if self.three_to_a_byte {
            channel.index_in_byte = (channel.index_in_byte + 1) % 3;
        }
        channel.core.push(rules.limit(value, BOUNDS, Overflow::Clamp))
    }

    #[inline(always)]
    fn quantise(&self, channel: &CreativeChannel, predicted: Prediction, target: i32) -> u8 {
        let sign = self.sign_bit(channel);
        let distance = BOUNDS.clamp(target) - predicted.value;
        let step = predicted.step.max(1) as u32;
        // A tie goes to the smaller code, or silence would oscillate around zero for ever.
        let steps = ((distance.unsigned_abs().min(1 << 20) << FRACTION) + (step - 1) / 2) / step;
        steps.min(u32::from(sign - 1)) as u8 | if distance < 0 { sign } else { 0 }
    }

    #[inline(always)]
    fn alternatives(&self, channel: &CreativeChannel, code: u8) -> (u8, u8, u8) {
        step::sign_magnitude_alternatives(code, self.sign_bit(channel))
    }
}

impl Searchable for CreativeStep<'_> {
    /// With only four step sizes, the trellis search can keep several paths for each. They are told
    /// apart by their values, or for one-bit codes by their last signs.
    #[inline(always)]
    fn trellis_key(&self, channel: &CreativeChannel) -> i32 {
        let detail =
            if self.rules.bits == 1 { channel.core.signs as i32 } else { channel.core.h1 >> 7 };
        4 * channel.core.position() as i32 + (detail & 3)
    }
}

impl SoundBlaster {
    fn step<'a>(&self, rules: &'a Rules) -> CreativeStep<'a> {
        CreativeStep { rules, three_to_a_byte: self.native_bits == 3 && rules.native_width }
    }
}

impl Scheme for SoundBlaster {
    type State = [CreativeChannel; 2];
    type Workspace = Searcher<CreativeChannel>;

    fn packing(&self, options: &Options) -> Packing {
        let base = Packing::headerless(options, NibbleOrder::High);
        let three_to_a_byte = self.native_bits == 3 && options.bits == 3;
        let widths = if three_to_a_byte { Widths::Mixed(&[3, 3, 2]) } else { base.widths };
        Packing { widths, header_bytes: options.channels, header_frames: 1, ..base }
    }

    fn tuning(&self, options: &Options) -> Tuning {
        let bits = u32::from(options.bits);
        let four_bit = [-1, 0, 0, 0, 0, 1, 1, 1];
        let moves = match bits {
            1 | 2 => Table::from_slice(&[-1, 1]),
            3 => Table::from_slice(&[-1, 0, 0, 1]),
            _ => step::widened_moves(&four_bit, bits),
        };
        // Each extra bit halves the steps. One-bit codes have no zero, and use the two-bit steps.
        let smallest = self.min_step << (FRACTION + self.native_bits) >> bits.max(2);
        Tuning {
            moves: Table::from_fn(moves.len(), |size| moves[size] << FRACTION),
            // A step that is 10 % larger lies 35/256 of an octave higher.
            adaptation: Adaptation::Add { ima_step: 35 },
            ..Tuning::with_steps(Table::from_fn(4, |octave| smallest << octave))
        }
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        let DecodeChunk { header, codes, samples, .. } = chunk;
        // The header has an 8-bit sample per channel. FFmpeg plays it, but predicts from zero.
        let (first, rest) = samples.split_at_mut(header.len());
        for (sample, &byte) in first.iter_mut().zip(header) {
            *sample = (i16::from(byte) - i16::from(SILENCE)) * 128;
        }
        step::decode(&self.step(rules), state, codes, rest);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    ) {
        // SoX predicts from the header and FFmpeg does not, so only silence decodes alike in both.
        chunk.header.fill(SILENCE);
        let samples = &chunk.samples[chunk.header.len()..];
        workspace.encode(&self.step(rules), state, chunk.search, samples, chunk.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].core.position()
    }

    fn running_steps(&self, state: &Self::State) -> [i32; 2] {
        state.map(|channel| channel.core.step)
    }

    fn set_running_steps(&self, state: &mut Self::State, steps: [i32; 2]) {
        set_steps(state, steps, 0..=3 << FRACTION);
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        let three_to_a_byte = self.native_bits == 3 && options.bits == 3;
        chunk.mix_codes(|mixer, index, codes| {
            let sign_bit = options.sign_bit() >> u8::from(three_to_a_byte && index % 3 == 2);
            mixer.sign_magnitude(index % options.channels, codes, sign_bit)
        });
    }

    fn decode_blend(&self, rules: &Rules, state: &mut Self::State, chunk: BlendChunk<Self::State>) {
        step::decode_blend(&self.step(rules), state, chunk, |channel, [own, source], blend| {
            channel.core.set_blended_step(blend.amount.mix(own.core.step, source.core.step), blend);
        });
    }
}
