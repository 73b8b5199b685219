//! Texas Instruments' TMS5220 speech chip, an LPC vocoder: a chirp (voiced) or noise (unvoiced)
//! excites a tenth-order lattice filter. A block is one frame of 200 samples.

mod chip;
mod encoder;
mod frame;
mod tables;

use crate::codec::scheme::{
    Coding, CodingDelay, DecodeChunk, EncodeChunk, FreezeMethod, MoshChunk, Properties, Scheme,
    Waveform,
};
use crate::codec::speech::LpcFilter;
use crate::codec::stream::{BlockCompactor, Blocks, NibbleOrder, Options, Packing, Widths};
use crate::codec::tuning::{Rules, Table, Tuning};
use chip::SpeechChip;
use encoder::Encoder;
use frame::SpeechFrame;
use tables::{CHIRP_POLE, ENERGIES, FRAME_SAMPLES, reflection};

#[derive(Clone, Copy)]
pub struct Tms5220;

impl Scheme for Tms5220 {
    type State = SpeechChip;
    type Workspace = Encoder;
    const PROPERTIES: Properties = Properties {
        delay: CodingDelay::Long,
        freeze: FreezeMethod::RepeatBlock,
        waveform: Waveform::Synthesised,
        coding: Coding::Predictive,
    };

    /// A lower bit depth keeps the layout; the encoder just uses fewer values of each field.
    fn packing(&self, options: &Options) -> Packing {
        Packing {
            widths: Widths::All(8),
            group_codes: frame::CODE_BYTES + usize::from(options.padding),
            group_frames: FRAME_SAMPLES,
            blocks: Blocks::Whole(FRAME_SAMPLES),
            header_bytes: frame::HEADER_BYTES,
            signal_delay: encoder::SIGNAL_DELAY,
            ..Packing::headerless(options, NibbleOrder::High)
        }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        let gains = Table::from_slice(&ENERGIES.map(|energy| energy << Tuning::FRACTION_BITS));
        Tuning { full_scale: 128 << Tuning::FRACTION_BITS, ..Tuning::slewed(gains) }
    }

    fn initial_state(&self, _: &Options) -> SpeechChip {
        SpeechChip::NEW
    }

    fn decode(&self, rules: &Rules, chip: &mut SpeechChip, chunk: DecodeChunk) {
        if let Ok(samples) = chunk.samples.try_into() {
            chip.decode(rules, &SpeechFrame::read(chunk.header, chunk.codes), samples);
        }
    }

    fn encode(&self, rules: &Rules, chip: &mut SpeechChip, work: &mut Encoder, chunk: EncodeChunk) {
        let frame = work.analyse(rules, chip, chunk.samples);
        frame.write(chunk.header, chunk.codes);
        chip.decode(rules, &frame, &mut [0; FRAME_SAMPLES]);
    }

    fn step_index(&self, chip: &SpeechChip) -> usize {
        chip.frame().energy_index().unwrap_or(0)
    }

    fn vowel_power(&self, header: &[u8], codes: &[u8], _: &Options) -> f32 {
        let frame = SpeechFrame::read(header, codes);
        let read = |stage: usize| reflection(stage, frame.filter[stage].into());
        let energy = frame.energy_index().map_or(0.0, |index| f64::from(ENERGIES[index]));
        let gain = LpcFilter::from_fn(frame.order(), read).noise_gain(CHIRP_POLE);
        (energy * energy * gain) as f32 * if frame.is_voiced() { 1.0 } else { 1e-4 }
    }

    fn compactor(&self) -> Option<BlockCompactor> {
        Some(frame::COMPACTOR)
    }

    /// Mixes in the sidechain's filter and energy.
    fn mosh_steps(&self, _: &Options, chunk: MoshChunk) {
        let mut ours = SpeechFrame::read(chunk.header, chunk.codes);
        let theirs = SpeechFrame::read(chunk.their_header, chunk.their_codes);
        let mix = |ours: u8, theirs: u8| chunk.mixer.amount.mix(ours.into(), theirs.into()) as u8;
        ours.energy = mix(ours.energy, theirs.energy);
        ours.filter = std::array::from_fn(|stage| mix(ours.filter[stage], theirs.filter[stage]));
        ours.write(chunk.header, chunk.codes);
    }

    /// Mixes in the sidechain's pitch. If either frame is unvoiced, the two streams take turns.
    fn mosh_codes(&self, _: &Options, chunk: MoshChunk) {
        let mut ours = SpeechFrame::read(chunk.header, chunk.codes);
        let theirs = SpeechFrame::read(chunk.their_header, chunk.their_codes);
        if ours.is_voiced() && theirs.is_voiced() {
            ours.pitch = chunk.mixer.amount.mix(ours.pitch.into(), theirs.pitch.into()) as u8;
        // With error diffusion, a mix of 0 and 1 gives 1 in a share of frames equal to the amount.
        } else if chunk.mixer.mix(0, 0, 1) == 1 {
            ours.pitch = theirs.pitch;
        }
        ours.write(chunk.header, chunk.codes);
    }
}
