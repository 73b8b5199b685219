//! Describes where a file's payload (its encoded audio) lies, and how long it is.

#[cfg(feature = "cli")]
use super::compressed::{CompressedPayload, Compression};
use super::demuxer::Demuxer;
use super::stream::StreamInfo;
use super::trim::Trim;

/// The length of some audio, in frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Exact(u64),
    /// A length taken from the file's headers. Decoding may give another.
    Stated(u64),
    Unknown,
}

impl Length {
    pub fn frames(self) -> Option<u64> {
        match self {
            Length::Exact(frames) | Length::Stated(frames) => Some(frames),
            Length::Unknown => None,
        }
    }

    pub(super) fn exact(self) -> Option<u64> {
        if let Length::Exact(frames) = self { Some(frames) } else { None }
    }

    pub fn map(self, change: impl FnOnce(u64) -> u64) -> Length {
        match self {
            Length::Exact(frames) => Length::Exact(change(frames)),
            Length::Stated(frames) => Length::Stated(change(frames)),
            Length::Unknown => Length::Unknown,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PayloadSize {
    pub frames: u64,
    pub bytes: u64,
}

/// Where a payload ends: at whichever of these limits comes first, or else with the input.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PayloadEnd {
    pub bytes: Option<u64>,
    pub frames: Option<u64>,
    /// Whether an ADX end marker ends the payload.
    pub end_marker: bool,
    /// Whether what follows `bytes` is still to be examined, as it is in a pipe.
    pub reports_surplus: bool,
}

impl PayloadEnd {
    pub fn after_bytes(bytes: Option<u64>) -> PayloadEnd {
        PayloadEnd { bytes, ..PayloadEnd::default() }
    }
}

/// The result of parsing a header. The payload starts at the input's current position.
pub(super) enum Payload {
    /// PCM or one of our codecs, in a single run of bytes.
    Contiguous(StreamInfo, PayloadEnd),
    /// PCM or one of our codecs, split into packets or reordered by the container.
    Demuxed(StreamInfo, Box<dyn Demuxer>, Length),
    /// A stream for a third-party decoder.
    #[cfg(feature = "cli")]
    Compressed(CompressedPayload),
    /// A payload of which the container plays only a part. That depends on the rate in Hz, which
    /// only the decoder knows for certain.
    Trimmed(Box<Payload>, Box<dyn FnOnce(u32) -> Trim>),
}

#[cfg(feature = "cli")]
impl Payload {
    pub fn compressed(kind: Compression, header: Vec<u8>, bytes: Option<u64>) -> Payload {
        Payload::Compressed(CompressedPayload { kind, header, bytes })
    }
}
