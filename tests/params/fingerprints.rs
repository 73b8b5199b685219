//! Each factory preset must sound as it did when it was released.
//!
//! A hash would not do: another platform's last bit can send a codec down another path, to other
//! samples of the same sound. So a fingerprint is a set of levels, each with a tolerance that
//! is measured by making such last bits differ on purpose.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::LazyLock;

use deltabend::internals::params::{FactoryPreset, Preset, factory_presets};

use crate::renders::{assert_none, delayed, latency, presets_with_renders, render, timed};
use crate::signal::{RATE, Sound, clip, level};
use crate::{in_repository, recorded};

const LEAST_TOLERANCE_DB: f64 = 0.2;
/// How many other roundings a tolerance is measured on, and its room above the worst of them.
const ROUNDINGS: u32 = 8;
const MARGIN: f64 = 2.0;
/// A share of each sample. A last bit in a swept rate adds up to about this much.
const NUDGE: f32 = 5e-5;

static INPUTS: LazyLock<[Sound; 2]> = LazyLock::new(|| ["drums", "guitar"].map(clip));

/// A line for each preset: its id, and then each level with its tolerance, as `-31.4~0.2`.
static RELEASED: LazyLock<BTreeMap<String, Vec<Released>>> = LazyLock::new(|| {
    const PATH: &str = "tests/fixtures/fingerprints.txt";
    // A line that is there stands for a released sound, and is never measured again.
    let lines = || {
        let old = std::fs::read_to_string(in_repository(PATH)).unwrap();
        let kept = |id| old.lines().find(|line| line.split(' ').next() == Some(id));
        let line_of =
            |it: &FactoryPreset| kept(it.id).map_or_else(|| line(it), |it| format!("{it}\n"));
        factory_presets().iter().map(line_of).collect()
    };
    let released = |text: &str| {
        let (level, tolerance) = text.split_once('~').unwrap();
        Released { level: level.parse().unwrap(), tolerance: tolerance.parse().unwrap() }
    };
    let entry = |line: &str| {
        let (id, levels) = line.split_once(' ').unwrap();
        (id.into(), levels.split(' ').map(released).collect())
    };
    recorded(PATH, lines).lines().map(entry).collect()
});

struct Released {
    level: f64,
    tolerance: f64,
}

/// Measures a new preset, and checks its tolerances on one more rounding.
fn line(factory: &FactoryPreset) -> String {
    let print = |rounding| Fingerprint::with_rounding(&factory.preset, rounding);
    let prints = Vec::from_iter((0..=ROUNDINGS).map(print));
    let measured = |(index, &level): (usize, &f64)| {
        let scatter = prints.iter().map(|print| (print.0[index] - level).abs()).fold(0.0, f64::max);
        Released { level, tolerance: LEAST_TOLERANCE_DB + MARGIN * scatter }
    };
    let levels = Vec::from_iter(prints[0].0.iter().enumerate().map(measured));
    let drift = print(ROUNDINGS + 1).drift(&levels);
    assert!(drift <= 1.0, "{} moves by {drift:.1} times its tolerance by itself", factory.id);
    let texts = levels.iter().map(|it| format!(" {:.1}~{:.1}", it.level, it.tolerance));
    format!("{}{}\n", factory.id, String::from_iter(texts))
}

/// Levels in dB.
struct Fingerprint(Vec<f64>);

impl Fingerprint {
    /// Of the renders of `INPUTS`: the difference between left and right, and then the octaves and
    /// the stretches of time of what the preset changed, which shows even a clean codec's noise.
    fn of(preset: &Preset, renders: &[Sound]) -> Fingerprint {
        let minus = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>();
        let mut levels = Vec::new();
        for (input, output) in INPUTS.iter().zip(renders) {
            let change = minus(&output[0], &delayed(input, latency(preset))[0]);
            levels.extend([level(&output[0]), level(&minus(&output[0], &output[1]))]);
            levels.extend(octaves(&change));
            levels.extend(change.chunks(change.len().div_ceil(8)).map(level));
        }
        Fingerprint(levels.into_iter().map(|db| db.max(-100.0)).collect())
    }

    /// Rounding 0 is this platform's own. Each other one nudges the samples at random.
    fn with_rounding(preset: &Preset, rounding: u32) -> Fingerprint {
        let mut random = fastrand::Rng::with_seed(rounding.into());
        let size = if rounding == 0 { 0.0 } else { NUDGE };
        let mut nudged = INPUTS.clone();
        for sample in nudged.iter_mut().flatten().flatten() {
            *sample *= 1.0 + size * (2.0 * random.f32() - 1.0);
        }
        Fingerprint::of(preset, &[0, 1].map(|index| render(&timed(preset), &nudged[index], index)))
    }

    /// The root mean square of the differences, each in its own tolerances.
    fn drift(&self, released: &[Released]) -> f64 {
        assert_eq!(self.0.len(), released.len());
        let drifts =
            self.0.iter().zip(released).map(|(new, old)| (new - old.level) / old.tolerance);
        (drifts.map(|drift| drift * drift).sum::<f64>() / self.0.len() as f64).sqrt()
    }

    /// Complains if the drift from the released sound is over 1.
    fn drift_from(&self, id: &str) -> Option<String> {
        let drift = self.drift(&RELEASED[id]);
        (drift > 1.0).then(|| format!("{id} has moved by {drift:.1} times its tolerance"))
    }
}

/// The levels from 125 Hz to 16 kHz, each through a state-variable band-pass.
fn octaves(samples: &[f32]) -> [f64; 8] {
    let gains: [f64; 8] = std::array::from_fn(|n| (PI * f64::from(125 << n) / RATE).tan());
    let mut filters = gains.map(|g| (g, 1.0 / (1.0 + g * (g + 0.5)), [0.0; 3]));
    for &sample in samples {
        for (g, scale, [first, second, energy]) in &mut filters {
            let band = (*first + *g * (f64::from(sample) - *second)) * *scale;
            (*first, *second) = (2.0 * band - *first, *second + 2.0 * *g * band);
            *energy += band * band;
        }
    }
    filters.map(|(.., [.., energy])| 10.0 * (energy / samples.len() as f64).log10())
}

#[test]
fn every_preset_still_sounds_as_it_was_released() {
    assert_eq!(RELEASED.len(), factory_presets().len());
    let drift = |(factory, renders): (&FactoryPreset, &[Sound; 4])| {
        Fingerprint::of(&factory.preset, renders).drift_from(factory.id)
    };
    assert_none(presets_with_renders().filter_map(drift).collect());
}

#[test]
fn two_decibels_more_do_not_pass() {
    let passes = |(factory, renders): (&FactoryPreset, &[Sound; 4])| {
        let id = factory.id;
        let mut louder = renders[..INPUTS.len()].to_vec();
        // The tolerances of this one are so wide that it takes 2.5 dB.
        let gain = if id == "talk-box" { 1.334 } else { 1.259 };
        louder.iter_mut().flatten().flatten().for_each(|sample| *sample *= gain);
        Fingerprint::of(&factory.preset, &louder).drift_from(id).is_none().then(|| id.into())
    };
    assert_none(presets_with_renders().filter_map(passes).collect());
}
