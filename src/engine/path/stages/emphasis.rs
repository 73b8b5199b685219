//! A tilt of the spectrum before the encoder, and its exact opposite after the decoder.

use std::f64::consts::PI;

use crate::engine::filter::Analogue;
use crate::engine::frames::{db_to_gain, flushed};
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::time::{LinearRamp, SettingLog};

/// At 100 % the tilt runs from 250 Hz to 4 kHz.
const CENTRE_HZ: f64 = 1000.0;
const TILT_DB: f32 = 24.0;
/// Music leaves room for its treble to rise this far. Its bass would clip, so that never rises.
const TREBLE_RISE_DB: f32 = 6.0;

/// The gains of bass and treble.
fn shelf_gains(emphasis: f32) -> (f32, f32) {
    let (tilt, rise) = (TILT_DB * emphasis / 100.0, TREBLE_RISE_DB * emphasis / 100.0);
    if emphasis > 0.0 {
        (db_to_gain(rise - tilt), db_to_gain(rise))
    } else {
        (1.0, db_to_gain(tilt))
    }
}

/// What the encoder's input is tilted by.
pub fn emphasis_filter(emphasis: f32) -> Analogue {
    let (bass, treble) = shelf_gains(emphasis);
    let spread = f64::from(treble / bass).sqrt();
    Analogue::slope(CENTRE_HZ / spread, CENTRE_HZ * spread).times(bass.into())
}

pub type Emphasis = Tilt<false>;
pub type DeEmphasis = Tilt<true>;

/// The sound's treble gain, and a one-pole low-pass of it that makes up the bass gain. Both
/// directions keep the state of the sound that is not tilted, so they cancel even in a sweep.
#[derive(Default)]
pub struct Tilt<const IS_INVERSE: bool> {
    past_settings: SettingLog<f32>,
    emphasis: f32,
    bass: LinearRamp,
    treble: LinearRamp,
    /// The input's share in the low-pass's next sample.
    coefficient: LinearRamp,
    state: [f64; 2],
}

impl<const IS_INVERSE: bool> Tilt<IS_INVERSE> {
    fn gains(context: &PathContext, emphasis: f32) -> [f32; 3] {
        let (bass, treble) = shelf_gains(emphasis);
        let centre = (PI * (CENTRE_HZ / context.config.timing.sample_rate).min(0.25)).tan();
        let pole = centre as f32 * (treble / bass).sqrt();
        [bass, treble, pole / (1.0 + pole)]
    }

    fn is_flat(&self) -> bool {
        self.bass.rests_at(1.0) && self.treble.rests_at(1.0)
    }
}

impl<const IS_INVERSE: bool> Stage for Tilt<IS_INVERSE> {
    fn new(_: &PathConfig) -> Self {
        Self::default()
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        (self.emphasis, self.state) = (context.settings().emphasis, [0.0; 2]);
        [self.bass, self.treble, self.coefficient] =
            Self::gains(context, self.emphasis).map(LinearRamp::at_rest);
        self.past_settings.restart(context.logged_ticks);
    }

    fn begin_tick(&mut self, context: &PathContext, _: &mut Signal, _: &[u8]) {
        if context.is_steady() && self.is_flat() {
            return;
        }
        let mut emphasis = context.settings().emphasis;
        if IS_INVERSE {
            emphasis = self.past_settings.pass(context.ticks, emphasis, context.delay_ticks);
        }
        if emphasis == 0.0 && self.is_flat() {
            self.state = [0.0; 2];
            return;
        }
        let is_new = std::mem::replace(&mut self.emphasis, emphasis) != emphasis;
        let ramps = [&mut self.bass, &mut self.treble, &mut self.coefficient];
        let targets = if is_new {
            Self::gains(context, emphasis)
        } else {
            ramps.each_ref().map(|it| it.end())
        };
        ramps
            .into_iter()
            .zip(targets)
            .for_each(|(it, aim)| it.aim(aim, context.config.timing.tick));
        self.state = self.state.map(|state| flushed(state).into());
    }

    fn process(&mut self, _: &PathContext, _: &mut Signal, block: &mut SubBlock) {
        if self.is_flat() {
            return;
        }
        for (frame, at) in block.frames.iter_mut().zip(block.offset..) {
            let [bass, treble, coefficient] =
                [self.bass, self.treble, self.coefficient].map(|ramp| f64::from(ramp.at(at)));
            // The tilted sound is `direct` times the plain one, and `stored` times the state.
            let (direct, stored) =
                (treble + (bass - treble) * coefficient, (bass - treble) * (1.0 - coefficient));
            for (sample, state) in frame.iter_mut().zip(&mut self.state) {
                let input = f64::from(*sample);
                let plain =
                    if IS_INVERSE { (input - stored * *state) * direct.recip() } else { input };
                *sample =
                    flushed(if IS_INVERSE { plain } else { direct * plain + stored * *state });
                *state += 2.0 * coefficient * (plain - *state);
            }
        }
    }
}
