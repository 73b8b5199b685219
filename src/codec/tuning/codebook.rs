//! The predictors that a stream's headers choose among.

/// The length of a vector, and the highest order of a predictor.
pub const VECTOR: usize = 8;

/// A predictor's weights for the past samples, that of the newest first.
pub type Coefficients = [f64; VECTOR];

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

/// How one predictor is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PredictorForm {
    /// The weights of the last two samples.
    Pair,
    /// For each past sample, the oldest first, what it adds to each of the next eight.
    Vectors,
}

/// The codebooks that a codec lets its streams bring along.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodebookKind {
    pub form: PredictorForm,
    pub max_predictors: usize,
    /// Whether a trained codebook is filled up to `max_predictors` with predictors of zeros.
    pub is_padded: bool,
}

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
    /// Sixteen predictors of the highest order.
    const CAPACITY: usize = 16 * VECTOR * VECTOR;
    pub const EMPTY: Codebook =
        Codebook { kind: None, order: 2, predictors: 0, values: [0; Self::CAPACITY] };

    /// From the values in the order that files store them. The error completes a sentence that
    /// begins with the codec's name.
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
            Some(PredictorForm::Vectors) => self.order * VECTOR,
            _ => 2,
        }
    }

    pub fn of_pairs(kind: Option<CodebookKind>, pairs: &[[i16; 2]]) -> Codebook {
        let mut codebook = Codebook { kind, predictors: pairs.len(), ..Self::EMPTY };
        codebook.values[..2 * pairs.len()].copy_from_slice(pairs.as_flattened());
        codebook
    }

    pub fn of_coefficients(kind: CodebookKind, order: usize, all: &[Coefficients]) -> Codebook {
        let predictors = if kind.is_padded { kind.max_predictors } else { all.len() };
        let mut codebook = Codebook { kind: Some(kind), order, predictors, ..Self::EMPTY };
        let each = codebook.values_per_predictor();
        let store = |value: f64| (value + 0.5_f64.copysign(value)) as i16;
        for (values, weights) in codebook.values.chunks_exact_mut(each).zip(all) {
            if kind.form == PredictorForm::Pair {
                values.copy_from_slice(&[store(weights[0] * ONE), store(weights[1] * ONE)]);
                continue;
            }
            // A vector is the predictor's answer to one of the past samples, the oldest first.
            for (past, vector) in values.chunks_exact_mut(VECTOR).enumerate() {
                let mut run = [0.0; 2 * VECTOR];
                run[past] = ONE;
                for (at, value) in (order..).zip(vector) {
                    run[at] = (0..order).map(|lag| weights[lag] * run[at - 1 - lag]).sum();
                    *value = store(run[at]);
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

    /// What a stream has until it brings a codebook of its own.
    pub fn general(kind: CodebookKind) -> Codebook {
        Codebook::of_coefficients(kind, 2, &Self::general_coefficients())
    }

    pub fn can_become(&self, other: &Codebook) -> bool {
        self.kind.is_some() && self.kind == other.kind
    }

    /// A number past the end counts as 0.
    #[inline(always)]
    pub fn pair(&self, predictor: usize) -> [i32; 2] {
        let at = if predictor < self.predictors { 2 * predictor } else { 0 };
        [self.values[at].into(), self.values[at + 1].into()]
    }

    /// A number past the end has vectors of zeros.
    #[inline(always)]
    pub fn vector(&self, predictor: usize, index: usize) -> &[i16; VECTOR] {
        let vectors = self.values.as_chunks().0;
        if predictor < self.predictors {
            &vectors[predictor * self.order + index]
        } else {
            &[0; VECTOR]
        }
    }
}

impl CodebookKind {
    /// The order that a codebook of this kind gets: pairs have 2, whatever is asked for.
    pub fn checked_order(self, order: usize, predictors: usize) -> Result<usize, String> {
        let order = if self.form == PredictorForm::Vectors { order } else { 2 };
        let most = self.max_predictors;
        if !(1..=VECTOR).contains(&order) {
            Err(format!("codebook has an order of 1 to {VECTOR}, not {order}"))
        } else if !(1..=most).contains(&predictors) {
            Err(format!("codebook has 1 to {most} predictors, not {predictors}"))
        } else {
            Ok(order)
        }
    }
}
