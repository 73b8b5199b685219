//! A rate converter whose ratio may change at every sample.
//!
//! Both directions work from the codec's phase: its sample count, with a fraction, at each host
//! sample. Reading the decoded signal at the phase of a fixed time ago gives a fixed delay however
//! the rate moves.

mod clock;
mod curve;
mod down;
mod gaussian;
mod kernel;
mod up;

pub use clock::{CodecClock, Moment};
pub use down::{Downsampler, Sampling};
pub use kernel::{HALF_WIDTH, Kernel};
pub use up::{Reading, Upsampler};

/// Left and right, or mid and side.
pub type Frame = [f32; 2];
