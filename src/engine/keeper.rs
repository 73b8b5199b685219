//! Keeps what the user has frozen for longer than the wet path that caught it: over a reset, and
//! in the song.

use super::controls::CodebookMode;
use super::frozen::{Frozen, FrozenCodebooks, FrozenSlice};
use super::path::WetPath;

pub struct Keeper {
    kept: Frozen,
    /// Counts the changes that the engine itself has made to `kept`.
    revision: u64,
    /// The kept slice, or the kept codebooks, have yet to be given to the running path.
    slice_is_due: bool,
    codebooks_are_due: bool,
}

impl Keeper {
    pub fn new() -> Keeper {
        let kept = Frozen::with_room();
        Keeper { kept, revision: 0, slice_is_due: false, codebooks_are_due: false }
    }

    pub fn kept(&self) -> (&Frozen, u64) {
        (&self.kept, self.revision)
    }

    pub fn replace(&mut self, frozen: &Frozen) {
        self.slice_is_due |= self.kept.slice != frozen.slice;
        self.codebooks_are_due |= self.kept.codebooks != frozen.codebooks;
        self.kept.copy_from(frozen);
    }

    pub fn recall_later(&mut self) {
        (self.slice_is_due, self.codebooks_are_due) = (true, true);
    }

    /// For each tick: copies what `path` has newly frozen, or gives it what is due. `path` is the
    /// newest, and `None` while that was made for earlier settings. Says whether the slice is to
    /// wait in silence, as it does while `is_muted`.
    pub fn tend(
        &mut self,
        (keeps_slice, codebook): (bool, CodebookMode),
        mut path: Option<&mut WetPath>,
        is_muted: bool,
    ) -> bool {
        if codebook != CodebookMode::Frozen {
            self.keep_codebooks(None);
        } else if let Some(path) = &mut path {
            self.tend_codebooks(path);
        }
        if !keeps_slice {
            self.release_slice();
            return false;
        }
        path.map_or(is_muted, |path| self.tend_slice(path, is_muted))
    }

    /// What a path learns by itself at its start is not kept: it will learn the same again.
    fn tend_codebooks(&mut self, path: &mut WetPath) {
        if std::mem::take(&mut self.codebooks_are_due) {
            self.kept.codebooks.iter().for_each(|codebooks| path.recall_codebooks(codebooks));
        }
        if let adapted @ Some(_) = path.adapted_codebooks() {
            self.keep_codebooks(adapted);
        }
    }

    fn keep_codebooks(&mut self, codebooks: Option<FrozenCodebooks>) {
        if self.kept.codebooks != codebooks {
            self.kept.codebooks = codebooks;
            self.revision += 1;
        }
    }

    fn release_slice(&mut self) {
        self.slice_is_due = false;
        if !self.kept.slice.is_empty() {
            self.kept.slice.copy_from(&FrozenSlice::default());
            self.revision += 1;
        }
    }

    /// While `is_muted`, a slice that is kept waits. If there is none, the path may catch one.
    fn tend_slice(&mut self, path: &mut WetPath, is_muted: bool) -> bool {
        let slice = &mut self.kept.slice;
        let fits = slice.fits(path.plan().encoder);
        if is_muted && fits {
            self.slice_is_due = true;
            return true;
        }
        if std::mem::take(&mut self.slice_is_due) && fits {
            path.recall(slice);
        } else if path.has_slice_to_keep(fits.then_some(slice)) {
            path.keep(slice);
            self.revision += 1;
        }
        false
    }
}
