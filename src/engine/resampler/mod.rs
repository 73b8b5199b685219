//! A polyphase windowed-sinc resampler whose ratio may change at every sample.
//!
//! Both directions follow one `CodecClock`. At each host sample it gives the *phase*, a fractional
//! count of codec samples, and the *speed*, the codec's rate over the host's. Reading the decoded
//! signal at the phase of a fixed time ago gives a constant delay however the rate moves.

mod chip_output;
mod chips;
mod clock;
mod down;
mod kernel;
mod position;
mod response;
mod up;

pub use chip_output::ChipOutput;
pub use chips::Chip;
#[cfg(feature = "internals")]
pub use chips::ChipTables;
pub use clock::CodecClock;
pub use down::{DownsampleMode, Downsampler};
pub use position::{ClockPosition, HALF_WIDTH};
pub use up::{Interpolation, SmallUpsampler, UpsampleMode, Upsampler};
