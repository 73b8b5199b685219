//! Bends of a codec's step table, adaptation and predictor.

use super::{HashRng, StepShape, Topic};
use crate::codec::{Adaptation, Codec, Format, PredictorBend, Table, Tuning};

/// The user's own tables, which `table=drawn` stretches over those of any codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DrawnTables {
    /// Step sizes in 16-bit sample units, from the first step index to the last.
    pub steps: [u16; Self::STEPS],
    /// How far the index moves after a code, from the smallest magnitude to the largest, in IMA
    /// steps of about a tenth each.
    pub moves: [i8; Self::MOVES],
}

impl DrawnTables {
    pub const STEPS: usize = 64;
    pub const MOVES: usize = 8;
    pub const STEP_RANGE: std::ops::RangeInclusive<u16> = 1..=32767;
    pub const MOVE_RANGE: std::ops::RangeInclusive<i8> = -16..=16;

    pub fn clamped(&self) -> DrawnTables {
        let (steps, moves) = (Self::STEP_RANGE, Self::MOVE_RANGE);
        DrawnTables {
            steps: self.steps.map(|step| step.clamp(*steps.start(), *steps.end())),
            moves: self.moves.map(|by| by.clamp(*moves.start(), *moves.end())),
        }
    }
}

impl Default for DrawnTables {
    /// Close to IMA's tables. They are worked out when compiling, since the audio thread asks too.
    fn default() -> Self {
        const {
            let (mut steps, mut step, mut index) = ([0; Self::STEPS], 7.0_f64, 0);
            while index < Self::STEPS {
                steps[index] = step.round().min(32767.0) as u16;
                // Reaches IMA's largest step from its smallest in 63 moves.
                step *= 1.14357;
                index += 1;
            }
            Self { steps, moves: [-1, -1, -1, -1, 2, 4, 6, 8] }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TableBends {
    pub shape: StepShape,
    pub drawn: DrawnTables,
    pub seed: u16,
    pub octaves: f32,
    /// From -1 (towards small steps) to 1.
    pub curve: f32,
    /// Factors on how far a code raises and lowers the step.
    pub attack: f32,
    pub decay: f32,
    /// From -1 (leaks) to 1 (rings).
    pub predictor: f32,
    /// Whether encoder and decoder both get these bends. If they do, the adaptation would soon undo
    /// a change of the steps' size, and is held back. If not, the least disagreement adds up, and
    /// the knobs start gently.
    pub is_shared: bool,
}

/// The factor between neighbouring IMA steps.
const NOTCH: f64 = 1.1;

// No codec's specification gives the figures below. They shape the knobs, so that each can be heard
// along its whole travel, and they are part of the sound of saved songs.

/// At its ends, `table_curve` reads the middle of the table a thirteenth from the top or bottom.
const DEEPEST_BOW: f64 = 12.0;
/// What the deepest bow counts as when the adaptation is held back: half of the five octaves by
/// which it moves the middle of IMA's table, since it leaves the ends in place.
const OCTAVES_OF_A_BOW: f32 = 2.5;
/// A random step comes from up to half of this share of the table away.
const SCATTER: f64 = 0.7;
/// At 1 the predictor would be the resonator itself, and ring for ever. This leaves it a decay
/// time of about 130 samples.
const MAX_RING: f32 = 0.985;
/// The steps of `exponential` span 14 octaves, from two sample units to full scale.
const EXPONENTIAL_SPAN: f64 = 16384.0;

/// How the adaptation is held back, for each octave by which the steps have been moved.
struct Restraint {
    /// Smaller steps overload and would soon grow back, so growth slows by this many octaves.
    attack: f64,
    /// Larger steps would soon shrink back, so shrinking slows by this many octaves.
    decay: f64,
    /// Larger steps also make smaller codes, so a code counts as this much larger than it is.
    stretch: f64,
    max_stretch: f64,
}

/// A step that is an index stops at the top of its table, so stretching alone can hold it up.
const INDEXED: Restraint =
    Restraint { attack: 0.8, decay: 0.0, stretch: 1.2, max_stretch: f64::INFINITY };
/// A multiplied step has no top. It would run away if a code of 1 raised it, as it does once it
/// counts as more than 3.3. So it is stretched less, and shrinks more slowly instead.
const MULTIPLIED: Restraint = Restraint { attack: 0.6, decay: 0.5, stretch: 0.4, max_stretch: 3.3 };

impl TableBends {
    /// Bends a codec's native tuning.
    pub fn apply(&self, tuning: &mut Tuning) {
        tuning.steps = self.warp_and_scale(&self.shaped_steps(tuning));
        tuning.moves = self.moves(tuning);
        tuning.predictor = self.predictor_bend();
    }

    /// A knob's distance from its centre, from -1 to 1, as it acts. On one side alone nearly all
    /// the damage would be done in the first tenth of the travel; cubed, that takes half of it.
    fn eased(&self, distance: f32) -> f32 {
        if self.is_shared { distance } else { distance.powi(3) }
    }

    /// What `attack` or `decay` multiplies the moves by. An encoder that knows of them makes up
    /// for much, so `power` widens their reach: at the top, 8 times for 3 and 16 times for 4.
    fn speed(&self, factor: f32, power: i32) -> f64 {
        let travel = f64::from(1.0 + self.eased(factor.sqrt() - 1.0));
        if self.is_shared { travel.powi(power) } else { travel }
    }

    fn shaped_steps(&self, native: &Tuning) -> Table {
        let steps = &spread_if_flat(&native.steps);
        let sizes = || steps.iter().map(|step| f64::from(*step).abs()).filter(|size| *size > 0.0);
        let smallest = sizes().fold(f64::MAX, f64::min);
        let largest = sizes().fold(0.0, f64::max);
        let stretched = |table: &Table, full_scale: i32| {
            let factor = f64::from(native.full_scale) / f64::from(full_scale);
            map_table(steps, |_, at| value_at(table, at) * factor)
        };
        let borrowed = |id| match Codec::from_id(id) {
            Some(codec) => {
                let other = Format::new(codec, 1).native_tuning();
                stretched(&other.steps, other.full_scale)
            }
            None => *steps,
        };
        let is_fixed_curve = native.moves.is_empty() && *steps == native.steps;
        match self.shape {
            StepShape::Native => native.steps,
            StepShape::Ima => borrowed("ima"),
            StepShape::Dialogic => borrowed("vox"),
            // Not between the native ends, since most native tables are exponential already.
            StepShape::Exponential => map_table(steps, |_, at| {
                f64::from(native.full_scale) * EXPONENTIAL_SPAN.powf(at - 1.0)
            }),
            StepShape::Linear => map_table(steps, |_, at| smallest + (largest - smallest) * at),
            // An encoder would find the same sizes again in a fixed curve, in whatever order.
            StepShape::Reversed if self.is_shared && is_fixed_curve => {
                let top = largest.min(native.full_scale.into());
                map_table(steps, |_, at| (top - value_at(steps, 1.0 - at).abs()).max(0.0))
            }
            StepShape::Reversed => map_table(steps, |_, at| value_at(steps, 1.0 - at)),
            // Each step trades with one nearby, so that the codec still follows the level.
            StepShape::Random => {
                let chance = HashRng::new(self.seed, Topic::Table);
                let scatter = |index| SCATTER * f64::from(chance.share(index as i64) - 0.5);
                map_table(steps, |index, at| value_at(steps, at + scatter(index)))
            }
            StepShape::Drawn => {
                let drawn = &self.drawn.steps;
                stretched(&Table::from_fn(drawn.len(), |index| drawn[index].into()), 32768)
            }
        }
    }

    fn warp_and_scale(&self, steps: &Table) -> Table {
        if self.curve == 0.0 && self.octaves == 0.0 {
            return *steps;
        }
        // A bow through both ends of the table, alike in both directions.
        let bow = DEEPEST_BOW.powf(self.eased(self.curve).into());
        let factor = f64::from(self.octaves).exp2();
        let spread = spread_if_flat(steps);
        let is_spread = spread != *steps;
        map_table(steps, |index, at| {
            let bowed = value_at(&spread, at * bow / (1.0 + at * (bow - 1.0)));
            let unspread = if is_spread { (index as f64 + 1.0).recip() } else { 1.0 };
            bowed * unspread * factor
        })
    }

    fn moves(&self, native: &Tuning) -> Table {
        let count = native.moves.len();
        let is_drawn = self.shape == StepShape::Drawn;
        // By how many octaves the running step should stay off its usual size. An index that only
        // moves up or down needs no restraint: it soon sits at an end of its table.
        let offset = f64::from(self.octaves + OCTAVES_OF_A_BOW * self.curve);
        let multiplies = matches!(native.adaptation, Adaptation::Multiply { .. });
        let offset = if self.is_shared && (count > 2 || multiplies) { offset } else { 0.0 };
        if !is_drawn && self.attack == 1.0 && self.decay == 1.0 && offset == 0.0 {
            return native.moves;
        }
        let notches_at = |at: f64| match native.adaptation {
            _ if is_drawn => value_at(&self.drawn.moves, at),
            Adaptation::Add { notch } => value_at(&native.moves, at) / f64::from(notch),
            Adaptation::Multiply { unity } => {
                (value_at(&native.moves, at) / f64::from(unity)).log(NOTCH)
            }
        };
        let (smaller, larger) = (offset.min(0.0), offset.max(0.0));
        let restraint = if multiplies { MULTIPLIED } else { INDEXED };
        let attack = (restraint.attack * smaller).exp2() * self.speed(self.attack, 3);
        let decay = (-restraint.decay * larger).exp2() * self.speed(self.decay, 4);
        let stretch = (1.0 + restraint.stretch * larger).min(restraint.max_stretch);
        Table::from_fn(count, |index| {
            let notches = notches_at(share_of(index, count) * stretch);
            let notches = notches * if notches > 0.0 { attack } else { decay };
            let bent = match native.adaptation {
                Adaptation::Add { notch } => notches * f64::from(notch),
                Adaptation::Multiply { unity } => NOTCH.powf(notches) * f64::from(unity),
            };
            bent.round() as i32
        })
    }

    fn predictor_bend(&self) -> PredictorBend {
        let fixed = |value: f32| (value * 16384.0).round() as i32;
        let knob = self.predictor;
        if knob <= 0.0 {
            return PredictorBend { amount: fixed(self.eased(-knob)), c1: 0, c2: 0 };
        }
        // Towards a resonator that climbs from a twelfth to a third of the codec's rate. A blend of
        // two stable two-pole predictors is stable, so it rings ever longer and never runs away.
        let c1 = 2.0 * (std::f32::consts::TAU * (1.0 + 3.0 * knob) / 12.0).cos();
        PredictorBend {
            amount: fixed(MAX_RING * self.eased(knob.sqrt())),
            c1: fixed(c1),
            c2: fixed(-1.0),
        }
    }
}

/// The 1-bit codecs have one step size for every length of run. Shapes and curves would have
/// nothing to work on, so they work on a step that grows with the run.
fn spread_if_flat(steps: &Table) -> Table {
    let is_flat = steps.windows(2).all(|pair| pair[0] == pair[1]);
    if is_flat {
        Table::from_fn(steps.len(), |index| steps[index].saturating_mul(index as i32 + 1))
    } else {
        *steps
    }
}

fn share_of(index: usize, count: usize) -> f64 {
    index as f64 / count.saturating_sub(1).max(1) as f64
}

/// A table as long as `like`, from each index and its place between 0 and 1. No step rounds away
/// to nothing.
fn map_table(like: &Table, step: impl Fn(usize, f64) -> f64) -> Table {
    Table::from_fn(like.len(), |index| {
        let step = step(index, share_of(index, like.len()));
        if step > 0.0 { (step + 0.5).max(1.0) as i32 } else { (step - 0.5) as i32 }
    })
}

/// Reads a table at a place between 0 and 1, on the line between two entries.
fn value_at<T: Copy + Into<f64>>(values: &[T], at: f64) -> f64 {
    let last = values.len().saturating_sub(1);
    let position = at.clamp(0.0, 1.0) * last as f64;
    let value = |index: usize| values.get(index.min(last)).map_or(0.0, |&value| value.into());
    let index = position as usize;
    value(index) + (value(index + 1) - value(index)) * (position - index as f64)
}
