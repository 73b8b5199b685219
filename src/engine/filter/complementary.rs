//! A sixth-order inverse Chebyshev (type II) filter, and the all-pass that has the same poles.
//!
//! With its power complement it makes a crossover of the Linkwitz-Riley kind: each of the two is
//! applied twice, and their outputs add up to the all-pass. A Butterworth filter would do that too,
//! but is 20 dB less steep for the same delay. Unlike `Svf::design`, this uses the bilinear
//! transform, which keeps that sum exact.

use std::f64::consts::PI;

use super::Svf;

const SECTIONS: usize = ComplementaryFilter::SECTIONS;
/// The stop band begins this many times below or above the cutoff, and is 75 dB down.
const STOP_BAND_RATIO: f64 = 2.5;
/// The highest cutoff, as a fraction of the sample rate.
const MAX_CUTOFF: f64 = 0.49;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PassBand {
    High,
    Low,
}

/// One section of the high-pass prototype, whose cutoff is at the frequency 1.
#[derive(Clone, Copy)]
struct Section {
    pole_frequency: f64,
    damping: f64,
    /// The square of the zero's frequency over the pole's, which is the section's gain at DC.
    stop_gain: f64,
}

#[derive(Clone, Copy)]
pub struct ComplementaryFilter {
    pass_band: PassBand,
    sections: [Section; SECTIONS],
}

impl ComplementaryFilter {
    pub const SECTIONS: usize = 3;

    pub fn new(pass_band: PassBand) -> ComplementaryFilter {
        // The poles lie on an ellipse. This one puts the -3 dB point at the frequency 1.
        let order = (2 * SECTIONS) as f64;
        let ellipse = (order * STOP_BAND_RATIO.acosh()).cosh().asinh() / order;
        let sections = std::array::from_fn(|index| {
            let angle = PI * (2 * index + 1) as f64 / (2.0 * order);
            let zero = angle.cos() / STOP_BAND_RATIO;
            let decay = ellipse.sinh() * angle.sin() / STOP_BAND_RATIO;
            let pole_frequency = decay.hypot(ellipse.cosh() * zero);
            let stop_gain = (zero / pole_frequency).powi(2);
            Section { pole_frequency, damping: 2.0 * decay / pole_frequency, stop_gain }
        });
        ComplementaryFilter { pass_band, sections }
    }

    /// The filter's sections, for a cutoff that is given as a fraction of the sample rate.
    pub fn design(&self, cutoff: f64) -> [Svf; SECTIONS] {
        let g = (PI * cutoff.min(MAX_CUTOFF)).tan();
        self.sections.map(|Section { pole_frequency, damping, stop_gain }| match self.pass_band {
            PassBand::High => Svf { g: g * pole_frequency, damping, mix: [stop_gain, 0.0, 1.0] },
            PassBand::Low => Svf { g: g / pole_frequency, damping, mix: [1.0, 0.0, stop_gain] },
        })
    }
}

#[test]
fn the_filter_is_3_db_down_at_its_cutoff_and_75_in_its_stop_band() {
    use super::analogue::squared_magnitude;
    let decibels = |pass_band, hertz: f64| {
        let power = |svf: Svf| {
            let x = (PI * hertz / 48_000.0).tan() / svf.g;
            squared_magnitude(svf.mix, x) / squared_magnitude([1.0, svf.damping, 1.0], x)
        };
        let sections = ComplementaryFilter::new(pass_band).design(200.0 / 48_000.0);
        10.0 * sections.map(power).iter().product::<f64>().log10()
    };
    for (pass_band, ratio) in [(PassBand::High, 0.4_f64), (PassBand::Low, 2.5)] {
        assert!((decibels(pass_band, 200.0) + 3.01).abs() < 0.01);
        assert!(decibels(pass_band, 200.0 / ratio).abs() < 0.001);
        for power in [1.0, 1.2, 1.5, 2.0, 4.0] {
            assert!(decibels(pass_band, 200.0 * ratio.powf(power)) < -75.0, "{power}");
        }
    }
}
