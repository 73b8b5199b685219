//! The `Demuxer` trait, for containers that split or reorder their payload, and its reader.

use anyhow::Result;

use super::payload_decoder::PayloadDecoder;
use super::pcm::{SampleBuffers, Samples};
use super::{Input, StreamInfo};

#[derive(PartialEq)]
pub(super) enum DemuxEvent {
    /// More bytes of the stream have been appended.
    Bytes,
    /// The decoder must be reset before the bytes that follow.
    Restart,
    /// A pause of this many frames, for which the file has no bytes.
    Silence(u16),
    End,
    Truncated,
}

/// The reading side of a container: it extracts the codec's bytes from the packets in a file.
pub(super) trait Demuxer {
    /// Appends a bounded amount of payload to `bytes`. Each call must make progress or end.
    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<DemuxEvent>;

    /// The stated length, if the header says that the rest of the last block is padding.
    fn max_frames(&self) -> Option<u64> {
        None
    }

    /// A warning for the user, once the payload has ended.
    fn fault(&self) -> Option<String> {
        None
    }
}

/// Decodes the bytes that a `Demuxer` extracts.
pub(super) struct DemuxedReader {
    input: Input,
    stream: StreamInfo,
    pub demuxer: Box<dyn Demuxer>,
    decoder: PayloadDecoder,
    /// The bytes not yet decoded. A PCM frame may straddle two packets.
    bytes: Vec<u8>,
    samples: SampleBuffers,
    frames_left: u64,
    has_ended: bool,
    pub is_truncated: bool,
}

impl DemuxedReader {
    pub fn new(input: Input, stream: StreamInfo, demuxer: Box<dyn Demuxer>) -> DemuxedReader {
        DemuxedReader {
            decoder: PayloadDecoder::new(&stream),
            frames_left: demuxer.max_frames().unwrap_or(u64::MAX),
            input,
            stream,
            demuxer,
            bytes: Vec::new(),
            samples: SampleBuffers::default(),
            has_ended: false,
            is_truncated: false,
        }
    }

    /// Reads the payload without decoding it, until there are `max_bytes` or more. Returns `None` if
    /// a pause or a restart breaks it.
    pub fn read_coded(&mut self, max_bytes: usize) -> Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        while bytes.len() < max_bytes {
            match self.demuxer.next(&mut self.input, &mut bytes)? {
                DemuxEvent::Restart | DemuxEvent::Silence(_) if !bytes.is_empty() => {
                    return Ok(None);
                }
                DemuxEvent::Bytes | DemuxEvent::Restart | DemuxEvent::Silence(_) => {}
                DemuxEvent::End | DemuxEvent::Truncated => break,
            }
        }
        Ok(Some(bytes))
    }

    /// Decodes the next packet to whole frames, or returns `None` at the end.
    pub fn read(&mut self) -> Result<Option<Samples<'_>>> {
        if self.has_ended {
            return Ok(None);
        }
        let channels = self.stream.channels;
        self.samples.ints.clear();
        let event = self.demuxer.next(&mut self.input, &mut self.bytes)?;
        self.is_truncated = event == DemuxEvent::Truncated;
        self.has_ended = self.is_truncated || event == DemuxEvent::End;
        let samples = if let DemuxEvent::Silence(frames) = event {
            self.samples.ints.resize(usize::from(frames) * channels, 0);
            Samples::Int(&self.samples.ints)
        } else {
            // A codec's decoder takes any number of bytes, but PCM must come in whole frames.
            let unit =
                if self.stream.codec().is_some() { 1 } else { self.stream.block().bytes as usize };
            let whole = self.bytes.len() / unit * unit;
            let is_last = event != DemuxEvent::Bytes;
            let samples = self.decoder.decode(&mut self.bytes[..whole], is_last, &mut self.samples);
            self.bytes.drain(..whole);
            samples
        };
        if event == DemuxEvent::Restart {
            self.decoder = PayloadDecoder::new(&self.stream);
        }
        let frames = self.frames_left.min((samples.count() / channels) as u64);
        self.frames_left -= frames;
        Ok(Some(samples.slice(0..frames as usize * channels)))
    }
}
