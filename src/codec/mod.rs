//! The integer codecs and their registry.
//!
//! `Encoder` and `Decoder` cut a stream into headers and codes by its `Layout`, and hand each
//! piece to the codec's own `Scheme`. A room imports only from those above it:
//!
//! | Room | Holds |
//! |---|---|
//! | `stream` | Where headers and codes lie, and how codes are packed into bytes |
//! | `tuning` | The tables that can be bent, and the arithmetic of bending |
//! | `scheme` | What a codec implements |
//! | `step` | What the codecs share that adapt their step after every code |
//! | `block` | What the codecs share that choose a step and a predictor for each block |
//! | `speech` | What the codecs share that send a vocal filter and what excites it |
//! | `formats` | The codecs, each with its own state. Only the registry imports them |
//! | `registry` | The one list of codecs |
//! | the other files | What the rest of the crate works with |

pub mod block;
mod codebooks;
mod decoder;
mod encoder;
mod format;
mod formats;
mod mosher;
mod registry;
pub mod scheme;
mod speech;
mod step;
pub mod stream;
pub mod tuning;
mod vowel;

pub use block::{CodebookFollower, CodebookTrainer};
pub use decoder::{Decoder, DecoderCheckpoint, StepSource};
pub use encoder::Encoder;
pub use format::Format;
pub use mosher::{Mosh, Mosher};
#[cfg(feature = "internals")]
pub use registry::CodecSpec;
pub use registry::{Codec, Family, Feature};
pub use scheme::{Coding, CodingDelay, FreezeMethod, Waveform};
pub use scheme::{Effort, LimitsHit, Lookahead, Search, SearchLimits, Share, SlowStart, StepBlend};
pub use stream::{BlockLength, Layout, NibbleOrder, Squeezer};
pub use tuning::{Adaptation, Codebook, Overflow, Period, PredictorBend, Table, Tuning};
pub use vowel::Vowel;
