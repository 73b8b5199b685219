//! The PlayStation's SPU ADPCM, as FFmpeg decodes it.

use crate::codec::frame::{Choice, Frame, Poles, TwoPole};
use crate::codec::{Codebook, Format, NibbleOrder, Table, Tuning};

pub(in crate::codec) struct Psx;

/// In 64ths.
const FILTERS: [[i16; 2]; 5] = [[0, 0], [60, 0], [115, -52], [98, -55], [122, -60]];
/// A scale is this less the header's shift.
const TOP_SCALE: usize = 15;
const ALL_FLAGS: u8 = 7;

impl Poles for Psx {
    #[inline(always)]
    fn predict(c1: i32, h1: i32, c2: i32, h2: i32) -> i32 {
        c1.wrapping_mul(h1).wrapping_add(c2.wrapping_mul(h2)) / 64
    }
}

impl Frame for Psx {
    const SAMPLES: usize = 28;
    const HEADER_BYTES: usize = 2;
    const ORDER: NibbleOrder = NibbleOrder::Low;
    /// Decoders disagree about shifts above 12.
    const SCALES: std::ops::Range<usize> = 3..16;

    type Filter = TwoPole<Psx>;

    fn tuning(_: &Format) -> Tuning {
        let steps = Table::from_fn(TOP_SCALE + 1, |scale| {
            4096 << Tuning::FRACTION_BITS >> (TOP_SCALE - scale)
        });
        Tuning { codebook: Codebook::of_pairs(None, &FILTERS), ..Tuning::with_steps(steps) }
    }

    fn read(header: &[u8], levels: &mut [i32]) -> Choice {
        if header[1] & ALL_FLAGS == ALL_FLAGS {
            levels.fill(0);
            return Choice::default();
        }
        Choice {
            predictor: usize::from(header[0] >> 4),
            scale: TOP_SCALE - usize::from(header[0] & 15),
        }
    }

    fn write(header: &mut [u8], choice: Choice) {
        header[0] = (choice.predictor << 4 | (TOP_SCALE - choice.scale)) as u8;
    }

    /// The history is not saturated. Only a bend can drive it to this bound.
    #[inline(always)]
    fn keep(value: i32) -> i32 {
        value.clamp(-1 << 23, 1 << 23)
    }
}
