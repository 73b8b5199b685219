//! Which states of the trellis have a survivor each: classes of step, by their distance in rungs
//! from the best path's.

use super::step::Step;
use super::{Effort, Haste};

pub(super) const MOST_SURVIVORS: usize = 64;

struct Outline {
    /// How far below the best path the lowest class lies.
    below: usize,
    /// From there, this many rungs have a class each,
    fine: usize,
    /// and this many of those have two: one for each side of the target.
    split: usize,
    /// The rungs in each class above them.
    coarse: usize,
    classes: usize,
}

pub(super) static NARROWEST: Window =
    Window::new(Outline { below: 3, fine: 6, split: 0, coarse: 8, classes: 12 });
static BEST_IN_HASTE: Window =
    Window::new(Outline { below: 4, fine: 8, split: 0, coarse: 6, classes: 16 });
// The dearer a step is to try, the narrower its window, so that `best` costs about the same in all.
static BEST_BENT: Window =
    Window::new(Outline { below: 5, fine: 10, split: 0, coarse: 4, classes: 21 });
static BEST_UNBENT: Window =
    Window::new(Outline { below: 7, fine: 15, split: 0, coarse: 4, classes: 29 });
static BEST_TABLED: Window =
    Window::new(Outline { below: 9, fine: 18, split: 17, coarse: 4, classes: 52 });

pub(super) struct Window {
    pub classes: usize,
    /// By rungs above the best path's, as a wrapping byte, and by whether the value lies below its
    /// target.
    class_by_rung: [[u8; 2]; 256],
}

impl Window {
    const fn new(Outline { below, fine, split, coarse, classes }: Outline) -> Window {
        assert!(classes < MOST_SURVIVORS, "a header's choices need one more");
        let mut class_by_rung = [[0; 2]; 256];
        let mut rung = 0;
        while rung < 128 + below {
            let height = if rung < fine { rung } else { fine + (rung - fine) / coarse };
            let class = if rung < split { 2 * rung } else { split + height };
            let class = if class < classes { class } else { classes - 1 } as u8;
            class_by_rung[rung.wrapping_sub(below) % 256] = [class, class + (rung < split) as u8];
            rung += 1;
        }
        Window { classes, class_by_rung }
    }

    pub fn of(effort: Effort, haste: Haste, step: &dyn Step) -> &'static Window {
        match effort {
            Effort::Best if step.is_tabled() => &BEST_TABLED,
            Effort::Best if haste != Haste::None => &BEST_IN_HASTE,
            Effort::Best if step.rules().unbent => &BEST_UNBENT,
            Effort::Best => &BEST_BENT,
            _ => &NARROWEST,
        }
    }

    #[inline]
    pub fn class(&self, rungs_above_best: i32, error: i32) -> usize {
        let sides = &self.class_by_rung[usize::from(rungs_above_best as u8)];
        usize::from(sides[usize::from(error < 0)]) % MOST_SURVIVORS
    }
}
