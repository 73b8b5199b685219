//! The ways to get a codebook for a codec: from a file's values, or by offline or online training.

use super::block::{CodebookTrainer, OnlineTrainer};
use super::format::{Format, FormatError};
use super::registry::{Codec, Feature};
use super::tuning::{Codebook, CodebookKind};

impl Codec {
    /// Builds a codebook from values in file order. Codebooks of pairs ignore `order`.
    pub fn codebook(self, order: usize, values: &[i16]) -> Result<Codebook, FormatError> {
        Codebook::new(self.required_kind()?, order, values).map_err(|rule| self.error(rule))
    }

    pub fn trainer(self, order: usize, predictors: usize) -> Result<CodebookTrainer, FormatError> {
        let kind = self.required_kind()?;
        if !self.spec().offers(Feature::Codebook) {
            return Err(FormatError(format!("{}'s predictors are not trained", self.spec().id)));
        }
        let order = kind.checked_order(order, predictors).map_err(|rule| self.error(rule))?;
        Ok(CodebookTrainer::new(kind, order, predictors, self.block_frames()))
    }

    /// Returns `None` for a codec whose predictors are not trained. Does not allocate.
    pub fn online_trainer(self) -> Option<OnlineTrainer> {
        let kind = self.spec().offers(Feature::Codebook).then(|| self.codebook_kind())??;
        Some(OnlineTrainer::new(kind, self.block_frames()))
    }

    fn codebook_kind(self) -> Option<CodebookKind> {
        Format::new(self, 1).native_tuning().codebook.kind()
    }

    fn required_kind(self) -> Result<CodebookKind, FormatError> {
        let error = || FormatError(format!("{} has no codebook", self.spec().id));
        self.codebook_kind().ok_or_else(error)
    }

    fn block_frames(self) -> usize {
        Format::new(self, 1).layout().block().frames
    }

    fn error(self, rule: String) -> FormatError {
        FormatError(format!("a {} {rule}", self.spec().id))
    }
}
