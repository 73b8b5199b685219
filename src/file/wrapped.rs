//! Sound whose bytes a container has cut into pieces or rearranged, as samples.

use anyhow::Result;

use super::input::Input;
use super::pcm::{SampleBuffers, Samples};
use super::stream::{Coding, Stream};
use super::unpacker::Unpacker;

pub(super) enum Unwrapped {
    /// More of the stream has been appended.
    Bytes,
    /// The bytes that follow begin a new stream.
    Restart,
    Silence {
        frames: u16,
    },
    End,
    CutShort,
}

pub(super) trait Unwrapper {
    /// Reads a bounded amount, and moves on in the input unless the sound ends.
    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<Unwrapped>;

    /// Where a header says that the rest of the last block is padding.
    fn max_frames(&self) -> Option<u64> {
        None
    }

    /// After the end: what else the user should know.
    fn fault(&self) -> Option<String> {
        None
    }
}

pub(super) struct Wrapped {
    input: Input,
    stream: Stream,
    pub unwrapper: Box<dyn Unwrapper>,
    unpacker: Unpacker,
    /// A linear frame may lie across two pieces.
    bytes: Vec<u8>,
    samples: SampleBuffers,
    frames_left: u64,
    has_ended: bool,
    pub is_cut_short: bool,
}

impl Wrapped {
    pub fn new(input: Input, stream: Stream, unwrapper: Box<dyn Unwrapper>) -> Wrapped {
        Wrapped {
            unpacker: Unpacker::new(&stream),
            frames_left: unwrapper.max_frames().unwrap_or(u64::MAX),
            input,
            stream,
            unwrapper,
            bytes: Vec::new(),
            samples: SampleBuffers::default(),
            has_ended: false,
            is_cut_short: false,
        }
    }

    /// Whole frames, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<Samples<'_>>> {
        if self.has_ended {
            return Ok(None);
        }
        let channels = self.stream.channels;
        self.samples.ints.clear();
        let samples = match self.unwrapper.next(&mut self.input, &mut self.bytes)? {
            Unwrapped::Silence { frames } => {
                self.samples.ints.resize(usize::from(frames) * channels, 0);
                Samples::Int(&self.samples.ints)
            }
            event => {
                let unit = match self.stream.coding {
                    Coding::Pcm(..) => self.stream.block().bytes as usize,
                    Coding::Codec(_) => 1,
                };
                let (whole, is_last) =
                    (self.bytes.len() / unit * unit, !matches!(event, Unwrapped::Bytes));
                let samples =
                    self.unpacker.unpack(&mut self.bytes[..whole], is_last, &mut self.samples);
                self.bytes.drain(..whole);
                match event {
                    Unwrapped::Restart => self.unpacker = Unpacker::new(&self.stream),
                    Unwrapped::End => self.has_ended = true,
                    Unwrapped::CutShort => (self.has_ended, self.is_cut_short) = (true, true),
                    _ => {}
                }
                samples
            }
        };
        let frames = self.frames_left.min((samples.count() / channels) as u64);
        self.frames_left -= frames;
        Ok(Some(samples.first(frames as usize * channels)))
    }
}
