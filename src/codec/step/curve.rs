//! A non-uniform quantiser for companded PCM and table DPCM. A code is a sign and an index into a
//! curve of 128 levels, and the encoder finds the nearest level by binary search.

use super::{Prediction, Step, StepState, encode_greedily};
use crate::codec::scheme::Workspace;
use crate::codec::tuning::{Rules, Table, Tuning, with_sign};

/// The encoder's state for a `Curve`.
pub struct CurveWorkspace {
    /// Each channel's last error, which noise shaping feeds back.
    pub errors: [i32; 2],
    /// Keys of `level << 8 | magnitude` in rising order, since a bent curve need not be monotonic.
    /// They are sorted on first use after a change of tuning.
    sorted: [u32; Table::CAPACITY],
    is_sorted: bool,
}

impl Default for CurveWorkspace {
    fn default() -> Self {
        CurveWorkspace { errors: [0; 2], sorted: [0; Table::CAPACITY], is_sorted: false }
    }
}

impl CurveWorkspace {
    /// Returns the sorted keys of `count` magnitudes, and the noise shaper's errors. The magnitudes
    /// are split by their remainder modulo `groups`, and each group is sorted separately.
    pub fn sorted(
        &mut self,
        count: usize,
        groups: usize,
        level: impl Fn(u8) -> u32,
    ) -> (&[u32], &mut [i32; 2]) {
        let sorted = &mut self.sorted[..count];
        if !std::mem::replace(&mut self.is_sorted, true) {
            for (first, group) in (0..).zip(sorted.chunks_mut(count.div_ceil(groups))) {
                for (key, magnitude) in group.iter_mut().zip((first..).step_by(groups)) {
                    *key = level(magnitude) << 8 | u32::from(magnitude);
                }
                group.sort_unstable();
            }
        }
        (sorted, &mut self.errors)
    }
}

/// Returns the two sorted keys whose levels lie on either side of `distance`.
#[inline(always)]
pub fn neighbours(sorted: &[u32], distance: u32) -> [u32; 2] {
    let above = sorted.partition_point(|&key| key >> 8 < distance);
    [above.saturating_sub(1), above.min(sorted.len() - 1)].map(|at| sorted[at])
}

impl Workspace for CurveWorkspace {
    fn retune(&mut self) {
        self.is_sorted = false;
    }
}

/// How a codec's codes select from its 128 levels, which are in `Tuning::steps`.
#[derive(Clone, Copy)]
pub struct Curve {
    /// Whether a code's level is added to the last value (DPCM), or is the value itself.
    pub differential: bool,
    /// Whether the format defines 256 16-bit levels, indexed by the code as a signed byte. A level
    /// beyond 16 bits then wraps, and at the native width negative codes are in two's complement.
    pub is_signed_table: bool,
    /// The index of the single level that one-bit codes use.
    pub one_bit_index: usize,
}

/// A `Curve`'s arithmetic for one sample. `StepState::step` only keeps the last index, for display.
pub struct CurveStep<'a> {
    curve: Curve,
    rules: &'a Rules,
    sorted: &'a [u32],
}

impl Curve {
    pub fn decoder(self, rules: &Rules) -> CurveStep<'_> {
        CurveStep { curve: self, rules, sorted: &[] }
    }

    pub fn encode(
        self,
        rules: &Rules,
        channels: &mut [StepState; 2],
        workspace: &mut CurveWorkspace,
        samples: &[i16],
        codes: &mut [u8],
    ) {
        let decoder = self.decoder(rules);
        let level = |magnitude| decoder.level(magnitude).unsigned_abs();
        let (sorted, errors) = workspace.sorted(rules.sign_bit().into(), 1, level);
        encode_greedily(&CurveStep { sorted, ..decoder }, channels, errors, samples, codes);
    }
}

impl CurveStep<'_> {
    /// The curve index of a magnitude. A narrow code takes the middle of the range that it covers.
    #[inline(always)]
    fn index(&self, magnitude: u8) -> usize {
        let missing_bits = 8 - self.rules.bits;
        if missing_bits == 7 {
            self.curve.one_bit_index
        } else {
            (2 * usize::from(magnitude) + 1) << missing_bits >> 1
        }
    }

    #[inline(always)]
    fn level(&self, magnitude: u8) -> i32 {
        let step = self.rules.tuning.steps.at(self.index(magnitude));
        let level = (step + (1 << (Tuning::FRACTION_BITS - 1))) >> Tuning::FRACTION_BITS;
        if self.curve.is_signed_table { (level as i16).into() } else { level }
    }

    #[inline(always)]
    fn is_twos_complement(&self) -> bool {
        self.curve.is_signed_table && self.rules.native_width
    }

    #[inline(always)]
    fn code(&self, magnitude: u8, negative: bool) -> u8 {
        if negative && self.is_twos_complement() {
            magnitude.wrapping_neg()
        } else if negative {
            magnitude | self.rules.sign_bit()
        } else {
            magnitude
        }
    }
}

impl Step for CurveStep<'_> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn predict(&self, channel: &StepState) -> Prediction {
        let native = if self.curve.differential { channel.h1 } else { 0 };
        Prediction::without_step(self.rules.bend_prediction(native, channel.h1, channel.h2))
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, predicted: Prediction, code: u8) -> i32 {
        let sign = self.rules.sign_bit();
        let negative = code & sign != 0;
        // In two's complement, code -128 has no level of its own and uses that of -127.
        let magnitude = if negative && self.is_twos_complement() {
            code.wrapping_neg().min(127)
        } else {
            code & !sign
        };
        let value = predicted.value + with_sign(self.level(magnitude), negative);
        channel.step = (self.index(magnitude) as i32) << Tuning::FRACTION_BITS;
        channel.push(self.rules.saturate(value))
    }

    fn quantise(&self, _: &StepState, predicted: Prediction, target: i32) -> u8 {
        let prediction = predicted.value;
        let [lower, upper] = neighbours(self.sorted, target.abs_diff(prediction)).map(|key| {
            let reached = prediction + with_sign((key >> 8) as i32, target < prediction);
            (self.rules.saturate(reached).abs_diff(target), key as u8)
        });
        let (_, magnitude) = std::hint::select_unpredictable(upper.0 < lower.0, upper, lower);
        // A level that has wrapped to a negative number needs the opposite sign.
        self.code(magnitude, (target < prediction) != (self.level(magnitude) < 0))
    }
}
