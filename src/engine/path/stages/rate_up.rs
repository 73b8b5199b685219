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

pub struct RateUp {
    /// The machine's. It acts on the samples, so that a curve makes no aliases at the host's rate.
    dac: Option<Dac>,
    upsampler: Upsampler,
    jitter: Jitter,
    chip_output: ChipOutput,
    /// Room for where each frame of a part is read, counted in the upsampler's frames.
    positions: Box<[ClockPosition]>,
}

impl RateUp {
    /// Takes the frames that both sides have, in whole groups.
    fn collect(&mut self, config: &PathConfig, signal: &mut Signal) {
        let (grouping, width) = (config.grouping, config.decoder.channels);
        let outputs = [0, config.streams() - 1].map(|number| &signal.streams[number].decoded);
        let samples = outputs[0].len().min(outputs[1].len());
        // Both are powers of two.
        let samples = samples & !(grouping * width - 1);
        // The second channel is the other stream's, or the other half of a stereo frame.
        let (left, right) = (&outputs[0][..samples], &outputs[1][..samples]);
        let scale = 1.0 / (32768 * grouping) as f32;
        if grouping * width == 1 && self.dac.is_none() {
            self.upsampler.extend([left, right], scale);
        } else {
            let mean = |group: &[i16]| {
                let sum: i32 = match width {
                    1 => group.iter().map(|&sample| i32::from(sample)).sum(),
                    _ => group.iter().step_by(width).map(|&sample| i32::from(sample)).sum(),
                };
                self.dac.map_or(sum as f32 * scale, |dac| dac.level(sum as f32 * scale))
            };
            for (left, right) in left.chunks(grouping * width).zip(right.chunks(grouping * width)) {
                self.upsampler.push([mean(left), mean(&right[width - 1..])]);
            }
        }
        for stream in &mut signal.streams[..config.streams()] {
            stream.decoded.drain(..samples);
        }
    }

    fn read(&mut self, now: &PathContext, offset: usize, frames: &mut [Frame]) {
        let (count, allotted) = (frames.len(), now.transit.allotted);
        let (room, mut reading) = (&mut self.positions[..count], now.config.reading);
        let positions = if self.jitter.is_on() {
            reading = if reading == Reading::Direct { Reading::Astray } else { reading };
            self.jitter.place_reads(now, offset, room);
            room
        } else if reads_follow_clock(now) {
            let (due, course) = (now.due(offset), now.clock.course(offset, count, allotted));
            let is_tabled =
                reading == Reading::Interpolated(Interpolation::Sinc) && due.speed <= 1.0;
            if is_tabled && self.upsampler.read_along(course, due, frames) {
                return;
            }
            now.clock.moments(offset, count, allotted)
        } else {
            dispatch!(instruction_set(), _ => place_reads(now, offset, room));
            room
        };
        match reading {
            Reading::Chip(_) => self.chip_output.read(&self.upsampler, positions, frames),
            _ => self.upsampler.read(reading, positions, frames),
        }
    }
}

/// Whether the decoder counts just as a steady clock does, and is never late. As a rule it is so.
fn reads_follow_clock(now: &PathContext) -> bool {
    let transit = &now.transit;
    now.clock.is_steady(transit.allotted)
        && (transit.in_sound, transit.read_ratio) == (0.0, 1.0)
        && late_margin(now).is_none()
}

/// The frames that the sound takes at a steady speed, if the latency has no room for them.
#[inline(always)]
fn late_margin(now: &PathContext) -> Option<f64> {
    let (transit, speed) = (&now.transit, now.speed());
    Some(transit.margin(speed, speed)).filter(|&margin| margin > transit.allotted as f64 * speed)
}

/// Each read goes to the sound that is due, or to the newest that is ready.
#[inline(always)]
fn place_reads(now: &PathContext, offset: usize, room: &mut [ClockPosition]) {
    let transit = now.transit;
    let present = now.clock.moments(offset, room.len(), 0);
    let due = now.clock.moments(offset, room.len(), transit.allotted);
    if !now.clock.is_steady(transit.allotted) {
        for ((position, present), due) in room.iter_mut().zip(present).zip(due) {
            let ready = present.phase - transit.margin(present.speed, due.speed);
            *position = transit.read_at(due.phase.min(ready), due.speed);
        }
        return;
    }
    let speed = now.speed();
    let (moments, behind) = late_margin(now).map_or((due, 0.0), |margin| (present, margin));
    for (position, moment) in room.iter_mut().zip(moments) {
        *position = transit.read_at(moment.phase - behind, speed);
    }
}

impl Stage for RateUp {
    fn new(config: &PathConfig) -> RateUp {
        let positions = vec![ClockPosition::default(); config.timing.tick].into();
        let (jitter, chip_output) = (Jitter::default(), ChipOutput::new(config.timing.tick));
        RateUp { dac: None, upsampler: Upsampler::new(), jitter, chip_output, positions }
    }

    fn delay(config: &PathConfig) -> Delay {
        let host_samples = match config.reading {
            Reading::Chip(chip) => ChipOutput::delay(chip, config.timing.sample_rate),
            _ => 0,
        };
        Delay { reading: Some(config.reading), host_samples, ..Delay::default() }
    }

    fn restart(&mut self, now: &PathContext, _: &mut Signal) {
        self.dac = now.config.choices.machine.spec().dac;
        self.upsampler.restart_for(now.max_unread());
        self.jitter.restart(now);
        if let Reading::Chip(chip) = now.config.reading {
            self.chip_output.restart(chip, now.config.timing.sample_rate, now.transit.allotted);
        }
    }

    fn begin_tick(&mut self, now: &PathContext, _: &mut Signal, _: &[u8]) {
        if !now.is_steady() || self.jitter.is_on() {
            self.jitter.begin_tick(now);
        }
    }

    fn process(&mut self, now: &PathContext, signal: &mut Signal, part: &mut SubBlock) {
        if !signal.streams[0].decoded.is_empty() {
            self.collect(&now.config, signal);
        }
        self.read(now, part.offset, part.frames);
        if now.config.choices.stereo == Stereo::MidSide {
            for frame in part.frames.iter_mut() {
                *frame = [frame[0] + frame[1], frame[0] - frame[1]];
            }
        }
    }
}
