//! How many survivors the trellis keeps, and which.
//!
//! Candidates are sorted into classes by how many rungs their step lies from the best one's. The
//! cheapest of each class survives.

use crate::codec::scheme::Effort;

pub const MAX_SURVIVORS: usize = 64;

struct Outline {
    /// How many rungs below the best survivor the lowest class lies.
    below: usize,
    /// From there, this many rungs have a class each,
    fine: usize,
    /// and this many of those have two: one for each side of the target.
    split: usize,
    /// The rungs in each class above them.
    coarse: usize,
    classes: usize,
}

// Each reaches further up than down, because a step that was raised early is what gains most.
static NARROWEST: Beam = Beam::new(Outline { below: 3, fine: 6, split: 0, coarse: 8, classes: 12 });
static NARROW: Beam = Beam::new(Outline { below: 4, fine: 8, split: 0, coarse: 6, classes: 16 });
static MIDDLING: Beam = Beam::new(Outline { below: 5, fine: 10, split: 0, coarse: 4, classes: 21 });
static WIDE: Beam = Beam::new(Outline { below: 7, fine: 15, split: 0, coarse: 4, classes: 29 });
static WIDEST: Beam = Beam::new(Outline { below: 9, fine: 18, split: 17, coarse: 4, classes: 52 });

pub struct Beam {
    pub classes: usize,
    /// By rungs above the best survivor's, as a wrapping byte, and by whether the value lies below
    /// its target.
    class_by_rung: [[u8; 2]; 256],
}

impl Beam {
    const fn new(Outline { below, fine, split, coarse, classes }: Outline) -> Beam {
        assert!(classes < MAX_SURVIVORS, "a header's choices need one more");
        let mut class_by_rung = [[0; 2]; 256];
        let mut rung = 0;
        while rung < 128 + below {
            let height = if rung < fine { rung } else { fine + (rung - fine) / coarse };
            let class = if rung < split { 2 * rung } else { split + height };
            let class = if class < classes { class } else { classes - 1 } as u8;
            class_by_rung[rung.wrapping_sub(below) % 256] = [class, class + (rung < split) as u8];
            rung += 1;
        }
        Beam { classes, class_by_rung }
    }

    /// What an effort means, in a file as well as live. The dearer a code is to try, the narrower
    /// the beam, so that `best` costs about the same in every codec.
    pub fn of(effort: Effort, is_tabled: bool, is_unbent: bool) -> &'static Beam {
        match effort {
            Effort::Best if is_tabled => &WIDEST,
            Effort::Best if is_unbent => &WIDE,
            Effort::Best => &MIDDLING,
            _ => &NARROWEST,
        }
    }

    /// The widest beam that is no wider than this one and has at most so many survivors, or else
    /// the narrowest.
    pub fn narrowed_to(&self, survivors: usize) -> &'static Beam {
        let fits = |beam: &&Beam| beam.classes <= survivors.min(self.classes);
        [&WIDEST, &WIDE, &MIDDLING, &NARROW].into_iter().find(fits).unwrap_or(&NARROWEST)
    }

    #[inline]
    pub fn class(&self, rungs_above_best: i32, error: i32) -> usize {
        let sides = &self.class_by_rung[usize::from(rungs_above_best as u8)];
        usize::from(sides[usize::from(error < 0)]) % MAX_SURVIVORS
    }
}
