//! The tools that fill or shift a lane of the step sequencer.

use crate::engine::Sequences;

const FULL: u8 = *Sequences::RANGE.end();

#[derive(Clone, Copy)]
pub enum StepFill {
    Random,
    Euclidean,
    Left,
    Right,
    Clear,
}

/// Sets `hits` steps to `FULL`, as evenly spread as can be (a Euclidean rhythm), and the rest to 0.
pub fn euclidean_rhythm(steps: &mut [u8], hits: usize) {
    let length = steps.len();
    for (index, step) in steps.iter_mut().enumerate() {
        *step = if index * hits % length < hits { FULL } else { 0 };
    }
}

impl StepFill {
    /// Applies the tool to `steps`, which are the steps within the lane's Length setting.
    pub fn apply(self, steps: &mut [u8]) {
        match self {
            StepFill::Random => steps.fill_with(|| fastrand::u8(Sequences::RANGE)),
            StepFill::Euclidean => {
                let (length, hits) = (steps.len(), steps.iter().filter(|&&step| step > 0).count());
                // A rhythm has at least one hit, and each of its steps is 0 or `FULL`. It gains a
                // hit, or wraps to one if it has no gap left. Any other lane gets 3 hits per 8.
                let is_rhythm = hits > 0 && steps.iter().all(|&step| step == 0 || step == FULL);
                let hits = if is_rhythm { hits % length + 1 } else { (3 * length).div_ceil(8) };
                euclidean_rhythm(steps, hits);
            }
            StepFill::Left => steps.rotate_left(1),
            StepFill::Right => steps.rotate_right(1),
            StepFill::Clear => steps.fill(0),
        }
    }
}

#[test]
fn three_hits_in_eight_steps_are_the_tresillo() {
    let mut steps = [0; 8];
    StepFill::Euclidean.apply(&mut steps);
    assert_eq!(steps, [FULL, 0, 0, FULL, 0, 0, FULL, 0]);
}
