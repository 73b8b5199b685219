//! Turns the table controls into a `Tuning`: it reshapes, warps and scales a codec's step table,
//! rescales its step adaptation (the moves), and sets the predictor bend.

use super::{HashRng, RngDomain, StepShape};
use crate::codec::{Adaptation, Codec, Format, PredictorBend, Table, Tuning};

/// The user's own tables, which `table=drawn` stretches over those of any codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DrawnTables {
    /// Step sizes in 16-bit sample units, from the first step index to the last.
    pub steps: [u16; Self::STEPS],
    /// The change of step index after a code, from the smallest code magnitude to the largest. The
    /// unit is one IMA step, about 10 %.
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
    /// Approximates IMA's tables, at compile time because the audio thread calls this.
    fn default() -> Self {
        const {
            let (mut steps, mut step, mut index) = ([0; Self::STEPS], 7.0_f64, 0);
            while index < Self::STEPS {
                steps[index] = step.round().min(32767.0) as u16;
                // This ratio leads from IMA's smallest step to its largest in 63 multiplications.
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
    /// How far the tables have gone from the native ones to that shape, from 0 to 1.
    pub shape_amount: f32,
    pub drawn: DrawnTables,
    pub seed: u16,
    /// The Step Scale: every step is multiplied by 2 to this power.
    pub octaves: f32,
    /// The warp of the step table, from -1 (towards small steps) to 1 (towards large ones).
    pub curve: f32,
    /// The factor on the moves that raise the step. `decay` is the factor on those that lower it.
    pub attack: f32,
    pub decay: f32,
    /// The predictor bend, from -1 (leaky) to 1 (resonant).
    pub predictor: f32,
    /// Whether both encoder and decoder get these bends. If so, adaptation would soon undo a change
    /// of step size, and `Compensation` counteracts that. If not, even a tiny mismatch between the
    /// two accumulates, so the knobs are tapered to start gently.
    pub is_shared: bool,
}

/// The ratio between neighbouring IMA steps.
const IMA_STEP_RATIO: f64 = 1.1;

// The constants below are empirical. They shape the knobs so that each is audible over its whole
// range. Changing them would change the sound of saved projects.

/// The warp at full `curve`. The middle entry is then read a thirteenth from the table's end.
const MAX_WARP: f64 = 12.0;
/// The step scale, in octaves, that `Compensation` treats a full `curve` as. A full warp moves the
/// middle of IMA's table by five octaves and its ends not at all; this is the average.
const WARP_OCTAVES: f32 = 2.5;
/// The width of the range from which a random step is picked, as a fraction of the table.
const SCATTER: f64 = 0.7;
/// The largest blend of the predictor towards a resonator. Its ringing then has a time constant of
/// about 130 samples, and at 1 would never decay.
const MAX_RING: f32 = 0.985;
/// The steps of `exponential` span 14 octaves, from two sample units to full scale.
const EXPONENTIAL_SPAN: f64 = 16384.0;

/// How adaptation is kept from undoing a Step Scale. The first three are per octave of that scale.
struct Compensation {
    /// Smaller steps overload and would soon grow back, so growth slows by this many octaves.
    attack: f64,
    /// Larger steps would soon shrink back, so shrinking slows by this many octaves.
    decay: f64,
    /// Larger steps also give smaller codes, so a code adapts as if larger by this fraction.
    stretch: f64,
    max_stretch: f64,
}

/// The values for a codec that adds moves to a step index. The index stops at the top of its table,
/// so `stretch` needs no limit, and `decay` is not needed.
const INDEXED: Compensation =
    Compensation { attack: 0.8, decay: 0.0, stretch: 1.2, max_stretch: f64::INFINITY };
/// The values for a codec that multiplies its step, which no table limits. The step would run away
/// if a magnitude of 1 raised it, as happens at a stretch above 3.3. So the stretch is smaller, and
/// the step shrinks more slowly instead.
const MULTIPLIED: Compensation =
    Compensation { attack: 0.6, decay: 0.5, stretch: 0.4, max_stretch: 3.3 };

impl TableBends {
    pub fn apply(&self, tuning: &mut Tuning) {
        tuning.steps = self.warp_and_scale(&self.partly_shaped_steps(tuning));
        tuning.moves = self.moves(tuning);
        tuning.predictor = self.predictor_bend();
    }

    /// Tapers a knob's offset from its centre (-1 to 1). If only the encoder or only the decoder is
    /// bent, an offset of 0.1 does nearly all the damage; cubing moves that point to about 0.5.
    fn tapered(&self, distance: f32) -> f32 {
        if self.is_shared { distance } else { distance.powi(3) }
    }

    /// Converts an `attack` or `decay` setting (0 to 4) to a multiplier on the moves. Its square
    /// root is the knob's position, from 0 to 2. An encoder that shares the bend hides much of its
    /// effect, so in that case the position is raised to `power`.
    fn move_factor(&self, factor: f32, power: i32) -> f64 {
        let travel = f64::from(1.0 + self.tapered(factor.sqrt() - 1.0));
        if self.is_shared { travel.powi(power) } else { travel }
    }

    /// Blends each native step with that of `shape`. The blend is even in octaves, if it can be.
    fn partly_shaped_steps(&self, native: &Tuning) -> Table {
        let shaped = self.shaped_steps(native);
        if self.shape_amount == 1.0 || self.shape == StepShape::Native {
            return shaped;
        }
        let amount = f64::from(self.tapered(self.shape_amount));
        map_table(&shaped, |index, _| {
            let (from, to) = (f64::from(native.steps[index]), f64::from(shaped[index]));
            if from * to > 0.0 { from * (to / from).powf(amount) } else { lerp(from, to, amount) }
        })
    }

    /// The step table that `shape` selects, at the length of the native one.
    fn shaped_steps(&self, native: &Tuning) -> Table {
        let steps = &ramp_if_flat(&native.steps);
        let sizes = || steps.iter().map(|step| f64::from(*step).abs()).filter(|size| *size > 0.0);
        let smallest = sizes().fold(f64::MAX, f64::min);
        let largest = sizes().fold(0.0, f64::max);
        let stretched = |table: &Table, full_scale: i32| {
            let factor = f64::from(native.full_scale) / f64::from(full_scale);
            map_table(steps, |_, position| value_at(table, position) * factor)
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
            // This ignores the native range, since most native tables are exponential already.
            StepShape::Exponential => map_table(steps, |_, x| {
                f64::from(native.full_scale) * EXPONENTIAL_SPAN.powf(x - 1.0)
            }),
            StepShape::Linear => map_table(steps, |_, x| smallest + (largest - smallest) * x),
            // A non-adaptive encoder picks any entry directly, so a new order would sound the same.
            // Each entry is therefore also subtracted from the largest, to change the sizes.
            StepShape::Reversed if self.is_shared && is_fixed_curve => {
                let top = largest.min(native.full_scale.into());
                map_table(steps, |_, x| (top - value_at(steps, 1.0 - x).abs()).max(0.0))
            }
            StepShape::Reversed => map_table(steps, |_, x| value_at(steps, 1.0 - x)),
            // Each step is read from a nearby entry, so that the codec still follows the level.
            StepShape::Random => {
                let rng = HashRng::new(self.seed, RngDomain::Table);
                let scatter = |index| SCATTER * f64::from(rng.uniform(index as i64) - 0.5);
                map_table(steps, |index, position| value_at(steps, position + scatter(index)))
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
        // The warp is a rational curve that fixes both ends, and is alike in both directions.
        let warp = MAX_WARP.powf(self.tapered(self.curve).into());
        let factor = f64::from(self.octaves).exp2();
        let ramped = ramp_if_flat(steps);
        let is_ramped = ramped != *steps;
        map_table(steps, |index, position| {
            let warped = value_at(&ramped, position * warp / (1.0 + position * (warp - 1.0)));
            let undo_ramp = if is_ramped { (index as f64 + 1.0).recip() } else { 1.0 };
            warped * undo_ramp * factor
        })
    }

    /// The adaptation table after `attack`, `decay`, a drawn table and the `Compensation`.
    fn moves(&self, native: &Tuning) -> Table {
        let count = native.moves.len();
        let is_drawn = self.shape == StepShape::Drawn;
        // `offset` is the step scale, in octaves, that adaptation must be kept from undoing. An
        // index with only two moves needs no compensation: it soon sits at an end of its table.
        let offset = f64::from(self.octaves + WARP_OCTAVES * self.curve);
        let multiplies = matches!(native.adaptation, Adaptation::Multiply { .. });
        let offset = if self.is_shared && (count > 2 || multiplies) { offset } else { 0.0 };
        if !is_drawn && self.attack == 1.0 && self.decay == 1.0 && offset == 0.0 {
            return native.moves;
        }
        // A move is read at a position from 0 to 1, and converted to IMA steps.
        let native_move_at = |position: f64| match native.adaptation {
            Adaptation::Add { ima_step } => value_at(&native.moves, position) / f64::from(ima_step),
            Adaptation::Multiply { unity } => {
                (value_at(&native.moves, position) / f64::from(unity)).log(IMA_STEP_RATIO)
            }
        };
        let move_at = |position: f64| {
            let drawn = || value_at(&self.drawn.moves, position);
            match self.tapered(self.shape_amount) {
                _ if !is_drawn => native_move_at(position),
                1.0 => drawn(),
                amount => lerp(native_move_at(position), drawn(), amount.into()),
            }
        };
        let (smaller, larger) = (offset.min(0.0), offset.max(0.0));
        let compensation = if multiplies { MULTIPLIED } else { INDEXED };
        let attack = (compensation.attack * smaller).exp2() * self.move_factor(self.attack, 3);
        let decay = (-compensation.decay * larger).exp2() * self.move_factor(self.decay, 4);
        let stretch = (1.0 + compensation.stretch * larger).min(compensation.max_stretch);
        Table::from_fn(count, |index| {
            let change = move_at(relative_position(index, count) * stretch);
            let change = change * if change > 0.0 { attack } else { decay };
            let bent = match native.adaptation {
                Adaptation::Add { ima_step } => change * f64::from(ima_step),
                Adaptation::Multiply { unity } => IMA_STEP_RATIO.powf(change) * f64::from(unity),
            };
            bent.round() as i32
        })
    }

    fn predictor_bend(&self) -> PredictorBend {
        let fixed = |value: f32| (value * 16384.0).round() as i32;
        let knob = self.predictor;
        if knob <= 0.0 {
            return PredictorBend { amount: fixed(self.tapered(-knob)), c1: 0, c2: 0 };
        }
        // The target is a resonator that sweeps from 1/12 to 1/3 of the codec's rate. A blend of
        // two stable two-pole predictors is stable, so it rings ever longer but never runs away.
        let c1 = 2.0 * (std::f32::consts::TAU * (1.0 + 3.0 * knob) / 12.0).cos();
        let amount = fixed(MAX_RING * self.tapered(knob.sqrt()));
        PredictorBend { amount, c1: fixed(c1), c2: fixed(-1.0) }
    }
}

/// Replaces a flat table with a linear ramp. The 1-bit codecs have one step size for every run
/// length, which would leave shapes and curves nothing to work on.
fn ramp_if_flat(steps: &Table) -> Table {
    if steps.windows(2).any(|pair| pair[0] != pair[1]) {
        return *steps;
    }
    Table::from_fn(steps.len(), |index| steps[index].saturating_mul(index as i32 + 1))
}

fn lerp(from: f64, to: f64, amount: f64) -> f64 {
    from + (to - from) * amount
}

fn relative_position(index: usize, count: usize) -> f64 {
    index as f64 / count.saturating_sub(1).max(1) as f64
}

/// Builds a table as long as `like` from each index and position (0 to 1). No step rounds to 0.
fn map_table(like: &Table, step: impl Fn(usize, f64) -> f64) -> Table {
    Table::from_fn(like.len(), |index| {
        let step = step(index, relative_position(index, like.len()));
        if step > 0.0 { (step + 0.5).max(1.0) as i32 } else { (step - 0.5) as i32 }
    })
}

/// Reads a table at a position from 0 to 1, with linear interpolation.
fn value_at<T: Copy + Into<f64>>(values: &[T], position: f64) -> f64 {
    let last = values.len().saturating_sub(1);
    let position = position.clamp(0.0, 1.0) * last as f64;
    let value = |index: usize| values.get(index.min(last)).map_or(0.0, |&value| value.into());
    let index = position as usize;
    lerp(value(index), value(index + 1), position - index as f64)
}

#[test]
fn bends_a_table_of_three_steps() {
    let bend = |shape, shape_amount, octaves, curve| {
        let mut tuning = Tuning::with_steps(Table::from_slice(&[10, 140, 1310]));
        let bends = TableBends {
            shape,
            shape_amount,
            drawn: DrawnTables::default(),
            seed: 0,
            octaves,
            curve,
            attack: 1.0,
            decay: 1.0,
            predictor: 0.0,
            is_shared: true,
        };
        bends.apply(&mut tuning);
        tuning.steps.to_vec()
    };
    assert_eq!(bend(StepShape::Native, 1.0, -1.0, 0.0), [5, 70, 655]);
    assert_eq!(bend(StepShape::Linear, 1.0, 0.0, 0.0), [10, 660, 1310]);
    // Halfway there is the geometric mean of 140 and 660.
    assert_eq!(bend(StepShape::Linear, 0.5, 0.0, 0.0), [10, 304, 1310]);
    // The middle entry is read at 1/13 of the table: 10 + (140 - 10) * 2/13.
    assert_eq!(bend(StepShape::Native, 1.0, 0.0, -1.0), [10, 30, 1310]);
}
