//! The codecs, each of which implements `Scheme`. Only the registry imports from here.

pub mod adx;
pub mod brr;
pub mod cvsd;
pub mod delta;
pub mod delta_t;
pub mod dfpwm;
pub mod dk3;
pub mod dpcm;
pub mod dsp;
pub mod g711;
pub mod g722;
pub mod g726;
pub mod gsm;
mod ima;
pub mod ima_streams;
mod itu;
pub mod ms;
pub mod pcm;
pub mod psx;
pub mod sdx2;
pub mod sound_blaster;
pub mod tms5220;
pub mod vadpcm;
pub mod xa;
pub mod xan;
