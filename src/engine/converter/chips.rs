//! Sound chips that pick up a sample at a rate of their own, and their arithmetic.

use std::f64::consts::PI;

use super::gaussian::bell;
use super::kernel::bessel_i0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chip {
    PlayStation,
    N64,
    /// It takes whichever sample is the present one.
    GameBoyAdvance,
}

impl Chip {
    /// Where two rates are in a simple ratio, reads fall exactly on the edges between phases, and
    /// rounding would choose a side at random. This share of a sample settles it.
    pub(super) const NUDGE: f64 = 1.0 / 4096.0;

    /// In Hz. On the N64 this is the game's choice.
    pub fn rate(self) -> f64 {
        match self {
            Chip::PlayStation | Chip::N64 => 44_100.0,
            Chip::GameBoyAdvance => 32_768.0,
        }
    }
}

/// Both are worked out from a formula, and equal the consoles' in every entry.
pub struct ChipTables {
    pub playstation: [i16; 512],
    /// Four weights for each of 64 phases, the oldest sample's first.
    pub n64: [[i16; 4]; 64],
}

impl Default for ChipTables {
    fn default() -> Self {
        ChipTables { playstation: playstation_table(), n64: n64_table() }
    }
}

impl ChipTables {
    /// The value at `fraction` of the way from the second of four samples to the third.
    pub fn interpolate(&self, chip: Chip, samples: &[f32], fraction: f64) -> f32 {
        let product = |weight: i16, at: usize| i32::from(weight) * (samples[at] * 32768.0) as i32;
        let phase = usize::from((fraction * 256.0) as u8);
        let sum: i32 = match chip {
            Chip::GameBoyAdvance => return samples[1 + phase / 128],
            Chip::PlayStation => {
                let places = [255 - phase, 511 - phase, 256 + phase, phase];
                (0..4).map(|at| product(self.playstation[places[at]], at) >> 15).sum()
            }
            Chip::N64 => (0..4).map(|at| product(self.n64[phase / 4][at], at)).sum::<i32>() >> 15,
        };
        sum.clamp(-32768, 32767) as f32 / 32768.0
    }
}

fn playstation_table() -> [i16; 512] {
    /// What the four weights of a phase add up to: a gain of 255/256.
    const PHASE_SUM: f64 = 32640.0;
    let scale = PHASE_SUM * 128.0 / (0..512).map(|index| bell(index, 500.0)).sum::<f64>();
    let scaled = |index: usize| bell(index, 500.0) * scale;
    std::array::from_fn(|index| {
        let q = index % 256;
        let sum: f64 = [q, 255 - q, 256 + q, 511 - q].map(scaled).iter().sum();
        (scaled(index) - (sum - PHASE_SUM) / 4.0 + 0.5).floor() as i16
    })
}

/// A sinc under a Kaiser window.
fn n64_table() -> [[i16; 4]; 64] {
    let shape = |index: usize| {
        let x = index as f64 / 127.5 - 1.0;
        (1.5 * PI * x).sin() / x * bessel_i0(7.0 * (1.0 - x * x).sqrt())
    };
    let scale = 64.0 * 32767.0 / (0..256).map(shape).sum::<f64>();
    let weight = |index: usize| (shape(index) * scale).round() as i16;
    std::array::from_fn(|phase| [0, 1, 2, 3].map(|tap| weight(64 * tap + 63 - phase)))
}
