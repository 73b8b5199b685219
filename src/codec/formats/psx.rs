//! The PlayStation's SPU ADPCM, as FFmpeg decodes it.

use crate::codec::frame::scales::Octaves;
use crate::codec::frame::voices::{Limit, Rounding};
use crate::codec::frame::{Choice, FrameCodec, Predictor};
use crate::codec::rules::Range;
use crate::codec::{Codebook, NibbleOrder};

/// In 64ths.
const FILTERS: [[i16; 2]; 5] = [[0, 0], [60, 0], [115, -52], [98, -55], [122, -60]];
/// A scale is this less the header's shift.
const TOP_SCALE: usize = 15;
const ALL_FLAGS: u8 = 7;

pub(in crate::codec) const PSX: FrameCodec = FrameCodec {
    samples: 28,
    header_bytes: 2,
    order: NibbleOrder::Low,
    // Decoders disagree about shifts above 12.
    scales: &Octaves { count: TOP_SCALE + 1, written: TOP_SCALE - 12..TOP_SCALE + 1 },
    predictor: Predictor::TwoPole,
    rounding: Rounding::towards_zero(6),
    // The history is not saturated. Only a bend can drive it to this bound.
    limit: Limit { saturation: Range { min: -1 << 23, max: 1 << 23 }, ..Limit::SATURATE },
    opens_unpredicted: false,
    option: None,
    codebook: |_| Codebook::of_pairs(None, &FILTERS),
    read,
    write: |header, choice| header[0] = (choice.predictor << 4 | (TOP_SCALE - choice.scale)) as u8,
};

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
