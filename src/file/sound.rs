//! What a container's header says of where the sound lies.

use super::compressed::Embedded;
use super::stream::Stream;
use super::wrapped::Unwrapper;

/// How many frames there are to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Exact(u64),
    /// Only a header's word.
    About(u64),
    Unknown,
}

impl Length {
    pub fn frames(self) -> Option<u64> {
        match self {
            Length::Exact(frames) | Length::About(frames) => Some(frames),
            Length::Unknown => None,
        }
    }

    pub fn map(self, change: impl FnOnce(u64) -> u64) -> Length {
        match self {
            Length::Exact(frames) => Length::Exact(change(frames)),
            Length::About(frames) => Length::About(change(frames)),
            Length::Unknown => Length::Unknown,
        }
    }
}

/// Where the sound ends: at the first of these that comes, or else with the input.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SoundEnd {
    pub bytes: Option<u64>,
    pub frames: Option<u64>,
    /// ADX's.
    pub end_marker: bool,
}

impl SoundEnd {
    pub fn after_bytes(bytes: Option<u64>) -> SoundEnd {
        SoundEnd { bytes, ..SoundEnd::default() }
    }
}

/// Each starts where the header's reader has left the input.
pub(super) enum Sound {
    /// The stream's bytes in one run.
    Bytes(Stream, SoundEnd),
    /// In pieces, or in another order.
    Wrapped(Stream, Box<dyn Unwrapper>, Length),
    /// For another crate's decoder.
    Compressed(Embedded),
}
