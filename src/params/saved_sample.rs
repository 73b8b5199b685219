//! The serialised form of a `Sample`, in saved states and presets.

use serde::{Deserialize, Serialize};

use super::saved_frozen::{SavedCodebook, SavedFrame, codec_by_id};
use crate::codec::{BlockLength, Format, NibbleOrder};
use crate::engine::{Sample, SampleSpec};

/// An option of the format is absent where it is the codec's own.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedSample {
    codec: String,
    channels: usize,
    /// The rate in Hz that the format states, from which ADX derives its predictor.
    format_rate: u32,
    bits: Option<u8>,
    block_frames: Option<u32>,
    block_bytes: Option<u32>,
    is_high_first: Option<bool>,
    cutoff: Option<u32>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    rounds_sum: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    frame: Option<SavedFrame>,
    root: f32,
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<u32>,
    frames: u32,
    /// The loop's first frame, and the frame after its last.
    #[serde(rename = "loop")]
    looped: Option<[u32; 2]>,
    codebook: Option<SavedCodebook>,
}

impl SavedSample {
    pub fn new(sample: &Sample) -> SavedSample {
        let SampleSpec { format, codebook, root, start, frames, looped } = sample.spec().clone();
        let (block_frames, block_bytes) = match format.block {
            BlockLength::Native => (None, None),
            BlockLength::Frames(frames) => (Some(frames), None),
            BlockLength::Bytes(bytes) => (None, Some(bytes)),
        };
        SavedSample {
            codec: format.codec.spec().id.into(),
            channels: format.channels,
            format_rate: format.sample_rate,
            bits: format.bits,
            block_frames,
            block_bytes,
            is_high_first: format.nibble_order.map(|order| order == NibbleOrder::High),
            cutoff: Some(format.cutoff).filter(|&it| it != Format::new(format.codec, 1).cutoff),
            rounds_sum: format.rounds_sum,
            frame: format.frame.map(SavedFrame::new),
            root,
            start: Some(start).filter(|&start| start > 0),
            frames,
            looped: looped.map(|frames| [frames.start, frames.end]),
            codebook: codebook.map(SavedCodebook::new),
        }
    }

    /// Validates and converts the sample. An error is a message for the user.
    pub fn load(self) -> Result<Sample, String> {
        let native = Format::new(codec_by_id(&self.codec)?, self.channels);
        let block = self.block_frames.map(BlockLength::Frames);
        let order = |is_high| if is_high { NibbleOrder::High } else { NibbleOrder::Low };
        let format = Format {
            bits: self.bits,
            block: block.or(self.block_bytes.map(BlockLength::Bytes)).unwrap_or(native.block),
            nibble_order: self.is_high_first.map(order),
            sample_rate: self.format_rate,
            cutoff: self.cutoff.unwrap_or(native.cutoff),
            rounds_sum: self.rounds_sum,
            frame: self.frame.map(SavedFrame::load),
            ..native
        };
        Sample::new(SampleSpec {
            format,
            codebook: self.codebook.map(|book| book.load(format.codec)).transpose()?,
            root: self.root,
            start: self.start.unwrap_or(0),
            frames: self.frames,
            looped: self.looped.map(|[start, end]| start..end),
        })
    }
}
