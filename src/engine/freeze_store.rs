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
pub struct FreezeRequest {
    pub saves_slice: bool,
    pub codebook: CodebookMode,
    /// The format of the path that is wanted, which may not have started yet.
    pub encoder: Format,
    pub has_file: bool,
    /// Drones wait for the song to play.
    pub is_muted: bool,
}

/// Whether the kept slice has yet to be given to the running path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Restore {
    Done,
    /// A path that is already playing it goes on undisturbed.
    UnlessPlaying,
    Due,
}

pub struct FreezeStore {
    saved: Frozen,
    /// Counts the changes that the engine itself has made to `kept`.
    revision: u64,
    slice_restore: Restore,
    /// The kept codebooks, or the kept gain, have yet to be given to the running path.
    codebooks_are_due: bool,
    gain_is_due: bool,
}

impl FreezeStore {
    pub fn new() -> FreezeStore {
        let kept = Frozen::with_room();
        FreezeStore {
            saved: kept,
            revision: 0,
            slice_restore: Restore::Done,
            codebooks_are_due: false,
            gain_is_due: false,
        }
    }

    pub fn saved(&self) -> (&Frozen, u64) {
        (&self.saved, self.revision)
    }

    pub fn replace(&mut self, frozen: &Frozen) {
        let restore =
            if self.saved.slice == frozen.slice { Restore::UnlessPlaying } else { Restore::Due };
        self.slice_restore = self.slice_restore.max(restore);
        (self.codebooks_are_due, self.gain_is_due) = (true, true);
        self.saved.copy_from(frozen);
    }

    pub fn schedule_restore(&mut self) {
        self.slice_restore = Restore::Due;
        (self.codebooks_are_due, self.gain_is_due) = (true, true);
    }

    /// For each tick: copies what `path` has newly frozen, or gives it what is due. `path` is the
    /// newest, and `None` while that was made for earlier settings. Says whether the slice is to
    /// wait in silence, as it does while drones are muted.
    pub fn update(&mut self, request: FreezeRequest, mut path: Option<&mut WetPath>) -> bool {
        if let Some(path) = &mut path {
            self.update_gain(request, path);
        }
        if request.codebook != CodebookMode::Frozen {
            self.save_codebooks(None);
        } else if let Some(path) = &mut path {
            self.update_codebooks(path);
        }
        if !request.saves_slice {
            self.release_slice();
            return false;
        }
        path.map_or(request.is_muted, |path| self.update_slice(request, path))
    }

    /// A file has no loudness of its own for `match` to go by, and neither has a slice that was
    /// caught without `match`. Their gain is kept, for a start without input.
    fn update_gain(&mut self, request: FreezeRequest, path: &mut WetPath) {
        let slice = &self.saved.slice;
        let has_slice = request.saves_slice && !slice.is_empty();
        let is_needed =
            if has_slice { !slice.has_loudness() } else { request.has_file && path.plays_file() };
        if std::mem::take(&mut self.gain_is_due) && is_needed {
            self.saved.match_gain.into_iter().for_each(|gain| path.restore_match_gain(gain));
        }
        let gain = is_needed.then(|| path.match_gain()).flatten();
        let has_changed = match (gain, self.saved.match_gain) {
            (Some(new), Some(old)) => new.max(old) > GAIN_TOLERANCE * new.min(old),
            (new, old) => new != old,
        };
        if has_changed {
            self.saved.match_gain = gain;
            self.revision += 1;
        }
    }

    /// What a path learns by itself at its start is not kept: it will learn the same again.
    fn update_codebooks(&mut self, path: &mut WetPath) {
        if std::mem::take(&mut self.codebooks_are_due) {
            self.saved.codebooks.iter().for_each(|codebooks| path.restore_codebooks(codebooks));
        }
        if let adapted @ Some(_) = path.adapted_codebooks() {
            self.save_codebooks(adapted);
        }
    }

    fn save_codebooks(&mut self, codebooks: Option<FrozenCodebooks>) {
        if self.saved.codebooks != codebooks {
            self.saved.codebooks = codebooks;
            self.revision += 1;
        }
    }

    fn release_slice(&mut self) {
        self.slice_restore = Restore::Done;
        if !self.saved.slice.is_empty() {
            self.saved.slice.copy_from(&FrozenSlice::default());
            self.revision += 1;
        }
    }

    /// While drones are muted, a slice that is kept waits. If there is none, the path may catch one.
    fn update_slice(&mut self, request: FreezeRequest, path: &mut WetPath) -> bool {
        let slice = &mut self.saved.slice;
        let fits = slice.fits(path.config().encoder);
        if request.is_muted && fits {
            self.slice_restore = Restore::Due;
            return true;
        }
        if self.slice_restore != Restore::Done && !fits && slice.fits(request.encoder) {
            // The slice is for the path that comes after this one.
            return false;
        }
        let is_due = match std::mem::replace(&mut self.slice_restore, Restore::Done) {
            Restore::Done => false,
            Restore::UnlessPlaying => !path.plays_kept_slice(),
            Restore::Due => true,
        };
        if is_due && fits {
            path.restore_slice(slice);
        } else if path.has_slice_to_save(fits.then_some(slice)) {
            path.save_slice(slice);
            self.revision += 1;
        }
        false
    }
}
