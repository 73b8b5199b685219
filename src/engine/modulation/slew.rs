//! A one-pole smoother for the edges of LFO and sequencer waveforms, which would otherwise click.

use super::one_pole_coefficient;

const SLEW_SECONDS: f32 = 0.002;
/// The value snaps to a target this close, before the difference can become denormal.
const SNAP_DISTANCE: f32 = 1e-6;

/// The smoothed value. It is `None` before the first tick, which jumps to its target.
#[derive(Default)]
pub struct Slew(Option<f32>);

impl Slew {
    pub fn advance(&mut self, target: f32, seconds: f64) {
        let slew =
            |last| last + (target - last) * one_pole_coefficient(seconds as f32, SLEW_SECONDS);
        let last = self.0.filter(|last| (target - last).abs() > SNAP_DISTANCE);
        self.0 = Some(last.map_or(target, slew));
    }

    pub fn get(&self) -> f32 {
        self.0.unwrap_or(0.0)
    }
}
