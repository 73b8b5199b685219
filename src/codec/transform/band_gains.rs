//! The table controls in a transform codec: they change the level of each band, and so its scale
//! factor. The bands' lines keep their proportions, except under the predictor bend.

use std::hint::select_unpredictable;

use super::codec::FrameShape;
use super::math::{power, random_sign, third_octaves};
use super::spectrum::{MAX_BANDS, MAX_LINES, energy, peak, scale};
use crate::codec::tuning::{BandTuning, NATIVE_MOVES, Rules, Table, Tuning};

/// The step table maps a band's level to a new one. Its entries are those of ATRAC1's scale
/// factors: 2 dB apart, up to full scale.
const STEPS: usize = 64;
const STEPS_PER_OCTAVE: f32 = 3.0;
/// Speeds are stated for a granule of this many samples, so that they are alike in all codecs.
const REFERENCE_SAMPLES: f32 = 512.0;
/// Levels below this, -140 dBFS, are flushed to zero.
const SILENT: f32 = 1e-7;

pub fn native_tuning() -> Tuning {
    let step = |index: usize| (4.0 * third_octaves(index as i32)).round() as i32;
    Tuning { bands: Some(BandTuning::NATIVE), ..Tuning::slewed(Table::from_fn(STEPS, step)) }
}

/// How much of each window's end the predictor bend takes away. It does so when it is leaky.
pub fn window_fade(rules: &Rules) -> f32 {
    if rules.tuning.predictor.c2 < 0 { 0.0 } else { predictor_amount(rules) }
}

fn predictor_amount(rules: &Rules) -> f32 {
    (rules.tuning.predictor.amount as f32 / 16384.0).clamp(0.0, 1.0)
}

/// What the bends of one channel remember of earlier granules.
#[derive(Clone)]
pub struct BandGains {
    /// Each band's last level after Attack and Decay, and its recent mean level before them.
    followed: [f32; MAX_BANDS],
    mean: [f32; MAX_BANDS],
    /// Each line's last magnitude. It is only kept up while `is_lingering`.
    magnitudes: [f32; MAX_LINES],
    is_lingering: bool,
    /// The count of granules, from which a lingering line gets its sign.
    granules: u64,
}

impl Default for BandGains {
    fn default() -> Self {
        BandGains {
            followed: [0.0; MAX_BANDS],
            mean: [0.0; MAX_BANDS],
            magnitudes: [0.0; MAX_LINES],
            is_lingering: false,
            granules: 0,
        }
    }
}

impl BandGains {
    /// Bends one granule.
    pub fn apply(&mut self, rules: &Rules, shape: &FrameShape, lines: &mut [f32]) {
        let tuning = rules.band_tuning();
        let duration = lines.len() as f32 / REFERENCE_SAMPLES;
        let levels = shape.bands.levels(lines);
        let mut targets = levels;
        let bent = &mut targets[..shape.bands.count()];
        if rules.tuning.steps != rules.native_steps || tuning.shapes_bands() {
            reshape(rules, bent);
        }
        self.follow(rules, bent, duration);
        if targets != levels {
            shape.bands.set_levels(lines, &levels, &targets);
        }
        self.linger(rules, lines, duration);
    }

    /// Attack and Decay: each level trails its band, or overshoots it.
    fn follow(&mut self, rules: &Rules, levels: &mut [f32], duration: f32) {
        // An overshoot is at most 18 dB up, and a trailing level at most 60 dB over its codes'.
        const MAX_OVERSHOOT: f32 = 8.0;
        const MAX_TRAIL: f32 = 1000.0;
        let speed = |index: usize| rules.tuning.moves.at(index) as f32 / NATIVE_MOVES[index] as f32;
        let (decay, attack) = (speed(0).clamp(0.0, 16.0), speed(1).clamp(0.0, 8.0));
        // The shares of a rise, and of the last level, that one granule keeps at a low speed.
        let rise = 1.0 - power(1.0 - (0.03 + 0.97 * attack * attack.sqrt()).min(1.0), duration);
        let fall = power(0.97 * (1.0 - decay).max(0.0), duration);
        let smoothing = 1.0 - power(0.8, duration);
        for ((level, last), mean) in levels.iter_mut().zip(&mut self.followed).zip(&mut self.mean) {
            let (input, change) = (*level, *level / mean.max(SILENT));
            if change > 1.0 && attack > 1.0 {
                *level *= power(change, 0.25 * (attack - 1.0)).min(MAX_OVERSHOOT);
            } else if change < 1.0 && decay > 1.0 {
                *level *= power(change, 0.5 * (decay - 1.0));
            }
            if *level > *last && attack < 1.0 {
                *level = *last + (*level - *last) * rise;
            }
            if decay < 1.0 {
                *level = level.max(*last * fall).min(MAX_TRAIL * *level);
            }
            // A short dip must not make a slow attack start all over again.
            *last = flush(level.max(*last * fall.max(1.0 - smoothing)));
            *mean = flush(*mean + (input - *mean) * smoothing);
        }
    }

    /// The resonant predictor bend: each line keeps some of its last magnitude.
    fn linger(&mut self, rules: &Rules, lines: &mut [f32], duration: f32) {
        let amount = if rules.tuning.predictor.c2 < 0 { predictor_amount(rules) } else { 0.0 };
        self.granules += 1;
        if std::mem::replace(&mut self.is_lingering, amount > 0.0) && amount == 0.0 {
            self.magnitudes.fill(0.0);
        }
        if amount == 0.0 {
            return;
        }
        let kept = power(amount.min(BandTuning::MAX_LINGER), duration);
        let seed = self.granules << 16;
        for (index, (line, last)) in lines.iter_mut().zip(&mut self.magnitudes).enumerate() {
            *last = flush(line.abs().max(*last * kept));
            let sign = select_unpredictable(*line == 0.0, random_sign(seed, index), *line);
            *line = last.copysign(sign);
        }
    }
}

fn flush(level: f32) -> f32 {
    if level < SILENT { 0.0 } else { level }
}

/// Applies the step table, the contrast and the drawn gains to a granule's `levels`.
///
/// These move a band by up to 100 dB. So the granule is brought back to its old level, times the
/// gain of the table's largest step.
fn reshape(rules: &Rules, levels: &mut [f32]) {
    // If the drawing cuts away nearly all of the sound, the rest is raised by only 18 dB.
    const MAX_MAKE_UP: f32 = 8.0;
    let (steps, tuning, count) = (&rules.tuning.steps, rules.band_tuning(), levels.len());
    let largest = |table: &Table| table.iter().copied().max().unwrap_or(0) as f32;
    let wanted = energy(levels).sqrt() * largest(steps) / largest(&rules.native_steps);
    if *steps != rules.native_steps {
        for level in levels.iter_mut().filter(|level| **level > 0.0) {
            *level = look_up(steps, *level);
        }
    }
    let loudest = peak(levels);
    if loudest == 0.0 {
        return;
    }
    for level in levels.iter_mut().filter(|level| **level > 0.0) {
        *level = power(*level / loudest, tuning.contrast);
    }
    let undrawn = energy(levels).sqrt();
    for (band, level) in levels.iter_mut().enumerate() {
        *level *= tuning.gain(band, count);
    }
    let gain = wanted / energy(levels).sqrt().max(undrawn / MAX_MAKE_UP);
    scale(levels, gain);
}

/// Reads the table at the place that `level` has in the native one.
fn look_up(steps: &Table, level: f32) -> f32 {
    let last = (STEPS - 1) as f32;
    let position = (last + STEPS_PER_OCTAVE * f64::from(level).log2() as f32).clamp(0.0, last);
    let [below, above] = [0, 1].map(|next| steps.at((position as usize + next).min(STEPS - 1)));
    below as f32 + (above - below) as f32 * position.fract()
}
