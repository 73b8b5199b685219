//! Applies the table bends and the predictor bend to a speech codec's LPC filter.
//!
//! A speech codec's step table holds its excitation gains, and the bend of that table is carried
//! over to each reflection coefficient's table. If the gain a third of the way up its table has
//! risen, a code a third of the way up its own table is read from a higher entry.

use super::{LpcFilter, log2_approx};
use crate::codec::tuning::Rules;

/// The last reflection coefficient at full resonance. At 1, every formant would ring for ever.
const MAX_RESONANT: f64 = 0.97;
/// The limit of the make-up gain, 36 dB either way.
const MAX_MAKEUP: f64 = 64.0;

/// The bends of a filter, at the strength that the decoder or the encoder uses.
#[derive(Clone, Copy)]
pub struct FilterBend<'a> {
    rules: &'a Rules,
    /// The fraction of each bend that is applied.
    depth: f64,
}

impl<'a> FilterBend<'a> {
    /// The full bend, as the decoder applies it.
    pub fn real(rules: &'a Rules) -> FilterBend<'a> {
        FilterBend { rules, depth: 1.0 }
    }

    /// The half-strength bend that an encoder assumes. If it knew the full bend, it would choose
    /// codes that cancel it.
    pub fn assumed(rules: &'a Rules) -> FilterBend<'a> {
        FilterBend { rules, depth: 0.5 }
    }

    /// The fractional index at which a table of `count` entries is read for `code`.
    pub fn index(&self, code: u8, count: usize) -> f64 {
        if self.rules.has_native_tables {
            return code.into();
        }
        let (native, bent) = (&self.rules.native_steps, &self.rules.tuning.steps);
        let (last, last_gain) = ((count - 1) as f64, native.len() - 1);
        let ratio = |a: i32, b: i32| log2_approx(a.max(1).into()) - log2_approx(b.max(1).into());
        let shift_at = |i: usize| ratio(bent[i.min(last_gain)], native[i.min(last_gain)]);
        let gain_position = f64::from(code) / last * last_gain as f64;
        let below = gain_position as usize;
        let fraction = gain_position - below as f64;
        let shift = shift_at(below) + (shift_at(below + 1) - shift_at(below)) * fraction;
        let shift = shift / ratio(native[last_gain], native[0]);
        // A soft limit: with every coefficient at one end there would be only a boom or a whistle.
        let shift = self.depth * shift / (1.0 + 1.5 * shift.abs());
        (f64::from(code) + shift * last).clamp(0.0, last)
    }

    /// Applies the predictor bend, which makes the formants ring or damps them.
    pub fn bend_resonance(&self, mut filter: LpcFilter) -> LpcFilter {
        let bend = self.rules.tuning.predictor;
        let amount = self.depth * (f64::from(bend.amount) / 16384.0).clamp(0.0, 1.0);
        // Only the resonant half of the Predictor knob has a negative `c2`.
        if bend.c2 < 0 {
            let last = &mut filter.reflections[filter.order - 1];
            *last += (MAX_RESONANT - *last) * amount;
        } else if amount > 0.0 {
            // Slight damping is the easiest to hear, so the poles' radius falls slowly at first.
            filter = filter.damped(1.0 - amount * (0.12 + 0.88 * amount * amount));
        }
        filter
    }

    /// Decodes `codes` into the bent filter, and the make-up gain that keeps its loudness.
    /// `read(stage, index)` dequantises. `pole` is a one-pole low-pass in series with the filter.
    pub fn decode(
        &self,
        codes: &[u8],
        widths: &[u8],
        pole: f64,
        read: impl Fn(usize, f64) -> f64,
    ) -> (LpcFilter, f64) {
        let native = LpcFilter::from_fn(codes.len(), |stage| read(stage, codes[stage].into()));
        if self.rules.is_standard() {
            return (native, 1.0);
        }
        let moved = |stage: usize| read(stage, self.index(codes[stage], 1 << widths[stage]));
        let bent = self.bend_resonance(LpcFilter::from_fn(codes.len(), moved));
        let makeup = (native.noise_gain(pole) / bent.noise_gain(pole)).sqrt();
        (bent, makeup.clamp(MAX_MAKEUP.recip(), MAX_MAKEUP))
    }
}
