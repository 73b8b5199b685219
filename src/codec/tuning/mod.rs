//! A codec's tuning: the tables and settings that bends can change while its stream runs.

mod bands;
mod bounds;
mod codebook;
mod rules;
pub mod step_grid;
mod table;

pub use bands::{BandOrder, BandTuning, WindowChoice};
pub use bounds::{Bounds, with_sign};
pub use codebook::{Codebook, CodebookKind, Coefficients, PredictorForm, VECTOR_LEN};
pub use rules::{Rules, STEP_LIMIT};
pub use step_grid::StepGrid;
pub use table::Table;

/// One IMA step (about 10 %) in the units of `NATIVE_MOVES`. Any large enough value would do.
const MOVE_UNIT: i32 = 1 << 12;
/// The moves, downwards and upwards, at which a step that the stream states is followed exactly.
/// They are IMA's outermost two, so that a drawn table of moves means the same here.
pub const NATIVE_MOVES: [i32; 2] = [-MOVE_UNIT, 8 * MOVE_UNIT];

/// How the entries of `Tuning::moves` change the step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adaptation {
    /// A move is added to a step index or logarithm. A move of `ima_step` adds about 10 %.
    Add { ima_step: i32 },
    /// A move multiplies the step. `unity` is the move that leaves it unchanged.
    Multiply { unity: i32 },
}

/// Blends the codec's prediction `p` into `p + amount * (c1 * h1 + c2 * h2 - p)`, where `h1` and
/// `h2` are the last two outputs. All three fields have 14 fraction bits.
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

/// A speech codec's pitch period, in 65536ths of a codec sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Period(i32);

impl Period {
    pub const SAMPLE: i32 = 1 << 16;
    /// The range of periods, in samples. Others are transposed into it by whole octaves.
    const RANGE: std::ops::RangeInclusive<f64> = 6.5..=4096.0;

    /// Converts a period in samples. Zero, NaN and infinity give an arbitrary valid period.
    pub fn from_samples(samples: f64) -> Period {
        let mut samples = if samples.is_normal() { samples.abs() } else { 64.0 };
        while !Self::RANGE.contains(&samples) {
            samples *= if samples < *Self::RANGE.start() { 2.0 } else { 0.5 };
        }
        Period((samples * f64::from(Self::SAMPLE)) as i32)
    }

    pub fn fixed(self) -> i32 {
        self.0
    }

    pub fn samples(self) -> f64 {
        f64::from(self.0) / f64::from(Self::SAMPLE)
    }
}

/// A codec's bendable tables. Any values are safe, and tables keep their native lengths.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuning {
    /// The step table or its equivalent, natively ascending; empty if the codec has none. A curve
    /// of magnitudes may start at 0, and fixed-step delta modulation has a flat table.
    pub steps: Table,
    /// The entry of `steps` that would stand for a step of 32768 in 16-bit samples.
    pub full_scale: i32,
    /// The adaptation table: how the step changes after a code, from the smallest magnitude to the
    /// largest. One-bit codecs have two moves: after a change of sign, and after a run. Block and
    /// speech codecs have one for a falling step and one for a rising step. The table is empty if
    /// nothing adapts.
    pub moves: Table,
    pub adaptation: Adaptation,
    pub predictor: PredictorBend,
    pub overflow: Overflow,
    /// The encoder's error feedback, from -256 (dark noise) to 256 (bright).
    pub noise_shape: i32,
    /// The predictors that the headers choose among.
    pub codebook: Codebook,
    /// The pitch that a speech codec uses in place of the input's, such as a held note's.
    pub period: Option<Period>,
    /// The bends of a transform codec's bands, or `None` in any other codec.
    pub bands: Option<BandTuning>,
}

impl Tuning {
    /// The fraction bits of a step (in 16-bit sample units) and of a fractional index into a table.
    pub const FRACTION_BITS: u32 = 8;

    /// An unbent tuning with `steps` in the usual unit, and no adaptation or codebook.
    pub fn with_steps(steps: Table) -> Tuning {
        Tuning {
            steps,
            full_scale: 32768 << Self::FRACTION_BITS,
            moves: Table::EMPTY,
            adaptation: Adaptation::Add { ima_step: 1 << Self::FRACTION_BITS },
            predictor: PredictorBend::default(),
            overflow: Overflow::Native,
            noise_shape: 0,
            codebook: Codebook::EMPTY,
            period: None,
            bands: None,
        }
    }

    /// The native tuning of a codec whose stream states each step, and whose moves only slew it.
    pub fn slewed(steps: Table) -> Tuning {
        let adaptation = Adaptation::Add { ima_step: MOVE_UNIT };
        Tuning { moves: Table::from_slice(&NATIVE_MOVES), adaptation, ..Tuning::with_steps(steps) }
    }
}
