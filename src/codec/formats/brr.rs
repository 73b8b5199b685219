//! SNES BRR (bit rate reduction), as the S-DSP decodes it. Its 15-bit values are doubled here.

use crate::codec::block::{BlockCodec, BlockHeader, Clipping, OctaveScales, Rounding, TwoPole};
use crate::codec::stream::NibbleOrder;
use crate::codec::tuning::{Bounds, Codebook};

/// The predictors' `[c1, c2]`, in 64ths.
const FILTERS: [[i16; 2]; 4] = [[0, 0], [60, 0], [122, -60], [115, -52]];
const MAX_RANGE: usize = 12;

pub type Brr = BlockCodec<TwoPole>;

pub const BRR: Brr = BlockCodec {
    samples: 16,
    header_bytes: 1,
    order: NibbleOrder::High,
    scales: &OctaveScales { count: MAX_RANGE + 1, encodable: 0..MAX_RANGE + 1 },
    predictor: TwoPole,
    rounding: Rounding::each_down_to_even(6),
    // The chip saturates at twice its range and then drops the top bit, so loud values wrap.
    clipping: Clipping { mask: !1, saturation: Bounds { min: -65536, max: 65534 }, wraps: true },
    // The console starts a sample with whatever history it had.
    starts_unpredicted: true,
    decode_only_predictors: 0,
    option: None,
    codebook: |_| Codebook::from_pairs(None, &FILTERS),
    read,
    write: |bytes, header| bytes[0] = (header.scale << 4 | header.predictor << 2) as u8,
};

/// Parses a header, ignoring the loop and end flags.
fn read(bytes: &[u8], codes: &mut [i32]) -> BlockHeader {
    let range = usize::from(bytes[0] >> 4);
    if range > MAX_RANGE {
        // At an invalid range (the header's shift), the chip makes each code -1 or 0, by its sign.
        codes.iter_mut().for_each(|code| *code >>= 31);
    }
    BlockHeader { predictor: usize::from(bytes[0] >> 2 & 3), scale: range.min(MAX_RANGE) }
}
