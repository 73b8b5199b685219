//! The tables and rules inside a codec that can change while its stream runs.

use super::{Codebook, Format};

/// Up to 128 numbers, without the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table {
    values: [i32; Table::CAPACITY],
    len: usize,
}

impl Table {
    pub const CAPACITY: usize = 128;
    pub const EMPTY: Table = Table { values: [0; Self::CAPACITY], len: 0 };

    pub fn from_fn(len: usize, mut value: impl FnMut(usize) -> i32) -> Table {
        let len = len.min(Self::CAPACITY);
        Table { values: std::array::from_fn(|i| if i < len { value(i) } else { 0 }), len }
    }

    pub(super) fn from_slice(values: &[i32]) -> Table {
        Table::from_fn(values.len(), |i| values[i])
    }

    /// Reads without a bounds check: an index past the end gives some harmless value.
    #[inline(always)]
    pub(super) fn at(&self, index: usize) -> i32 {
        self.values[index % Self::CAPACITY]
    }

    /// Reads at a position with fraction bits, on the line between two values that are not negative.
    #[inline]
    pub(super) fn between(&self, position: i32) -> i32 {
        let index = (position >> Tuning::FRACTION_BITS) as usize;
        let fraction = position & ((1 << Tuning::FRACTION_BITS) - 1);
        self.at(index) + ((self.at(index + 1) - self.at(index)) >> Tuning::FRACTION_BITS) * fraction
    }

    /// Takes as many of `other`'s values as this table has, clamped.
    pub(super) fn adopt(&mut self, other: &Table, min: i32, max: i32) {
        for (value, new) in self.values[..self.len].iter_mut().zip(other.iter()) {
            *value = (*new).max(min).min(max);
        }
    }
}

impl std::ops::Deref for Table {
    type Target = [i32];

    fn deref(&self) -> &[i32] {
        &self.values[..self.len]
    }
}

/// How to read `Tuning::moves`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adaptation {
    /// Added to a position: positive grows the step, and `notch` grows it by about a tenth.
    Add { notch: i32 },
    /// Multiplies the step: `unity` holds it.
    Multiply { unity: i32 },
}

/// Pulls the codec's prediction `p` to `p + amount * (c1 * h1 + c2 * h2 - p)`, where `h1` and `h2`
/// are the last two outputs. All three have 14 fraction bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PredictorBend {
    pub amount: i32,
    pub c1: i32,
    pub c2: i32,
}

/// What a decoder does past full scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    Native,
    Clamp,
    Wrap,
    Fold,
}

/// A codec takes any values here without harm; it keeps the lengths that `native` gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// Whatever plays the step's role, natively from small to large. Empty where nothing does.
    /// A curve of magnitudes may start at 0, and fixed-step delta modulation has a flat table.
    pub steps: Table,
    /// The value in `steps` that stands for a step of 32768 in 16-bit samples.
    pub full_scale: i32,
    /// How the step changes after a code, from the smallest magnitude to the largest. One-bit
    /// codes have two moves: after a change of sign, and after a run. So do frames: when a header
    /// asks for a smaller step, and for a larger one. Empty where nothing adapts.
    pub moves: Table,
    pub adaptation: Adaptation,
    pub predictor: PredictorBend,
    pub overflow: Overflow,
    /// The encoder's error feedback, from -256 (dark noise) to 256 (bright).
    pub noise_shape: i32,
    /// The predictors of `vadpcm`, `dsp` and `ms`.
    pub codebook: Codebook,
}

impl Tuning {
    /// The codec as specified, with its built-in codebook.
    pub fn native(format: &Format) -> Tuning {
        format.codec.spec().scheme.tuning(&format.resolved())
    }

    /// Steps count in this many fraction bits of a 16-bit sample, and so do positions in a table.
    pub(super) const FRACTION_BITS: u32 = 8;

    /// Nothing bent, with `steps` in the usual unit and no codebook.
    pub(super) fn with_steps(steps: Table) -> Tuning {
        Tuning {
            steps,
            full_scale: 32768 << Self::FRACTION_BITS,
            moves: Table::EMPTY,
            adaptation: Adaptation::Add { notch: 1 << Self::FRACTION_BITS },
            predictor: PredictorBend::default(),
            overflow: Overflow::Native,
            noise_shape: 0,
            codebook: Codebook::EMPTY,
        }
    }
}
