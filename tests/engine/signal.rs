//! Test signals and measurements.

use std::f64::consts::TAU;

/// A small seeded generator that shares nothing with the engine's.
pub struct Dice(pub u64);

impl Dice {
    /// From 0 up to 1.
    pub fn share(&mut self) -> f32 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 40) as f32 / (1 << 24) as f32
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.share() * count as f32) as usize
    }

    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.below(256) as u8).collect()
    }
}

/// Samples a function of time, so that one sound can be played at any host rate.
pub fn sampled(rate: f64, seconds: f64, sound: impl Fn(f64) -> f64) -> Vec<f32> {
    (0..(rate * seconds) as usize).map(|n| sound(n as f64 / rate) as f32).collect()
}

pub fn sine(rate: f64, seconds: f64, hertz: f64, peak: f64) -> Vec<f32> {
    sampled(rate, seconds, |t| peak * (TAU * hertz * t).sin())
}

/// Five plucked notes a second, each with its own pitch, and nothing above 3 kHz.
pub fn plucks(rate: f64, seconds: f64) -> Vec<f32> {
    sampled(rate, seconds, |t| {
        let (note, age) = ((t * 5.0) as u32, t % 0.2);
        let pitch = 110.0 * (f64::from(note * 7 % 12) / 12.0).exp2();
        let envelope = (age / 0.004).min(1.0) * (-age * 14.0).exp() * ((0.2 - age) / 0.01).min(1.0);
        let partial = |number: f64| (TAU * pitch * number * age).sin() / number.sqrt();
        0.22 * envelope * [1.0, 2.0, 5.0, 13.0].map(partial).iter().sum::<f64>()
    })
}

pub fn energy(samples: &[f32]) -> f64 {
    assert!(!samples.is_empty());
    samples.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / samples.len() as f64
}

pub fn level_db(samples: &[f32]) -> f64 {
    10.0 * energy(samples).log10()
}

pub fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, x| peak.max(x.abs()))
}

pub fn difference(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub fn snr_db(reference: &[f32], other: &[f32]) -> f64 {
    level_db(reference) - level_db(&difference(reference, other))
}

/// The peak level of one frequency, through a window that keeps the others out.
pub fn tone_db(samples: &[f32], rate: f64, hertz: f64) -> f64 {
    let (mut re, mut im, mut weight) = (0.0, 0.0, 0.0);
    for (n, &x) in samples.iter().enumerate() {
        let window = (0.5 - 0.5 * (TAU * n as f64 / samples.len() as f64).cos()).powi(2);
        let (sin, cos) = (TAU * hertz * n as f64 / rate).sin_cos();
        re += window * f64::from(x) * cos;
        im += window * f64::from(x) * sin;
        weight += window;
    }
    20.0 * (2.0 * re.hypot(im) / weight).log10()
}

/// The delay of `late` behind `early`, among `delays`, at which the two are most alike.
pub fn best_delay(early: &[f32], late: &[f32], delays: std::ops::RangeInclusive<usize>) -> usize {
    let count = early.len() - delays.end();
    let likeness = |delay: usize| -> f64 {
        early[..count].iter().zip(&late[delay..]).map(|(&a, &b)| f64::from(a * b)).sum()
    };
    let scored = delays.map(|delay| (likeness(delay), delay));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
}

/// The sharpest bend in a waveform, where a click shows.
pub fn sharpest_bend(samples: &[f32]) -> f32 {
    samples.windows(3).fold(0.0, |most, s| most.max((s[0] - 2.0 * s[1] + s[2]).abs()))
}

/// The index of the first sample at which two signals differ.
pub fn first_difference(a: &[f32], b: &[f32]) -> Option<usize> {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).position(|(a, b)| a != b)
}
