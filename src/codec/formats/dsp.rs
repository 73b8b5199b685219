//! The GameCube's DSP-ADPCM: eight predictors that the stream brings along.

use crate::codec::codebook::CodebookKind;
use crate::codec::frame::{Choice, Frame, Poles, TwoPole};
use crate::codec::{Codebook, Format, Table, Tuning};

pub(in crate::codec) struct Dsp;

impl Poles for Dsp {
    /// `(c1 * h1 + c2 * h2 + 1024) >> 11`, halved first because the sum can need 33 bits.
    #[inline(always)]
    fn predict(c1: i32, h1: i32, c2: i32, h2: i32) -> i32 {
        let (a, b) = (c1.wrapping_mul(h1), c2.wrapping_mul(h2));
        (a & b).wrapping_add((a ^ b) >> 1).wrapping_add(512) >> 10
    }
}

impl Frame for Dsp {
    const SAMPLES: usize = 14;
    const HEADER_BYTES: usize = 1;
    const CODEBOOK: Option<CodebookKind> = Some(CodebookKind::Dsp);

    type Filter = TwoPole<Dsp>;

    fn tuning(_: &Format) -> Tuning {
        let steps = Table::from_fn(16, |shift| 1 << Tuning::FRACTION_BITS << shift);
        Tuning { codebook: Codebook::general(CodebookKind::Dsp), ..Tuning::with_steps(steps) }
    }

    fn read(header: &[u8], _: &mut [i32]) -> Choice {
        Choice { predictor: usize::from(header[0] >> 4 & 7), scale: usize::from(header[0] & 15) }
    }

    fn write(header: &mut [u8], choice: Choice) {
        header[0] = (choice.predictor << 4 | choice.scale) as u8;
    }
}
