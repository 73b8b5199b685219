//! Coarse spectrograms, and how far apart two sounds are in them.

use realfft::RealFftPlanner;

use crate::signal::Sound;

const WINDOW: usize = 1024;
const BANDS: usize = 28;
/// A cell of a `Spectrogram` sums this many windows, so that noise has a steady level in it.
const WINDOWS_PER_CELL: usize = 3;
/// The lowest bands hold too few bins for that, so they all join the first row of cells.
const NARROW_BANDS: usize = 8;
const ROWS: usize = (BANDS - NARROW_BANDS) / 2;
/// A cell's least power, as a share of the mean power of all bands together: -50 dB.
const FLOOR: f32 = 1e-5;

/// The power in each window and in each third of an octave.
pub fn band_powers(samples: &[f32]) -> Vec<f32> {
    let transform = RealFftPlanner::<f32>::new().plan_fft_forward(WINDOW);
    let hann: [f32; WINDOW] =
        std::array::from_fn(|at| (std::f32::consts::PI * at as f32 / WINDOW as f32).sin().powi(2));
    let band_of_bin =
        Vec::from_iter((1..=WINDOW / 2).map(|bin| (3.0 * (bin as f32).log2()) as usize));
    let bands = |block: &[f32]| {
        let mut samples = Vec::from_iter(block.iter().zip(&hann).map(|(x, weight)| x * weight));
        let mut bins = transform.make_output_vec();
        transform.process(&mut samples, &mut bins).unwrap();
        let mut powers = [0.0; BANDS];
        for (bin, &band) in bins[1..].iter().zip(&band_of_bin) {
            powers[band] += bin.norm_sqr();
        }
        powers
    };
    samples.chunks_exact(WINDOW).flat_map(bands).collect()
}

/// The levels of cells of 70 ms by two thirds of an octave, in dB against the whole sound's. So
/// neither a gain nor the waveform of a noise shows in it.
pub struct Spectrogram(Vec<f32>);

impl Spectrogram {
    pub fn of(sound: &Sound) -> Spectrogram {
        let sides = Vec::from_iter(sound.iter().map(|side| band_powers(side)));
        let mut cells = vec![0.0; sides[0].len() / (BANDS * WINDOWS_PER_CELL) * ROWS];
        for (index, power) in sides.iter().flat_map(|side| side.iter().enumerate()) {
            let column = index / (BANDS * WINDOWS_PER_CELL);
            let row = (index % BANDS).saturating_sub(NARROW_BANDS) / 2;
            if let Some(cell) = cells.get_mut(column * ROWS + row) {
                *cell += power;
            }
        }
        let mean = cells.iter().sum::<f32>() / (cells.len() / ROWS) as f32;
        Spectrogram(cells.iter().map(|cell| 10.0 * (cell / mean + FLOOR).log10()).collect())
    }

    /// The root mean square of the cells' differences, in dB.
    pub fn distance(&self, other: &Spectrogram) -> f32 {
        let squares = self.0.iter().zip(&other.0).map(|(a, b)| (a - b).powi(2));
        (squares.sum::<f32>() / self.0.len() as f32).sqrt()
    }
}
