//! The data behind undo, redo and A/B comparison.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::bend::DrawnTables;
use crate::engine::{Control, Frozen, LatencyTime, Routes, Sequences};
use crate::params::{FileWindow, MacroNames};

const MAX_UNDO_STEPS: usize = 200;

/// A new value for one part of the sound. `Drawn` holds the tables that the user drew, `File` the
/// loaded part of a file, and `Frozen` a frozen slice, codebooks or a caught sound.
#[derive(Clone, PartialEq)]
pub enum Change {
    Value(Control, f32),
    Drawn(DrawnTables),
    Sequences(Sequences),
    Routes(Routes),
    MacroNames(MacroNames),
    /// The `latency_time` that the editor chose by itself, or `None` if the user has chosen one.
    AutoLatencyTime(Option<LatencyTime>),
    File(Option<FileWindow>),
    Frozen(Arc<Frozen>),
    PresetName(String),
}

impl Change {
    pub fn has_same_target(&self, other: &Change) -> bool {
        match (self, other) {
            (Change::Value(one, _), Change::Value(another, _)) => one == another,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

/// Undo and redo steps. A step holds only what the user changed, so undo leaves automation alone.
#[derive(Default)]
pub struct UndoStack {
    pub undo: VecDeque<Vec<Change>>,
    pub redo: Vec<Vec<Change>>,
}

impl UndoStack {
    pub fn record(&mut self, step: Vec<Change>) {
        if self.undo.len() == MAX_UNDO_STEPS {
            self.undo.pop_front();
        }
        self.undo.push_back(step);
        self.redo.clear();
    }
}

/// The undo stacks and the A/B state. The plugin instance keeps them while the window is closed.
#[derive(Default)]
pub struct EditHistory {
    pub(super) undo_stack: UndoStack,
    pub(super) is_on_b: bool,
    /// The changes that restore the inactive sound of A/B. Empty if it equals the active sound.
    pub(super) other_snapshot: Vec<Change>,
    pub(super) other_undo_stack: UndoStack,
}
