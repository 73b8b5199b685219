//! Converts a codec's step sizes and moves to the units in which they are plotted and drawn, and
//! holds the tools that reshape a drawn table.

use std::array::from_fn;

use crate::bend::{DrawnTables, NEUTRAL_DRAWN_GAIN, StepShape};
use crate::codec::{Adaptation, Tuning};
use crate::engine::{Settings, Side, TableSide};

/// The step plot's range in octaves (doublings): from a step size of 1 to 16-bit full scale.
pub const OCTAVES: f32 = 15.0;
const SHIFT_ENTRIES: isize = 2;
const SHIFT_OCTAVES: f32 = 0.5;

/// The tables of an encoder or a decoder, in the plots' units.
#[derive(Clone, PartialEq)]
pub struct TableCurves {
    /// The base-2 logarithm of each step size, on a 16-bit scale.
    pub steps: Vec<f32>,
    /// How far each code moves the step size, in entries of IMA's table (factors of 1.1).
    pub moves: Vec<f32>,
}

impl TableCurves {
    pub fn of(tuning: &Tuning) -> TableCurves {
        let unit = 32768.0 / tuning.full_scale.max(1) as f32;
        let ima_steps = |&entry: &i32| match tuning.adaptation {
            Adaptation::Add { ima_step } => entry as f32 / ima_step.max(1) as f32,
            Adaptation::Multiply { unity } => (entry.max(1) as f32 / unity.max(1) as f32).log(1.1),
        };
        TableCurves {
            steps: tuning.steps.iter().map(|&step| octaves(step as f32 * unit)).collect(),
            moves: tuning.moves.iter().map(ima_steps).collect(),
        }
    }
}

pub fn octaves(step: f32) -> f32 {
    step.abs().max(1.0).log2()
}

pub fn octaves_to_step(octaves: f32) -> u16 {
    (octaves.exp2().round() as u16)
        .clamp(*DrawnTables::STEP_RANGE.start(), *DrawnTables::STEP_RANGE.end())
}

pub fn round_move(value: f32) -> i8 {
    (value.round() as i8).clamp(*DrawnTables::MOVE_RANGE.start(), *DrawnTables::MOVE_RANGE.end())
}

/// The side whose tables are bent, and so are copied to start a drawing. If both are bent, that is
/// the encoder, unless it has no step table.
pub fn bent_side(settings: &Settings) -> Side {
    let is_decoder = match settings.table_side {
        TableSide::Both => settings.tuning(Side::Encoder).steps.is_empty(),
        side => side == TableSide::Decoder,
    };
    if is_decoder { Side::Decoder } else { Side::Encoder }
}

/// The tables that a drawing starts from. They exclude the effect of the table knobs (Scale, Curve,
/// Attack, Decay), which would otherwise be applied twice.
pub fn editable_tables(settings: &Settings) -> DrawnTables {
    if settings.table == StepShape::Drawn {
        settings.drawn
    } else {
        from_shape(settings, settings.table)
    }
}

fn from_shape(settings: &Settings, table: StepShape) -> DrawnTables {
    let Settings { table_scale, table_curve, attack, decay, .. } = Settings::default();
    let unbent = Settings { table, table_scale, table_curve, attack, decay, ..*settings };
    let tuning = unbent.tuning(bent_side(settings));
    let (curves, fallback) = (TableCurves::of(&tuning), DrawnTables::default());
    if tuning.bands.is_some() {
        // In a transform codec the drawing is a gain for each band.
        return DrawnTables { steps: [NEUTRAL_DRAWN_GAIN; _], ..fallback };
    }
    DrawnTables {
        steps: resampled(&curves.steps).map_or(fallback.steps, |steps| steps.map(octaves_to_step)),
        moves: resampled(&curves.moves).map_or(fallback.moves, |moves| moves.map(round_move)),
    }
}

/// Resamples `values` to `N` entries by linear interpolation. `None` if there are none.
fn resampled<const N: usize>(values: &[f32]) -> Option<[f32; N]> {
    let last = values.len().checked_sub(1)?;
    Some(from_fn(|index| {
        let position = (index * last) as f32 / (N - 1) as f32;
        let below = position as usize;
        egui::lerp(values[below]..=values[(below + 1).min(last)], position.fract())
    }))
}

#[derive(Clone, Copy)]
pub enum TableTool {
    Reset,
    Smooth,
    Randomise,
    Left,
    Right,
    Down,
    Up,
}

impl TableTool {
    pub fn apply(self, settings: &Settings) -> DrawnTables {
        let mut tables = editable_tables(settings);
        let old = tables.steps.map(|step| octaves(step.into()));
        let at = |index: usize, offset: isize| {
            old[index.saturating_add_signed(offset).min(old.len() - 1)]
        };
        let new: [f32; DrawnTables::STEPS] = match self {
            TableTool::Reset => return from_shape(settings, StepShape::Native),
            TableTool::Smooth => from_fn(|i| (-2..=2).map(|by| at(i, by)).sum::<f32>() / 5.0),
            TableTool::Randomise if settings.tuning(bent_side(settings)).bands.is_some() => {
                random_hills([octaves(NEUTRAL_DRAWN_GAIN.into()); 2], 9.0)
            }
            // A step table that does not rise cannot follow the sound's level.
            TableTool::Randomise => random_hills([3.0, 13.0], 5.0),
            TableTool::Left => from_fn(|i| at(i, SHIFT_ENTRIES)),
            TableTool::Right => from_fn(|i| at(i, -SHIFT_ENTRIES)),
            TableTool::Down => old.map(|step| step - SHIFT_OCTAVES),
            TableTool::Up => old.map(|step| step + SHIFT_OCTAVES),
        };
        tables.steps = new.map(octaves_to_step);
        tables
    }
}

/// Random hills of up to `height` octaves, around a straight line between two ends.
fn random_hills([first, last]: [f32; 2], height: f32) -> [f32; DrawnTables::STEPS] {
    let points = fastrand::usize(6..=20);
    let slope = |point| first + (last - first) * point as f32 / (points - 1) as f32;
    let heights: Vec<f32> =
        (0..points).map(|i| slope(i) + height * (fastrand::f32() - 0.5)).collect();
    resampled(&heights).unwrap_or([OCTAVES / 2.0; DrawnTables::STEPS])
}

#[test]
fn resampling_keeps_the_ends_and_interpolates_between_them() {
    assert_eq!(resampled(&[0.0, 4.0, 2.0]), Some([0.0, 2.0, 4.0, 3.0, 2.0]));
}
