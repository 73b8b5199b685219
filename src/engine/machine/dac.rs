//! Models the machines' digital-to-analogue converters: their word lengths and nonlinearities.

use fearless_simd::dispatch;

use crate::simd::instruction_set;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dac {
    Linear {
        bits: u8,
    },
    /// The seven bits of the NES's sample channel, through a mixer that compresses high levels.
    Nes,
    /// Eight bits in a nine-bit DAC whose step across zero is eight times too large.
    Ym2612,
}

impl Dac {
    pub fn bits(self) -> u8 {
        match self {
            Dac::Linear { bits } => bits,
            Dac::Nes => 7,
            Dac::Ym2612 => 8,
        }
    }

    /// Converts samples, with full scale at 1. Silence stays 0, and the small-signal gain is 1.
    pub fn convert(self, samples: &mut [f32]) {
        dispatch!(instruction_set(), _ => {
            for sample in samples {
                *sample = self.level(*sample);
            }
        });
    }

    #[inline(always)]
    fn level(self, sample: f32) -> f32 {
        let half = (1 << (self.bits() - 1)) as f32;
        let code = (sample * half + half + 0.5).floor().clamp(0.0, 2.0 * half - 1.0) - half;
        match self {
            Dac::Linear { .. } => code / half,
            // The console gives 159.79 d / (22638 + 100 d) for d from 0 to 127. This is that curve
            // with its middle moved to 0, and a slope of 1 there.
            Dac::Nes => code / half / (1.0 + code * (100.0 / (22638.0 + 100.0 * 64.0))),
            // In nine-bit units, the chip outputs 2 * code + 4 from zero up, and 2 * code - 3
            // below. We subtract 4 from both, so that silence is 0.
            Dac::Ym2612 => (2.0 * code - if code < 0.0 { 7.0 } else { 0.0 }) / 256.0,
        }
    }
}
