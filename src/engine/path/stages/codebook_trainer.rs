//! Trains one stream's predictor codebook on its input, for `codebook=adaptive` and `frozen`.

use crate::codec::{Codebook, Codec, OnlineTrainer};
use crate::engine::controls::CodebookMode;

/// With `codebook=frozen` and no codebook yet, training runs for this many non-zero samples. That
/// is four times the `OnlineTrainer`'s memory, so the built-in codebook is all but forgotten.
const INITIAL_TRAINING_SAMPLES: usize = 8192;

#[derive(Clone)]
pub struct CodebookTrainer {
    trainer: OnlineTrainer,
    pub codebook: Option<Codebook>,
    has_changed: bool,
    /// The number of non-zero samples seen, up to `INITIAL_TRAINING_SAMPLES`.
    seen: usize,
    /// The trainer has run as `adaptive`, so a frozen codebook is one that the user chose.
    pub has_adapted: bool,
}

impl CodebookTrainer {
    /// Returns `None` if the mode is `fixed`, or the codec has no codebook to train.
    pub fn new(codec: Codec, mode: CodebookMode) -> Option<CodebookTrainer> {
        let trainer = if mode == CodebookMode::Fixed { None } else { codec.online_trainer() }?;
        Some(Self { trainer, codebook: None, has_changed: false, seen: 0, has_adapted: false })
    }

    pub fn inherit(&mut self, old: &CodebookTrainer) {
        self.clone_from(old);
        self.has_changed = self.codebook.is_some();
    }

    pub fn train(&mut self, samples: &[i16], mode: CodebookMode) {
        self.has_adapted |= mode == CodebookMode::Adaptive;
        let mut count = 0;
        for &sample in samples {
            if mode == CodebookMode::Adaptive || self.seen < INITIAL_TRAINING_SAMPLES {
                count += 1;
                self.seen = (self.seen + usize::from(sample != 0)).min(INITIAL_TRAINING_SAMPLES);
            }
        }
        self.trainer.feed(&samples[..count]);
    }

    /// Returns whether the codebook has changed since the last call.
    pub fn take_changed(&mut self) -> bool {
        if let Some(update) = self.trainer.take_update() {
            self.codebook = Some(update);
            self.has_changed = true;
        }
        std::mem::take(&mut self.has_changed)
    }

    pub fn restore(&mut self, codebook: Codebook) {
        self.codebook = Some(codebook);
        self.has_changed = true;
        self.seen = INITIAL_TRAINING_SAMPLES;
    }
}
