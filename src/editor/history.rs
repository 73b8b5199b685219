//! What undo, redo and A/B remember.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::bend::DrawnTables;
use crate::engine::{Control, Frozen, Sequences};
use crate::params::FileWindow;

const DEPTH: usize = 200;

/// A new value for one part of the sound.
#[derive(Clone, PartialEq)]
pub enum Change {
    Value(Control, f32),
    Drawn(DrawnTables),
    Sequences(Sequences),
    File(Option<FileWindow>),
    Frozen(Arc<Frozen>),
    PresetName(String),
}

impl Change {
    /// Whether the engine may answer it by dropping a frozen slice or codebook.
    pub fn may_release_frozen(&self) -> bool {
        use Control::{Bits, Block, Budget, Codebook, Codec, Freeze, Stereo};
        matches!(
            self,
            Change::Value(Freeze | Codebook | Codec | Bits | Block | Stereo | Budget, _)
                | Change::Frozen(_)
        )
    }

    pub fn concerns_the_same_as(&self, other: &Change) -> bool {
        match (self, other) {
            (Change::Value(one, _), Change::Value(another, _)) => one == another,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

/// Each step holds only what the user changed, so that undoing it leaves automation alone.
#[derive(Default)]
pub struct History {
    pub undo: VecDeque<Vec<Change>>,
    pub redo: Vec<Vec<Change>>,
}

impl History {
    pub fn record(&mut self, step: Vec<Change>) {
        if self.undo.len() == DEPTH {
            self.undo.pop_front();
        }
        self.undo.push_back(step);
        self.redo.clear();
    }
}

/// What outlasts the window for as long as the plugin is loaded.
#[derive(Default)]
pub struct Memory {
    pub(super) history: History,
    pub(super) is_on_b: bool,
    /// The side of A/B that is not sounding. While it is empty, it equals the one that is.
    pub(super) other_sound: Vec<Change>,
    pub(super) other_history: History,
}
