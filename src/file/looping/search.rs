//! Finds a loop in a sustained sound.
//!
//! For each of many ends in the sustain, a cross-correlation by FFT finds the start at which the
//! waveform is most alike. The measure is the normalised squared difference, so a change of level
//! counts as well as one of shape. The best loop then slides to the sample at which its seam
//! has the least error.

use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::sustain::{NoLoopReason, find_sustain};

/// The length of the windows that are compared, which is also that of the usual crossfade.
pub const WINDOW_SECONDS: f64 = 0.04;
/// Only this much of a long sustain is searched.
const MAX_SUSTAIN_SECONDS: f64 = 5.0;
/// A shorter loop freezes a sound's own movement into a buzz.
const MIN_LOOP_SECONDS: f64 = 0.1;
/// Each end that is tried lies this much further into the sustain than the last.
const END_SPACING: f64 = 1.03;
/// The largest mismatch of a smooth loop: 1 minus the correlation, if the levels are equal. A
/// crossfade hides more.
const MAX_MISMATCH: f64 = 0.1;
const MAX_FADED_MISMATCH: f64 = 0.4;
/// This share of the largest mismatch is added to each, so that length decides among good loops.
const MISMATCH_FLOOR: f64 = 0.05;
/// The cost of a loop that must be unrolled is multiplied by this.
const UNROLLING_COST: f64 = 3.0;
/// The frames on each side of the seam that the slide compares.
const SEAM_FRAMES: usize = 8;
/// The RMS error of 4-bit codes without prediction, as a share of their block's peak.
const UNPREDICTED_ERROR: f32 = 1.0 / 24.0;

/// What a loop is wanted for. Positions are frames of the sound.
pub struct LoopSearch<'a> {
    pub rate: u32,
    pub channels: usize,
    /// The loop ends as near to this as the sound allows, or before it.
    pub wanted_end: u64,
    pub max_start: u64,
    pub is_faded: bool,
    /// The frames at the loop's start that the codec may have to code without prediction.
    pub unpredicted_frames: usize,
    /// Whether a loop of so many frames fits the output without being unrolled.
    pub fits: &'a dyn Fn(u64) -> bool,
}

#[derive(Clone, Copy)]
struct LoopCandidate {
    start: usize,
    end: usize,
    cost: f64,
}

impl LoopSearch<'_> {
    /// The search needs no more of a sound than this.
    pub const MAX_SECONDS: u64 = 30;

    fn frames(&self, seconds: f64) -> usize {
        (seconds * f64::from(self.rate)).ceil() as usize
    }

    /// Searches the interleaved `sound`.
    pub fn find(&self, sound: &[f32]) -> Result<Range<u64>, NoLoopReason> {
        let mut sustain = find_sustain(sound, self.channels, self.rate)?;
        // The crossfade must still have room once the loop has slid back.
        sustain.start = sustain.start.max(self.max_slide());
        sustain.end = sustain.end.min(sustain.start + self.frames(MAX_SUSTAIN_SECONDS));
        let part = &sound[sustain.start * self.channels..sustain.end * self.channels];
        let candidates = self.candidates(part, sustain.start);
        let earliest_end = candidates.first().ok_or(NoLoopReason::NoMatch)?.end;
        let max_end = self.wanted_end.max(earliest_end as u64);
        let in_time = candidates.iter().filter(|candidate| candidate.end as u64 <= max_end);
        let best = in_time.min_by(|a, b| a.cost.total_cmp(&b.cost)).ok_or(NoLoopReason::NoMatch)?;
        let back = self.best_slide(sound, best);
        Ok((best.start - back) as u64..(best.end - back) as u64)
    }

    /// The best smooth loop for each end that has one, in order. `sustain` starts at frame
    /// `origin`.
    fn candidates(&self, sustain: &[f32], origin: usize) -> Vec<LoopCandidate> {
        let (channels, window) = (self.channels, self.frames(WINDOW_SECONDS));
        let last_window = (sustain.len() / channels).saturating_sub(window);
        let min_length = self.frames(MIN_LOOP_SECONDS).min(last_window / 2).max(1);
        let max_mismatch = if self.is_faded { MAX_FADED_MISMATCH } else { MAX_MISMATCH };
        // A crossfade lies before the seam, so the windows that are compared end there.
        let to_frame = |window_start: usize| origin + window_start + window;
        let comparer = WindowComparer::new(sustain, window * channels);

        let next_end = |&end: &usize| Some((end as f64 * END_SPACING).ceil() as usize);
        let ends = std::iter::successors(Some(min_length), next_end);
        let best_for = |end: usize| {
            let mismatches = comparer.mismatches(end * channels);
            let candidate = |start: usize| {
                let (mismatch, length) = (mismatches[start * channels], end - start);
                let is_allowed =
                    mismatch <= max_mismatch && to_frame(start) as u64 <= self.max_start;
                is_allowed.then(|| {
                    let penalty = if (self.fits)(length as u64) { 1.0 } else { UNROLLING_COST };
                    // A longer loop is heard to repeat less often.
                    let cost = penalty * (mismatch / max_mismatch + MISMATCH_FLOOR)
                        / (length as f64).sqrt();
                    LoopCandidate { start: to_frame(start), end: to_frame(end), cost }
                })
            };
            (0..=end - min_length).filter_map(candidate).min_by(|a, b| a.cost.total_cmp(&b.cost))
        };
        ends.take_while(|&end| end <= last_window).filter_map(best_for).collect()
    }

    /// How far to move the loop back for the least squared error at its seam. That comes from any
    /// difference between its two ends, and from a first block that is coded without prediction.
    fn best_slide(&self, sound: &[f32], best: &LoopCandidate) -> usize {
        let part = |frames: Range<usize>| {
            let end = (frames.end * self.channels).min(sound.len());
            &sound[frames.start * self.channels..end]
        };
        let error = |back: usize| {
            let (start, end) = (best.start - back, best.end - back);
            let opening = part(start..start + self.unpredicted_frames);
            let peak = opening.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
            let [a, b] =
                [start, end].map(|it| part(it.saturating_sub(SEAM_FRAMES)..it + SEAM_FRAMES));
            let squares: f32 = a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum();
            let mismatch = if self.is_faded { 0.0 } else { squares / a.len() as f32 };
            mismatch + (UNPREDICTED_ERROR * peak).powi(2)
        };
        let slides = 0..self.max_slide();
        slides.min_by(|&a, &b| error(a).total_cmp(&error(b))).unwrap_or(0)
    }

    fn max_slide(&self) -> usize {
        self.frames(WINDOW_SECONDS) / 2
    }
}

/// Compares one window of a signal with all its others.
struct WindowComparer<'a> {
    signal: &'a [f32],
    window: usize,
    /// The sum of the squares before each sample.
    energy_before: Vec<f64>,
    spectrum: Vec<Complex<f32>>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl<'a> WindowComparer<'a> {
    fn new(signal: &'a [f32], window: usize) -> Self {
        let (mut planner, size) = (RealFftPlanner::new(), signal.len().next_power_of_two());
        let mut energy_before = vec![0.0];
        energy_before.extend(signal.iter().scan(0.0, |sum, &sample| {
            *sum += f64::from(sample).powi(2);
            Some(*sum)
        }));
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let spectrum = spectrum_of(&*forward, signal);
        WindowComparer { signal, window, energy_before, spectrum, forward, inverse }
    }

    /// The normalised squared difference between the window at sample `reference` and each before
    /// it.
    fn mismatches(&self, reference: usize) -> Vec<f64> {
        let mut product = spectrum_of(&*self.forward, &self.signal[reference..][..self.window]);
        for (bin, whole) in product.iter_mut().zip(&self.spectrum) {
            *bin = bin.conj() * whole / self.inverse.len() as f32;
        }
        let mut correlations = self.inverse.make_output_vec();
        // It fails only if the signal overflows, and then no mismatch is small.
        let _ = self.inverse.process(&mut product, &mut correlations);
        let energy = |at: usize| self.energy_before[at + self.window] - self.energy_before[at];
        let mismatch =
            |at: usize| 1.0 - 2.0 * f64::from(correlations[at]) / (energy(at) + energy(reference));
        (0..reference).map(|at| mismatch(at).abs()).collect()
    }
}

/// The spectrum of `samples`, followed by silence.
fn spectrum_of(fft: &dyn RealToComplex<f32>, samples: &[f32]) -> Vec<Complex<f32>> {
    let (mut padded, mut spectrum) = (samples.to_vec(), fft.make_output_vec());
    padded.resize(fft.len(), 0.0);
    fft.process(&mut padded, &mut spectrum).expect("the buffers have the FFT's size");
    spectrum
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(wanted_end: u64, sound: impl Fn(f64) -> f64) -> Result<Range<u64>, NoLoopReason> {
        let sound =
            Vec::from_iter((0..16_000).map(|frame| sound(f64::from(frame) / 8000.0) as f32));
        let fits = &|_| true;
        LoopSearch {
            rate: 8000,
            channels: 1,
            wanted_end,
            max_start: u64::MAX,
            is_faded: false,
            unpredicted_frames: 0,
            fits,
        }
        .find(&sound)
    }

    fn sine(waves: f64) -> f64 {
        (std::f64::consts::TAU * waves).sin()
    }

    #[test]
    fn a_loop_holds_whole_waves_and_whole_turns_of_the_vibrato() {
        // The vibrato has 1600 frames, and the tone 40. The attack lasts for 2000.
        let sung = |time: f64| (4.0 * time).min(1.0) * sine(200.0 * time + 0.5 * sine(5.0 * time));
        for wanted_end in [u64::MAX, 6000] {
            let looped = find(wanted_end, sung).unwrap();
            assert!(looped.start >= 2000 && looped.end <= wanted_end, "{looped:?}");
            assert_eq!((looped.end - looped.start) % 1600, 0, "{looped:?}");
        }
    }

    #[test]
    fn a_sound_without_a_loop_gives_the_reason() {
        let plucked = |decay: f64| move |time: f64| (-time / decay).exp() * sine(200.0 * time);
        assert_eq!(find(u64::MAX, plucked(0.03)), Err(NoLoopReason::NoSustain));
        assert_eq!(find(u64::MAX, plucked(0.8)), Err(NoLoopReason::Decays));
        assert_eq!(find(u64::MAX, |_| 0.0), Err(NoLoopReason::NoSustain));
        let noise = |time: f64| (1e5 * sine(1234.5 * time * time + time)).fract();
        assert_eq!(find(u64::MAX, noise), Err(NoLoopReason::NoMatch));
        let beats =
            |time: f64| sine(50.0 * time) + plucked(0.02)(time % 0.25) * sine(3000.0 * time);
        assert_eq!(find(u64::MAX, beats), Err(NoLoopReason::SeveralHits));
    }
}
