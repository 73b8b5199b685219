//! Note values for tempo sync. As with every choice, these lists may never change their length.

use super::spec::{Choice, Slot};

/// A length that follows the host's tempo, or `off`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NoteValue(usize);

impl NoteValue {
    pub const OFF: NoteValue = NoteValue(0);

    /// Each label with its length in quarter notes; `t` is a triplet and `d` dotted.
    const ALL: [(&str, f64); 20] = [
        ("off", 0.0),
        ("1/128", 1.0 / 32.0),
        ("1/64", 1.0 / 16.0),
        ("1/32t", 1.0 / 12.0),
        ("1/32", 0.125),
        ("1/16t", 1.0 / 6.0),
        ("1/16", 0.25),
        ("1/8t", 1.0 / 3.0),
        ("1/16d", 0.375),
        ("1/8", 0.5),
        ("1/4t", 2.0 / 3.0),
        ("1/8d", 0.75),
        ("1/4", 1.0),
        ("1/4d", 1.5),
        ("1/2", 2.0),
        ("1/2d", 3.0),
        ("1/1", 4.0),
        ("2/1", 8.0),
        ("4/1", 16.0),
        ("8/1", 32.0),
    ];

    pub fn beats(self) -> Option<f64> {
        (self != Self::OFF).then(|| Self::ALL[self.0].1)
    }
}

impl Choice for NoteValue {
    const SLOTS: usize = Self::ALL.len();

    fn slot(index: usize) -> Slot {
        Slot::Label(Self::ALL[Self::from_index(index).0].0)
    }

    fn from_index(index: usize) -> Self {
        NoteValue(index.min(Self::SLOTS - 1))
    }

    fn index(self) -> usize {
        self.0
    }
}

/// The length of a sequence's step: any note value but `off`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StepRate(usize);

impl StepRate {
    pub const SIXTEENTH: StepRate = StepRate(5);
    const ALL: &[(&str, f64)] = NoteValue::ALL.split_at(1).1;

    pub fn beats(self) -> f64 {
        Self::ALL[self.0].1
    }
}

/// A free slot selects the default, a sixteenth.
impl Choice for StepRate {
    const SLOTS: usize = 32;

    fn slot(index: usize) -> Slot {
        let index = index.min(Self::SLOTS - 1);
        Self::ALL.get(index).map_or(Slot::Free(index), |(label, _)| Slot::Label(label))
    }

    fn from_index(index: usize) -> Self {
        if index < Self::ALL.len() { StepRate(index) } else { Self::SIXTEENTH }
    }

    fn index(self) -> usize {
        self.0
    }
}
