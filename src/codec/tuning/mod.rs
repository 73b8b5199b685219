//! The tables and rules inside a codec that can change while its stream runs.

mod bounds;
mod codebook;
pub mod ladder;
mod rules;
mod table;

pub use bounds::{Bounds, with_sign};
pub use codebook::{Codebook, CodebookKind, Coefficients, PredictorForm, VECTOR};
pub use ladder::Ladder;
pub use rules::{LARGEST_STEP, Rules};
pub use table::Table;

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

/// From one pulse of a voice to the next, in 65536ths of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Period(i32);

impl Period {
    pub const FRAME: i32 = 1 << 16;
    /// Beyond these, a pitch moves by whole octaves.
    const FRAMES: std::ops::RangeInclusive<f64> = 6.5..=4096.0;

    /// Takes any number.
    pub fn of_frames(frames: f64) -> Period {
        let mut frames = if frames.is_normal() { frames.abs() } else { 64.0 };
        while !Self::FRAMES.contains(&frames) {
            frames *= if frames < *Self::FRAMES.start() { 2.0 } else { 0.5 };
        }
        Period((frames * f64::from(Self::FRAME)) as i32)
    }

    pub fn fixed(self) -> i32 {
        self.0
    }

    pub fn frames(self) -> f64 {
        f64::from(self.0) / f64::from(Self::FRAME)
    }
}

/// A codec takes any values here without harm; it keeps the lengths of its native tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// Whatever plays the step's role, natively from small to large. Empty where nothing does.
    /// A curve of magnitudes may start at 0, and fixed-step delta modulation has a flat table.
    pub steps: Table,
    /// The value in `steps` that stands for a step of 32768 in 16-bit samples.
    pub full_scale: i32,
    /// How the step changes after a code, from the smallest magnitude to the largest. One-bit
    /// codes have two moves: after a change of sign, and after a run. So do block codecs: when a
    /// header asks for a smaller step, and for a larger one. Empty where nothing adapts.
    pub moves: Table,
    pub adaptation: Adaptation,
    pub predictor: PredictorBend,
    pub overflow: Overflow,
    /// The encoder's error feedback, from -256 (dark noise) to 256 (bright).
    pub noise_shape: i32,
    /// The predictors that the headers choose among.
    pub codebook: Codebook,
    /// The pitch that a speech codec gives its voice, in place of the input's.
    pub period: Option<Period>,
}

impl Tuning {
    /// Steps count in this many fraction bits of a 16-bit sample, and so do positions in a table.
    pub const FRACTION_BITS: u32 = 8;

    /// Nothing bent, with `steps` in the usual unit and no codebook.
    pub fn with_steps(steps: Table) -> Tuning {
        Tuning {
            steps,
            full_scale: 32768 << Self::FRACTION_BITS,
            moves: Table::EMPTY,
            adaptation: Adaptation::Add { notch: 1 << Self::FRACTION_BITS },
            predictor: PredictorBend::default(),
            overflow: Overflow::Native,
            noise_shape: 0,
            codebook: Codebook::EMPTY,
            period: None,
        }
    }
}
