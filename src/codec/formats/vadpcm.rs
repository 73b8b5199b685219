//! The Nintendo 64's VADPCM (vector ADPCM). Each half of a block is a matrix product of up to eight
//! values before it and its own residuals, which suits the console's vector unit.

use crate::codec::block::{
    BlockCodec, BlockHeader, Clipping, OctaveScales, Predictor, Rounding, lanes,
};
use crate::codec::stream::NibbleOrder;
use crate::codec::tuning::{Codebook, CodebookKind, PredictorForm, VECTOR_LEN};

const FRACTION: u32 = 11;
const CODEBOOKS: CodebookKind =
    CodebookKind { form: PredictorForm::Vectors, max_predictors: 16, is_padded: false };

pub type Vadpcm = BlockCodec<Vectors>;

pub const VADPCM: Vadpcm = BlockCodec {
    samples: 2 * VECTOR_LEN,
    header_bytes: 1,
    order: NibbleOrder::High,
    scales: &OctaveScales { count: 16, encodable: 0..13 },
    predictor: Vectors,
    rounding: Rounding::down(FRACTION),
    clipping: Clipping::SATURATE,
    starts_unpredicted: false,
    decode_only_predictors: 0,
    option: None,
    codebook: |_| Codebook::general(CODEBOOKS),
    read: |bytes, _| BlockHeader {
        predictor: usize::from(bytes[0] & 15),
        scale: usize::from(bytes[0] >> 4),
    },
    write: |bytes, header| bytes[0] = (header.scale << 4 | header.predictor) as u8,
};

/// VADPCM's predictor, evaluated a sample at a time so that the block codecs' search can drive it.
#[derive(Clone, Copy)]
pub struct Vectors;

/// Rows of `Memory`: 0 and 1 are the last two values, the half block's decoded values start at
/// `VALUES`, and the partial sums of its predictions at `SUMS`.
const VALUES: usize = 2;
const SUMS: usize = VALUES + VECTOR_LEN;

pub struct VectorTaps<const N: usize> {
    order: usize,
    /// The codebook vector for each past value, newest value first.
    by_age: [Vector<N>; VECTOR_LEN],
}

/// One vector of eight values, for each of `N` lanes.
type Vector<const N: usize> = [[i32; N]; VECTOR_LEN];

#[inline(always)]
fn multiply_add<const N: usize>(sums: &mut [[i32; N]], vector: &Vector<N>, values: [i32; N]) {
    for (sum, taps) in sums.iter_mut().zip(vector) {
        *sum = lanes(|lane| sum[lane].wrapping_add(taps[lane].wrapping_mul(values[lane])));
    }
}

impl Predictor for Vectors {
    type Past = [i32; SUMS];
    type Taps<const N: usize> = VectorTaps<N>;
    type Memory<const N: usize> = [[i32; N]; SUMS + VECTOR_LEN];

    fn taps<const N: usize>(codebook: &Codebook, predictors: [usize; N]) -> VectorTaps<N> {
        let order = codebook.order();
        let mut by_age = [[[0; N]; VECTOR_LEN]; VECTOR_LEN];
        for (age, taps) in by_age[..order].iter_mut().enumerate() {
            for (lane, &predictor) in predictors.iter().enumerate() {
                let vector = codebook.vector(predictor, order - 1 - age);
                for (tap, &value) in taps.iter_mut().zip(vector) {
                    tap[lane] = value.into();
                }
            }
        }
        VectorTaps { order, by_age }
    }

    #[inline(always)]
    fn load<const N: usize>(past: &[i32; SUMS]) -> Self::Memory<N> {
        let mut memory = [[0; N]; SUMS + VECTOR_LEN];
        for (row, &value) in memory[..SUMS].iter_mut().zip(past) {
            *row = [value; N];
        }
        memory
    }

    fn store(memory: &Self::Memory<1>) -> [i32; SUMS] {
        std::array::from_fn(|row| memory[row][0])
    }

    #[inline(always)]
    fn predict<const N: usize>(
        taps: &VectorTaps<N>,
        memory: &mut Self::Memory<N>,
        i: usize,
        rounding: &Rounding,
    ) -> [i32; N] {
        let (past, sums) = memory.split_at_mut(SUMS);
        if i.is_multiple_of(VECTOR_LEN) {
            sums.fill([0; N]);
            for (vector, &values) in taps.by_age[..taps.order].iter().zip(past.iter().rev()) {
                multiply_add(sums, vector, values);
            }
        }
        lanes(|lane| rounding.divide(sums[i % VECTOR_LEN][lane], 0))
    }

    /// The sum wraps at 32 bits before its fraction bits are shifted out.
    #[inline(always)]
    fn truncate_sum(sum: i32) -> i32 {
        sum << FRACTION >> FRACTION
    }

    #[inline(always)]
    fn record<const N: usize>(
        taps: &VectorTaps<N>,
        memory: &mut Self::Memory<N>,
        i: usize,
        residuals: [i32; N],
        values: [i32; N],
    ) {
        memory[VALUES + i % VECTOR_LEN] = values;
        multiply_add(&mut memory[SUMS + i % VECTOR_LEN + 1..], &taps.by_age[0], residuals);
    }
}
