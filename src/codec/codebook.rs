//! Predictor codebooks and their training.

use super::{Codec, FormatError};

/// `vadpcm`: `predictors * order` vectors of eight values. `dsp` and `ms`: coefficient pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Codebook {}

impl Codebook {
    /// From the values in the order that files store them.
    pub fn new(codec: Codec, order: usize, values: &[i16]) -> Result<Codebook, FormatError> {
        todo!("{codec:?}{order}{values:?}")
    }

    pub fn values(&self) -> &[i16] {
        todo!()
    }

    pub fn order(&self) -> usize {
        todo!()
    }

    pub fn predictors(&self) -> usize {
        todo!()
    }
}

/// Trains on a whole mono input of any length, in bounded memory.
pub struct CodebookTrainer {}

impl CodebookTrainer {
    pub fn new(codec: Codec, order: usize, predictors: usize) -> Result<Self, FormatError> {
        todo!("{codec:?}{order}{predictors}")
    }

    pub fn feed(&mut self, samples: &[i16]) {
        todo!("{samples:?}")
    }

    pub fn finish(self) -> Codebook {
        todo!()
    }
}

/// Follows the recent mono input with bounded work for each frame, without the heap.
#[derive(Clone)]
pub struct CodebookFollower {}

impl CodebookFollower {
    /// Starts from the codec's built-in codebook.
    pub fn new(codec: Codec) -> Self {
        todo!("{codec:?}")
    }

    pub fn feed(&mut self, samples: &[i16]) {
        todo!("{samples:?}")
    }

    /// The codebook, if it has changed since the last call.
    pub fn take_update(&mut self) -> Option<Codebook> {
        todo!()
    }
}
