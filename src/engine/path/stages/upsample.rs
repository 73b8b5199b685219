//! Resamples the decoded streams to left and right at the host's rate.
//!
//! This stage sets the path's delay. It reads just far enough behind the codec clock for the whole
//! chain to take the reported latency; `latency_model.rs` explains how.

use fearless_simd::dispatch;

use super::jitter::Jitter;
use crate::engine::controls::Stereo;
use crate::engine::frames::Frame;
use crate::engine::machine::Dac;
use crate::engine::path::{Delay, PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::resampler::{ChipOutput, ClockPosition, Interpolation, UpsampleMode, Upsampler};
use crate::simd::instruction_set;

pub struct UpsampleStage {
    /// The machine's DAC. It acts before resampling, so its curve cannot alias at the host's rate.
    dac: Option<Dac>,
    upsampler: Upsampler,
    jitter: Jitter,
    chip_output: ChipOutput,
    /// Scratch buffer for each output frame's read position in the upsampler's input.
    positions: Box<[ClockPosition]>,
}

impl UpsampleStage {
    /// Moves the frames that all streams have decoded into the upsampler, averaging each group.
    fn push_decoded(&mut self, config: &PathConfig, signal: &mut Signal) {
        let channels = config.decoder.channels;
        let group = config.grouping * channels;
        let outputs = [0, config.streams() - 1].map(|index| &signal.streams[index].decoded);
        // Round down to whole groups, whose size is a power of two.
        let samples = outputs[0].len().min(outputs[1].len()) & !(group - 1);
        // With only one stream these are the same slice: mono, or interleaved stereo.
        let (left, right) = (&outputs[0][..samples], &outputs[1][..samples]);
        let scale = 1.0 / (32768 * config.grouping) as f32;
        self.upsampler.extend(samples / group, |channel, first, means| {
            let samples = &[left, right][channel][first * group..];
            if group == 1 {
                for (mean, &sample) in means.iter_mut().zip(samples) {
                    *mean = f32::from(sample) * scale;
                }
            } else {
                for (mean, group) in means.iter_mut().zip(samples.chunks(group)) {
                    let sum: i32 = match channels {
                        1 => group.iter().map(|&sample| i32::from(sample)).sum(),
                        _ => group.as_chunks::<2>().0.iter().map(|it| i32::from(it[channel])).sum(),
                    };
                    *mean = sum as f32 * scale;
                }
            }
            if let Some(dac) = self.dac {
                dac.convert(means);
            }
        });
        for stream in &mut signal.streams[..config.streams()] {
            stream.decoded.drain(..samples);
        }
    }

    fn read(&mut self, context: &PathContext, offset: usize, frames: &mut [Frame]) {
        let (count, delay) = (frames.len(), context.latency_model.read_delay);
        let scratch = &mut self.positions[..count];
        let mut upsampling = context.config.upsampling;
        let positions = if self.jitter.is_on() {
            upsampling = if upsampling == UpsampleMode::Direct {
                UpsampleMode::Jittered
            } else {
                upsampling
            };
            dispatch!(instruction_set(), _ => self.jitter.positions(context, offset, scratch));
            scratch
        } else if reads_follow_clock(context) {
            // Fast path: reuse the filter phases that the clock computed for the downsampler.
            let (start, phases) = (
                context.output_position(offset),
                context.clock.resample_positions(offset, count, delay),
            );
            let is_sinc = upsampling == UpsampleMode::Interpolated(Interpolation::Sinc);
            if is_sinc
                && start.speed <= 1.0
                && self.upsampler.read_precomputed(phases, start, frames)
            {
                return;
            }
            context.clock.positions(offset, count, delay)
        } else {
            dispatch!(instruction_set(), _ => compute_positions(context, offset, scratch));
            scratch
        };
        match upsampling {
            UpsampleMode::Chip(_) => self.chip_output.read(&self.upsampler, positions, frames),
            _ => self.upsampler.read(upsampling, positions, frames),
        }
    }
}

/// Whether the read positions are simply the clock's own, delayed. This is the usual case.
fn reads_follow_clock(context: &PathContext) -> bool {
    let model = &context.latency_model;
    context.clock.is_steady(model.read_delay)
        && (model.signal_delay, model.read_ratio) == (0.0, 1.0)
        && late_lag(context).is_none()
}

/// Returns the path's lag at a steady speed, in encoder frames, if it is longer than the latency
/// allows. The path is then *late*.
#[inline(always)]
fn late_lag(context: &PathContext) -> Option<f64> {
    let (model, speed) = (&context.latency_model, context.speed());
    Some(model.min_lag(speed, speed)).filter(|&lag| lag > model.read_delay as f64 * speed)
}

/// Points each read at the sound that is due, or at the newest that is ready if that is earlier.
#[inline(always)]
fn compute_positions(context: &PathContext, offset: usize, reads: &mut [ClockPosition]) {
    let model = context.latency_model;
    let present = context.clock.positions(offset, reads.len(), 0);
    let due = context.clock.positions(offset, reads.len(), model.read_delay);
    if !context.clock.is_steady(model.read_delay) {
        for ((read, present), due) in reads.iter_mut().zip(present).zip(due) {
            let ready = present.phase - model.min_lag(present.speed, due.speed);
            *read = model.read_position(due.phase.min(ready), due.speed);
        }
        return;
    }
    let speed = context.speed();
    let (positions, lag) = late_lag(context).map_or((due, 0.0), |lag| (present, lag));
    for (read, position) in reads.iter_mut().zip(positions) {
        *read = model.read_position(position.phase - lag, speed);
    }
}

impl Stage for UpsampleStage {
    fn new(config: &PathConfig) -> UpsampleStage {
        let positions = vec![ClockPosition::default(); config.timing.tick].into();
        let (jitter, chip_output) = (Jitter::default(), ChipOutput::new(config.timing.tick));
        UpsampleStage { dac: None, upsampler: Upsampler::new(), jitter, chip_output, positions }
    }

    fn delay(config: &PathConfig) -> Delay {
        let host_samples = match config.upsampling {
            UpsampleMode::Chip(chip) => ChipOutput::delay(chip, config.timing.sample_rate),
            _ => 0,
        };
        Delay { upsampling: Some(config.upsampling), host_samples, ..Delay::default() }
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        let (config, model) = (&context.config, &context.latency_model);
        self.dac = config.choices.machine.spec().dac;
        // Size the ring buffer for the longest lag at any rate, plus the tick written ahead of it.
        let samples = (config.buffered_latency() + config.timing.tick) as f64;
        let frames = samples / config.timing.sample_rate * config.rate_range().end();
        let unread = (frames + model.max_frames()) * model.read_ratio;
        self.upsampler.restart_for(unread.ceil() as usize);
        self.jitter.restart(context);
        if let UpsampleMode::Chip(chip) = config.upsampling {
            self.chip_output.restart(chip, config.timing.sample_rate, model.read_delay);
        }
    }

    fn begin_tick(&mut self, context: &PathContext, _: &mut Signal, _: &[u8]) {
        if !context.is_steady() || self.jitter.is_on() {
            self.jitter.begin_tick(context);
        }
    }

    fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock) {
        if !signal.streams[0].decoded.is_empty() {
            self.push_decoded(&context.config, signal);
        }
        self.read(context, block.offset, block.frames);
        if context.config.choices.stereo == Stereo::MidSide {
            for frame in block.frames.iter_mut() {
                *frame = [frame[0] + frame[1], frame[0] - frame[1]];
            }
        }
    }
}
