//! The backward-adaptive predictor of the ITU's ADPCM codecs. They share its shape, two poles and
//! six zeros that learn from signs alone, but each rounds in its own way.

use std::array::from_fn;

use crate::codec::scheme::Share;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Band {
    /// Coefficients with 14 fraction bits.
    pub poles: [i32; 2],
    pub zeros: [i32; 6],
    /// The last reconstructed values, the newest first.
    pub signals: [i32; 2],
    /// The last quantised differences, the newest first.
    pub differences: [i32; 6],
    /// Whether the last values were negative before the poles' share was added.
    pub partial_signs: [bool; 2],
    /// The logarithm of the step.
    pub scale: i32,
}

impl Band {
    /// Takes new pole coefficients, within the bounds that keep the filter stable.
    pub fn set_poles(&mut self, first: i32, second: i32) {
        let second = second.clamp(-12288, 12288);
        let limit = 15360 - second;
        self.poles = [first.clamp(-limit, limit), second];
    }

    /// Takes a step and a filter between those of two other bands. Between two stable filters
    /// there are only stable ones.
    pub fn graft(&mut self, own: &Band, donor: &Band, share: Share) {
        self.scale = share.mix(own.scale, donor.scale);
        self.poles = from_fn(|at| share.mix(own.poles[at], donor.poles[at]));
        self.zeros = from_fn(|at| share.mix(own.zeros[at], donor.zeros[at]));
    }

    pub fn remember(&mut self, difference: i32, signal: i32, partial_sign: bool) {
        self.differences.copy_within(..5, 1);
        self.differences[0] = difference;
        self.signals = [signal, self.signals[0]];
        self.partial_signs = [partial_sign, self.partial_signs[0]];
    }
}
