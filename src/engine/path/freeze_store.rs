//! Stores the frozen data outside the wet paths, so that it survives a reset and can be saved.
//!
//! In each tick, data moves one way or the other: what the newest path has frozen is copied here,
//! or, after a reset or a state load, the stored data is restored into that path.

use super::catch::catch;
use super::{Stage, WetPath};
use crate::codec::Format;
use crate::engine::controls::{AutoGain, CodebookMode, NoteCatch, NoteMode};
use crate::engine::frozen::{CaughtSound, Frozen, FrozenCodebooks, FrozenSlice};

/// The gain of `auto_gain=match` is saved again once it has moved by this ratio: 0.5 dB.
const GAIN_TOLERANCE: f32 = 1.06;

/// How long the Catch button waits for a sound: 0.2 s, enough for a new path to record one.
const CATCH_TICKS: usize = 150;

/// What the settings and the transport ask for in one tick.
#[derive(Clone, Copy)]
pub struct FreezeRequest {
    /// Freeze is on, and is not being switched by modulation.
    pub saves_slice: bool,
    pub codebook: CodebookMode,
    pub note_catch: NoteCatch,
    /// The encoder format of the target config, whose path may not have started yet.
    pub encoder: Format,
    pub has_file: bool,
    /// A slice must not play, because `drone=playing` and the transport is stopped.
    pub is_muted: bool,
}

/// Whether the saved slice has yet to be restored into the path, in order of urgency.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Restore {
    #[default]
    Done,
    /// A path that already plays the slice goes on undisturbed.
    UnlessPlaying,
    Due,
}

#[derive(Default)]
pub struct FreezeStore {
    pub saved: Box<Frozen>,
    /// Counts the changes that the engine itself has made to `saved`.
    pub revision: u64,
    /// Counts the changes of the caught sound, whoever has made them.
    pub catch_serial: u64,
    /// The ticks for which the Catch button still tries to catch a sound.
    catch_ticks_left: usize,
    slice_restore: Restore,
    /// The saved gain and codebooks have yet to be restored into the path.
    restore_is_due: bool,
}

impl FreezeStore {
    pub fn new() -> FreezeStore {
        FreezeStore { saved: Box::new(Frozen::preallocated()), ..FreezeStore::default() }
    }

    /// Takes the data of a loaded state, to be restored into the path.
    pub fn replace(&mut self, frozen: &Frozen) {
        let is_same = self.saved.slice == frozen.slice;
        let restore = if is_same { Restore::UnlessPlaying } else { Restore::Due };
        self.slice_restore = self.slice_restore.max(restore);
        self.restore_is_due = true;
        self.catch_serial += u64::from(self.saved.caught != frozen.caught);
        self.saved.copy_from(frozen);
    }

    pub fn schedule_restore(&mut self) {
        self.slice_restore = Restore::Due;
        self.restore_is_due = true;
        self.catch_ticks_left = 0;
    }

    /// Has the coming ticks catch a sound, without waiting for a note.
    pub fn request_catch(&mut self) {
        self.catch_ticks_left = CATCH_TICKS;
    }

    /// Catches the sound in `path`, if none is caught yet.
    pub fn catch_if_empty(&mut self, path: &WetPath) {
        if self.saved.caught.is_empty() && catch(path, &mut self.saved.caught).is_some() {
            self.catch_serial += 1;
            self.revision += 1;
        }
    }

    fn update_caught(&mut self, note_catch: NoteCatch, path: Option<&WetPath>) {
        self.catch_ticks_left = self.catch_ticks_left.saturating_sub(1);
        match note_catch {
            NoteCatch::Once => {
                if let Some(path) = path.filter(|_| self.catch_ticks_left > 0) {
                    self.catch_if_empty(path);
                }
            }
            NoteCatch::Each if !self.saved.caught.is_empty() => {
                self.saved.caught.copy_from(&CaughtSound::default());
                self.revision += 1;
            }
            NoteCatch::Each => {}
        }
    }

    /// Saves from `path` or restores into it, and returns whether the slice must stay muted.
    /// `path` is the newest path, or `None` if that was made for outdated settings.
    pub fn update(&mut self, request: FreezeRequest, mut path: Option<&mut WetPath>) -> bool {
        self.update_caught(request.note_catch, path.as_deref());
        let restores = path.is_some() && std::mem::take(&mut self.restore_is_due);
        if let Some(path) = &mut path {
            self.update_gain(request, path, restores);
        }
        if request.codebook != CodebookMode::Frozen {
            self.save_codebooks(None);
        } else if let Some(WetPath { chain, context, .. }) = &mut path {
            if restores && let Some(codebooks) = &self.saved.codebooks {
                chain.sender.encode.restore_codebooks(&context.config, codebooks);
            }
            // `adapted_codebooks` leaves out those that `codebook=frozen` learnt by itself at
            // start-up. They need no saving, since they will be learnt again.
            if let adapted @ Some(_) = chain.sender.encode.adapted_codebooks(&context.config) {
                self.save_codebooks(adapted);
            }
        }
        if request.saves_slice {
            return path.map_or(request.is_muted, |path| self.update_slice(request, path));
        }
        self.slice_restore = Restore::Done;
        if !self.saved.slice.is_empty() {
            self.saved.slice.copy_from(&FrozenSlice::default());
            self.revision += 1;
        }
        false
    }

    /// Saves or restores the gain of `auto_gain=match`. A file has no input loudness to be matched
    /// to, and neither has a slice that was captured without `match`. Their gain is saved, so that
    /// they play at the same level after a start without input.
    fn update_gain(&mut self, request: FreezeRequest, path: &mut WetPath, restores: bool) {
        let (settings, slice) = (path.context.settings(), &self.saved.slice);
        let is_needed = if request.saves_slice && !slice.is_empty() {
            !slice.has_loudness()
        } else {
            request.has_file
                && (settings.file_mode.plays_alone() || settings.note_mode == NoteMode::File)
        };
        if restores && is_needed && self.saved.match_gain.is_some() {
            path.output.level.restored_gain = self.saved.match_gain;
        }
        let is_matching = path.config().choices.auto_gain == AutoGain::Match;
        let gain = (is_needed && is_matching).then(|| path.output.level.match_gain());
        let has_changed = match (gain, self.saved.match_gain) {
            (Some(new), Some(old)) => new.max(old) > GAIN_TOLERANCE * new.min(old),
            (new, old) => new != old,
        };
        if has_changed {
            self.saved.match_gain = gain;
            self.revision += 1;
        }
    }

    fn save_codebooks(&mut self, codebooks: Option<FrozenCodebooks>) {
        if self.saved.codebooks != codebooks {
            self.saved.codebooks = codebooks;
            self.revision += 1;
        }
    }

    /// Saves or restores the slice, and returns whether it must stay muted. While the transport is
    /// stopped, a path may still capture a slice if none is saved yet.
    fn update_slice(&mut self, request: FreezeRequest, path: &mut WetPath) -> bool {
        let slice = &mut self.saved.slice;
        let fits = slice.fits(path.config().encoder);
        if request.is_muted && fits {
            self.slice_restore = Restore::Due;
            return true;
        }
        if self.slice_restore != Restore::Done && !fits && slice.fits(request.encoder) {
            // The slice is meant for the path that will replace this one.
            return false;
        }
        let is_due = match std::mem::take(&mut self.slice_restore) {
            Restore::Done => false,
            Restore::UnlessPlaying => !path.slice_is_saved,
            Restore::Due => true,
        };
        if is_due && fits {
            path.chain.restore_frozen(&path.context, slice);
            // A resync would overwrite the decoder state that has just been restored.
            path.resync.is_due = false;
            path.slice_is_saved = true;
        } else if let Some(bytes) = path.chain.wire.frozen_length(path.config())
            && let Some(ticks) = path.chain.guard.known_slice_ticks(&path.context)
        {
            let has_grown = bytes > slice.streams[0].wire.bytes.len() || ticks > slice.ticks.len();
            if !fits || !path.slice_is_saved || has_grown {
                slice.format = path.config().encoder;
                path.chain.save_frozen(&path.context, slice);
                path.slice_is_saved = true;
                self.revision += 1;
            }
        }
        false
    }
}
