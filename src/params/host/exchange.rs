//! Carries what is not a parameter to and from the audio thread, which neither locks nor frees.

use std::sync::{Arc, Mutex};

use crossbeam::queue::ArrayQueue;

use super::lock;
use crate::bend::DrawnTables;
use crate::engine::{Frozen, Sequences};

/// The part of the sound that is not a parameter.
pub(super) struct Material {
    pub drawn: DrawnTables,
    pub sequences: Sequences,
    pub file: Option<Arc<[u8]>>,
    pub frozen: Arc<Frozen>,
    /// Counts the times that `frozen` has been replaced. Only a new count gives it to the engine.
    pub load: u64,
}

struct Parcel {
    frozen: Frozen,
    load: u64,
}

pub(super) struct Exchange {
    newest: ArrayQueue<Arc<Material>>,
    /// All that the audio thread may hold, so that it never drops the last reference.
    lent: Mutex<Vec<Arc<Material>>>,
    /// One parcel goes back and forth between these two.
    full: ArrayQueue<Box<Parcel>>,
    empty: ArrayQueue<Box<Parcel>>,
}

impl Default for Exchange {
    fn default() -> Self {
        let empty = ArrayQueue::new(1);
        empty.force_push(Box::new(Parcel { frozen: Frozen::with_room(), load: 0 }));
        let (newest, full) = (ArrayQueue::new(1), ArrayQueue::new(1));
        Exchange { newest, lent: Mutex::default(), full, empty }
    }
}

impl Exchange {
    pub fn send_material(&self, material: Material) {
        let (material, mut lent) = (Arc::new(material), lock(&self.lent));
        lent.retain(|material| Arc::strong_count(material) > 1);
        lent.push(material.clone());
        self.newest.force_push(material);
    }

    /// For the audio thread.
    pub fn take_material(&self) -> Option<Arc<Material>> {
        // A pop has a memory fence, even if it finds nothing.
        if self.newest.is_empty() { None } else { self.newest.pop() }
    }

    /// For the audio thread. Fails while the last parcel is being read.
    pub fn send_frozen(&self, frozen: &Frozen, load: u64) -> bool {
        let Some(mut parcel) = self.full.pop().or_else(|| self.empty.pop()) else { return false };
        parcel.frozen.copy_from(frozen);
        parcel.load = load;
        self.full.force_push(parcel);
        true
    }

    /// What the engine has newly frozen, unless that was before replacement number `load`.
    pub fn take_frozen(&self, load: u64) -> Option<Frozen> {
        let parcel = self.full.pop()?;
        let frozen = (parcel.load == load).then(|| parcel.frozen.clone());
        self.empty.force_push(parcel);
        frozen
    }
}
