//! Turns the controls into a transform codec's `Tuning`.
//!
//! Such an encoder does not work around a bent table, so each table bend acts at one end only. Step
//! Scale is the encoder's, and the others are the decoder's unless only the encoder is bent.

use super::{StepShape, TableBends};
use crate::codec::{BandOrder, BandTuning, Tuning, WindowChoice};

/// The drawn value that leaves a band as it is. The drawing reaches 20 dB above it and 40 below.
pub const NEUTRAL_DRAWN_GAIN: u16 = 1024;

/// The linear gain that a point of the drawn table gives its band.
pub fn drawn_gain(step: u16) -> f32 {
    (f64::from(step) / f64::from(NEUTRAL_DRAWN_GAIN)).powf(2.0 / 3.0) as f32
}

/// The controls that only a transform codec has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BandBends {
    /// From 0 to 1.
    pub starve: f32,
    /// From -1 to 1.
    pub shift: f32,
    pub order: BandOrder,
    pub window: WindowChoice,
}

/// Which of the table bends one end of a transform codec gets.
#[derive(Clone, Copy)]
pub struct TableBendSelection {
    /// The table's shape and curve, Attack, Decay and the predictor.
    pub has_levels: bool,
    /// Step Scale, as the encoder's steps or else as the decoder's gain.
    pub has_steps: bool,
    pub has_gain: bool,
}

impl BandBends {
    pub fn apply(&self, table: &TableBends, share: TableBendSelection, tuning: &mut Tuning) {
        let BandBends { starve, shift, order, window } = *self;
        let step_octaves = if share.has_steps { table.octaves } else { 0.0 };
        let mut bands = BandTuning {
            starve,
            shift,
            order,
            window,
            step_octaves,
            seed: table.seed,
            ..BandTuning::NATIVE
        };
        if share.has_levels {
            // Nothing accumulates between the two ends, so the knobs keep their plain taper.
            let octaves = if share.has_gain { table.octaves } else { 0.0 };
            let levels = TableBends { octaves, curve: 0.0, is_shared: true, ..*table };
            let mut undrawn = *tuning;
            levels.apply(tuning);
            if table.shape == StepShape::Drawn {
                TableBends { shape: StepShape::Native, ..levels }.apply(&mut undrawn);
                tuning.steps = undrawn.steps;
                let partial = |step| f64::from(drawn_gain(step)).powf(table.shape_amount.into());
                bands.gains = table.drawn.steps.map(|step| partial(step) as f32);
            }
            // Large steps raise the quiet bands until all are alike. Small ones leave only the loud.
            bands.contrast = 1.0 - table.curve * if table.curve > 0.0 { 1.0 } else { 2.0 };
        }
        tuning.bands = Some(bands);
    }
}

#[test]
fn the_drawing_spans_sixty_decibels() {
    let decibels = |step| (20.0 * drawn_gain(step).log10()).round();
    assert_eq!([1, NEUTRAL_DRAWN_GAIN, 32767].map(decibels), [-40.0, 0.0, 20.0]);
}
