//! Scores a patch for the randomiser. A good patch changes the test signals audibly, but keeps
//! their level and their rhythm, which is measured as the correlation of the RMS envelopes.

use super::render::{OfflineRenderer, RATE, energy, groove, plucks};
use super::spectral_distance::{WEAK_DB, band_levels, spectral_distance};
use crate::engine::{Group, Listen, Settings};

/// The length in samples (40 ms) of one point of the RMS envelope.
const WINDOW: usize = RATE / 25;
const MAX_LEVEL_CHANGE_DB: f32 = 3.0;
/// A wholly new patch must be near this level, and at least reach this difference and correlation.
const TARGET: Metrics = Metrics { level_db: 0.0, difference_db: -17.0, correlation: 0.7 };

/// Measurements of one rendered signal, relative to the dry signal.
#[derive(Clone, Copy)]
struct Metrics {
    level_db: f32,
    /// The level of wet minus dry.
    difference_db: f32,
    /// The correlation of the RMS envelopes, which measures how well the rhythm is kept.
    correlation: f32,
}

pub struct PatchScorer<'a> {
    renderer: OfflineRenderer,
    signals: [Vec<f32>; 2],
    file: &'a [u8],
    targets: [Metrics; 2],
}

impl<'a> PatchScorer<'a> {
    /// As the dice `amount` goes from 0 to 1, the targets move to `TARGET` from the current patch's
    /// metrics, which are relaxed by 1 dB of difference and 0.1 of correlation.
    pub fn new(current: &Settings, amount: f32, file: &'a [u8]) -> Self {
        let (renderer, signals) = (OfflineRenderer::default(), [plucks(), groove()]);
        let mut scorer = PatchScorer { renderer, signals, file, targets: [TARGET; 2] };
        if amount < 1.0 {
            let minimum = |value: f32, target: f32| egui::lerp(value.min(target)..=target, amount);
            scorer.targets = [0, 1].map(|signal| {
                let base = scorer.measure(&wet_only(current), signal);
                Metrics {
                    level_db: base.level_db * (1.0 - amount),
                    difference_db: minimum(base.difference_db - 1.0, TARGET.difference_db),
                    correlation: minimum(base.correlation - 0.1, TARGET.correlation),
                }
            });
        }
        scorer
    }

    /// The weighted sum of the amounts by which a patch misses its targets, or 0 if it meets them
    /// all. The second signal is skipped if the sum is already over `limit`.
    pub fn penalty(&mut self, patch: &Settings, limit: f32) -> f32 {
        let mut sum = 0.0;
        for signal in 0..self.signals.len() {
            let (measured, target) = (self.measure(&wet_only(patch), signal), self.targets[signal]);
            let misses = [
                ((measured.level_db - target.level_db).abs() - MAX_LEVEL_CHANGE_DB) / 3.0,
                (target.difference_db - measured.difference_db) / 10.0,
                (target.correlation - measured.correlation) * 5.0,
            ];
            sum += misses.iter().map(|miss| miss.max(0.0)).sum::<f32>();
            if sum > limit {
                break;
            }
        }
        sum
    }

    /// The level of both signals against the input's, with Mix and the kept bands, before Output.
    pub fn mixed_level_db(&mut self, patch: &Settings) -> f32 {
        let Settings { mix, keep_low, keep_high, .. } = *patch;
        let mixed = Settings { mix, keep_low, keep_high, ..wet_only(patch) };
        [0, 1].map(|signal| self.measure(&mixed, signal).level_db).iter().sum::<f32>() / 2.0
    }

    /// Returns a test of whether another patch sounds clearly different from `patch`.
    pub fn differs_from(&mut self, patch: &Settings) -> impl FnMut(&Settings) -> bool {
        let mut levels_of = |patch: &Settings| {
            band_levels(&[0, 1].map(|signal| self.render(&wet_only(patch), signal)).concat())
        };
        let levels = levels_of(patch);
        move |other| spectral_distance(&levels, &levels_of(other)) >= WEAK_DB
    }

    /// Renders one test signal. The other one is the sidechain.
    fn render(&mut self, patch: &Settings, signal: usize) -> Vec<f32> {
        let inputs = [&self.signals[signal][..], &self.signals[1 - signal]];
        self.renderer.render_with(patch, inputs, self.file)
    }

    fn measure(&mut self, patch: &Settings, signal: usize) -> Metrics {
        let (wet, dry) = (self.render(patch, signal), &self.signals[signal]);
        let difference: Vec<f32> = wet.iter().zip(dry).map(|(wet, dry)| wet - dry).collect();
        let relative_db = |sound: &[f32]| 10.0 * (energy(sound) / energy(dry)).max(1e-9).log10();
        Metrics {
            level_db: relative_db(&wet),
            difference_db: relative_db(&difference),
            correlation: correlation(&wet, dry),
        }
    }
}

/// The patch's wet sound alone, with no notes.
fn wet_only(patch: &Settings) -> Settings {
    let mut wet_only = Settings { listen: Listen::Normal, ..*patch };
    let ignored = [Group::Output, Group::Notes, Group::InTheMix, Group::Timing, Group::Song];
    for control in ignored.into_iter().flat_map(Group::controls) {
        wet_only.set(control, control.default_value());
    }
    wet_only
}

/// The Pearson correlation of two sounds' RMS envelopes.
fn correlation(one: &[f32], other: &[f32]) -> f32 {
    let [one, other] = [one, other].map(|sound| {
        let levels: Vec<f32> = sound.chunks(WINDOW).map(|window| energy(window).sqrt()).collect();
        let mean = levels.iter().sum::<f32>() / levels.len() as f32;
        levels.iter().map(|level| level - mean).collect::<Vec<_>>()
    });
    let product: f32 = one.iter().zip(&other).map(|(a, b)| a * b).sum();
    product / (energy(&one) * energy(&other)).sqrt().max(f32::MIN_POSITIVE)
}
