//! From an analogue filter to a digital one with the same gains.
//!
//! The usual bilinear transform would squeeze all of the treble under half the host's rate, and
//! make a filter duller at 44.1 kHz than at 96. Here the poles ring as the analogue ones do, and
//! the zeros are fitted to the gain.

use std::f64::consts::{PI, TAU};

use super::analogue::{Analogue, squared_size};

/// Where the gain is made exact besides 0 Hz, as shares of the host's rate.
const FITTED_AT: [f64; 2] = [0.24, 0.42];

/// A state-variable filter, which stays stable however fast these move.
#[derive(Clone, Copy, Debug, Default)]
pub struct Section {
    /// The gain of its two integrators, and 1 / Q.
    pub(super) speed: f64,
    pub(super) damping: f64,
    /// The shares of its low-pass, band-pass and high-pass outputs.
    pub(super) mix: [f64; 3],
}

impl Section {
    pub fn like(analogue: &Analogue, sample_rate: f64) -> Section {
        let (sum, product) = sampled_poles(analogue, sample_rate);
        let (at_zero, at_top) = (1.0 - sum + product, 1.0 + sum + product);
        let speed = (at_zero / at_top).sqrt();
        let damping = 2.0 * (1.0 - product) / (speed * at_top);

        // The section's own scale of frequency, on which its poles lie at 1.
        let warped = |share: f64| (PI * share).tan() / speed;
        // Two such frequencies squared, each with the squared size that the zeros need there.
        let [(x1, y1), (x2, y2)] = FITTED_AT.map(|share| {
            let poles = squared_size([1.0, damping, 1.0], warped(share));
            (warped(share).powi(2), analogue.power_at(share * sample_rate) * poles)
        });
        let [low, first, second] = analogue.zeros;
        let notch_share = (low / second).sqrt() / sample_rate;
        let mix = if first == 0.0 && low == 0.0 {
            [0.0, 0.0, y1.sqrt() / x1]
        } else if first == 0.0 && notch_share < FITTED_AT[1] {
            [low, 0.0, low / warped(notch_share).powi(2)]
        } else {
            // That size is low² + (band² - 2 low high) x + high² x².
            let (slope1, slope2) = ((y1 - low * low) / x1, (y2 - low * low) / x2);
            let high = ((slope2 - slope1) / (x2 - x1)).max(0.0).sqrt();
            let band = (slope1 - high * high * x1 + 2.0 * low * high).max(0.0).sqrt();
            [low, band, high]
        };
        Section { speed, damping, mix }
    }

    /// With `share` of its effect: at 0 it passes everything.
    pub fn faded(self, share: f64) -> Section {
        Section { mix: [1.0, self.damping, 1.0], ..self }.towards(&self, share)
    }

    #[inline(always)]
    pub(super) fn towards(&self, other: &Section, share: f64) -> Section {
        let between = |from: f64, to: f64| from + (to - from) * share;
        Section {
            speed: between(self.speed, other.speed),
            damping: between(self.damping, other.damping),
            mix: [0, 1, 2].map(|output| between(self.mix[output], other.mix[output])),
        }
    }
}

/// The sum and the product of the digital poles. With one pole, the other is 0.
fn sampled_poles(analogue: &Analogue, sample_rate: f64) -> (f64, f64) {
    let [_, first, second] = analogue.poles;
    if second == 0.0 {
        return ((-TAU / (first * sample_rate)).exp(), 0.0);
    }
    let turn = TAU / (second.sqrt() * sample_rate);
    let damping = 0.5 * first / second.sqrt();
    let (decay, spread) = (damping * turn, turn * (1.0 - damping * damping).abs().sqrt());
    let sum = match damping < 1.0 {
        // Past half a turn the ringing would fold back into the sound.
        true => 2.0 * (-decay).exp() * spread.min(PI).cos(),
        false => (spread - decay).exp() + (-spread - decay).exp(),
    };
    (sum, (-2.0 * decay).exp())
}
