//! The beam of the trellis search: how many survivor paths (code sequences) it keeps, and which.
//!
//! A candidate is a path with one more code. Its key, `Searchable::trellis_key`, is usually a
//! logarithmic step size. Candidates are sorted into classes by the offset of their key from the
//! best path's, and the cheapest of each class survives.

use crate::codec::scheme::Effort;

/// The capacity of the trellis. It exceeds every beam's count of classes.
pub const MAX_SURVIVORS: usize = 64;

/// How a beam divides the range of keys into classes, from the lowest key upwards.
struct BeamShape {
    /// How far the lowest class lies below the best path's key.
    below: usize,
    /// How many keys, counting up from the lowest, have a class each.
    fine: usize,
    /// How many of the `fine` keys have two classes, one for each sign of the error.
    split: usize,
    /// How many keys share each class above the `fine` ones.
    coarse: usize,
    /// The total count of classes. All keys beyond the last class fall into it.
    classes: usize,
}

// Each beam reaches further up than down, because raising the step early gains the most.
static NARROWEST: Beam =
    Beam::new(BeamShape { below: 3, fine: 6, split: 0, coarse: 8, classes: 12 });
static NARROW: Beam = Beam::new(BeamShape { below: 4, fine: 8, split: 0, coarse: 6, classes: 16 });
static MEDIUM: Beam = Beam::new(BeamShape { below: 5, fine: 10, split: 0, coarse: 4, classes: 21 });
static WIDE: Beam = Beam::new(BeamShape { below: 7, fine: 15, split: 0, coarse: 4, classes: 29 });
static WIDEST: Beam =
    Beam::new(BeamShape { below: 9, fine: 18, split: 17, coarse: 4, classes: 52 });

/// A lookup table from a candidate's key to its class.
pub struct Beam {
    pub classes: usize,
    /// The classes, by the key's offset as a wrapping byte, then by the sign of the error.
    class_by_key: [[u8; 2]; 256],
}

impl Beam {
    const fn new(BeamShape { below, fine, split, coarse, classes }: BeamShape) -> Beam {
        assert!(classes < MAX_SURVIVORS, "a header's choices need one more");
        let mut class_by_key = [[0; 2]; 256];
        let mut key = 0;
        while key < 128 + below {
            let group = if key < fine { key } else { fine + (key - fine) / coarse };
            let class = if key < split { 2 * key } else { split + group };
            let class = if class < classes { class } else { classes - 1 } as u8;
            class_by_key[key.wrapping_sub(below) % 256] = [class, class + (key < split) as u8];
            key += 1;
        }
        Beam { classes, class_by_key }
    }

    /// Returns the beam for an effort, in a file as well as live. The slower a code is to try, the
    /// narrower the beam, so that `Effort::Best` costs about the same in every codec.
    pub fn for_effort(effort: Effort, is_lookup: bool, is_unbent: bool) -> &'static Beam {
        match effort {
            Effort::Best if is_lookup => &WIDEST,
            Effort::Best if is_unbent => &WIDE,
            Effort::Best => &MEDIUM,
            _ => &NARROWEST,
        }
    }

    /// Returns the widest beam within both this one's width and `survivors`, or else the narrowest.
    pub fn narrowed_to(&self, survivors: usize) -> &'static Beam {
        let fits = |beam: &&Beam| beam.classes <= survivors.min(self.classes);
        [&WIDEST, &WIDE, &MEDIUM, &NARROW].into_iter().find(fits).unwrap_or(&NARROWEST)
    }

    /// The class of a candidate whose key lies `key_offset` above the best path's.
    #[inline]
    pub fn class(&self, key_offset: i32, error: i32) -> usize {
        let sides = &self.class_by_key[usize::from(key_offset as u8)];
        usize::from(sides[usize::from(error < 0)]) % MAX_SURVIVORS
    }
}
