//! A sixth-order inverse Chebyshev (type II) filter, and the all-pass that has the same poles.
//!
//! With its power complement it makes a crossover of the Linkwitz-Riley kind: each of the two is
//! applied twice, and their outputs add up to the all-pass. A Butterworth filter would do that too,
//! but is 20 dB less steep for the same delay.

use std::f64::consts::PI;

use super::partial_fractions::{Biquad, PartialFractions, SECTIONS};

/// The stop band begins this many times below or above the cutoff, and is 75 dB down.
const STOP_BAND_RATIO: f64 = 2.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PassBand {
    High,
    Low,
}

impl PassBand {
    /// The analogue prototype, which is 3 dB down at the frequency 1.
    pub fn filter(self) -> PartialFractions {
        PartialFractions::new(self.cascade())
    }

    pub fn all_pass(self) -> PartialFractions {
        let all_pass = |it: Biquad| Biquad { numerator: [1.0, -it.damping, 1.0], ..it };
        PartialFractions::new(self.cascade().map(all_pass))
    }

    fn cascade(self) -> [Biquad; SECTIONS] {
        // The high-pass's poles lie on an ellipse. The low-pass has their reciprocals.
        let order = (2 * SECTIONS) as f64;
        let ellipse = (order * STOP_BAND_RATIO.acosh()).cosh().asinh() / order;
        std::array::from_fn(|index| {
            let angle = PI * (2 * index + 1) as f64 / (2.0 * order);
            let zero = angle.cos() / STOP_BAND_RATIO;
            let decay = ellipse.sinh() * angle.sin() / STOP_BAND_RATIO;
            let pole = decay.hypot(ellipse.cosh() * zero);
            let stop_gain = (zero / pole).powi(2);
            let (frequency, numerator) = match self {
                PassBand::High => (pole, [stop_gain, 0.0, 1.0]),
                PassBand::Low => (pole.recip(), [1.0, 0.0, stop_gain]),
            };
            Biquad { frequency, damping: 2.0 * decay / pole, numerator }
        })
    }
}

#[test]
fn the_filter_is_3_db_down_at_its_cutoff_and_75_in_its_stop_band() {
    for (pass_band, ratio) in [(PassBand::High, 0.4_f64), (PassBand::Low, 2.5)] {
        let decibels = |frequency| 20.0 * pass_band.filter().at(frequency).norm().log10();
        assert!((decibels(1.0) + 3.01).abs() < 0.01);
        assert!(decibels(ratio.recip()).abs() < 0.001);
        for power in [1.0, 1.2, 1.5, 2.0, 4.0] {
            assert!(decibels(ratio.powf(power)) < -75.0, "{power}");
            assert!((pass_band.all_pass().at(ratio.powf(power)).norm() - 1.0).abs() < 1e-12);
        }
    }
}
