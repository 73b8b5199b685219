//! The integer codecs and their registry.

mod codebook;
mod format;
mod registry;
mod stream;
mod tuning;

pub use codebook::{Codebook, CodebookFollower, CodebookTrainer};
pub use format::{BlockLength, Format, FormatError, Layout, NibbleOrder};
pub use registry::{Bend, Codec, CodecSpec, Family};
pub use stream::{Decoder, Effort, Encoder, Lookahead, Search};
pub use tuning::{Adaptation, Overflow, PredictorBend, Table, Tuning};
