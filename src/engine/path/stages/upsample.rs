//! From the decoders' samples to left and right at the host's rate.
//!
//! This is where the path keeps time: it reads as far behind the clock as makes the whole chain
//! take exactly the latency.

use fearless_simd::dispatch;

use super::jitter::Jitter;
use crate::engine::controls::Stereo;
use crate::engine::converter::{ChipOutput, ClockPosition, Interpolation, Reading, Upsampler};
use crate::engine::frames::Frame;
use crate::engine::machine::Dac;
use crate::engine::path::{Delay, PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::simd::instruction_set;

pub struct UpsampleStage {
    /// The machine's. It acts on the samples, so that a curve makes no aliases at the host's rate.
    dac: Option<Dac>,
    upsampler: Upsampler,
    jitter: Jitter,
    chip_output: ChipOutput,
    /// Room for where each frame of a part is read, counted in the upsampler's frames.
    positions: Box<[ClockPosition]>,
}

impl UpsampleStage {
    /// Takes the frames that both sides have, in whole groups.
    fn push_decoded(&mut self, config: &PathConfig, signal: &mut Signal) {
        let (grouping, channels) = (config.grouping, config.decoder.channels);
        let outputs = [0, config.streams() - 1].map(|number| &signal.streams[number].decoded);
        let samples = outputs[0].len().min(outputs[1].len());
        // Both are powers of two.
        let samples = samples & !(grouping * channels - 1);
        // The second channel is the other stream's, or the other half of a stereo frame.
        let (left, right) = (&outputs[0][..samples], &outputs[1][..samples]);
        let scale = 1.0 / (32768 * grouping) as f32;
        if grouping * channels == 1 && self.dac.is_none() {
            self.upsampler.extend([left, right], scale);
        } else {
            let mean = |group: &[i16]| {
                let sum: i32 = match channels {
                    1 => group.iter().map(|&sample| i32::from(sample)).sum(),
                    _ => group.iter().step_by(channels).map(|&sample| i32::from(sample)).sum(),
                };
                self.dac.map_or(sum as f32 * scale, |dac| dac.level(sum as f32 * scale))
            };
            for (left, right) in
                left.chunks(grouping * channels).zip(right.chunks(grouping * channels))
            {
                self.upsampler.push([mean(left), mean(&right[channels - 1..])]);
            }
        }
        for stream in &mut signal.streams[..config.streams()] {
            stream.decoded.drain(..samples);
        }
    }

    fn read(&mut self, context: &PathContext, offset: usize, frames: &mut [Frame]) {
        let (count, allotted) = (frames.len(), context.latency_model.read_delay);
        let (scratch, mut reading) = (&mut self.positions[..count], context.config.reading);
        let positions = if self.jitter.is_on() {
            reading = if reading == Reading::Direct { Reading::Astray } else { reading };
            self.jitter.compute_positions(context, offset, scratch);
            scratch
        } else if reads_follow_clock(context) {
            let (due, course) =
                (context.due(offset), context.clock.course(offset, count, allotted));
            let is_tabled =
                reading == Reading::Interpolated(Interpolation::Sinc) && due.speed <= 1.0;
            if is_tabled && self.upsampler.read_along(course, due, frames) {
                return;
            }
            context.clock.moments(offset, count, allotted)
        } else {
            dispatch!(instruction_set(), _ => compute_positions(context, offset, scratch));
            scratch
        };
        match reading {
            Reading::Chip(_) => self.chip_output.read(&self.upsampler, positions, frames),
            _ => self.upsampler.read(reading, positions, frames),
        }
    }
}

/// Whether the decoder counts just as a steady clock does, and is never late. As a rule it is so.
fn reads_follow_clock(context: &PathContext) -> bool {
    let model = &context.latency_model;
    context.clock.is_steady(model.read_delay)
        && (model.signal_delay, model.read_ratio) == (0.0, 1.0)
        && late_lag(context).is_none()
}

/// The frames that the sound takes at a steady speed, if the latency has no room for them.
#[inline(always)]
fn late_lag(context: &PathContext) -> Option<f64> {
    let (model, speed) = (&context.latency_model, context.speed());
    Some(model.min_lag(speed, speed)).filter(|&margin| margin > model.read_delay as f64 * speed)
}

/// Each read goes to the sound that is due, or to the newest that is ready.
#[inline(always)]
fn compute_positions(context: &PathContext, offset: usize, scratch: &mut [ClockPosition]) {
    let model = context.latency_model;
    let present = context.clock.moments(offset, scratch.len(), 0);
    let due = context.clock.moments(offset, scratch.len(), model.read_delay);
    if !context.clock.is_steady(model.read_delay) {
        for ((position, present), due) in scratch.iter_mut().zip(present).zip(due) {
            let ready = present.phase - model.min_lag(present.speed, due.speed);
            *position = model.read_position(due.phase.min(ready), due.speed);
        }
        return;
    }
    let speed = context.speed();
    let (moments, behind) = late_lag(context).map_or((due, 0.0), |margin| (present, margin));
    for (position, moment) in scratch.iter_mut().zip(moments) {
        *position = model.read_position(moment.phase - behind, speed);
    }
}

impl Stage for UpsampleStage {
    fn new(config: &PathConfig) -> UpsampleStage {
        let positions = vec![ClockPosition::default(); config.timing.tick].into();
        let (jitter, chip_output) = (Jitter::default(), ChipOutput::new(config.timing.tick));
        UpsampleStage { dac: None, upsampler: Upsampler::new(), jitter, chip_output, positions }
    }

    fn delay(config: &PathConfig) -> Delay {
        let host_samples = match config.reading {
            Reading::Chip(chip) => ChipOutput::delay(chip, config.timing.sample_rate),
            _ => 0,
        };
        Delay { reading: Some(config.reading), host_samples, ..Delay::default() }
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        self.dac = context.config.choices.machine.spec().dac;
        self.upsampler.restart_for(context.max_unread());
        self.jitter.restart(context);
        if let Reading::Chip(chip) = context.config.reading {
            self.chip_output.restart(
                chip,
                context.config.timing.sample_rate,
                context.latency_model.read_delay,
            );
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
