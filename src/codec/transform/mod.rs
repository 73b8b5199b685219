//! Shared code for the transform and subband codecs, which send a sound's spectrum frame by frame.
//!
//! Such a codec is four steps, the methods of `TransformCodec`. The encoder *analyses* samples into
//! a `Spectrum` and *writes* that as a frame of bytes. The decoder *reads* the frame and
//! *synthesises* samples. The bends act on the spectrum in between, and so serve every codec.
//!
//! In this module a *frame* is a codec's block of bytes, as in their specifications. A *line* is one
//! value of a spectrum: an MDCT coefficient, or a subband's sample. A *band* is a run of lines.
//!
//! The arithmetic is in floats. Sums are made in one order and are never fused, and the tables are
//! computed at compile time, so that every processor gives the same samples.

mod allocation;
mod band_gains;
mod bits;
mod codec;
mod decoder;
mod edit;
mod encoder;
mod level_cap;
mod math;
mod mdct;
pub mod mpeg;
mod placement;
mod polyphase;
mod quantiser_bend;
mod spectrum;
mod sync;
mod transient;

pub use allocation::{AllocationBends, BandBits, allocate, noise_priority};
pub use band_gains::native_tuning;
pub use bits::{BitReader, BitWriter};
pub use codec::{
    FileRequest, FilterState, FrameShape, MAX_FRAME_BYTES, Reservoir, TransformCodec,
    TransformParams,
};
pub use decoder::FrameDecoder;
pub use edit::{MoshedField, mosh_frame, repeat_frame};
pub use encoder::FrameEncoder;
pub use math::{third_octaves, weighted_sum};
pub use mdct::{Mdct, Overlap};
pub use polyphase::PolyphaseBank;
pub use spectrum::{Bands, MAX_BANDS, Spectrum, Window, Windows, energy, fade_out, peak};
pub use sync::{FrameSplitter, StreamFaults};
