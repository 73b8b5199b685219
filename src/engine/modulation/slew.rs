//! Rounds the edges of squares, saws and steps, which would click.

use super::follow_share;

const SLEW_SECONDS: f32 = 0.002;
/// The slew ends this near to its target, before the difference can turn denormal.
const ARRIVED: f32 = 1e-6;

/// `None` before the first tick, which has nothing to slew from.
#[derive(Default)]
pub struct Slew(Option<f32>);

impl Slew {
    pub fn follow(&mut self, target: f32, seconds: f64) {
        let slew = |last| last + (target - last) * follow_share(seconds as f32, SLEW_SECONDS);
        let last = self.0.filter(|last| (target - last).abs() > ARRIVED);
        self.0 = Some(last.map_or(target, slew));
    }

    pub fn get(&self) -> f32 {
        self.0.unwrap_or(0.0)
    }
}
