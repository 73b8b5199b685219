//! A rate converter whose ratio may change at every sample.
//!
//! Both directions work from the codec's phase: its sample count, with a fraction, at each host
//! sample. Reading the decoded signal at the phase of a fixed time ago gives a fixed delay however
//! the rate moves.

mod chip_output;
mod chips;
mod clock;
mod down;
mod gaussian;
mod kernel;
mod position;
mod response;
mod up;

pub use chip_output::ChipOutput;
pub use chips::Chip;
#[cfg(feature = "internals")]
pub use chips::ChipTables;
pub use clock::CodecClock;
pub use down::{Downsampler, Sampling};
pub use position::{ClockPosition, HALF_WIDTH};
pub use up::{Interpolation, NearUpsampler, Reading, Upsampler};
