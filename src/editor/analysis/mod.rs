//! Measurements that the editor makes by rendering synthetic test signals offline, through a
//! private engine. None of this is heard, or touches the audio thread.

mod decoder_match;
mod render;
mod scorer;
mod spectral_distance;
mod weak_bend;

pub use decoder_match::{DecoderMatch, rate_decoders};
pub use scorer::PatchScorer;
pub use weak_bend::{WeakBend, WeakBendDetector, weak_bends};
