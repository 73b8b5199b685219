//! Rearranges a stream of samples as a `LoopFit` says.

use std::ops::Range;

use anyhow::{Context, Result};

use super::cycle::Cycle;
use super::fit::LoopFit;
use super::tracer::Tracer;
use crate::file::metadata::LoopDirection;

const BATCH_FRAMES: u64 = 4096;
/// The sound after a loop that was resampled lies up to a sample off, and fades in over this.
const FADE_FRAMES: u64 = 64;
const NO_STORE: &str = "the loop cannot be kept in a temporary file";

pub struct Looper {
    fit: LoopFit,
    channels: usize,
    cycle: Cycle,
    /// `None` if the loop is only copied.
    tracer: Option<Tracer>,
    frames_captured: u64,
    frames_passed: u64,
    /// Of the new loop, and of the fade that goes on from its end.
    frames_made: u64,
    is_padded: bool,
    made: Vec<f32>,
}

/// The part of `samples` that lies in `wanted`, if they start at frame `first`.
fn overlap(samples: &[f32], channels: usize, first: u64, wanted: Range<u64>) -> &[f32] {
    let frames = (samples.len() / channels) as u64;
    let [start, end] = [wanted.start, wanted.end].map(|it| it.saturating_sub(first).min(frames));
    &samples[start as usize * channels..end as usize * channels]
}

impl Looper {
    pub fn new(fit: LoopFit, channels: usize) -> Looper {
        Looper {
            cycle: Cycle::new(channels, fit.source.direction),
            tracer: (!fit.is_copied()).then(|| Tracer::new(channels, step_of(&fit))),
            fit,
            channels,
            frames_captured: 0,
            frames_passed: 0,
            frames_made: 0,
            is_padded: false,
            made: Vec::new(),
        }
    }

    /// Takes the sound at the old rate, ahead of `pass`.
    pub fn capture(&mut self, samples: &[f32]) -> Result<()> {
        let looped =
            overlap(samples, self.channels, self.frames_captured, self.fit.source.frames.clone());
        self.frames_captured += (samples.len() / self.channels) as u64;
        self.cycle.append(looped).context(NO_STORE)
    }

    /// Takes the sound at the new rate, and hands on the new sound a bounded piece at a time.
    pub fn pass(
        &mut self,
        samples: &[f32],
        sink: &mut impl FnMut(&[f32]) -> Result<()>,
    ) -> Result<()> {
        let (channels, first, Range { start, end }) =
            (self.channels, self.frames_passed, self.fit.replaced.clone());
        self.frames_passed += (samples.len() / channels) as u64;
        if !std::mem::replace(&mut self.is_padded, true) {
            sink(&vec![0.0; self.fit.padding as usize * channels])?;
        }
        sink(overlap(samples, channels, first, 0..start))?;
        if self.frames_passed <= end || self.fit.drops_the_end {
            return Ok(());
        }
        self.make_the_loop(sink)?;
        let fade = if self.tracer.is_some() && self.fit.source.direction == LoopDirection::Forward {
            FADE_FRAMES
        } else {
            0
        };
        let fading = overlap(samples, channels, first, end..end + fade);
        let faded = self.frames_made - self.fit.length;
        self.make((fading.len() / channels) as u64)?;
        for (index, (looped, after)) in self.made.iter_mut().zip(fading).enumerate() {
            *looped += (after - *looped) * (faded + (index / channels) as u64) as f32 / fade as f32;
        }
        sink(&self.made)?;
        sink(overlap(samples, channels, first, end + fade..u64::MAX))
    }

    pub fn finish(&mut self, sink: &mut impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
        self.pass(&[], sink)?;
        self.make_the_loop(sink)
    }

    fn make_the_loop(&mut self, sink: &mut impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
        while self.frames_made < self.fit.length {
            self.make(BATCH_FRAMES.min(self.fit.length - self.frames_made))?;
            sink(&self.made)?;
        }
        Ok(())
    }

    /// Puts the next frames of the new loop in `made`.
    fn make(&mut self, count: u64) -> Result<()> {
        let ([from, to], step) = (self.fit.rates.map(f64::from), step_of(&self.fit));
        // The new loop starts on a frame of the new rate, which lies between two of the old one.
        let offset = self.fit.replaced.start as f64 * from / to - self.fit.entry() as f64;
        self.made.clear();
        for frame in self.frames_made..self.frames_made + count {
            match &mut self.tracer {
                Some(tracer) => {
                    tracer.trace(&mut self.cycle, offset + frame as f64 * step, &mut self.made)
                }
                None => self.cycle.frame(frame as i64).map(|frame| self.made.extend(frame)),
            }
            .context(NO_STORE)?;
        }
        self.frames_made += count;
        Ok(())
    }
}

/// The frames of the old loop that pass in one of the new.
fn step_of(fit: &LoopFit) -> f64 {
    (fit.copies * fit.period()) as f64 / fit.length as f64
}
