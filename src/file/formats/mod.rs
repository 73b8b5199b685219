//! One file a container: how it is recognised, read and written.

pub mod adx;
pub mod aiff;
pub mod au;
pub mod aud;
pub mod bare;
pub mod brr;
pub mod caf;
pub mod dsp;
pub mod vag;
pub mod voc;
pub mod wav;
pub mod xa;
