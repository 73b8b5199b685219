//! Rewrites analogue biquads in series as biquads in parallel, which SIMD can run side by side.

use num_complex::Complex64;

pub const SECTIONS: usize = 3;

/// The transfer function (n0 + n1 u + n2 u²) / (1 + damping u + u²), where u is s / `frequency`.
#[derive(Clone, Copy)]
pub struct Biquad {
    pub frequency: f64,
    /// 1 / Q. It is under 2, so the poles are a complex pair.
    pub damping: f64,
    pub numerator: [f64; 3],
}

impl Biquad {
    fn numerator_at(&self, u: Complex64) -> Complex64 {
        let [n0, n1, n2] = self.numerator;
        n0 + n1 * u + n2 * u * u
    }

    fn at(&self, s: Complex64) -> Complex64 {
        let u = s / self.frequency;
        self.numerator_at(u) / (1.0 + self.damping * u + u * u)
    }
}

/// A transfer function that is the sum of a constant and of biquads whose n2 is 0.
#[derive(Clone, Copy)]
pub struct PartialFractions {
    pub constant: f64,
    pub sections: [Biquad; SECTIONS],
}

impl PartialFractions {
    /// Expands the product of `cascade`, whose poles all differ.
    pub fn new(cascade: [Biquad; SECTIONS]) -> PartialFractions {
        let sections = std::array::from_fn(|index| {
            let section = cascade[index];
            let decay = 0.5 * section.damping;
            let pole = Complex64::new(-decay, (1.0 - decay * decay).sqrt());
            // At the section's pole, its new numerator must equal all the other factors together.
            let others = cascade[..index].iter().chain(&cascade[index + 1..]);
            let rest: Complex64 = others.map(|other| other.at(pole * section.frequency)).product();
            let value = rest * section.numerator_at(pole);
            let n1 = value.im / pole.im;
            Biquad { numerator: [value.re - n1 * pole.re, n1, 0.0], ..section }
        });
        PartialFractions { constant: cascade.iter().map(|it| it.numerator[2]).product(), sections }
    }

    #[cfg(test)]
    pub fn at(&self, frequency: f64) -> Complex64 {
        let s = Complex64::new(0.0, frequency);
        self.constant + self.sections.iter().map(|section| section.at(s)).sum::<Complex64>()
    }
}

#[test]
fn the_sum_equals_the_product() {
    let cascade =
        [(0.7, 1.8, [0.1, 0.0, 1.0]), (1.0, 0.9, [1.0, -0.9, 1.0]), (2.5, 0.3, [1.0, 2.0, 0.5])]
            .map(|(frequency, damping, numerator)| Biquad { frequency, damping, numerator });
    for frequency in [0.0, 0.3, 1.0, 2.5, 100.0] {
        let s = Complex64::new(0.0, frequency);
        let product: Complex64 = cascade.iter().map(|section| section.at(s)).product();
        assert!((PartialFractions::new(cascade).at(frequency) - product).norm() < 1e-12);
    }
}
