//! The integer codecs and their registry.
//!
//! The streaming `Encoder` and `Decoder` cut a stream into headers and codes by its `Framing`, and
//! hand each piece to the codec's `Scheme` in `formats`. Codecs that adapt sample by sample
//! implement `Step` and share its loops and its trellis; those with a scale and a predictor for
//! each short frame are a `FrameCodec` and share its search.

mod codebook;
mod correlation;
mod decoder;
mod encoder;
mod format;
mod formats;
mod frame;
mod framing;
mod ladder;
mod packing;
mod registry;
mod rules;
mod scheme;
mod spec;
mod step;
mod training;
mod trellis;
mod tuning;
mod window;

pub use codebook::Codebook;
pub use decoder::Decoder;
pub use encoder::{Effort, Encoder, Haste, Lookahead, Search};
pub use format::{BlockLength, Format, FormatError, Layout, NibbleOrder};
pub(crate) use frame::LONGEST_FRAME;
pub use spec::{Bend, Codec, CodecSpec, Family};
pub use training::{CodebookFollower, CodebookTrainer};
pub use tuning::{Adaptation, Overflow, PredictorBend, Table, Tuning};
