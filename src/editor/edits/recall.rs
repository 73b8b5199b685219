//! The edits that bring back an earlier or a stored sound: presets, undo, redo and A/B.

use super::EditSession;
use crate::editor::history::Change;
use crate::engine::{Control, Settings};
use crate::params::Preset;

impl EditSession {
    /// Returns `settings`, with the current value of each control that is locked against presets.
    pub fn apply_locks(&self, mut settings: Settings) -> Settings {
        for control in self.shared.locks().controls {
            settings.set(control, self.value(control));
        }
        settings
    }

    pub fn load(&mut self, preset: &Preset) {
        if let Some(file) = &preset.file {
            self.load_file(file.clone());
        }
        let settings = self.apply_locks(preset.settings);
        for change in changes_for(Preset { settings, file: self.file.clone(), ..preset.clone() }) {
            self.change(change);
        }
        self.needs_latency_fit = true;
    }

    /// The present sound, as a preset without a category or a description.
    pub fn sound(&self) -> Preset {
        Preset {
            name: self.preset_name.clone(),
            settings: self.settings,
            macro_names: self.macro_names.clone(),
            file: self.file.clone(),
            frozen: self.frozen(),
            ..Preset::default()
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.history.undo_stack.undo.is_empty() || !self.open_step.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.history.undo_stack.redo.is_empty()
    }

    pub fn undo(&mut self) {
        self.commit_step();
        self.notices.dismiss();
        if let Some(step) = self.history.undo_stack.undo.pop_back() {
            let inverse = self.apply_all(step);
            self.history.undo_stack.redo.push(inverse);
        }
    }

    pub fn redo(&mut self) {
        self.commit_step();
        self.notices.dismiss();
        if let Some(step) = self.history.undo_stack.redo.pop() {
            let inverse = self.apply_all(step);
            self.history.undo_stack.undo.push_back(inverse);
        }
    }

    pub fn is_on_b(&self) -> bool {
        self.history.is_on_b
    }

    /// Switches between the A and B sounds. Each has its own undo stack.
    pub fn switch_sides(&mut self) {
        self.commit_step();
        let current = changes_for(self.sound());
        let other = std::mem::replace(&mut self.history.other_snapshot, current);
        if !self.apply_all(other).is_empty() {
            let fit = self.latency_fit();
            self.apply_all(fit);
        }
        std::mem::swap(&mut self.history.undo_stack, &mut self.history.other_undo_stack);
        self.history.is_on_b ^= true;
    }

    /// Copies this sound to the other side of A/B, where the copy can be undone. An empty snapshot
    /// stands for "the same as this side", so taking the other side's away is the copy.
    pub fn copy_to_other_side(&mut self) {
        let overwritten = std::mem::take(&mut self.history.other_snapshot);
        if !overwritten.is_empty() {
            self.history.other_undo_stack.record(overwritten);
        }
    }
}

/// The changes that recreate a whole sound, as a preset or a side of A/B holds it.
fn changes_for(sound: Preset) -> Vec<Change> {
    let Preset { name, settings, macro_names, file, frozen, .. } = sound;
    let stored = Control::ALL.into_iter().filter(|&control| Preset::stores(control));
    [Change::Drawn(settings.drawn), Change::Sequences(settings.sequences)]
        .into_iter()
        .chain([Change::Routes(settings.routes), Change::MacroNames(macro_names)])
        .chain([Change::File(file), Change::PresetName(name)])
        .chain(stored.map(|control| Change::Value(control, settings.get(control))))
        .chain(frozen.map(Change::Frozen))
        .collect()
}
