//! Converts a whole file's sample rate with `rubato`'s FFT resampler. The filter's delay is
//! removed, and the output is cut to its exact length.

use anyhow::Result;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};

/// The filter's length in frames of the lower rate. It is flat to about 0.48 of that rate.
const TAPS: u32 = 1024;
/// Extreme ratios get a shorter filter, to bound the memory.
const MAX_HIGH_RATE_TAPS: u32 = 1 << 17;

pub struct Resampler {
    filter: Fft<f32>,
    from: u32,
    to: u32,
    channels: usize,
    pending: Vec<f32>,
    converted: Vec<f32>,
    frames_in: u64,
    /// The frames that the filter has produced, including those of its delay.
    frames_out: u64,
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

impl Resampler {
    pub fn new(from: u32, to: u32, channels: usize) -> Result<Resampler> {
        let divisor = greatest_common_divisor(from, to);
        let (low, high) = (from.min(to) / divisor, from.max(to) / divisor);
        // A period is the shortest time that is whole frames at both rates: `low` at the lower,
        // `high` at the higher. An even count makes the delay, half a chunk, whole frames too.
        let periods = TAPS.div_ceil(low).min(MAX_HIGH_RATE_TAPS.div_ceil(high));
        let chunk = periods.next_multiple_of(2) * (from / divisor);
        let [fs_in, fs_out, chunk] = [from, to, chunk].map(|it| it as usize);
        let window = WindowFunction::BlackmanHarris2;
        Ok(Resampler {
            filter: Fft::new_custom(fs_in, fs_out, chunk, 1, channels, window, FixedSync::Both)?,
            from,
            to,
            channels,
            pending: Vec::new(),
            converted: Vec::new(),
            frames_in: 0,
            frames_out: 0,
        })
    }

    /// The output length for an input of `frames`, rounded up.
    pub fn frames_for(frames: u64, from: u32, to: u32) -> u64 {
        let frames = (u128::from(frames) * u128::from(to)).div_ceil(from.into());
        frames.try_into().unwrap_or(u64::MAX)
    }

    /// Takes interleaved frames, and passes each finished chunk to `sink`.
    pub fn convert(
        &mut self,
        samples: &[f32],
        mut sink: impl FnMut(&[f32]) -> Result<()>,
    ) -> Result<()> {
        self.frames_in += (samples.len() / self.channels) as u64;
        let chunk = self.filter.input_frames_next() * self.channels;
        let mut rest = samples;
        while let Some((head, tail)) = rest.split_at_checked(chunk - self.pending.len()) {
            self.pending.extend(head);
            sink(self.convert_pending()?)?;
            rest = tail;
        }
        self.pending.extend(rest);
        Ok(())
    }

    pub fn finish(&mut self, mut sink: impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
        while self.frames_out < self.end() {
            sink(self.convert_pending()?)?;
        }
        Ok(())
    }

    /// The filter's output frame at which the audio received so far ends.
    fn end(&self) -> u64 {
        self.filter.output_delay() as u64 + Self::frames_for(self.frames_in, self.from, self.to)
    }

    /// Converts one chunk, padded with silence, and trims the filter's delay and any excess length.
    fn convert_pending(&mut self) -> Result<&[f32]> {
        let frames_in = self.filter.input_frames_next();
        let frames_out = self.filter.output_frames_next();
        self.pending.resize(frames_in * self.channels, 0.0);
        self.converted.resize(frames_out * self.channels, 0.0);
        let input = InterleavedSlice::new(&self.pending, self.channels, frames_in)?;
        let mut output = InterleavedSlice::new_mut(&mut self.converted, self.channels, frames_out)?;
        self.filter.process_into_buffer(&input, &mut output, None)?;
        self.pending.clear();

        let [start, end] = [self.filter.output_delay() as u64, self.end()].map(|frame| {
            frame.saturating_sub(self.frames_out).min(frames_out as u64) as usize * self.channels
        });
        self.frames_out += frames_out as u64;
        Ok(&self.converted[start..end])
    }
}
