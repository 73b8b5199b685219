//! The interpolation of the SNES's sound chip.

use std::f64::consts::PI;

pub(super) struct Gaussian([i32; 512]);

impl Gaussian {
    /// Reproduces the chip's table.
    pub fn new() -> Gaussian {
        let bell = |index: usize| bell(index, 800.0);
        Gaussian(std::array::from_fn(|index| {
            let q = index % 256;
            let sum: f64 = [q, 255 - q, 256 + q, 511 - q].map(bell).iter().sum();
            (bell(index) * 2048.0 / sum).round() as i32
        }))
    }

    /// The value at `fraction` of the way from the second of four samples to the third.
    pub fn interpolate(&self, samples: &[f32], fraction: f64) -> f32 {
        let f = usize::from((fraction * 256.0) as u8);
        let term =
            |weight: usize, at: usize| (self.0[weight] * (samples[at] * 32768.0) as i32) >> 11;
        // The chip wraps the first three terms and saturates only with the fourth.
        let wrapped = (term(255 - f, 0) + term(511 - f, 1) + term(256 + f, 2)) as i16;
        ((i32::from(wrapped) + term(f, 3)).clamp(-32768, 32767) & !1) as f32 / 32768.0
    }
}

/// The shape of Sony's tables, whose middle is at the last of 512 entries. A sinc's first zero lies
/// `width` entries from there.
pub(super) fn bell(index: usize, width: f64) -> f64 {
    let k = 511.5 - index as f64;
    let window = 0.42 + 0.5 * (2.0 * PI * k / 1023.0).cos() + 0.08 * (4.0 * PI * k / 1023.0).cos();
    (PI * k / width).sin() * window / k
}
