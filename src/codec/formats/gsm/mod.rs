//! GSM 06.10 full rate: regular pulses and an echo of the past, through a lattice of eight stages.
//!
//! A block's header is a mark and the filter. Its codes are four parts of 40 samples.

mod encoder;
mod excitation;
mod pulses;
mod search;
mod synthesis;

use crate::codec::scheme::{
    Coding, CodingDelay, DecodeChunk, EncodeChunk, FreezeMethod, MoshChunk, Properties, Scheme,
    Waveform,
};
use crate::codec::speech::{MAX_ORDER, VocalFilter, join_fields, split_fields, with_gains};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing, Widths};
use crate::codec::tuning::{Rules, Table, Tuning};
use encoder::Analyser;
use excitation::{Excitation, GAIN, MAXIMUM, PART_CODES, PART_SAMPLES, PULSES, native_step};
use synthesis::{BLOCK_SAMPLES, EMPHASIS, FILTER_WIDTHS, ORDER, Synthesis, reflection};

#[derive(Clone, Copy)]
pub struct Gsm;

/// Every block begins with this nibble. libgsm refuses a block without it, and we play on.
const MARK: u8 = 0xD;
const HEADER_WIDTHS: [u8; 1 + ORDER] = {
    let mut widths = [4; _];
    widths.split_at_mut(1).1.copy_from_slice(&FILTER_WIDTHS);
    widths
};
const CODES: usize = BLOCK_SAMPLES / PART_SAMPLES * PART_CODES;

/// Wider pulses would gain nothing, as two samples in three have none.
const WIDEST: usize = 4;
/// For each width of a pulse. At an even one, a last nibble fills the block's last byte.
static WIDTHS: [[u8; CODES + 1]; WIDEST] = {
    let (mut widths, mut at) = ([[4; CODES + 1]; WIDEST], 0);
    while at < WIDEST * CODES {
        let (bits, code) = (at / CODES + 1, at % CODES);
        let field = code % PART_CODES;
        widths[bits - 1][code] = if field < PULSES { [7, 2, 2, 6][field] } else { bits as u8 };
        at += 1;
    }
    widths
};

#[derive(Clone, Copy, PartialEq)]
pub struct GsmState {
    excitation: Excitation,
    synthesis: Synthesis,
}

fn read_filter(header: &[u8]) -> [u8; ORDER] {
    let [_mark, filter @ ..] = split_fields(header, HEADER_WIDTHS);
    filter
}

fn write_filter(header: &mut [u8], filter: &[u8]) {
    let mut fields = [MARK; _];
    fields[1..].copy_from_slice(&filter[..ORDER]);
    join_fields(header, HEADER_WIDTHS, fields);
}

/// Mixes the other stream's codes into those of ours that are a step, or that are not.
fn mix_parts(piece: MoshChunk, steps: bool) {
    piece.mix_codes(|blend, number, [ours, theirs]| match number % PART_CODES {
        field if matches!(field, GAIN | MAXIMUM) != steps => ours,
        field => blend.mix(field.min(PULSES), ours.into(), theirs.into()) as u8,
    });
}

impl Scheme for Gsm {
    type State = GsmState;
    type Workspace = Analyser;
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
            group_frames: BLOCK_SAMPLES,
            blocks: Blocks::Whole(BLOCK_SAMPLES),
            header_bytes: 5,
            ..Packing::bare(options, NibbleOrder::High)
        }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        with_gains(Table::from_fn(64, |maximum| native_step(maximum as u8)))
    }

    fn initial(&self, _: &Options) -> GsmState {
        GsmState { excitation: Excitation::NEW, synthesis: Synthesis::default() }
    }

    fn decode(&self, rules: &Rules, state: &mut GsmState, piece: DecodeChunk) {
        let Ok(samples) = <&mut [i16; BLOCK_SAMPLES]>::try_from(piece.samples) else { return };
        for (samples, part) in samples.as_chunks_mut().0.iter_mut().zip(piece.codes.as_chunks().0) {
            *samples = state.excitation.play(rules, part);
        }
        state.synthesis.filter(rules, &read_filter(piece.header), samples);
    }

    fn encode(&self, rules: &Rules, state: &mut GsmState, work: &mut Analyser, piece: EncodeChunk) {
        let search = piece.search;
        let effort = search.hurried_effort();
        let parts = piece.codes.as_chunks_mut().0;
        let (filter, mut excitation): ([u8; MAX_ORDER], _) =
            work.encode(rules, effort, &mut state.excitation, piece.samples, parts);
        write_filter(piece.header, &filter);
        state.synthesis.filter(rules, &read_filter(piece.header), &mut excitation);
    }

    fn step_index(&self, state: &GsmState) -> usize {
        state.excitation.maximum.into()
    }

    fn vowel_power(&self, header: &[u8], codes: &[u8], _: &Options) -> f32 {
        let fields = read_filter(header);
        let filter = VocalFilter::from_fn(ORDER, |stage| reflection(stage, fields[stage].into()));
        let step = |part: &[u8]| f64::from(native_step(part[MAXIMUM]));
        // The softest part counts, so that a block with the start of a sound does not win.
        let step = codes.chunks_exact(PART_CODES).map(step).fold(f64::MAX, f64::min);
        // The first coefficient is near 1 for a hiss, and below 0 for a vowel.
        let tilt = (1.0 - filter.reflections[0]).min(1.0);
        (step * step * filter.noise_gain(EMPHASIS) * tilt * tilt * tilt) as f32
    }

    /// An echo at full gain would pile up. No lag can go round the block and miss its first half.
    fn steady(&self, codes: &mut [u8]) {
        codes.chunks_exact_mut(PART_CODES).take(2).for_each(|part| part[GAIN] = part[GAIN].min(2));
    }

    /// The steps are the filter, and each part's maximum and the gain of its echo.
    fn take_steps(&self, _: &Options, piece: MoshChunk) {
        let [ours, theirs] = [&*piece.header, piece.their_header].map(read_filter);
        let mix = |at: usize| piece.blend.share.mix(ours[at].into(), theirs[at].into()) as u8;
        write_filter(piece.header, &std::array::from_fn::<_, ORDER, _>(mix));
        mix_parts(piece, true);
    }

    fn take_codes(&self, _: &Options, piece: MoshChunk) {
        mix_parts(piece, false);
    }
}
