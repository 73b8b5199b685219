//! The GameCube's DSP-ADPCM: a block codec whose files carry eight two-pole predictors.

use crate::codec::block::{BlockCodec, BlockHeader, Clipping, OctaveScales, Rounding, TwoPole};
use crate::codec::stream::NibbleOrder;
use crate::codec::tuning::{Codebook, CodebookKind, PredictorForm};

const CODEBOOKS: CodebookKind =
    CodebookKind { form: PredictorForm::Pair, max_predictors: 8, is_padded: true };

pub type Dsp = BlockCodec<TwoPole>;

pub const DSP: Dsp = BlockCodec {
    samples: 14,
    header_bytes: 1,
    order: NibbleOrder::High,
    scales: &OctaveScales { count: 16, encodable: 0..13 },
    predictor: TwoPole,
    rounding: Rounding::to_nearest(11),
    clipping: Clipping::SATURATE,
    starts_unpredicted: false,
    decode_only_predictors: 0,
    option: None,
    codebook: |_| Codebook::general(CODEBOOKS),
    read: |bytes, _| BlockHeader {
        predictor: usize::from(bytes[0] >> 4 & 7),
        scale: usize::from(bytes[0] & 15),
    },
    write: |bytes, header| bytes[0] = (header.predictor << 4 | header.scale) as u8,
};
