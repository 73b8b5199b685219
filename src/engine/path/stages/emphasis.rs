//! Pre-emphasis and de-emphasis: a first-order shelf before the encoder, and its exact inverse.

use std::f64::consts::PI;

use crate::engine::filter::AnalogueFilter;
use crate::engine::frames::{db_to_gain, flush_denormal};
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::time::{LinearRamp, SettingLog};

/// The middle of the shelf's slope, which runs from 250 Hz to 4 kHz at 100 %.
const CENTRE_HZ: f64 = 1000.0;
/// The difference between the treble's and the bass's gain at 100 %.
const TILT_DB: f32 = 24.0;
/// Music has the headroom for this much treble boost. A bass boost would clip, so there is none.
const TREBLE_RISE_DB: f32 = 6.0;

/// Returns the linear `(bass, treble)` gains for an emphasis in percent.
fn shelf_gains(emphasis: f32) -> (f32, f32) {
    let (tilt, rise) = (TILT_DB * emphasis / 100.0, TREBLE_RISE_DB * emphasis / 100.0);
    if emphasis > 0.0 {
        (db_to_gain(rise - tilt), db_to_gain(rise))
    } else {
        (1.0, db_to_gain(tilt))
    }
}

/// Returns the pre-emphasis as an analogue filter, for the editor's response curve.
pub fn emphasis_filter(emphasis: f32) -> AnalogueFilter {
    let (bass, treble) = shelf_gains(emphasis);
    let spread = f64::from(treble / bass).sqrt();
    AnalogueFilter::one_pole_shelf(CENTRE_HZ / spread, CENTRE_HZ * spread).with_gain(bass.into())
}

pub type Emphasis = Tilt<false>;
pub type DeEmphasis = Tilt<true>;

/// A shelving filter: `treble * x + (bass - treble) * low_pass(x)`, with a trapezoidal one-pole
/// low-pass. The inverse also runs its low-pass on the untilted signal, which it has just
/// recovered. So both hold the same state, and cancel even while the control moves.
#[derive(Default)]
pub struct Tilt<const IS_INVERSE: bool> {
    past_settings: SettingLog<f32>,
    emphasis: f32,
    bass: LinearRamp,
    treble: LinearRamp,
    /// The weight of the current input in the low-pass's output.
    coefficient: LinearRamp,
    state: [f64; 2],
}

impl<const IS_INVERSE: bool> Tilt<IS_INVERSE> {
    /// Returns the targets for the ramps `[bass, treble, coefficient]`.
    fn gains(context: &PathContext, emphasis: f32) -> [f32; 3] {
        let (bass, treble) = shelf_gains(emphasis);
        let centre = (PI * (CENTRE_HZ / context.config.timing.sample_rate).min(0.25)).tan();
        let pole = centre as f32 * (treble / bass).sqrt();
        [bass, treble, pole / (1.0 + pole)]
    }

    fn is_flat(&self) -> bool {
        self.bass.stays_at(1.0) && self.treble.stays_at(1.0)
    }
}

impl<const IS_INVERSE: bool> Stage for Tilt<IS_INVERSE> {
    fn new(_: &PathConfig) -> Self {
        Self::default()
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        self.emphasis = context.settings().emphasis;
        self.state = [0.0; 2];
        [self.bass, self.treble, self.coefficient] =
            Self::gains(context, self.emphasis).map(LinearRamp::constant);
        self.past_settings.restart(context.logged_ticks);
    }

    fn begin_tick(&mut self, context: &PathContext, _: &mut Signal, _: &[u8]) {
        if context.is_steady() && self.is_flat() {
            return;
        }
        let mut emphasis = context.settings().emphasis;
        if IS_INVERSE {
            emphasis = context.delayed(&mut self.past_settings, emphasis);
        }
        if emphasis == 0.0 && self.is_flat() {
            self.state = [0.0; 2];
            return;
        }
        let is_new = std::mem::replace(&mut self.emphasis, emphasis) != emphasis;
        let ramps = [&mut self.bass, &mut self.treble, &mut self.coefficient];
        let unchanged = ramps.each_ref().map(|ramp| ramp.end());
        let targets = if is_new { Self::gains(context, emphasis) } else { unchanged };
        for (ramp, target) in ramps.into_iter().zip(targets) {
            ramp.ramp_to(target, context.config.timing.tick);
        }
        self.state = self.state.map(|state| flush_denormal(state).into());
    }

    fn process(&mut self, _: &PathContext, _: &mut Signal, block: &mut SubBlock) {
        if self.is_flat() {
            return;
        }
        for (frame, at) in block.frames.iter_mut().zip(block.offset..) {
            let [bass, treble, coefficient] =
                [self.bass, self.treble, self.coefficient].map(|ramp| f64::from(ramp.at(at)));
            // tilted = direct * plain + stored * state. The inverse solves that for `plain`.
            let direct = treble + (bass - treble) * coefficient;
            let stored = (bass - treble) * (1.0 - coefficient);
            for (sample, state) in frame.iter_mut().zip(&mut self.state) {
                let (x, memory) = (f64::from(*sample), stored * *state);
                let plain = if IS_INVERSE { (x - memory) * direct.recip() } else { x };
                *sample = flush_denormal(if IS_INVERSE { plain } else { direct * plain + memory });
                *state += 2.0 * coefficient * (plain - *state);
            }
        }
    }
}
