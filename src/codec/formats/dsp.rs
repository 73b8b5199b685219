//! The GameCube's DSP-ADPCM: eight predictors that the stream brings along.

use crate::codec::codebook::CodebookKind;
use crate::codec::frame::scales::Octaves;
use crate::codec::frame::voices::{Limit, Rounding};
use crate::codec::frame::{Choice, FrameCodec, Predictor};
use crate::codec::{Codebook, NibbleOrder};

pub(in crate::codec) const DSP: FrameCodec = FrameCodec {
    samples: 14,
    header_bytes: 1,
    order: NibbleOrder::High,
    scales: &Octaves { count: 16, written: 0..13 },
    predictor: Predictor::TwoPole,
    rounding: Rounding::to_nearest(11),
    limit: Limit::SATURATE,
    opens_unpredicted: false,
    option: None,
    codebook: |_| Codebook::general(CodebookKind::Dsp),
    read: |header, _| Choice {
        predictor: usize::from(header[0] >> 4 & 7),
        scale: usize::from(header[0] & 15),
    },
    write: |header, choice| header[0] = (choice.predictor << 4 | choice.scale) as u8,
};
