//! The edits that start a way of playing: loading a file, the pads, the loops and Catch.
//!
//! A control's default must keep the sound of older songs. So the editor chooses the better value
//! when the user reaches for the feature, in the same undo step. Presets and automation never do.

use std::sync::Arc;

use super::EditSession;
use crate::bend::FileEntry;
use crate::editor::history::Change;
use crate::engine::{
    CaughtSound, Choice, Control, Drone, Frozen, NoteCatch, NoteMode, PadTiming, Settings,
};
use crate::params::FileWindow;

impl EditSession {
    /// Loads a file. If none was loaded, the slice bends are set to act on it. In a DAW, Drone is
    /// then set to "With song", or the file would sound as soon as the project opens.
    pub fn load_file(&mut self, file: FileWindow) {
        if self.file.is_none() {
            self.set_field(Control::FileEntry, |settings| settings.file_entry = FileEntry::Before);
            if self.host.is_in_daw() {
                self.set_field(Control::Drone, |settings| settings.drone = Drone::Playing);
            }
        }
        self.change(Change::File(Some(file)));
    }

    /// Chooses the values for each feature that was off in `old`, and that the user has now set on.
    pub(super) fn choose_for_new_features(&mut self, old: &Settings) {
        let choice = |control, index: usize| Change::Value(control, index as f32);
        if self.settings.note_mode == NoteMode::Loop && old.note_mode != NoteMode::Loop {
            self.add_to_step(choice(Control::NoteCatch, NoteCatch::Once.index()));
        }
        if self.settings.has_pads() && !old.has_pads() {
            self.add_to_step(choice(Control::PadTiming, PadTiming::Beat.index()));
        }
        if self.settings.needs_file() && !old.needs_file() {
            self.add_to_step(choice(Control::FileEntry, FileEntry::Before.index()));
        }
    }

    /// Drops the caught sound, and has the engine catch the present one. In silence, the next note
    /// catches one.
    pub fn catch(&mut self) {
        self.set_field(Control::NoteMode, |settings| settings.note_mode = NoteMode::Loop);
        self.set_field(Control::NoteCatch, |settings| settings.note_catch = NoteCatch::Once);
        let frozen = Frozen { caught: CaughtSound::default(), ..(*self.shared.frozen()).clone() };
        self.change(Change::Frozen(Arc::new(frozen)));
        self.shared.keyboard.catch();
    }
}
