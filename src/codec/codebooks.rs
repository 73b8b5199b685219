//! Codebooks for a codec: from a file's values, trained on a whole input, or following a live one.

use super::block::{CodebookFollower, CodebookTrainer};
use super::format::{Format, FormatError};
use super::registry::{Codec, Feature};
use super::tuning::{Codebook, CodebookKind};

impl Codec {
    /// From the values in the order that files store them. Codebooks of pairs ignore `order`.
    pub fn codebook(self, order: usize, values: &[i16]) -> Result<Codebook, FormatError> {
        Codebook::new(self.required_kind()?, order, values).map_err(|rule| self.refusal(rule))
    }

    pub fn trainer(self, order: usize, predictors: usize) -> Result<CodebookTrainer, FormatError> {
        let kind = self.required_kind()?;
        if !self.spec().offers(Feature::Codebook) {
            return Err(FormatError(format!("{}'s predictors are not trained", self.spec().id)));
        }
        let order = kind.checked_order(order, predictors).map_err(|rule| self.refusal(rule))?;
        Ok(CodebookTrainer::new(kind, order, predictors, self.block_frames()))
    }

    /// `None` for a codec whose predictors are not trained. Does not allocate.
    pub fn follower(self) -> Option<CodebookFollower> {
        let kind = self.spec().offers(Feature::Codebook).then(|| self.codebook_kind())??;
        Some(CodebookFollower::new(kind, self.block_frames()))
    }

    fn codebook_kind(self) -> Option<CodebookKind> {
        Format::new(self, 1).native_tuning().codebook.kind()
    }

    fn required_kind(self) -> Result<CodebookKind, FormatError> {
        let refusal = || FormatError(format!("{} has no codebook", self.spec().id));
        self.codebook_kind().ok_or_else(refusal)
    }

    fn block_frames(self) -> usize {
        Format::new(self, 1).layout().block().frames
    }

    fn refusal(self, rule: String) -> FormatError {
        FormatError(format!("a {} {rule}", self.spec().id))
    }
}
