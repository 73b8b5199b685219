//! The tables in the units in which they are shown and drawn, and the tools that reshape them.

use crate::bend::{DrawnTables, StepShape};
use crate::codec::{Adaptation, Tuning};
use crate::engine::{Settings, Side, TableSide};

/// From a step of one sample unit to full scale.
pub const OCTAVES: f32 = 15.0;
const SHIFT_ENTRIES: usize = 2;
const SHIFT_OCTAVES: f32 = 0.5;

/// One side's tables.
#[derive(Clone, PartialEq)]
pub struct Curves {
    /// Each step's size in octaves above one sample unit.
    pub steps: Vec<f32>,
    /// In IMA steps.
    pub moves: Vec<f32>,
}

impl Curves {
    pub fn of(tuning: &Tuning) -> Curves {
        let unit = 32768.0 / tuning.full_scale.max(1) as f32;
        let notches = |&entry: &i32| match tuning.adaptation {
            Adaptation::Add { notch } => entry as f32 / notch.max(1) as f32,
            Adaptation::Multiply { unity } => (entry.max(1) as f32 / unity.max(1) as f32).log(1.1),
        };
        Curves {
            steps: tuning.steps.iter().map(|&step| octaves(step as f32 * unit)).collect(),
            moves: tuning.moves.iter().map(notches).collect(),
        }
    }
}

pub fn octaves(step: f32) -> f32 {
    step.abs().max(1.0).log2()
}

pub fn step_of(octaves: f32) -> u16 {
    (octaves.exp2().round() as u16)
        .clamp(*DrawnTables::STEP_RANGE.start(), *DrawnTables::STEP_RANGE.end())
}

pub fn move_of(notches: f32) -> i8 {
    (notches.round() as i8).clamp(*DrawnTables::MOVE_RANGE.start(), *DrawnTables::MOVE_RANGE.end())
}

/// The side whose tables the bends change and the pencil starts from.
pub fn bent_side(settings: &Settings) -> Side {
    let is_decoder = match settings.table_side {
        TableSide::Both => settings.tuning(Side::Encoder).steps.is_empty(),
        side => side == TableSide::Decoder,
    };
    if is_decoder { Side::Decoder } else { Side::Encoder }
}

/// Drawn tables that look like the chosen ones. The knobs stay out of it, because they go on
/// acting on the drawing.
pub fn starting_point(settings: &Settings) -> DrawnTables {
    if settings.table == StepShape::Drawn {
        settings.drawn
    } else {
        traced(settings, settings.table)
    }
}

fn traced(settings: &Settings, table: StepShape) -> DrawnTables {
    let Settings { table_scale, table_curve, attack, decay, .. } = Settings::default();
    let plain = Settings { table, table_scale, table_curve, attack, decay, ..*settings };
    let curves = Curves::of(&plain.tuning(bent_side(settings)));
    let fallback = DrawnTables::default();
    DrawnTables {
        steps: stretched(&curves.steps).map_or(fallback.steps, |steps| steps.map(step_of)),
        moves: stretched(&curves.moves).map_or(fallback.moves, |moves| moves.map(move_of)),
    }
}

fn stretched<const N: usize>(values: &[f32]) -> Option<[f32; N]> {
    let last = values.len().checked_sub(1)?;
    Some(std::array::from_fn(|index| {
        let place = (index * last) as f32 / (N - 1) as f32;
        let below = place as usize;
        egui::lerp(values[below]..=values[(below + 1).min(last)], place.fract())
    }))
}

#[derive(Clone, Copy)]
pub enum Tool {
    Reset,
    Smooth,
    Randomise,
    Left,
    Right,
    Down,
    Up,
}

impl Tool {
    pub fn apply(self, settings: &Settings) -> DrawnTables {
        let mut tables = starting_point(settings);
        let old = tables.steps.map(|step| octaves(step.into()));
        let at = |index: usize, offset: isize| {
            old[index.saturating_add_signed(offset).min(old.len() - 1)]
        };
        let sideways = SHIFT_ENTRIES as isize;
        let new: [f32; DrawnTables::STEPS] = match self {
            Tool::Reset => return traced(settings, StepShape::Native),
            Tool::Smooth => {
                std::array::from_fn(|i| (-2..=2).map(|by| at(i, by)).sum::<f32>() / 5.0)
            }
            Tool::Randomise => random_hills(),
            Tool::Left => std::array::from_fn(|i| at(i, sideways)),
            Tool::Right => std::array::from_fn(|i| at(i, -sideways)),
            Tool::Down => old.map(|step| step - SHIFT_OCTAVES),
            Tool::Up => old.map(|step| step + SHIFT_OCTAVES),
        };
        tables.steps = new.map(step_of);
        tables
    }
}

/// Hills on a rising slope: a table that does not rise cannot follow the level of the sound.
fn random_hills() -> [f32; DrawnTables::STEPS] {
    let corners = fastrand::usize(6..=20);
    let slope = |corner| 3.0 + 10.0 * corner as f32 / (corners - 1) as f32;
    let heights: Vec<f32> =
        (0..corners).map(|i| slope(i) + 5.0 * (fastrand::f32() - 0.5)).collect();
    stretched(&heights).unwrap_or([OCTAVES / 2.0; DrawnTables::STEPS])
}
