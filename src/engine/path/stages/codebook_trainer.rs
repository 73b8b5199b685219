//! Learns one stream's codebook from its input, for `codebook=adaptive` and `frozen`.

use crate::codec::{Codebook, CodebookFollower, Codec};
use crate::engine::controls::CodebookMode;

/// A codebook that is frozen before it has learnt anything learns this much first: four times the
/// follower's memory, so that nothing of the built-in one is left by chance.
const INITIAL_TRAINING_SAMPLES: usize = 8192;

#[derive(Clone)]
pub struct CodebookTrainer {
    follower: CodebookFollower,
    codebook: Option<Codebook>,
    /// `take_news` has not yet told of this codebook.
    has_changed: bool,
    /// How many samples that are not silence it has had, up to the end of the first lesson.
    samples_seen: usize,
    /// It has run as `adaptive`, so its codebook is one that the user has chosen to freeze.
    has_adapted: bool,
}

impl CodebookTrainer {
    /// `None` where there is nothing to learn.
    pub fn new(codec: Codec, mode: CodebookMode) -> Option<CodebookTrainer> {
        let follower = (mode != CodebookMode::Fixed).then(|| codec.follower())??;
        Some(CodebookTrainer {
            follower,
            codebook: None,
            has_changed: false,
            samples_seen: 0,
            has_adapted: false,
        })
    }

    pub fn inherit(&mut self, old: &CodebookTrainer) {
        self.clone_from(old);
        self.has_changed = self.codebook.is_some();
    }

    pub fn train(&mut self, samples: &[i16], mode: CodebookMode) {
        self.has_adapted |= mode == CodebookMode::Adaptive;
        let mut wanted = 0;
        for &sample in samples {
            if mode == CodebookMode::Adaptive || self.samples_seen < INITIAL_TRAINING_SAMPLES {
                wanted += 1;
                self.samples_seen =
                    (self.samples_seen + usize::from(sample != 0)).min(INITIAL_TRAINING_SAMPLES);
            }
        }
        self.follower.feed(&samples[..wanted]);
    }

    /// Says whether the codebook has changed since the last call.
    pub fn take_changed(&mut self) -> bool {
        if let update @ Some(_) = self.follower.take_update() {
            (self.codebook, self.has_changed) = (update, true);
        }
        std::mem::take(&mut self.has_changed)
    }

    pub fn codebook(&self) -> Option<&Codebook> {
        self.codebook.as_ref()
    }

    pub fn adapted_codebook(&self) -> Option<&Codebook> {
        self.codebook().filter(|_| self.has_adapted)
    }

    pub fn restore(&mut self, codebook: Codebook) {
        (self.codebook, self.has_changed, self.samples_seen) =
            (Some(codebook), true, INITIAL_TRAINING_SAMPLES);
    }
}
