//! SNES BRR, as the S-DSP decodes it. Its 15-bit values are kept here times two.

use crate::codec::block::{BlockCodec, BlockHeader, Ceiling, Octaves, Rounding, TwoPole};
use crate::codec::stream::NibbleOrder;
use crate::codec::tuning::{Bounds, Codebook};

/// In 64ths.
const FILTERS: [[i16; 2]; 4] = [[0, 0], [60, 0], [122, -60], [115, -52]];
const TOP_RANGE: usize = 12;

pub type Brr = BlockCodec<TwoPole>;

pub const BRR: Brr = BlockCodec {
    samples: 16,
    header_bytes: 1,
    order: NibbleOrder::High,
    scales: &Octaves { count: TOP_RANGE + 1, written: 0..TOP_RANGE + 1 },
    predictor: TwoPole,
    rounding: Rounding::each_down_to_even(6),
    // The chip saturates one bit too high, then drops that bit.
    ceiling: Ceiling { precision: !1, saturation: Bounds { min: -65536, max: 65534 }, wraps: true },
    // The console starts a sample with whatever history it had.
    opens_unpredicted: true,
    unwritten_predictors: 0,
    option: None,
    codebook: |_| Codebook::of_pairs(None, &FILTERS),
    read,
    write: |bytes, header| bytes[0] = (header.scale << 4 | header.predictor << 2) as u8,
};

/// The loop and end flags are the player's business.
fn read(bytes: &[u8], codes: &mut [i32]) -> BlockHeader {
    let range = usize::from(bytes[0] >> 4);
    if range > TOP_RANGE {
        // The chip keeps only the sign.
        codes.iter_mut().for_each(|code| *code >>= 31);
    }
    BlockHeader { predictor: usize::from(bytes[0] >> 2 & 3), scale: range.min(TOP_RANGE) }
}
