//! Lock-free one-slot queues that pass data other than parameters to and from the audio thread,
//! which must neither lock nor free memory.

use std::sync::{Arc, Mutex};

use crossbeam::queue::ArrayQueue;

use super::lock;
use crate::bend::DrawnTables;
use crate::engine::{Frozen, Routes, Sequences};
use crate::params::FileWindow;

/// The data besides the parameters that the engine needs: the hand-drawn codec tables, the step
/// sequences, the routes, the loaded file, and what Freeze and Catch have captured.
pub(super) struct EngineData {
    pub drawn: DrawnTables,
    pub sequences: Sequences,
    pub routes: Routes,
    pub file: Option<FileWindow>,
    pub frozen: Arc<Frozen>,
    /// How often `frozen` has been replaced. The engine reloads `frozen` only when this changes.
    pub generation: u64,
}

/// A preallocated copy of the engine's frozen data, with the `generation` that it was last given.
struct FrozenMessage {
    frozen: Frozen,
    generation: u64,
}

/// The queues between `SharedState` and the audio thread: `EngineData` goes in, and frozen data
/// comes out.
pub(super) struct Exchange {
    newest: ArrayQueue<Arc<EngineData>>,
    /// A reference to each `EngineData` that the audio thread may still hold, so that the audio
    /// thread never drops the last one and frees it.
    retained: Mutex<Vec<Arc<EngineData>>>,
    /// A single message circulates between `full` and `empty`, so sending never allocates.
    full: ArrayQueue<Box<FrozenMessage>>,
    empty: ArrayQueue<Box<FrozenMessage>>,
}

impl Default for Exchange {
    fn default() -> Self {
        let empty = ArrayQueue::new(1);
        empty.force_push(Box::new(FrozenMessage { frozen: Frozen::preallocated(), generation: 0 }));
        Exchange {
            newest: ArrayQueue::new(1),
            retained: Mutex::default(),
            full: ArrayQueue::new(1),
            empty,
        }
    }
}

impl Exchange {
    pub fn send_data(&self, data: EngineData) {
        let data = Arc::new(data);
        let mut retained = lock(&self.retained);
        retained.retain(|data| Arc::strong_count(data) > 1);
        retained.push(data.clone());
        self.newest.force_push(data);
    }

    /// Takes the newest data, if any has been sent since the last call. Called by the audio thread.
    pub fn take_data(&self) -> Option<Arc<EngineData>> {
        // Checking first avoids the memory fence that `pop` has even on an empty queue.
        if self.newest.is_empty() { None } else { self.newest.pop() }
    }

    /// Sends a copy of `frozen` from the audio thread. Fails while the last message is being read.
    pub fn send_frozen(&self, frozen: &Frozen, generation: u64) -> bool {
        let Some(mut message) = self.full.pop().or_else(|| self.empty.pop()) else { return false };
        message.frozen.copy_from(frozen);
        message.generation = generation;
        self.full.force_push(message);
        true
    }

    /// Takes what the engine has newly frozen. A message from another `generation` is stale,
    /// because a state or preset has been loaded since, and is discarded.
    pub fn take_frozen(&self, generation: u64) -> Option<Frozen> {
        let message = self.full.pop()?;
        let frozen = (message.generation == generation).then(|| message.frozen.clone());
        self.empty.force_push(message);
        frozen
    }
}
