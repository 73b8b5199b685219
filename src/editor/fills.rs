//! The tools that fill a lane of steps. They act on the steps within its length.

use crate::engine::Sequences;

const FULL: u8 = *Sequences::RANGE.end();

#[derive(Clone, Copy)]
pub enum Fill {
    Random,
    Euclidean,
    Left,
    Right,
    Clear,
}

impl Fill {
    /// So many full steps, as evenly as can be.
    pub fn spread(steps: &mut [u8], hits: usize) {
        let length = steps.len();
        for (index, step) in steps.iter_mut().enumerate() {
            *step = if index * hits % length < hits { FULL } else { 0 };
        }
    }

    pub fn apply(self, steps: &mut [u8]) {
        match self {
            Fill::Random => steps.fill_with(|| fastrand::u8(Sequences::RANGE)),
            Fill::Euclidean => {
                let (length, hits) = (steps.len(), steps.iter().filter(|&&step| step > 0).count());
                // From anything but a rhythm of full steps, it begins with three in eight.
                let is_rhythm = hits > 0 && steps.iter().all(|&step| step == 0 || step == FULL);
                let hits = if is_rhythm { hits % length + 1 } else { (3 * length).div_ceil(8) };
                Fill::spread(steps, hits);
            }
            Fill::Left => steps.rotate_left(1),
            Fill::Right => steps.rotate_right(1),
            Fill::Clear => steps.fill(0),
        }
    }
}
