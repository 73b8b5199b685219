//! GSM 06.10 full rate (RPE-LTP): regular-pulse excitation and long-term prediction drive an
//! eighth-order LPC lattice filter.
//!
//! A block is one frame of 160 samples. Its header holds a signature and the filter's log-area
//! ratios, and its codes are four subframes of 40 samples.

mod encoder;
mod excitation;
mod ltp_search;
mod pulses;
mod search;
mod synthesis;

use crate::codec::scheme::{
    Coding, CodingDelay, DecodeChunk, EncodeChunk, FreezeMethod, MoshChunk, Properties, Scheme,
    Waveform,
};
use crate::codec::speech::{LpcFilter, join_fields, split_fields};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing, Widths};
use crate::codec::tuning::{Rules, Table, Tuning};
use encoder::Encoder;
use excitation::{Excitation, GAIN, PULSES, SUBFRAME_CODES, SUBFRAME_LEN, XMAX, native_step};
use synthesis::{EMPHASIS, FILTER_BITS, FRAME_LEN, ORDER, Synthesis, reflection};

#[derive(Clone, Copy)]
pub struct Gsm;

/// Every frame begins with this nibble. libgsm refuses a frame without it, but we play on.
const SIGNATURE: u8 = 0xD;
const CODES: usize = FRAME_LEN / SUBFRAME_LEN * SUBFRAME_CODES;

/// The widest pulse code. More bits would gain nothing, as only every third sample has a pulse.
const MAX_PULSE_BITS: usize = 4;
/// The widths of a frame's codes, by pulse width. At an even width, a last nibble pads the frame.
static WIDTHS: [[u8; CODES + 1]; MAX_PULSE_BITS] = {
    let (mut widths, mut i) = ([[4; CODES + 1]; MAX_PULSE_BITS], 0);
    while i < MAX_PULSE_BITS * CODES {
        let (bits, code) = (i / CODES + 1, i % CODES);
        let field = code % SUBFRAME_CODES;
        widths[bits - 1][code] = if field < PULSES { [7, 2, 2, 6][field] } else { bits as u8 };
        i += 1;
    }
    widths
};

#[derive(Clone, Copy, PartialEq)]
pub struct GsmState {
    excitation: Excitation,
    synthesis: Synthesis,
}

fn read_filter(header: &[u8]) -> [u8; ORDER] {
    split_fields(header, FILTER_BITS).1
}

/// Mixes in the sidechain's LTP gains and block maxima if `steps` is set, or else its other codes.
fn mix_subframes(chunk: MoshChunk, steps: bool) {
    chunk.mix_codes(|mixer, number, [ours, theirs]| match number % SUBFRAME_CODES {
        field if matches!(field, GAIN | XMAX) != steps => ours,
        field => mixer.mix(field.min(PULSES), ours.into(), theirs.into()) as u8,
    });
}

impl Scheme for Gsm {
    type State = GsmState;
    type Workspace = Encoder;
    const PROPERTIES: Properties = Properties {
        delay: CodingDelay::Long,
        freeze: FreezeMethod::RepeatBlock,
        waveform: Waveform::Approximate,
        coding: Coding::Predictive,
    };

    fn packing(&self, options: &Options) -> Packing {
        let count = CODES + usize::from(options.bits.is_multiple_of(2));
        Packing {
            widths: Widths::Mixed(&WIDTHS[usize::from(options.bits) - 1][..count]),
            group_codes: count,
            group_frames: FRAME_LEN,
            blocks: Blocks::Whole(FRAME_LEN),
            header_bytes: 5,
            ..Packing::headerless(options, NibbleOrder::High)
        }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning::slewed(Table::from_fn(64, |xmax| native_step(xmax as u8)))
    }

    fn initial_state(&self, _: &Options) -> GsmState {
        GsmState { excitation: Excitation::NEW, synthesis: Synthesis::default() }
    }

    fn decode(&self, rules: &Rules, state: &mut GsmState, chunk: DecodeChunk) {
        let Ok(samples) = <&mut [i16; FRAME_LEN]>::try_from(chunk.samples) else { return };
        let subframes = chunk.codes.as_chunks().0;
        for (samples, subframe) in samples.as_chunks_mut().0.iter_mut().zip(subframes) {
            *samples = state.excitation.decode(rules, subframe);
        }
        state.synthesis.filter(rules, &read_filter(chunk.header), samples);
    }

    fn encode(&self, rules: &Rules, state: &mut GsmState, work: &mut Encoder, chunk: EncodeChunk) {
        let effort = chunk.search.limited_effort();
        let subframes = chunk.codes.as_chunks_mut().0;
        let (filter, mut excitation) =
            work.encode(rules, effort, &mut state.excitation, chunk.samples, subframes);
        join_fields(chunk.header, SIGNATURE, &FILTER_BITS, &filter);
        state.synthesis.filter(rules, &read_filter(chunk.header), &mut excitation);
    }

    fn step_index(&self, state: &GsmState) -> usize {
        state.excitation.xmax.into()
    }

    fn vowel_power(&self, header: &[u8], codes: &[u8], _: &Options) -> f32 {
        let fields = read_filter(header);
        let filter = LpcFilter::from_fn(ORDER, |stage| reflection(stage, fields[stage].into()));
        let step = |subframe: &[u8]| f64::from(native_step(subframe[XMAX]));
        // The softest subframe counts, so Freeze does not pick a frame that holds only an onset.
        let step = codes.chunks_exact(SUBFRAME_CODES).map(step).fold(f64::MAX, f64::min);
        // The first coefficient is near 1 for a hiss, and below 0 for a vowel.
        let tilt = (1.0 - filter.reflections[0]).min(1.0);
        (step * step * filter.noise_gain(EMPHASIS) * tilt * tilt * tilt) as f32
    }

    /// Limits the LTP gain, which at 1 would build up in a repeated frame. A lag is 120 samples at
    /// most, so at a constant lag the feedback keeps returning to the first two subframes. Only
    /// those are limited.
    fn make_repeatable(&self, codes: &mut [u8]) {
        for subframe in codes.chunks_exact_mut(SUBFRAME_CODES).take(2) {
            subframe[GAIN] = subframe[GAIN].min(2);
        }
    }

    /// Mixes in the sidechain's filter, and each subframe's block maximum and LTP gain.
    fn mosh_steps(&self, _: &Options, chunk: MoshChunk) {
        let [ours, theirs] = [&*chunk.header, chunk.their_header].map(read_filter);
        let mix = |i: usize| chunk.mixer.amount.mix(ours[i].into(), theirs[i].into()) as u8;
        let filter: [u8; ORDER] = std::array::from_fn(mix);
        join_fields(chunk.header, SIGNATURE, &FILTER_BITS, &filter);
        mix_subframes(chunk, true);
    }

    fn mosh_codes(&self, _: &Options, chunk: MoshChunk) {
        mix_subframes(chunk, false);
    }
}
