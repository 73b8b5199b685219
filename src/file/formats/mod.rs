//! One module per container, with its `probe`, its `read_header` and its muxer, where it has them.

pub mod adx;
pub mod aea;
pub mod aiff;
pub mod au;
pub mod aud;
pub mod brr;
#[cfg(feature = "cli")]
pub mod caf;
pub mod dsp;
pub mod fourcc;
#[cfg(feature = "cli")]
pub mod mp4;
pub mod mpeg;
pub mod msu1;
pub mod raw;
pub mod synced;
pub mod vag;
pub mod voc;
pub mod wav;
pub mod xa;
