//! The cosine-modulated polyphase filter bank (a pseudo-QMF) of MPEG audio and of SBC.
//!
//! A *slot* is `BANDS` samples, which become one sample of each subband. Subband samples are stored
//! band after band.

use super::codec::{FilterState, TransformParams};
use super::math::{cos_pi, sum_of_products, weighted_sum};
use super::spectrum::{fade_out, scale};

/// The longest input of one call, with the samples or the vectors that are kept from earlier ones.
const MAX_SAMPLES: usize = 1152 + 512;

/// `PERIOD` is twice `BANDS`, and `TAPS` is a multiple of it.
pub struct PolyphaseBank<const BANDS: usize, const PERIOD: usize, const TAPS: usize> {
    /// Both halves of the analysis are stored for the oldest sample first.
    analysis_window: [f32; TAPS],
    analysis_matrix: [[f32; BANDS]; PERIOD],
    synthesis_window: [f32; TAPS],
    synthesis_matrix: [[f32; PERIOD]; BANDS],
}

impl<const BANDS: usize, const PERIOD: usize, const TAPS: usize>
    PolyphaseBank<BANDS, PERIOD, TAPS>
{
    /// The delay of analysis and synthesis together, in samples.
    pub const fn delay(&self) -> usize {
        TAPS - BANDS + 1
    }

    /// `half` is the prototype low-pass filter up to its centre. `sign` is that of the synthesis.
    pub const fn new(half: &[f64], sign: f64) -> Self {
        let mut bank = PolyphaseBank {
            analysis_window: [0.0; TAPS],
            analysis_matrix: [[0.0; BANDS]; PERIOD],
            synthesis_window: [0.0; TAPS],
            synthesis_matrix: [[0.0; PERIOD]; BANDS],
        };
        let mut tap = 0;
        while tap < TAPS {
            let value = half[if tap < half.len() { tap } else { TAPS - tap }];
            // The cosines change sign in each period, and the window does that for them.
            let value = if (tap / PERIOD).is_multiple_of(2) { value } else { -value };
            bank.analysis_window[TAPS - 1 - tap] = value as f32;
            bank.synthesis_window[tap] = (value * sign * BANDS as f64) as f32;
            tap += 1;
        }
        let mut cell = 0;
        while cell < BANDS * PERIOD {
            let (band, phase) = (cell / PERIOD, cell % PERIOD);
            let (odd, offset, period) = (2 * band as i64 + 1, BANDS as i64 / 2, PERIOD as i64);
            bank.analysis_matrix[PERIOD - 1 - phase][band] =
                cos_pi(odd * (phase as i64 - offset), period) as f32;
            bank.synthesis_matrix[band][phase] =
                cos_pi(odd * (phase as i64 + offset), period) as f32;
            cell += 1;
        }
        bank
    }

    /// Splits `samples` into as many `subbands` samples.
    pub fn analyse(&self, state: &mut FilterState, samples: &[f32], subbands: &mut [f32]) {
        let (kept, slots) = (TAPS - BANDS, samples.len() / BANDS);
        let input = &mut [0.0; MAX_SAMPLES][..kept + samples.len()];
        input[..kept].copy_from_slice(&state.history[..kept]);
        input[kept..].copy_from_slice(samples);
        for slot in 0..slots {
            let periods = input[slot * BANDS..].as_chunks::<PERIOD>().0;
            let phases = sum_of_products(self.analysis_window.as_chunks().0.iter().zip(periods));
            let bands = weighted_sum(self.analysis_matrix.iter().zip(phases));
            for (band, value) in bands.into_iter().enumerate() {
                subbands[band * slots + slot] = value;
            }
        }
        state.history[..kept].copy_from_slice(&input[samples.len()..]);
    }

    /// Merges `subbands` into as many `samples`.
    pub fn synthesise(&self, state: &mut FilterState, subbands: &[f32], samples: &mut [f32]) {
        // Each slot makes a vector of `PERIOD` values, which is used for `TAPS` samples.
        let (kept, slots) = (2 * (TAPS - BANDS), samples.len() / BANDS);
        let vectors = &mut [0.0; 2 * MAX_SAMPLES][..kept + slots * PERIOD];
        vectors[..kept].copy_from_slice(&state.history[..kept]);
        for (slot, output) in samples.as_chunks_mut::<BANDS>().0.iter_mut().enumerate() {
            let bands = subbands[slot..].iter().step_by(slots).copied();
            let (start, end) = (kept + slot * PERIOD, kept + (slot + 1) * PERIOD);
            vectors[start..end]
                .copy_from_slice(&weighted_sum(self.synthesis_matrix.iter().zip(bands)));
            // A vector of an even age gives its first half, and one of an odd age its second.
            let halves = vectors[..end].as_chunks::<BANDS>().0;
            let half_at = |age: usize| &halves[halves.len() - 2 - 2 * age + age % 2];
            let window = self.synthesis_window.as_chunks().0.iter().enumerate();
            *output = sum_of_products(window.map(|(age, taps)| (taps, half_at(age))));
        }
        state.history[..kept].copy_from_slice(&vectors[slots * PERIOD..]);
    }

    /// The analysis of a subband codec, whose lines are the subbands' samples.
    pub fn analyse_frame(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        samples: &[f32],
        lines: &mut [f32],
    ) {
        self.analyse(state, samples, lines);
        for subband in lines.chunks_mut(params.shape.slots) {
            scale(subband, (params.shape.slots as f32).sqrt().recip());
            fade_out(subband, params.fade);
        }
    }

    /// The inverse of `analyse_frame`.
    pub fn synthesise_frame(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        lines: &mut [f32],
        samples: &mut [f32],
    ) {
        for subband in lines.chunks_mut(params.shape.slots) {
            scale(subband, (params.shape.slots as f32).sqrt());
            fade_out(subband, params.fade);
        }
        self.synthesise(state, lines, samples);
    }
}
