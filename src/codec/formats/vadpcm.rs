//! The Nintendo 64's VADPCM: each half of a block is a matrix product of the eight values before
//! it and its own residuals, made for the console's vector unit.

use crate::codec::block::{BlockCodec, BlockHeader, Ceiling, Octaves, Predictor, Rounding, lanes};
use crate::codec::stream::NibbleOrder;
use crate::codec::tuning::{Codebook, CodebookKind, PredictorForm, VECTOR};

const FRACTION: u32 = 11;
const CODEBOOKS: CodebookKind =
    CodebookKind { form: PredictorForm::Vectors, max_predictors: 16, is_padded: false };

pub type Vadpcm = BlockCodec<Vectors>;

pub const VADPCM: Vadpcm = BlockCodec {
    samples: 2 * VECTOR,
    header_bytes: 1,
    order: NibbleOrder::High,
    scales: &Octaves { count: 16, written: 0..13 },
    predictor: Vectors,
    rounding: Rounding::down(FRACTION),
    ceiling: Ceiling::SATURATE,
    opens_unpredicted: false,
    unwritten_predictors: 0,
    option: None,
    codebook: |_| Codebook::general(CODEBOOKS),
    read: |bytes, _| BlockHeader {
        predictor: usize::from(bytes[0] & 15),
        scale: usize::from(bytes[0] >> 4),
    },
    write: |bytes, header| bytes[0] = (header.scale << 4 | header.predictor) as u8,
};

#[derive(Clone, Copy)]
pub struct Vectors;

/// Where the memory has the values of the present half, and the sums for those still to come.
const VALUES: usize = 2;
const SUMS: usize = VALUES + VECTOR;

pub struct VectorTaps<const N: usize> {
    order: usize,
    /// That of the newest value first.
    by_age: [[[i32; N]; VECTOR]; VECTOR],
}

#[inline(always)]
fn multiply_add<const N: usize>(
    sums: &mut [[i32; N]],
    vector: &[[i32; N]; VECTOR],
    values: [i32; N],
) {
    for (sum, taps) in sums.iter_mut().zip(vector) {
        *sum = lanes(|lane| sum[lane].wrapping_add(taps[lane].wrapping_mul(values[lane])));
    }
}

impl Predictor for Vectors {
    type Past = [i32; SUMS];
    type Taps<const N: usize> = VectorTaps<N>;
    type Memory<const N: usize> = [[i32; N]; SUMS + VECTOR];

    fn taps<const N: usize>(codebook: &Codebook, predictors: [usize; N]) -> VectorTaps<N> {
        let order = codebook.order();
        let mut by_age = [[[0; N]; VECTOR]; VECTOR];
        for (age, taps) in by_age[..order].iter_mut().enumerate() {
            for (lane, &predictor) in predictors.iter().enumerate() {
                for (tap, &value) in
                    taps.iter_mut().zip(codebook.vector(predictor, order - 1 - age))
                {
                    tap[lane] = value.into();
                }
            }
        }
        VectorTaps { order, by_age }
    }

    #[inline(always)]
    fn load<const N: usize>(past: &[i32; SUMS]) -> Self::Memory<N> {
        let mut memory = [[0; N]; SUMS + VECTOR];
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
        at: usize,
        rounding: &Rounding,
    ) -> [i32; N] {
        let (past, sums) = memory.split_at_mut(SUMS);
        if at.is_multiple_of(VECTOR) {
            sums.fill([0; N]);
            for (vector, &values) in taps.by_age[..taps.order].iter().zip(past.iter().rev()) {
                multiply_add(sums, vector, values);
            }
        }
        lanes(|lane| rounding.divide(sums[at % VECTOR][lane], 0))
    }

    /// The whole sum wraps at 32 bits before its fraction bits go.
    #[inline(always)]
    fn accumulated(sum: i32) -> i32 {
        sum << FRACTION >> FRACTION
    }

    #[inline(always)]
    fn absorb<const N: usize>(
        taps: &VectorTaps<N>,
        memory: &mut Self::Memory<N>,
        at: usize,
        residuals: [i32; N],
        values: [i32; N],
    ) {
        memory[VALUES + at % VECTOR] = values;
        multiply_add(&mut memory[SUMS + at % VECTOR + 1..], &taps.by_age[0], residuals);
    }
}
