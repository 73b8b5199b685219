//! Texas Instruments' TMS5220 speech chip: a chirp or a noise through a lattice of ten stages.

mod chip;
mod encoder;
mod frame;
mod tables;

use crate::codec::scheme::{
    Coding, CodingDelay, DecodeChunk, EncodeChunk, FreezeMethod, MoshChunk, Properties, Scheme,
    Waveform,
};
use crate::codec::speech::{VocalFilter, with_gains};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing, Squeezer, Widths};
use crate::codec::tuning::{Rules, Table, Tuning};
use chip::SpeechChip;
use encoder::Listener;
use frame::SpeechFrame;
use tables::{CHIRP_POLE, ENERGIES, FRAME_SAMPLES, reflection};

#[derive(Clone, Copy)]
pub struct Tms5220;

impl Scheme for Tms5220 {
    type State = SpeechChip;
    type Workspace = Listener;
    const PROPERTIES: Properties = Properties {
        delay: CodingDelay::Long,
        freeze: FreezeMethod::RepeatBlock,
        waveform: Waveform::Synthesised,
        coding: Coding::Predictive,
    };

    /// Fewer bits leave the fields as they are, and the encoder uses fewer of their values.
    fn packing(&self, options: &Options) -> Packing {
        Packing {
            widths: Widths::All(8),
            group_codes: frame::CODE_BYTES + usize::from(options.padding),
            group_frames: FRAME_SAMPLES,
            blocks: Blocks::Whole(FRAME_SAMPLES),
            header_bytes: frame::HEADER_BYTES,
            signal_delay: encoder::SIGNAL_DELAY,
            ..Packing::bare(options, NibbleOrder::High)
        }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        let gains = Table::from_slice(&ENERGIES.map(|energy| energy << Tuning::FRACTION_BITS));
        Tuning { full_scale: 128 << Tuning::FRACTION_BITS, ..with_gains(gains) }
    }

    fn initial(&self, _: &Options) -> SpeechChip {
        SpeechChip::NEW
    }

    fn decode(&self, rules: &Rules, chip: &mut SpeechChip, piece: DecodeChunk) {
        if let Ok(samples) = piece.samples.try_into() {
            chip.speak(rules, &SpeechFrame::read(piece.header, piece.codes), samples);
        }
    }

    fn encode(
        &self,
        rules: &Rules,
        chip: &mut SpeechChip,
        work: &mut Listener,
        piece: EncodeChunk,
    ) {
        let frame = work.hear(rules, chip, piece.samples);
        frame.write(piece.header, piece.codes);
        chip.speak(rules, &frame, &mut [0; FRAME_SAMPLES]);
    }

    fn step_index(&self, chip: &SpeechChip) -> usize {
        chip.frame().gain_place().unwrap_or(0)
    }

    fn vowel_power(&self, header: &[u8], codes: &[u8], _: &Options) -> f32 {
        let frame = SpeechFrame::read(header, codes);
        let read = |stage: usize| reflection(stage, frame.filter[stage].into());
        let energy = frame.gain_place().map_or(0.0, |place| ENERGIES[place].into());
        let power =
            energy * energy * VocalFilter::from_fn(frame.order(), read).noise_gain(CHIRP_POLE);
        power as f32 * if frame.is_voiced() { 1.0 } else { 1e-4 }
    }

    fn squeezer(&self) -> Option<Squeezer> {
        Some(frame::SQUEEZER)
    }

    /// The steps are the filter and the energy.
    fn take_steps(&self, _: &Options, piece: MoshChunk) {
        let mut ours = SpeechFrame::read(piece.header, piece.codes);
        let theirs = SpeechFrame::read(piece.their_header, piece.their_codes);
        let mix = |ours: u8, theirs: u8| piece.blend.share.mix(ours.into(), theirs.into()) as u8;
        ours.energy = mix(ours.energy, theirs.energy);
        ours.filter = std::array::from_fn(|stage| mix(ours.filter[stage], theirs.filter[stage]));
        ours.write(piece.header, piece.codes);
    }

    /// That leaves the pitch. Between a pitch and a noise there is nothing, so they take turns.
    fn take_codes(&self, _: &Options, piece: MoshChunk) {
        let mut ours = SpeechFrame::read(piece.header, piece.codes);
        let theirs = SpeechFrame::read(piece.their_header, piece.their_codes);
        if ours.is_voiced() && theirs.is_voiced() {
            ours.pitch = piece.blend.share.mix(ours.pitch.into(), theirs.pitch.into()) as u8;
        } else if piece.blend.mix(0, 0, 1) == 1 {
            ours.pitch = theirs.pitch;
        }
        ours.write(piece.header, piece.codes);
    }
}
