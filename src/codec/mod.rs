//! The codecs and their registry.
//!
//! `Encoder` and `Decoder` cut a stream into chunks of header and codes by its `Layout`, and pass
//! each chunk to the codec's `Scheme`. A submodule imports only from those above it:
//!
//! | Submodule | Holds |
//! |---|---|
//! | `splitmix` | The random generator, which the bends use too |
//! | `stream` | The positions of headers and codes, and bit packing |
//! | `tuning` | The tables that can be bent, and the arithmetic of bending |
//! | `transform` | Shared code for codecs that send a spectrum in frames, such as MP3 |
//! | `scheme` | The trait that a codec implements |
//! | `step` | Shared code for codecs that adapt their step size after every code |
//! | `block` | Shared code for codecs that choose a step size and a predictor for each block |
//! | `speech` | Shared code for linear-predictive (LPC) speech codecs |
//! | `formats` | The codecs. Only the registry imports them |
//! | `registry` | The list of all codecs |
//! | the other files | The types that the rest of the crate uses |

pub mod block;
mod codebooks;
mod decoder;
mod encoder;
mod format;
mod formats;
mod mosher;
mod registry;
pub mod scheme;
pub mod speech;
pub mod splitmix;
mod step;
pub mod stream;
mod synced_decoder;
pub mod transform;
pub mod tuning;
mod vowel;

pub use block::{CodebookTrainer, OnlineTrainer};
pub use decoder::{Decoder, DecoderCheckpoint, StepSource, TransformState};
pub use encoder::Encoder;
pub use format::Format;
pub use mosher::{Mosh, Mosher};
#[cfg(feature = "internals")]
pub use registry::CodecSpec;
pub use registry::{Codec, Family, Feature};
pub use scheme::{Coding, CodingDelay, FreezeMethod, Waveform};
pub use scheme::{
    Effort, LimitsHit, Lookahead, MixAmount, Search, SearchLimits, SlowStart, StepBlend,
};
pub use stream::{BlockCompactor, BlockLength, FrameFormat, Layout, NibbleOrder};
pub use synced_decoder::SyncedDecoder;
pub use transform::{MAX_BANDS, MAX_FRAME_BYTES};
pub use tuning::{Adaptation, Codebook, Overflow, Period, PredictorBend, Table, Tuning};
pub use tuning::{BandOrder, BandTuning, WindowChoice};
pub use vowel::Vowel;
