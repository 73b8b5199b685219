//! The two step sequences that the user draws.

use std::ops::RangeInclusive;

use super::Settings;
use super::note_values::StepRate;

/// Both sequences' steps, each in per cent of a route's depth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sequences(pub [[u8; Sequences::STEPS]; 2]);

impl Sequences {
    pub const STEPS: usize = 16;
    pub const RANGE: RangeInclusive<u8> = 0..=100;
    /// The sequences' keys in presets and saved state.
    pub const NAMES: [&str; 2] = ["seq1", "seq2"];

    pub fn clamped(&self) -> Sequences {
        Sequences(self.0.map(|steps| steps.map(|step| step.min(*Self::RANGE.end()))))
    }
}

/// One sequence with its controls.
#[derive(Clone, Copy)]
pub struct Sequence<'a> {
    /// The steps within the sequence's length.
    pub steps: &'a [u8],
    pub rate: StepRate,
    /// The per cent of each step that is spent gliding from the previous step's value.
    pub glide: f32,
}

impl Settings {
    pub fn sequence(&self, number: usize) -> Sequence<'_> {
        let s = self;
        let (rate, length, glide) = match number {
            0 => (s.seq1_rate, s.seq1_length, s.seq1_glide),
            _ => (s.seq2_rate, s.seq2_length, s.seq2_glide),
        };
        let steps = &s.sequences.0[number][..usize::from(length).clamp(1, Sequences::STEPS)];
        Sequence { steps, rate, glide }
    }
}
