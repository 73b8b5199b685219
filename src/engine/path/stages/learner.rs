//! Learns one stream's codebook from its input, for `codebook=adaptive` and `frozen`.

use crate::codec::{Codebook, CodebookFollower, Codec};
use crate::engine::controls::CodebookMode;

/// A codebook that is frozen before it has learnt anything learns this much first: four times the
/// follower's memory, so that nothing of the built-in one is left by chance.
const FIRST_LESSON_SAMPLES: usize = 8192;

#[derive(Clone)]
pub struct Learner {
    follower: CodebookFollower,
    codebook: Option<Codebook>,
    /// `take_news` has not yet told of this codebook.
    has_news: bool,
    /// How many samples that are not silence it has had, up to the end of the first lesson.
    heard: usize,
    /// It has run as `adaptive`, so its codebook is one that the user has chosen to freeze.
    has_adapted: bool,
}

impl Learner {
    /// `None` where there is nothing to learn.
    pub fn new(codec: Codec, mode: CodebookMode) -> Option<Learner> {
        let follower = (mode != CodebookMode::Fixed).then(|| codec.follower())??;
        Some(Learner { follower, codebook: None, has_news: false, heard: 0, has_adapted: false })
    }

    pub fn inherit(&mut self, old: &Learner) {
        self.clone_from(old);
        self.has_news = self.codebook.is_some();
    }

    pub fn listen(&mut self, samples: &[i16], mode: CodebookMode) {
        self.has_adapted |= mode == CodebookMode::Adaptive;
        let mut wanted = 0;
        for &sample in samples {
            if mode == CodebookMode::Adaptive || self.heard < FIRST_LESSON_SAMPLES {
                wanted += 1;
                self.heard = (self.heard + usize::from(sample != 0)).min(FIRST_LESSON_SAMPLES);
            }
        }
        self.follower.feed(&samples[..wanted]);
    }

    /// Says whether the codebook has changed since the last call.
    pub fn take_news(&mut self) -> bool {
        if let update @ Some(_) = self.follower.take_update() {
            (self.codebook, self.has_news) = (update, true);
        }
        std::mem::take(&mut self.has_news)
    }

    pub fn codebook(&self) -> Option<&Codebook> {
        self.codebook.as_ref()
    }

    pub fn adapted_codebook(&self) -> Option<&Codebook> {
        self.codebook().filter(|_| self.has_adapted)
    }

    pub fn recall(&mut self, codebook: Codebook) {
        (self.codebook, self.has_news, self.heard) = (Some(codebook), true, FIRST_LESSON_SAMPLES);
    }
}
