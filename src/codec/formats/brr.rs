//! SNES BRR, as the S-DSP decodes it. Its 15-bit values are kept here times two.

use crate::codec::frame::{Choice, Frame, Poles, TwoPole};
use crate::codec::rules::Range;
use crate::codec::{Codebook, Format, Overflow, Table, Tuning};

pub(in crate::codec) struct Brr;

/// In 64ths.
const FILTERS: [[i16; 2]; 4] = [[0, 0], [60, 0], [122, -60], [115, -52]];
const TOP_RANGE: usize = 12;

impl Poles for Brr {
    #[inline(always)]
    fn predict(c1: i32, h1: i32, c2: i32, h2: i32) -> i32 {
        (c1.wrapping_mul(h1) >> 7).wrapping_add(c2.wrapping_mul(h2) >> 7) << 1
    }
}

impl Frame for Brr {
    const SAMPLES: usize = 16;
    const HEADER_BYTES: usize = 1;
    /// The console starts a voice with whatever history it had.
    const OPENS_UNPREDICTED: bool = true;
    const OVERFLOW: Overflow = Overflow::Wrap;
    const PRECISION: i32 = !1;

    type Filter = TwoPole<Brr>;

    fn tuning(_: &Format) -> Tuning {
        let steps = Table::from_fn(TOP_RANGE + 1, |range| 1 << Tuning::FRACTION_BITS << range);
        Tuning { codebook: Codebook::of_pairs(None, &FILTERS), ..Tuning::with_steps(steps) }
    }

    /// The loop and end flags are the player's business.
    fn read(header: &[u8], levels: &mut [i32]) -> Choice {
        let range = usize::from(header[0] >> 4);
        if range > TOP_RANGE {
            // The chip keeps only the sign.
            levels.iter_mut().for_each(|level| *level >>= 31);
        }
        Choice { predictor: usize::from(header[0] >> 2 & 3), scale: range.min(TOP_RANGE) }
    }

    fn write(header: &mut [u8], choice: Choice) {
        header[0] = (choice.scale << 4 | choice.predictor << 2) as u8;
    }

    /// The chip saturates one bit too high, then drops that bit.
    #[inline(always)]
    fn keep(value: i32) -> i32 {
        Range::FULL.wrap(value.clamp(-65536, 65534))
    }
}
