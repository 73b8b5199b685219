//! A codebook: the set of linear predictors from which each block's header selects one.

/// The length of a VADPCM vector, which is also the highest order of a predictor.
pub const VECTOR_LEN: usize = 8;

/// A predictor's weights for the past samples, newest sample first.
pub type Coefficients = [f64; VECTOR_LEN];

/// Trained codebooks store values with 11 fraction bits.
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

/// How one predictor is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PredictorForm {
    /// The weights of the last two samples.
    Pair,
    /// VADPCM's form: for each past sample, oldest first, its contribution to the next eight.
    Vectors,
}

/// The shape of the custom codebooks that a codec's files can carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodebookKind {
    pub form: PredictorForm,
    pub max_predictors: usize,
    /// Whether a trained codebook is filled up to `max_predictors` with predictors of zeros.
    pub is_padded: bool,
}

#[derive(Clone, Copy, Debug, Eq)]
pub struct Codebook {
    /// The kind is `None` if the codec's predictors are fixed.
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
    /// Enough values for sixteen predictors of the highest order.
    const CAPACITY: usize = 16 * VECTOR_LEN * VECTOR_LEN;
    pub const EMPTY: Codebook =
        Codebook { kind: None, order: 2, predictors: 0, values: [0; Self::CAPACITY] };

    /// Builds a codebook from values in file order. The error completes a sentence that begins with
    /// the codec's name.
    pub fn new(kind: CodebookKind, order: usize, values: &[i16]) -> Result<Codebook, String> {
        let order = kind.checked_order(order, 1)?;
        let mut codebook = Codebook { kind: Some(kind), order, ..Self::EMPTY };
        let (each, count) = (codebook.values_per_predictor(), values.len());
        if !count.is_multiple_of(each) {
            return Err(format!("predictor has {each} values, which does not divide {count}"));
        }
        codebook.predictors = count / each;
        kind.checked_order(order, codebook.predictors)?;
        codebook.values[..count].copy_from_slice(values);
        Ok(codebook)
    }

    pub fn kind(&self) -> Option<CodebookKind> {
        self.kind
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
        match self.kind.map(|kind| kind.form) {
            Some(PredictorForm::Vectors) => self.order * VECTOR_LEN,
            _ => 2,
        }
    }

    pub fn from_pairs(kind: Option<CodebookKind>, pairs: &[[i16; 2]]) -> Codebook {
        let mut codebook = Codebook { kind, predictors: pairs.len(), ..Self::EMPTY };
        codebook.values[..2 * pairs.len()].copy_from_slice(pairs.as_flattened());
        codebook
    }

    pub fn from_coefficients(kind: CodebookKind, order: usize, all: &[Coefficients]) -> Codebook {
        let predictors = if kind.is_padded { kind.max_predictors } else { all.len() };
        let mut codebook = Codebook { kind: Some(kind), order, predictors, ..Self::EMPTY };
        let each = codebook.values_per_predictor();
        let store = |value: f64| (value + 0.5_f64.copysign(value)) as i16;
        for (values, weights) in codebook.values.chunks_exact_mut(each).zip(all) {
            if kind.form == PredictorForm::Pair {
                values.copy_from_slice(&[store(weights[0] * ONE), store(weights[1] * ONE)]);
                continue;
            }
            // A vector is the predictor's response to a unit value in one past sample.
            for (past, vector) in values.chunks_exact_mut(VECTOR_LEN).enumerate() {
                let mut run = [0.0; 2 * VECTOR_LEN];
                run[past] = ONE;
                for (i, value) in (order..).zip(vector) {
                    run[i] = (0..order).map(|lag| weights[lag] * run[i - 1 - lag]).sum();
                    *value = store(run[i]);
                }
            }
        }
        codebook
    }

    pub fn general_coefficients() -> [Coefficients; 8] {
        GENERAL_PAIRS.map(|pair| {
            std::array::from_fn(|lag| pair.get(lag).map_or(0.0, |&c| f64::from(c) / ONE))
        })
    }

    /// The general-purpose codebook that a stream uses until it has its own.
    pub fn general(kind: CodebookKind) -> Codebook {
        Codebook::from_coefficients(kind, 2, &Self::general_coefficients())
    }

    pub fn is_replaceable_by(&self, other: &Codebook) -> bool {
        self.kind.is_some() && self.kind == other.kind
    }

    /// A predictor's `[c1, c2]`. A number past the end counts as predictor 0.
    #[inline(always)]
    pub fn pair(&self, predictor: usize) -> [i32; 2] {
        let i = if predictor < self.predictors { 2 * predictor } else { 0 };
        [self.values[i].into(), self.values[i + 1].into()]
    }

    /// One of a predictor's vectors. A predictor past the end has vectors of zeros.
    #[inline(always)]
    pub fn vector(&self, predictor: usize, index: usize) -> &[i16; VECTOR_LEN] {
        let vectors = self.values.as_chunks().0;
        let exists = predictor < self.predictors;
        if exists { &vectors[predictor * self.order + index] } else { &[0; VECTOR_LEN] }
    }
}

impl CodebookKind {
    /// Validates a codebook's size and returns its order, which for pairs is always 2.
    pub fn checked_order(self, order: usize, predictors: usize) -> Result<usize, String> {
        let order = if self.form == PredictorForm::Vectors { order } else { 2 };
        let max = self.max_predictors;
        if !(1..=VECTOR_LEN).contains(&order) {
            Err(format!("codebook has an order of 1 to {VECTOR_LEN}, not {order}"))
        } else if !(1..=max).contains(&predictors) {
            Err(format!("codebook has 1 to {max} predictors, not {predictors}"))
        } else {
            Ok(order)
        }
    }
}
