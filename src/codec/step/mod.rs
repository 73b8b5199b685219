//! What the codecs share that turn one code into one sample, and adapt after each.
//!
//! Such a codec implements `Step`, and `Searchable` if it is worth a search. It then gets its
//! loops from `decode` and `encode`.

#[cfg(feature = "cli")]
mod abreast;
mod beam;
mod covariance;
mod curve;
mod grafted;
mod greedy;
mod moves;
mod searcher;
mod state;
mod trellis;

use std::hint::select_unpredictable;

#[cfg(feature = "cli")]
pub use abreast::decode_abreast;
pub use covariance::Covariance;
pub use curve::{Curve, CurveWorkspace, neighbours};
pub use grafted::{decode_grafted, follow};
pub use greedy::{
    decode, decode_side_by_side, encode_greedily, encode_side_by_side, is_plain, trial,
};
pub use moves::{UNITY, multipliers, widened_moves};
pub use searcher::{Searcher, deepest_search};
pub use state::{StepState, set_steps};

use crate::codec::tuning::{Overflow, Rules};
use beam::Beam;
use trellis::Trellis;

/// What both sides know before the next code, in the codec's own units.
#[derive(Clone, Copy, Default)]
pub struct Expectation {
    pub prediction: i32,
    pub step: i32,
}

impl Expectation {
    /// For a codec whose step depends on the code.
    pub fn of(prediction: i32) -> Expectation {
        Expectation { prediction, step: 0 }
    }
}

/// Only the loops that decide the speed are compiled for each codec. The rest take `dyn Step`.
pub trait Step {
    /// What a decoder remembers of one channel.
    type Channel: Copy + Default + PartialEq;

    fn rules(&self) -> &Rules;

    /// The width of a code. A version for one width makes it a constant.
    fn bits(&self) -> u32 {
        self.rules().bits
    }

    fn expect(&self, channel: &Self::Channel) -> Expectation;

    /// The code that comes nearest to `target`, or the one that the codec's standard asks for.
    fn quantise(&self, channel: &Self::Channel, expected: Expectation, target: i32) -> u8;

    /// Moves the channel past a code, and gives a 16-bit sample.
    fn apply(&self, channel: &mut Self::Channel, expected: Expectation, code: u8) -> i32;

    #[inline(always)]
    fn decode(&self, channel: &mut Self::Channel, code: u8) -> i32 {
        self.apply(channel, self.expect(channel), code)
    }

    /// Gives the nearest code and its sample.
    #[inline(always)]
    fn encode(&self, channel: &mut Self::Channel, target: i32) -> (u8, i32) {
        let expected = self.expect(channel);
        let code = self.quantise(channel, expected, target);
        (code, self.apply(channel, expected, code))
    }

    /// Something that follows from the channel, and that `encode_with_hint` can find sooner than
    /// the next `encode` would.
    #[inline(always)]
    fn hint(&self, _channel: &Self::Channel) -> u32 {
        0
    }

    /// As `encode`, for a run of samples. It keeps `hint` up to date.
    #[inline(always)]
    fn encode_with_hint(
        &self,
        channel: &mut Self::Channel,
        _hint: &mut u32,
        target: i32,
    ) -> (u8, i32) {
        self.encode(channel, target)
    }

    /// The other codes that are worth trying: those for the values on both sides, and the largest
    /// in the same direction, which raises the step most. By default for a sign and a magnitude.
    #[inline(always)]
    fn alternatives(&self, _channel: &Self::Channel, code: u8) -> (u8, u8, u8) {
        sign_magnitude_alternatives(code, 1 << (self.bits() - 1))
    }

    /// Whether a code that overshoots full scale comes out on the other side.
    fn wraps(&self) -> bool {
        self.rules().tuning.overflow == Overflow::Wrap
    }
}

pub trait Searchable: Step {
    /// What tells the trellis's survivors apart. As a rule it is the size of the step, on a scale
    /// of about a tenth a rung.
    fn rung(&self, channel: &Self::Channel) -> i32;

    /// Whether trying a code is a mere look-up, so that the widest beam is affordable.
    fn is_tabled(&self) -> bool {
        false
    }

    /// Whether this code would make the decoder wrap.
    #[inline(always)]
    fn would_wrap(&self, _expected: Expectation, _code: u8) -> bool {
        false
    }

    /// Stands here so that the trellis's inner loop is compiled for each codec.
    fn extend(&self, trellis: &mut Trellis<Self::Channel>, beam: &Beam, sample: i16) {
        trellis.extend(self, beam, sample);
    }
}

#[inline(always)]
pub fn sign_magnitude_alternatives(code: u8, sign_bit: u8) -> (u8, u8, u8) {
    let largest = code | (sign_bit - 1);
    let smaller =
        select_unpredictable(code & (sign_bit - 1) == 0, code ^ sign_bit, code.wrapping_sub(1));
    (smaller, code + u8::from(code < largest), largest)
}
