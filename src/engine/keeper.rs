//! Keeps what the user has frozen for longer than the wet path that caught it: over a reset, and
//! in the song.

use super::controls::CodebookMode;
use super::frozen::{Frozen, FrozenCodebooks, FrozenSlice};
use super::path::WetPath;
use crate::codec::Format;

/// A drone's gain is saved again once it has moved by this ratio: 0.5 dB.
const GAIN_TOLERANCE: f32 = 1.06;

/// What the settings and the transport ask for in one tick.
#[derive(Clone, Copy)]
pub struct Wishes {
    pub keeps_slice: bool,
    pub codebook: CodebookMode,
    /// The format of the path that is wanted, which may not have started yet.
    pub encoder: Format,
    pub has_file: bool,
    /// Drones wait for the song to play.
    pub is_muted: bool,
}

/// Whether the kept slice has yet to be given to the running path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Recall {
    Done,
    /// A path that is already playing it goes on undisturbed.
    UnlessPlaying,
    Due,
}

pub struct FreezeStore {
    kept: Frozen,
    /// Counts the changes that the engine itself has made to `kept`.
    revision: u64,
    slice_recall: Recall,
    /// The kept codebooks, or the kept gain, have yet to be given to the running path.
    codebooks_are_due: bool,
    gain_is_due: bool,
}

impl FreezeStore {
    pub fn new() -> FreezeStore {
        let kept = Frozen::with_room();
        FreezeStore {
            kept,
            revision: 0,
            slice_recall: Recall::Done,
            codebooks_are_due: false,
            gain_is_due: false,
        }
    }

    pub fn kept(&self) -> (&Frozen, u64) {
        (&self.kept, self.revision)
    }

    pub fn replace(&mut self, frozen: &Frozen) {
        let recall =
            if self.kept.slice == frozen.slice { Recall::UnlessPlaying } else { Recall::Due };
        self.slice_recall = self.slice_recall.max(recall);
        (self.codebooks_are_due, self.gain_is_due) = (true, true);
        self.kept.copy_from(frozen);
    }

    pub fn recall_later(&mut self) {
        self.slice_recall = Recall::Due;
        (self.codebooks_are_due, self.gain_is_due) = (true, true);
    }

    /// For each tick: copies what `path` has newly frozen, or gives it what is due. `path` is the
    /// newest, and `None` while that was made for earlier settings. Says whether the slice is to
    /// wait in silence, as it does while drones are muted.
    pub fn tend(&mut self, wishes: Wishes, mut path: Option<&mut WetPath>) -> bool {
        if let Some(path) = &mut path {
            self.tend_gain(wishes, path);
        }
        if wishes.codebook != CodebookMode::Frozen {
            self.keep_codebooks(None);
        } else if let Some(path) = &mut path {
            self.tend_codebooks(path);
        }
        if !wishes.keeps_slice {
            self.release_slice();
            return false;
        }
        path.map_or(wishes.is_muted, |path| self.tend_slice(wishes, path))
    }

    /// A file has no loudness of its own for `match` to go by, and neither has a slice that was
    /// caught without `match`. Their gain is kept, for a start without input.
    fn tend_gain(&mut self, wishes: Wishes, path: &mut WetPath) {
        let slice = &self.kept.slice;
        let has_slice = wishes.keeps_slice && !slice.is_empty();
        let is_needed =
            if has_slice { !slice.has_loudness() } else { wishes.has_file && path.plays_file() };
        if std::mem::take(&mut self.gain_is_due) && is_needed {
            self.kept.match_gain.into_iter().for_each(|gain| path.recall_match_gain(gain));
        }
        let gain = is_needed.then(|| path.match_gain()).flatten();
        let has_changed = match (gain, self.kept.match_gain) {
            (Some(new), Some(old)) => new.max(old) > GAIN_TOLERANCE * new.min(old),
            (new, old) => new != old,
        };
        if has_changed {
            self.kept.match_gain = gain;
            self.revision += 1;
        }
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
        self.slice_recall = Recall::Done;
        if !self.kept.slice.is_empty() {
            self.kept.slice.copy_from(&FrozenSlice::default());
            self.revision += 1;
        }
    }

    /// While drones are muted, a slice that is kept waits. If there is none, the path may catch one.
    fn tend_slice(&mut self, wishes: Wishes, path: &mut WetPath) -> bool {
        let slice = &mut self.kept.slice;
        let fits = slice.fits(path.config().encoder);
        if wishes.is_muted && fits {
            self.slice_recall = Recall::Due;
            return true;
        }
        if self.slice_recall != Recall::Done && !fits && slice.fits(wishes.encoder) {
            // The slice is for the path that comes after this one.
            return false;
        }
        let is_due = match std::mem::replace(&mut self.slice_recall, Recall::Done) {
            Recall::Done => false,
            Recall::UnlessPlaying => !path.plays_kept_slice(),
            Recall::Due => true,
        };
        if is_due && fits {
            path.recall(slice);
        } else if path.has_slice_to_keep(fits.then_some(slice)) {
            path.keep(slice);
            self.revision += 1;
        }
        false
    }
}
