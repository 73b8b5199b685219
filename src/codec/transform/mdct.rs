//! The modified discrete cosine transform (MDCT), with sine-shaped overlaps of any length.
//!
//! A block of N lines stands for N samples, and reaches into each neighbour by half an overlap.
//! The forward transform folds those two margins back into the block, and takes a DCT-IV. The
//! inverse unfolds them, and the aliasing of the folds cancels when neighbours are added (TDAC, by
//! Princen and Bradley). All of MP3's and ATRAC1's windows are such pairs of overlaps.
//!
//! The DCT-IV of ATRAC1's sizes is a complex FFT of half the length. MP3's sizes are no powers of
//! two, but small enough for a matrix.

use microfft::Complex32;
use microfft::complex::{cfft_16, cfft_64, cfft_128};

use super::math::{cos_pi, weighted_sum};

/// The rising half of a sine window. The falling half is its mirror image.
#[derive(Clone, Copy)]
pub struct Overlap(&'static [f32]);

impl Overlap {
    pub const OF_6: Overlap = Overlap(&sine_slope::<6>());
    pub const OF_18: Overlap = Overlap(&sine_slope::<18>());
    pub const OF_32: Overlap = Overlap(&sine_slope::<32>());

    /// The pairs of gains at the same distance inside and outside a block, nearest the edge first.
    fn gains(self) -> impl Iterator<Item = (usize, f32, f32)> {
        let (outside, inside) = self.0.split_at(self.0.len() / 2);
        let pairs = inside.iter().zip(outside.iter().rev()).enumerate();
        pairs.map(|(distance, (&inside, &outside))| (distance, inside, outside))
    }
}

const fn sine_slope<const LEN: usize>() -> [f32; LEN] {
    let (mut slope, mut index) = ([0.0; LEN], 0);
    while index < LEN {
        slope[index] = cos_pi(2 * (LEN - index) as i64 - 1, 4 * LEN as i64) as f32;
        index += 1;
    }
    slope
}

/// The transform of `N` lines: 6, 18, 32, 128 or 256. It keeps the energy, apart from `gain`.
pub struct Mdct<const N: usize> {
    /// The overlaps with the block before and with the block after.
    pub overlaps: [Overlap; 2],
    pub gain: f32,
}

impl<const N: usize> Mdct<N> {
    /// Transforms the block that begins at `start` in `samples`.
    #[inline]
    pub fn forward(&self, samples: &[f32], start: usize) -> [f32; N] {
        let end = start + N;
        // The MDCT's phase is that of a DCT-IV of the block backwards, negated.
        let mut folded: [f32; N] = std::array::from_fn(|index| samples[end - 1 - index]);
        for (distance, inside, outside) in self.overlaps[0].gains() {
            folded[N - 1 - distance] =
                inside * samples[start + distance] - outside * samples[start - 1 - distance];
        }
        for (distance, inside, outside) in self.overlaps[1].gains() {
            folded[distance] =
                inside * samples[end - 1 - distance] + outside * samples[end + distance];
        }
        self.dct_iv(&folded)
    }

    /// Adds the block of `lines` to `samples`, where it begins at `start`.
    #[inline]
    pub fn add_inverse(&self, lines: &[f32; N], samples: &mut [f32], start: usize) {
        let (mut folded, end) = (self.dct_iv(lines), start + N);
        for (distance, inside, outside) in self.overlaps[0].gains() {
            samples[start - 1 - distance] -= outside * folded[N - 1 - distance];
            folded[N - 1 - distance] *= inside;
        }
        for (distance, inside, outside) in self.overlaps[1].gains() {
            samples[end + distance] += outside * folded[distance];
            folded[distance] *= inside;
        }
        for (sample, value) in samples[start..end].iter_mut().zip(folded.iter().rev()) {
            *sample += value;
        }
    }

    /// Returns the orthonormal DCT-IV, times the gain, negated.
    #[inline]
    fn dct_iv(&self, input: &[f32; N]) -> [f32; N] {
        let mut output = [0.0; N];
        match N {
            6 => by_matrix(&MATRIX_6, input, &mut output),
            18 => by_matrix(&MATRIX_18, input, &mut output),
            32 => by_fft(cfft_16, &const { twiddles() }, input, &mut output),
            128 => by_fft(cfft_64, &const { twiddles() }, input, &mut output),
            _ => by_fft(cfft_128, &const { twiddles() }, input, &mut output),
        }
        let gain = -self.gain * (2.0 / N as f32).sqrt();
        output.map(|value| value * gain)
    }
}

static MATRIX_6: [[f32; 8]; 6] = matrix();
static MATRIX_18: [[f32; 20]; 18] = matrix();

/// The DCT-IV's matrix, with its rows padded to whole vectors.
const fn matrix<const N: usize, const WIDTH: usize>() -> [[f32; WIDTH]; N] {
    let (mut rows, mut cell) = ([[0.0; WIDTH]; N], 0);
    while cell < N * N {
        let (row, column) = (cell / N, cell % N);
        rows[row][column] = cos_pi(((2 * row + 1) * (2 * column + 1)) as i64, 4 * N as i64) as f32;
        cell += 1;
    }
    rows
}

#[inline]
fn by_matrix<const WIDTH: usize>(matrix: &[[f32; WIDTH]], input: &[f32], output: &mut [f32]) {
    let sums = weighted_sum(matrix.iter().zip(input.iter().copied()));
    output.copy_from_slice(&sums[..output.len()]);
}

/// The rotations before and after an FFT of `HALF` points: exp(-iπ (8n + 1) / 8N).
const fn twiddles<const HALF: usize>() -> [Complex32; HALF] {
    let (mut twiddles, mut index) = ([Complex32::new(0.0, 0.0); HALF], 0);
    while index < HALF {
        let (angle, half_turn) = (8 * index as i64 + 1, 16 * HALF as i64);
        let (cos, minus_sin) = (cos_pi(angle, half_turn), cos_pi(angle + half_turn / 2, half_turn));
        twiddles[index] = Complex32::new(cos as f32, minus_sin as f32);
        index += 1;
    }
    twiddles
}

fn by_fft<const HALF: usize>(
    fft: fn(&mut [Complex32; HALF]) -> &mut [Complex32; HALF],
    twiddles: &[Complex32; HALF],
    input: &[f32],
    output: &mut [f32],
) {
    let last = 2 * HALF - 1;
    let pair = |index: usize| Complex32::new(input[2 * index], input[last - 2 * index]);
    let mut points = std::array::from_fn(|index| pair(index) * twiddles[index]);
    for (index, (point, twiddle)) in fft(&mut points).iter().zip(twiddles).enumerate() {
        let rotated = point * twiddle;
        output[2 * index] = rotated.re;
        output[last - 2 * index] = -rotated.im;
    }
}

#[cfg(test)]
mod tests {
    use super::{Mdct, Overlap};

    /// Passes a signal through three blocks, of which the middle one has these overlaps.
    fn assert_reconstructs<const N: usize>([before, after]: [Overlap; 2]) {
        let signal: Vec<f32> = (0..5 * N).map(|n| ((n * n) as f32 * 0.37).sin()).collect();
        let mut output = vec![0.0; signal.len()];
        for (block, overlaps) in [[before; 2], [before, after], [after; 2]].into_iter().enumerate()
        {
            let (mdct, start) = (Mdct::<N> { overlaps, gain: 1.0 }, (block + 1) * N);
            mdct.add_inverse(&mdct.forward(&signal, start), &mut output, start);
        }
        for index in 2 * N..3 * N {
            assert!((output[index] - signal[index]).abs() < 1e-5, "{N} lines, at {index}");
        }
    }

    #[test]
    fn the_aliasing_of_neighbours_cancels_at_every_size() {
        assert_reconstructs::<6>([Overlap::OF_6; 2]);
        assert_reconstructs::<18>([Overlap::OF_18, Overlap::OF_6]);
        assert_reconstructs::<32>([Overlap::OF_32; 2]);
        assert_reconstructs::<128>([Overlap::OF_32; 2]);
        assert_reconstructs::<256>([Overlap::OF_32; 2]);
    }
}
