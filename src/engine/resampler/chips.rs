//! The four-point interpolators of console sound chips, in their own integer arithmetic.

use std::array::from_fn;
use std::f64::consts::PI;

use super::kernel::bessel_i0;

/// A sound chip that resamples its voices to a fixed output rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chip {
    PlayStation,
    N64,
    /// The Game Boy Advance does not interpolate, but takes the nearest sample.
    GameBoyAdvance,
}

impl Chip {
    /// A tiny fraction of a sample that is added to each read's position. With rates in a simple
    /// ratio, reads would fall on the border of two table entries, and rounding would pick either.
    pub(super) const PHASE_BIAS: f64 = 1.0 / 4096.0;

    /// The output rate in Hz. On the N64 each game chooses its own.
    pub fn rate(self) -> f64 {
        if self == Chip::GameBoyAdvance { 32_768.0 } else { 44_100.0 }
    }
}

/// The interpolation weights. They are computed, and equal the consoles' in every entry.
pub struct ChipTables {
    snes: [i32; 512],
    pub playstation: [i16; 512],
    /// Four weights for each of 64 phases, the oldest sample's first.
    pub n64: [[i16; 4]; 64],
}

impl Default for ChipTables {
    fn default() -> Self {
        ChipTables { snes: snes_table(), playstation: playstation_table(), n64: n64_table() }
    }
}

/// Each method interpolates `phase` 256ths of the way from the second of four 16-bit samples to the
/// third, and rounds as its console does.
impl ChipTables {
    #[inline(always)]
    pub fn interpolate_playstation(&self, samples: [i32; 4], phase: u8) -> i16 {
        let phase = usize::from(phase);
        let entries = [255 - phase, 511 - phase, 256 + phase, phase];
        let term = |at: usize| (i32::from(self.playstation[entries[at]]) * samples[at]) >> 15;
        (0..4).map(term).sum::<i32>().clamp(-32768, 32767) as i16
    }

    #[inline(always)]
    pub fn interpolate_n64(&self, samples: [i32; 4], phase: u8) -> i16 {
        let term = |at: usize| i32::from(self.n64[usize::from(phase) / 4][at]) * samples[at];
        ((0..4).map(term).sum::<i32>() >> 15).clamp(-32768, 32767) as i16
    }

    /// The SNES's interpolation is known as "Gaussian".
    #[inline(always)]
    pub(super) fn interpolate_snes(&self, samples: [i32; 4], phase: u8) -> i16 {
        let phase = usize::from(phase);
        let term = |entry: usize, at: usize| (self.snes[entry] * samples[at]) >> 11;
        // The chip wraps the first three terms, saturates only with the fourth, and drops bit 0.
        let wrapped = (term(255 - phase, 0) + term(511 - phase, 1) + term(256 + phase, 2)) as i16;
        (i32::from(wrapped) + term(phase, 3)).clamp(-32768, 32767) as i16 & !1
    }
}

/// Sony's tables hold half of a Blackman-windowed sinc, which peaks at the last of 512 entries and
/// has its first zero `width` entries from there.
fn sony_kernel(index: usize, width: f64) -> f64 {
    let k = 511.5 - index as f64;
    let window = 0.42 + 0.5 * (2.0 * PI * k / 1023.0).cos() + 0.08 * (4.0 * PI * k / 1023.0).cos();
    (PI * k / width).sin() * window / k
}

/// The sum of the four weights that are used together with entry `index` of a Sony table.
fn phase_sum(index: usize, weight: impl Fn(usize) -> f64) -> f64 {
    let q = index % 256;
    [q, 255 - q, 256 + q, 511 - q].map(weight).iter().sum()
}

fn snes_table() -> [i32; 512] {
    let weight = |index| sony_kernel(index, 800.0);
    from_fn(|index| (weight(index) * 2048.0 / phase_sum(index, weight)).round() as i32)
}

fn playstation_table() -> [i16; 512] {
    /// The four weights of a phase add up to a gain of 255/256.
    const SUM: f64 = 32640.0;
    let scale = SUM * 128.0 / (0..512).map(|index| sony_kernel(index, 500.0)).sum::<f64>();
    let weight = |index| sony_kernel(index, 500.0) * scale;
    from_fn(|index| (weight(index) - (phase_sum(index, weight) - SUM) / 4.0 + 0.5).floor() as i16)
}

/// The N64's table is a Kaiser-windowed sinc.
fn n64_table() -> [[i16; 4]; 64] {
    let shape = |index: usize| {
        let x = index as f64 / 127.5 - 1.0;
        (1.5 * PI * x).sin() / x * bessel_i0(7.0 * (1.0 - x * x).sqrt())
    };
    let scale = 64.0 * 32767.0 / (0..256).map(shape).sum::<f64>();
    let weight = |index: usize| (shape(index) * scale).round() as i16;
    from_fn(|phase| [0, 1, 2, 3].map(|tap| weight(64 * tap + 63 - phase)))
}
