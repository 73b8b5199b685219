//! Finds the period of a sound, or that it has none.
//!
//! For each lag, the sound is compared with itself that much later. As in YIN (de Cheveigné and
//! Kawahara, 2002), each difference is divided by the mean of those at shorter lags, so that a slow
//! wave or a rumble does not pass for a high note. This is done twice: on the sound as it is, which
//! suits tones and chords, and with its formants flattened, lest one of those pass for the pitch.

use fearless_simd::dispatch;

use super::{Likeness, MAX_ORDER, octaves};
use crate::codec::block::lanes;
use crate::simd::instruction_set;

/// The samples that are compared at each lag. A chord needs this many to look periodic.
const SPAN: usize = 256;
/// A voice that has only just begun is looked for in the newest so many.
const ONSET_SPAN: usize = 128;
const SHORTEST: usize = 6;
/// A bass note, or the period that the notes of a chord share.
const LONGEST: usize = 340;
/// With this many bits in a sample, a span's products add up within 32.
const BITS: u32 = 11;

/// What the flattened sound counts for.
const FLAT_SHARE: f32 = 0.45;
/// The flattening stops at this share of the power, or it would bury a pure tone in noise.
const FLOOR: f64 = 0.01;
/// A gentle low-pass after it. The highest harmonics are the least regular.
const SMOOTHING: [f64; 4] = [1.0, 2.0, 2.0, 1.0];
const TAPS: usize = MAX_ORDER + SMOOTHING.len();
const COMPARED: usize = SPAN + LONGEST + 1;

/// A multiple of the period fits as well as the period, so each octave down costs this much.
const COST_OF_AN_OCTAVE: f64 = 0.06;
/// A period near the last one is preferred by this much, which keeps a chord on one note.
const LOYALTY: f64 = 0.08;
const NEAR_OCTAVES: f64 = 0.15;
/// The largest difference that begins a voiced sound, and the largest that keeps it going.
const BEGINS: f64 = 0.5;
const GOES_ON: f64 = 0.62;
/// Over the short span, noise comes closer by chance.
const BEGINS_AT_ONCE: f64 = 0.4;

#[derive(Default)]
pub struct PitchTracker {
    last: Option<f64>,
}

impl PitchTracker {
    /// The samples that it needs.
    pub const MEMORY: usize = COMPARED + TAPS;

    pub fn forget(&mut self) {
        self.last = None;
    }

    /// The period in samples, as near to `age` samples before the end as there is room for.
    /// `heard` is the sound at that age.
    pub fn follow(
        &mut self,
        samples: &[i16; Self::MEMORY],
        age: usize,
        heard: &Likeness,
    ) -> Option<f64> {
        let samples = lanes(|at| f32::from(samples[at]));
        let plain = lanes(|at| samples[TAPS + at]);
        let versions = [plain, flattened(&samples, heard)].map(|it| scaled(&it));
        let limit = if self.last.is_some() { GOES_ON } else { BEGINS };
        let steady = self.search::<SPAN>(&versions, age, limit);
        self.last = steady
            .or_else(|| self.search::<ONSET_SPAN>(&versions, 0, BEGINS_AT_ONCE))
            .filter(|&period| !is_a_hum_under_noise(&versions[0], period));
        self.last
    }

    /// The best period whose difference stays under `limit`.
    fn search<const N: usize>(
        &self,
        versions: &[[i16; COMPARED]; 2],
        age: usize,
        limit: f64,
    ) -> Option<f64> {
        let [plain, flat] = versions.each_ref().map(|it| differences::<N>(it, age));
        let both: [f32; LONGEST + 1] =
            lanes(|lag| plain[lag] + FLAT_SHARE * (flat[lag] - plain[lag]));
        let is_dip = |&lag: &usize| both[lag] < both[lag - 1] && both[lag] <= both[lag + 1];
        let dips = (SHORTEST..LONGEST).filter(is_dip).map(|lag| {
            let [before, at, after] = lanes(|at| f64::from(both[lag - 1 + at]));
            // The bottom of the parabola through the three.
            let shift = 0.5 * (before - after) / (before + after - 2.0 * at);
            (lag as f64 + shift, at - 0.25 * (before - after) * shift)
        });
        let cost = |&(period, depth): &(f64, f64)| {
            let is_near = |last: f64| (octaves(last) - octaves(period)).abs() < NEAR_OCTAVES;
            let loyalty = if self.last.is_some_and(is_near) { LOYALTY } else { 0.0 };
            depth + COST_OF_AN_OCTAVE * octaves(period) - loyalty
        };
        let best = dips.filter(|dip| dip.1 < limit).min_by(|a, b| cost(a).total_cmp(&cost(b)));
        best.map(|(period, _)| period)
    }
}

fn flattened(samples: &[f32; PitchTracker::MEMORY], heard: &Likeness) -> [f32; COMPARED] {
    let weights = heard.softened(0.008, FLOOR).filter(MAX_ORDER, |_, exact| exact).weights();
    let mut flat = [0.0; COMPARED];
    for lag in 0..TAPS {
        let term =
            |(by, smoothing): (usize, &f64)| Some(weights.get(lag.checked_sub(by)?)? * smoothing);
        let tap = SMOOTHING.iter().enumerate().filter_map(term).sum::<f64>() as f32;
        flat.iter_mut().zip(&samples[TAPS - lag..]).for_each(|(sum, sample)| *sum += tap * sample);
    }
    flat
}

/// Whole numbers add up alike in any order, so the compiler may put them into vectors.
fn scaled(samples: &[f32; COMPARED]) -> [i16; COMPARED] {
    let whole: [i32; COMPARED] = lanes(|at| samples[at] as i32);
    let mean = (whole.iter().map(|&it| i64::from(it)).sum::<i64>() / COMPARED as i64) as i32;
    let peak = whole.iter().fold(1, |peak, sample| sample.abs_diff(mean).max(peak));
    let shift = (peak.ilog2() + 1).saturating_sub(BITS);
    lanes(|at| ((whole[at] - mean) >> shift) as i16)
}

/// About 0 at a period, and about 1 for noise.
fn differences<const N: usize>(samples: &[i16; COMPARED], age: usize) -> [f32; LONGEST + 1] {
    // The running sum wraps, but that of a span does not.
    let mut energy_before = [0_i32; COMPARED + 1];
    for (at, &sample) in samples.iter().enumerate() {
        energy_before[at + 1] = energy_before[at].wrapping_add(i32::from(sample).pow(2));
    }
    let energy = |start: usize| energy_before[start + N].wrapping_sub(energy_before[start]) as f32;
    let (mut products, mut energies) = ([0.0; LONGEST + 1], [0.0; LONGEST + 1]);
    dispatch!(instruction_set(), _ => {
        for lag in 1..=LONGEST {
            let later = (COMPARED - age - N / 2 + lag / 2).min(COMPARED - N);
            let pairs = samples[later - lag..][..N].iter().zip(&samples[later..][..N]);
            let add = |sum: i32, (&a, &b)| sum.wrapping_add(i32::from(a) * i32::from(b));
            products[lag] = pairs.fold(0, add) as f32;
            energies[lag] = energy(later - lag) * energy(later);
        }
    });
    // Each span counts by its own level, so that a drum that dies away is still periodic.
    let mut unlike: [f32; LONGEST + 1] =
        lanes(|lag| 1.0 - products[lag] / (energies[lag] + 1.0).sqrt());
    let mut sum = 0.0;
    for (lag, difference) in (1_u16..).zip(&mut unlike[1..]) {
        sum += *difference;
        *difference *= f32::from(lag) / sum;
    }
    unlike
}

/// Whether the period is only that of a bare low wave, with loud treble that has nothing of it: as
/// when a snare falls on a bass note.
fn is_a_hum_under_noise(samples: &[i16; COMPARED], period: f64) -> bool {
    let wave = |lag: usize| lanes::<_, SPAN>(|at| samples[COMPARED - SPAN - lag + at]);
    let slope = |lag: usize| {
        let (later, earlier) = (wave(lag), wave(lag + 1));
        lanes::<_, SPAN>(|at| (later[at] - earlier[at]) / 2)
    };
    let product = |a: &[i16; SPAN], b: &[i16; SPAN]| {
        f64::from(a.iter().zip(b).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum::<i32>())
    };
    let likeness = |a, b| product(&a, &b) / (product(&a, &a) * product(&b, &b) + 1.0).sqrt();
    let lag = (period as usize).min(LONGEST - 1);
    let is_loud = || product(&slope(0), &slope(0)) > 0.005 * product(&wave(0), &wave(0));
    let is_noise = || [lag, lag + 1].into_iter().all(|lag| likeness(slope(0), slope(lag)) < 0.25);
    // Half a period later, a bare wave is upside down. Under noise, two periods may pass for one.
    let is_bare = || [2, 4].into_iter().any(|part| likeness(wave(0), wave(lag / part)) < -0.4);
    // A breathy voice can look the same, but lies higher.
    lag > 90 && is_bare() && is_loud() && is_noise()
}
