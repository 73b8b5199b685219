//! Applies a `LoopFit` to streaming audio: silence, the lead-in, the rebuilt loop, then the tail.

use std::ops::Range;

use anyhow::{Context, Result};

use super::cycle::Cycle;
use super::fit::LoopFit;
use super::interpolator::Interpolator;
use super::{Sink, overlap};
use crate::file::metadata::LoopDirection;

const BATCH_FRAMES: u64 = 4096;
/// A resampled loop can end up to a sample out of phase with the tail, so the two are crossfaded.
const FADE_FRAMES: u64 = 64;
const STORE_FAILED: &str = "the loop cannot be kept in a temporary file";

/// Takes the sound twice: `capture` stores the original loop, and `process` makes the output.
pub struct LoopRenderer {
    fit: LoopFit,
    channels: usize,
    /// The frames of the original loop per frame of the rebuilt one.
    step: f64,
    cycle: Cycle,
    /// The interpolator, or `None` if the loop is copied without resampling.
    interpolator: Option<Interpolator>,
    frames_captured: u64,
    frames_processed: u64,
    /// The frames rendered so far. Rendering goes on past the loop's end, for the crossfade.
    frames_rendered: u64,
    /// Whether the leading silence has been written.
    is_padded: bool,
    rendered: Vec<f32>,
}

impl LoopRenderer {
    pub fn new(fit: LoopFit, channels: usize) -> LoopRenderer {
        let step = fit.source_frames as f64 / fit.length as f64;
        LoopRenderer {
            step,
            cycle: Cycle::new(channels, fit.source.direction),
            interpolator: (!fit.is_copied()).then(|| Interpolator::new(channels, step)),
            fit,
            channels,
            frames_captured: 0,
            frames_processed: 0,
            frames_rendered: 0,
            is_padded: false,
            rendered: Vec::new(),
        }
    }

    /// Takes the input at the old rate and stores its loop. This must run ahead of `process`.
    pub fn capture(&mut self, samples: &[f32]) -> Result<()> {
        let frames = self.fit.source.frames.clone();
        let looped = overlap(samples, self.channels, self.frames_captured, frames);
        self.frames_captured += (samples.len() / self.channels) as u64;
        self.cycle.append(looped).context(STORE_FAILED)
    }

    /// Takes the input at the new rate, and passes the output to `sink` in batches of bounded size.
    pub fn process(&mut self, samples: &[f32], sink: &mut Sink) -> Result<()> {
        let channels = self.channels;
        let first = self.frames_processed;
        let Range { start, end } = self.fit.replaced;
        self.frames_processed += (samples.len() / channels) as u64;
        if !self.is_padded {
            self.is_padded = true;
            sink(&vec![0.0; self.fit.padding as usize * channels])?;
        }
        sink(overlap(samples, channels, first, 0..start))?;
        if self.frames_processed <= end || self.fit.drops_tail {
            return Ok(());
        }
        self.render_loop(sink)?;
        let is_forward = self.fit.source.direction == LoopDirection::Forward;
        let fade = if self.interpolator.is_some() && is_forward { FADE_FRAMES } else { 0 };
        let fading = overlap(samples, channels, first, end..end + fade);
        let faded = self.frames_rendered - self.fit.length;
        self.render((fading.len() / channels) as u64)?;
        for (index, (looped, after)) in self.rendered.iter_mut().zip(fading).enumerate() {
            *looped += (after - *looped) * (faded + (index / channels) as u64) as f32 / fade as f32;
        }
        sink(&self.rendered)?;
        sink(overlap(samples, channels, first, end + fade..u64::MAX))
    }

    pub fn finish(&mut self, sink: &mut Sink) -> Result<()> {
        self.process(&[], sink)?;
        self.render_loop(sink)
    }

    fn render_loop(&mut self, sink: &mut Sink) -> Result<()> {
        while self.frames_rendered < self.fit.length {
            self.render(BATCH_FRAMES.min(self.fit.length - self.frames_rendered))?;
            sink(&self.rendered)?;
        }
        Ok(())
    }

    /// Replaces `rendered` with the next `count` frames of the rebuilt loop.
    fn render(&mut self, count: u64) -> Result<()> {
        let [from, to] = self.fit.rates.map(f64::from);
        // The loop starts on a frame of the new rate, which may lie between two of the old rate.
        let offset = self.fit.replaced.start as f64 * from / to - self.fit.source.entry() as f64;
        self.rendered.clear();
        for frame in self.frames_rendered..self.frames_rendered + count {
            let time = offset + frame as f64 * self.step;
            let result = match &mut self.interpolator {
                Some(sinc) => sinc.push_at(time, &mut self.cycle, &mut self.rendered),
                None => self.cycle.frame(frame as i64).map(|frame| self.rendered.extend(frame)),
            };
            result.context(STORE_FAILED)?;
        }
        self.frames_rendered += count;
        Ok(())
    }
}
