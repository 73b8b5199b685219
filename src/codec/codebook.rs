//! The predictors that a stream's headers choose among.

use super::{Codec, Format, FormatError, Tuning};

/// The length of a VADPCM vector, and the highest order.
pub(super) const VECTOR: usize = 8;
/// What stands for 1 in the codebooks that are trained.
const ONE: f64 = 2048.0;

/// Pairs of (c1, c2) in 2048ths that serve most sound, the most widely useful first: none, a gentle
/// slope, two broad resonances, two sharp ones in the bass, and two for the treble.
const GENERAL_PAIRS: [[i16; 2]; 8] = [
    [0, 0],
    [1920, 0],
    [3360, -1560],
    [2560, -1024],
    [4032, -1992],
    [3808, -1860],
    [1024, 256],
    [-512, -768],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CodebookKind {
    /// Up to 16 predictors of `order` vectors each.
    Vadpcm,
    /// Eight pairs.
    Dsp,
    /// Up to 256 pairs.
    Microsoft,
}

/// `vadpcm`: `predictors * order` vectors of eight values. `dsp` and `ms`: coefficient pairs.
#[derive(Clone, Copy, Debug, Eq)]
pub struct Codebook {
    /// `None` for a codec whose predictors are fixed.
    kind: Option<CodebookKind>,
    order: usize,
    predictors: usize,
    values: [i16; Codebook::CAPACITY],
}

impl PartialEq for Codebook {
    fn eq(&self, other: &Codebook) -> bool {
        self.kind == other.kind && self.order == other.order && self.values() == other.values()
    }
}

impl Codebook {
    const CAPACITY: usize = 16 * VECTOR * VECTOR;
    pub(super) const EMPTY: Codebook =
        Codebook { kind: None, order: 2, predictors: 0, values: [0; Self::CAPACITY] };

    /// From the values in the order that files store them. Only `vadpcm` reads `order`.
    pub fn new(codec: Codec, order: usize, values: &[i16]) -> Result<Codebook, FormatError> {
        let kind = CodebookKind::of(codec)?;
        let order = if kind == CodebookKind::Vadpcm { order } else { 2 };
        kind.check(codec, order, 1)?;
        let mut codebook = Codebook { kind: Some(kind), order, ..Self::EMPTY };
        let each = codebook.values_per_predictor();
        if !values.len().is_multiple_of(each) {
            let (id, count) = (codec.spec().id, values.len());
            let message =
                format!("a {id} predictor has {each} values, which does not divide {count}");
            return Err(FormatError(message));
        }
        codebook.predictors = values.len() / each;
        kind.check(codec, order, codebook.predictors)?;
        codebook.values[..values.len()].copy_from_slice(values);
        Ok(codebook)
    }

    pub fn values(&self) -> &[i16] {
        &self.values[..self.predictors * self.values_per_predictor()]
    }

    pub fn order(&self) -> usize {
        self.order
    }

    pub fn predictors(&self) -> usize {
        self.predictors
    }

    fn values_per_predictor(&self) -> usize {
        if self.kind == Some(CodebookKind::Vadpcm) { self.order * VECTOR } else { 2 }
    }

    pub(super) fn of_pairs(kind: Option<CodebookKind>, pairs: &[[i16; 2]]) -> Codebook {
        let mut codebook = Codebook { kind, predictors: pairs.len(), ..Self::EMPTY };
        codebook.values[..2 * pairs.len()].copy_from_slice(pairs.as_flattened());
        codebook
    }

    /// From each predictor's coefficients, that of the newest sample first.
    pub(super) fn of_filters(
        kind: CodebookKind,
        order: usize,
        filters: &[[f64; VECTOR]],
    ) -> Codebook {
        let predictors = if kind == CodebookKind::Dsp { 8 } else { filters.len() };
        let mut codebook = Codebook { kind: Some(kind), order, predictors, ..Self::EMPTY };
        let each = codebook.values_per_predictor();
        let store = |value: f64| (value + 0.5_f64.copysign(value)) as i16;
        for (values, filter) in codebook.values.chunks_exact_mut(each).zip(filters) {
            if kind != CodebookKind::Vadpcm {
                values.copy_from_slice(&[store(filter[0] * ONE), store(filter[1] * ONE)]);
                continue;
            }
            // A vector is the filter's answer to one of the past samples, the oldest first.
            for (past, vector) in values.chunks_exact_mut(VECTOR).enumerate() {
                let mut run = [0.0; 2 * VECTOR];
                run[past] = ONE;
                for (at, value) in (order..).zip(vector) {
                    run[at] = (0..order).map(|lag| filter[lag] * run[at - 1 - lag]).sum();
                    *value = store(run[at]);
                }
            }
        }
        codebook
    }

    pub(super) fn general_filters() -> [[f64; VECTOR]; 8] {
        GENERAL_PAIRS.map(|pair| {
            std::array::from_fn(|lag| pair.get(lag).map_or(0.0, |&c| f64::from(c) / ONE))
        })
    }

    /// The built-in codebook of `vadpcm` or `dsp`.
    pub(super) fn general(kind: CodebookKind) -> Codebook {
        Codebook::of_filters(kind, 2, &Self::general_filters())
    }

    pub(super) fn can_become(&self, other: &Codebook) -> bool {
        self.kind.is_some() && self.kind == other.kind
    }

    /// A number past the end counts as 0.
    #[inline(always)]
    pub(super) fn pair(&self, predictor: usize) -> [i32; 2] {
        let at = if predictor < self.predictors { 2 * predictor } else { 0 };
        [self.values[at].into(), self.values[at + 1].into()]
    }

    /// A number past the end has vectors of zeros.
    #[inline(always)]
    pub(super) fn vector(&self, predictor: usize, index: usize) -> &[i16; VECTOR] {
        let vectors = self.values.as_chunks().0;
        if predictor < self.predictors {
            &vectors[predictor * self.order + index]
        } else {
            &[0; VECTOR]
        }
    }
}

impl CodebookKind {
    pub fn of(codec: Codec) -> Result<CodebookKind, FormatError> {
        Self::brought_by(codec)
            .ok_or_else(|| FormatError(format!("{} has no codebook", codec.spec().id)))
    }

    /// The kind that a stream of this codec may bring along.
    pub fn brought_by(codec: Codec) -> Option<CodebookKind> {
        Tuning::native(&Format::new(codec, 1)).codebook.kind
    }

    pub fn check(self, codec: Codec, order: usize, predictors: usize) -> Result<(), FormatError> {
        let id = codec.spec().id;
        let most = match self {
            CodebookKind::Vadpcm => 16,
            CodebookKind::Dsp => 8,
            CodebookKind::Microsoft => 256,
        };
        if !(1..=VECTOR).contains(&order) {
            Err(FormatError(format!("a {id} codebook has an order of 1 to {VECTOR}, not {order}")))
        } else if !(1..=most).contains(&predictors) {
            Err(FormatError(format!(
                "a {id} codebook has 1 to {most} predictors, not {predictors}"
            )))
        } else {
            Ok(())
        }
    }
}
