//! SNES BRR, as the S-DSP decodes it. Its 15-bit values are kept here times two.

use crate::codec::frame::scales::Octaves;
use crate::codec::frame::voices::{Limit, Rounding};
use crate::codec::frame::{Choice, FrameCodec, Predictor};
use crate::codec::rules::Range;
use crate::codec::{Codebook, NibbleOrder};

/// In 64ths.
const FILTERS: [[i16; 2]; 4] = [[0, 0], [60, 0], [122, -60], [115, -52]];
const TOP_RANGE: usize = 12;

pub(in crate::codec) const BRR: FrameCodec = FrameCodec {
    samples: 16,
    header_bytes: 1,
    order: NibbleOrder::High,
    scales: &Octaves { count: TOP_RANGE + 1, written: 0..TOP_RANGE + 1 },
    predictor: Predictor::TwoPole,
    rounding: Rounding::each_down_to_even(6),
    // The chip saturates one bit too high, then drops that bit.
    limit: Limit { precision: !1, saturation: Range { min: -65536, max: 65534 }, wraps: true },
    // The console starts a voice with whatever history it had.
    opens_unpredicted: true,
    option: None,
    codebook: |_| Codebook::of_pairs(None, &FILTERS),
    read,
    write: |header, choice| header[0] = (choice.scale << 4 | choice.predictor << 2) as u8,
};

/// The loop and end flags are the player's business.
fn read(header: &[u8], levels: &mut [i32]) -> Choice {
    let range = usize::from(header[0] >> 4);
    if range > TOP_RANGE {
        // The chip keeps only the sign.
        levels.iter_mut().for_each(|level| *level >>= 31);
    }
    Choice { predictor: usize::from(header[0] >> 2 & 3), scale: range.min(TOP_RANGE) }
}
