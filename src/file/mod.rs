//! Audio files and codec containers, read and written as streams, and MIDI files.

mod adx;
mod aiff;
mod brr;
mod chunks;
mod compressed;
mod container;
mod flac;
mod input;
mod midi;
mod mp3;
mod output;
mod payload;
mod pcm;
mod reader;
mod resample;
mod stream;
mod surround_vorbis;
mod wav;
mod writer;

pub use brr::LoopStart;
pub use container::Container;
pub use input::{Input, Replay, shown};
pub use midi::{Score, Tempo};
pub use output::{Output, abandon_outputs, is_temporary};
pub use pcm::{Pcm, Samples};
pub use reader::{AudioReader, Length};
pub use resample::Resampler;
pub use stream::{CHANNELS, Coded, RATES, Stream, codec};
pub use writer::{AudioWriter, ContainerWriter};
