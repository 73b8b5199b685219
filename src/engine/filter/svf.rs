//! Designs a digital biquad, as a state-variable filter, that matches an analogue prototype.
//!
//! The bilinear transform would cramp the treble towards Nyquist, so a filter would sound duller at
//! low host rates. Instead the poles come from the matched z-transform, and the zeros are fitted to
//! the prototype's magnitude response.

use std::f64::consts::{PI, TAU};

use super::analogue::{AnalogueFilter, squared_magnitude};

/// The frequencies besides DC at which the magnitude is fitted, as fractions of the sample rate.
const FITTED_AT: [f64; 2] = [0.24, 0.42];

/// The parameters of a state-variable filter, which stays stable however fast they change.
#[derive(Clone, Copy, Debug, Default)]
pub struct Svf {
    /// The gain of both integrators.
    pub(super) g: f64,
    /// 1 / Q.
    pub(super) damping: f64,
    /// The weights of the low-pass, band-pass and high-pass outputs.
    pub(super) mix: [f64; 3],
}

impl Svf {
    pub fn design(analogue: &AnalogueFilter, sample_rate: f64) -> Svf {
        let (sum, product) = matched_poles(analogue, sample_rate);
        let (at_dc, at_nyquist) = (1.0 - sum + product, 1.0 + sum + product);
        let g = (at_dc / at_nyquist).sqrt();
        let damping = 2.0 * (1.0 - product) / (g * at_nyquist);

        // Prewarps a frequency, and scales it so that the poles lie at 1.
        let warped = |frequency: f64| (PI * frequency).tan() / g;
        // At each fitted frequency, x is the warped frequency squared, and y the squared magnitude
        // that the numerator needs in order to match the prototype.
        let [(x1, y1), (x2, y2)] = FITTED_AT.map(|frequency| {
            let denominator = squared_magnitude([1.0, damping, 1.0], warped(frequency));
            (warped(frequency).powi(2), analogue.power_at(frequency * sample_rate) * denominator)
        });
        let [low, first, second] = analogue.numerator;
        let notch = (low / second).sqrt() / sample_rate;
        // A high-pass needs only its gain fitted, and a notch keeps its exact frequency.
        let mix = if first == 0.0 && low == 0.0 {
            [0.0, 0.0, y1.sqrt() / x1]
        } else if first == 0.0 && notch < FITTED_AT[1] {
            [low, 0.0, low / warped(notch).powi(2)]
        } else {
            // Solve y = low² + (band² - 2 low high) x + high² x² at both points.
            let (slope1, slope2) = ((y1 - low * low) / x1, (y2 - low * low) / x2);
            let high = ((slope2 - slope1) / (x2 - x1)).max(0.0).sqrt();
            let band = (slope1 - high * high * x1 + 2.0 * low * high).max(0.0).sqrt();
            [low, band, high]
        };
        Svf { g, damping, mix }
    }

    /// Blends the filter with a bypass: an `amount` of 0 passes everything, and 1 is the filter.
    pub fn faded(self, amount: f64) -> Svf {
        Svf { mix: [1.0, self.damping, 1.0], ..self }.lerp(&self, amount)
    }

    #[inline(always)]
    pub(super) fn lerp(&self, other: &Svf, amount: f64) -> Svf {
        let between = |from: f64, to: f64| from + (to - from) * amount;
        Svf {
            g: between(self.g, other.g),
            damping: between(self.damping, other.damping),
            mix: [0, 1, 2].map(|output| between(self.mix[output], other.mix[output])),
        }
    }
}

/// The sum and the product of the poles in the z-plane. A first-order filter's second pole is 0.
fn matched_poles(analogue: &AnalogueFilter, sample_rate: f64) -> (f64, f64) {
    let [_, first, second] = analogue.denominator;
    if second == 0.0 {
        return ((-TAU / (first * sample_rate)).exp(), 0.0);
    }
    let omega = TAU / (second.sqrt() * sample_rate);
    let zeta = 0.5 * first / second.sqrt();
    let (decay, spread) = (zeta * omega, omega * (1.0 - zeta * zeta).abs().sqrt());
    let sum = if zeta < 1.0 {
        // A pole angle beyond pi would alias.
        2.0 * (-decay).exp() * spread.min(PI).cos()
    } else {
        (spread - decay).exp() + (-spread - decay).exp()
    };
    (sum, (-2.0 * decay).exp())
}

#[test]
fn a_butterworth_low_pass_keeps_its_analogue_response() {
    let svf = Svf::design(&AnalogueFilter::low_pass(1000.0, 0.5_f64.sqrt()), 48_000.0);
    // The power gain is 1 / (1 + (f / 1000)^4). A bilinear design would give -57 dB at 16 kHz.
    for (hertz, decibels) in [(0.0, 0.0), (1000.0, -3.0), (16_000.0, -48.2)] {
        let x = (PI * hertz / 48_000.0).tan() / svf.g;
        let power = squared_magnitude(svf.mix, x) / squared_magnitude([1.0, svf.damping, 1.0], x);
        assert!((10.0 * power.log10() - decibels).abs() < 0.5, "{hertz} Hz: {power}");
    }
}
