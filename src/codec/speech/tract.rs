//! What the table controls and `predictor` do to the vocal filter.
//!
//! The steps are the codec's table of gains. Each coefficient's table is bent as that one is: an
//! entry moves along its table as the gain at the same place has moved along its own.

use super::{VocalFilter, octaves};
use crate::codec::tuning::Rules;

/// With the last reflection at 1, every formant would ring for ever.
const MAX_RESONANT: f64 = 0.97;
/// 36 dB.
const MAX_MAKE_UP: f64 = 64.0;

#[derive(Clone, Copy)]
pub struct Tract<'a> {
    rules: &'a Rules,
    /// How much of each bend it has.
    share: f64,
}

impl<'a> Tract<'a> {
    pub fn real(rules: &'a Rules) -> Tract<'a> {
        Tract { rules, share: 1.0 }
    }

    /// An encoder that knew the real filter would undo the bend, so it knows of half.
    pub fn believed(rules: &'a Rules) -> Tract<'a> {
        Tract { rules, share: 0.5 }
    }

    /// Where a table of `count` entries is read for this code.
    pub fn place(&self, code: u8, count: usize) -> f64 {
        if self.rules.has_native_tables {
            return code.into();
        }
        let (native, bent) = (&self.rules.native_steps, &self.rules.tuning.steps);
        let (last, last_gain) = ((count - 1) as f64, native.len() - 1);
        let apart = |a: i32, b: i32| octaves(a.max(1).into()) - octaves(b.max(1).into());
        let moved = |place: usize| apart(bent[place.min(last_gain)], native[place.min(last_gain)]);
        let among_gains = f64::from(code) / last * last_gain as f64;
        let below = among_gains as usize;
        let fraction = among_gains - below as f64;
        let moved = moved(below) + (moved(below + 1) - moved(below)) * fraction;
        let moved = moved / apart(native[last_gain], native[0]);
        // With every coefficient at one end there would be only a boom or a whistle.
        let share_of_table = self.share * moved / (1.0 + 1.5 * moved.abs());
        (f64::from(code) + share_of_table * last).clamp(0.0, last)
    }

    /// Damps the formants, or makes them ring.
    pub fn resonated(&self, mut filter: VocalFilter) -> VocalFilter {
        let bend = self.rules.tuning.predictor;
        let amount = self.share * (f64::from(bend.amount) / 16384.0).clamp(0.0, 1.0);
        if bend.c2 < 0 {
            let last = &mut filter.reflections[filter.order - 1];
            *last += (MAX_RESONANT - *last) * amount;
        } else if amount > 0.0 {
            // The first few per cent off the radius are the easiest to hear.
            filter = filter.damped(1.0 - amount * (0.12 + 0.88 * amount * amount));
        }
        filter
    }

    /// The filter whose coefficients `read` finds at a stage's place, and the gain that makes it
    /// as loud as it would be without the bends. `pole` is that of a low-pass on the sound's way.
    pub fn bend(
        &self,
        codes: &[u8],
        widths: &[u8],
        pole: f64,
        read: impl Fn(usize, f64) -> f64,
    ) -> (VocalFilter, f64) {
        let native = VocalFilter::from_fn(codes.len(), |stage| read(stage, codes[stage].into()));
        if self.rules.is_standard() {
            return (native, 1.0);
        }
        let moved = |stage: usize| read(stage, self.place(codes[stage], 1 << widths[stage]));
        let bent = self.resonated(VocalFilter::from_fn(codes.len(), moved));
        let make_up = (native.noise_gain(pole) / bent.noise_gain(pole)).sqrt();
        (bent, make_up.clamp(MAX_MAKE_UP.recip(), MAX_MAKE_UP))
    }
}
