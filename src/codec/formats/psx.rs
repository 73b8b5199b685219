//! The PlayStation's SPU ADPCM, as FFmpeg decodes it.

use crate::codec::block::{BlockCodec, BlockHeader, Clipping, OctaveScales, Rounding, TwoPole};
use crate::codec::stream::NibbleOrder;
use crate::codec::tuning::{Bounds, Codebook};

/// The predictors' `[c1, c2]`, in 64ths.
const FILTERS: [[i16; 2]; 5] = [[0, 0], [60, 0], [115, -52], [98, -55], [122, -60]];
/// The header holds a right shift, so the scale is this minus that shift.
const MAX_SCALE: usize = 15;
/// A block whose end, repeat and loop-start flags are all set is silent.
const ALL_FLAGS: u8 = 7;

pub type Psx = BlockCodec<TwoPole>;

pub const PSX: Psx = BlockCodec {
    samples: 28,
    header_bytes: 2,
    order: NibbleOrder::Low,
    // Decoders disagree about shifts above 12.
    scales: &OctaveScales { count: MAX_SCALE + 1, encodable: MAX_SCALE - 12..MAX_SCALE + 1 },
    predictor: TwoPole,
    rounding: Rounding::towards_zero(6),
    // The history is not saturated to 16 bits. Only a bend can drive it to this far wider bound.
    clipping: Clipping { saturation: Bounds { min: -1 << 23, max: 1 << 23 }, ..Clipping::SATURATE },
    starts_unpredicted: false,
    decode_only_predictors: 0,
    option: None,
    codebook: |_| Codebook::from_pairs(None, &FILTERS),
    read,
    write: |bytes, header| bytes[0] = (header.predictor << 4 | (MAX_SCALE - header.scale)) as u8,
};

fn read(bytes: &[u8], codes: &mut [i32]) -> BlockHeader {
    if bytes[1] & ALL_FLAGS == ALL_FLAGS {
        codes.fill(0);
        return BlockHeader::default();
    }
    let scale = MAX_SCALE - usize::from(bytes[0] & 15);
    BlockHeader { predictor: usize::from(bytes[0] >> 4), scale }
}
