//! Streaming input and output of audio files, and input of MIDI files.
//!
//! To read, `probe` identifies the format, its `read_header` locates the `Payload` (the encoded
//! audio), and `AudioReader` decodes that. To write, `ContainerWriter` passes a codec's bytes
//! through the container's `Muxer`. A frame is one sample of each channel.
//!
//! The plugin uses this module too, and is built without all that needs the feature `cli`: the
//! decoders of other crates, CAF, ID3 tags and MIDI.

#[cfg(feature = "cli")]
mod audio_writer;
mod chunks;
#[cfg(feature = "cli")]
mod compressed;
mod container;
mod contiguous;
mod converter;
mod demuxer;
mod extents;
mod fields;
mod formats;
mod input;
mod looping;
mod metadata;
#[cfg(feature = "cli")]
mod midi;
mod muxer;
mod output;
mod payload;
mod payload_decoder;
mod payload_format;
mod pcm;
mod printable;
mod probe;
mod reader;
mod repack;
mod resample;
mod sample;
mod stream;
mod surplus;
mod trim;
mod unsupported;
mod writer;

#[cfg(feature = "cli")]
pub use audio_writer::AudioWriter;
pub use container::Container;
pub use converter::{Conversion, Converter, LoopEdit};
pub use formats::raw::DMC_MAX_FRAMES;
pub use formats::xa::RATES as XA_RATES;
pub use input::{Input, RereadableInput};
#[cfg(feature = "cli")]
pub use looping::{AUTO_FADE_SECONDS, LoopSearch, Sink};
pub use looping::{LoopFit, LoopGrid, SINGLE_CYCLE_SECONDS};
pub use metadata::{CuePoint, FileTempo, LoopDirection, Metadata, SampleLoop};
#[cfg(feature = "cli")]
pub use midi::{Score, Tempo};
pub use muxer::Contents;
pub use output::{Output, OutputExists, clean_up_and_exit, is_temporary};
pub use payload::Length;
pub use pcm::{Endian, Pcm, Samples};
pub use printable::{display_path, is_unprintable};
pub use probe::ProbeResult;
pub use reader::AudioReader;
pub use resample::Resampler;
pub use sample::{
    LoadedSample, SampleTarget, is_sample_file, load_sample, load_stream, stream_codec,
};
pub use stream::{CHANNELS, CodecParams, RATES, StreamInfo, codec};
pub use writer::ContainerWriter;
