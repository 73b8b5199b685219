//! Decodes a transform codec's stream as files have it: each frame starts with a sync word and
//! states its own size, which may change from frame to frame.

use super::format::Format;
use super::registry::Codec;
use super::stream::FrameFormat;
use super::transform::{FrameDecoder, FrameSplitter, StreamFaults, TransformCodec};
use super::tuning::Rules;

/// Decodes any bytes without failing. It allocates, and so is not for the audio thread.
pub struct SyncedDecoder {
    codec: &'static dyn TransformCodec,
    splitter: FrameSplitter,
    decoder: Box<FrameDecoder>,
    rules: Rules,
}

fn synced_codec(codec: Codec) -> Option<&'static dyn TransformCodec> {
    (codec.spec().transform)().filter(|codec| codec.has_sync())
}

impl SyncedDecoder {
    /// Returns `None` if the codec has no sync words. The output has the channels of `format`, which
    /// is also assumed for bytes that come before any header.
    pub fn new(format: &Format) -> Option<SyncedDecoder> {
        let codec = synced_codec(format.codec)?;
        Some(SyncedDecoder {
            codec,
            splitter: FrameSplitter::new(codec, format.frame_format()?),
            decoder: Box::new(FrameDecoder::for_file()),
            rules: Rules::new(&format.options(), format.native_tuning()),
        })
    }

    /// Appends the samples of the frames that `bytes` complete. `is_last` ends the stream.
    pub fn decode(&mut self, bytes: &[u8], is_last: bool, samples: &mut Vec<i16>) {
        let SyncedDecoder { codec, splitter, decoder, rules } = self;
        splitter.split(bytes, is_last, |format, frame| {
            let (start, count) = (samples.len(), codec.shape(format).map_or(0, |it| it.samples()));
            samples.resize(start + count * rules.channels, 0);
            decoder.decode((*codec, format), rules, frame, &mut samples[start..]);
        });
    }

    pub fn faults(&self) -> StreamFaults {
        self.splitter.faults
    }

    /// The format of the stream that `bytes` start with, if they hold `count` whole frames of one
    /// sample rate.
    pub fn probe(codec: Codec, mut bytes: &[u8], count: usize) -> Option<Format> {
        let header_at = |bytes: &[u8]| {
            Format::of_frames(codec, synced_codec(codec)?.parse_header(*bytes.first_chunk()?)?)
        };
        let first = header_at(bytes)?;
        for _ in 0..count {
            let format = header_at(bytes).filter(|it| it.sample_rate == first.sample_rate)?;
            bytes.split_off(..format.frame?.bytes())?;
        }
        Some(first)
    }

    /// Rewrites a file's stream in frames of one size, each of which can be decoded by itself. The
    /// codes stay as they are. Returns `None` if the frames differ in more than their size.
    #[cfg(feature = "files")]
    pub fn with_equal_frames(format: &Format, bytes: &[u8]) -> Option<(Format, Vec<u8>)> {
        let SyncedDecoder { codec, mut splitter, .. } = SyncedDecoder::new(format)?;
        let (mut reservoir, mut frames) = (Default::default(), Vec::new());
        splitter.split(bytes, true, |format, frame| {
            frames.push(codec.detach(format, frame, &mut reservoir))
        });
        let header = frames.first()?.0;
        let size = frames.iter().map(|(_, frame)| frame.len()).max()?;
        let equal = Format::of_frames(format.codec, FrameFormat::new(header, size));
        let equal = equal.filter(|_| frames.iter().all(|it| it.0 == header))?;
        let padded = frames.into_iter().flat_map(|(_, mut frame)| {
            frame.resize(size, 0);
            frame
        });
        Some((equal, padded.collect()))
    }
}
