//! The codecs themselves.

pub(super) mod adx;
pub(super) mod brr;
pub(super) mod curve;
pub(super) mod cvsd;
pub(super) mod delta;
pub(super) mod dfpwm;
pub(super) mod dk3;
pub(super) mod dpcm;
pub(super) mod dsp;
pub(super) mod g711;
pub(super) mod g722;
pub(super) mod g726;
mod ima;
pub(super) mod ima_framings;
pub(super) mod itu;
pub(super) mod ms;
pub(super) mod pcm;
pub(super) mod psx;
pub(super) mod sound_blaster;
pub(super) mod vadpcm;
pub(super) mod xan;
pub(super) mod ym2608;

/// The s16le value at `index`, counted in such values.
fn read_s16le(bytes: &[u8], index: usize) -> i32 {
    i16::from_le_bytes([bytes[2 * index], bytes[2 * index + 1]]).into()
}

fn write_s16le(bytes: &mut [u8], index: usize, value: i32) {
    bytes[2 * index..][..2].copy_from_slice(&(value as i16).to_le_bytes());
}

/// `magnitude`, negated if `negative`, without a branch.
#[inline(always)]
const fn with_sign(magnitude: i32, negative: bool) -> i32 {
    let mask = -(negative as i32);
    (magnitude ^ mask) - mask
}
