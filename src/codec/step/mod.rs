//! Shared code for step codecs, which decode one sample from each code and adapt after each.
//!
//! Such a codec implements `Step`, and `Searchable` if a trellis search can improve it. The loops
//! over a chunk then come from `decode`, `encode_greedily` and `Searcher`.

mod adaptation;
#[cfg(feature = "files")]
mod batch;
mod beam;
mod blend;
mod covariance;
mod curve;
mod greedy;
mod searcher;
mod state;
mod trellis;

use std::hint::select_unpredictable;

pub use adaptation::{UNITY, multipliers, widened_moves};
#[cfg(feature = "files")]
pub use batch::{BATCH_BLOCKS, BlockBatch, decode_in_batches, decode_two_at_a_time};
pub use blend::decode_blend;
pub use covariance::Covariance;
pub use curve::{Curve, CurveStep, CurveWorkspace, neighbours};
pub use greedy::{decode, encode_greedily, greedy_error};
pub use searcher::{Searcher, max_search_depth};
pub use state::{StepState, set_steps};

use crate::codec::tuning::{Overflow, Rules};
use beam::Beam;
use trellis::Trellis;

/// The predicted value and the step size for the next code, in the codec's own units. The encoder
/// and the decoder both know them.
#[derive(Clone, Copy, Default)]
pub struct Prediction {
    pub value: i32,
    pub step: i32,
}

impl Prediction {
    /// Returns a prediction for a codec whose step depends on the code itself.
    pub fn without_step(value: i32) -> Prediction {
        Prediction { value, step: 0 }
    }
}

/// A codec's arithmetic for one sample: predict, quantise, then reconstruct and adapt. A `step` of
/// this type is not a step size. Only the hot loops are compiled for each codec; the others take
/// `dyn Step`.
pub trait Step {
    /// The decoder's state for one channel.
    type Channel: Copy + Default;

    fn rules(&self) -> &Rules;

    fn predict(&self, channel: &Self::Channel) -> Prediction;

    /// Returns the code nearest to `target`, or the one that the codec's standard prescribes.
    fn quantise(&self, channel: &Self::Channel, predicted: Prediction, target: i32) -> u8;

    /// Reconstructs the 16-bit sample for a code, and updates the channel.
    fn apply(&self, channel: &mut Self::Channel, predicted: Prediction, code: u8) -> i32;

    #[inline(always)]
    fn decode(&self, channel: &mut Self::Channel, code: u8) -> i32 {
        self.apply(channel, self.predict(channel), code)
    }

    /// Updates only a channel's step size for a code. That size never depends on the decoded values,
    /// and zeroing them lets the compiler omit their arithmetic.
    #[inline(always)]
    fn advance_step(&self, channel: &mut Self::Channel, code: u8)
    where
        Self: Sized,
        Self::Channel: AsMut<StepState>,
    {
        self.decode(channel, code);
        let core = channel.as_mut();
        core.h1 = 0;
        core.h2 = 0;
    }

    /// Returns the nearest code and its decoded sample, and updates the channel.
    #[inline(always)]
    fn encode(&self, channel: &mut Self::Channel, target: i32) -> (u8, i32) {
        let predicted = self.predict(channel);
        let code = self.quantise(channel, predicted, target);
        (code, self.apply(channel, predicted, code))
    }

    /// Returns the first hint for `encode_with_hint`.
    #[inline(always)]
    fn hint(&self, _channel: &Self::Channel) -> u32 {
        0
    }

    /// Encodes one of a run of samples. A codec may use `hint` to pass a precomputed value from
    /// each sample to the next. `ms` needs this to meet its speed target.
    #[inline(always)]
    fn encode_with_hint(&self, channel: &mut Self::Channel, _hint: &mut u32, target: i32) -> u8 {
        self.encode(channel, target).0
    }

    /// Returns three more codes that are worth trying: the two neighbours of `code`, and the
    /// largest code of its sign, which raises the step most. The default is for sign-magnitude.
    #[inline(always)]
    fn alternatives(&self, _channel: &Self::Channel, code: u8) -> (u8, u8, u8) {
        sign_magnitude_alternatives(code, self.rules().sign_bit())
    }

    /// Whether a value that overshoots full scale wraps round to the opposite sign.
    fn wraps(&self) -> bool {
        self.rules().tuning.overflow == Overflow::Wrap
    }
}

/// A `Step` that the trellis can search.
pub trait Searchable: Step {
    /// The number by which the trellis groups its candidate code sequences, to keep the best of
    /// each group. It is usually the logarithm of the step size, with a unit of about 10 %.
    fn trellis_key(&self, channel: &Self::Channel) -> i32;

    /// Whether trying a code is only a table lookup, so that the widest beam is affordable.
    fn is_lookup(&self) -> bool {
        false
    }

    /// Whether this code would make the decoder wrap.
    #[inline(always)]
    fn would_wrap(&self, _predicted: Prediction, _code: u8) -> bool {
        false
    }

    /// Calls `Trellis::extend`. As a trait method, that hot loop is compiled for each codec.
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
