//! Calls in a random order from two threads.

use std::sync::Barrier;

use fastrand::Rng;

use super::{Buffer, Bus, Event, RudeHost, pick};
use crate::Song;

const USUAL_RATES: [f64; 4] = [44_100.0, 44_100.0, 48_000.0, 8_000.0];
const ABSURD_RATES: [f64; 8] = [0.0, -48e3, 1e-9, 1.0, 100.0, 1e30, f64::INFINITY, f64::NAN];
const ABSURD_VALUES: [f64; 6] = [-1.0, 7.0, 1e300, -1e300, f64::INFINITY, f64::NAN];

/// Makes so many calls on this thread, and as many on another. The seed settles each thread's
/// calls, but not how the two interleave. Each thread runs `finish` after its last call.
///
/// It panics unless every output sample is written and finite, and gives the number of buffers that
/// had sound.
pub fn misbehave(
    host: &dyn RudeHost,
    seed: u64,
    calls: usize,
    finish: &(dyn Fn() + Sync),
) -> usize {
    let (parameters, both_are_ready) = (host.parameters(), Barrier::new(2));
    let run = |random: Rng| {
        let mut caller = Caller { host, parameters: &parameters, random, state: Vec::new() };
        both_are_ready.wait();
        let sounding = (0..calls).filter(|_| caller.call()).count();
        finish();
        sounding
    };
    let mut random = Rng::with_seed(seed);
    let other = random.fork();
    std::thread::scope(|scope| {
        let other = scope.spawn(|| run(other));
        run(random) + other.join().expect("the second thread's checks pass")
    })
}

struct Caller<'a> {
    host: &'a dyn RudeHost,
    parameters: &'a [u32],
    random: Rng,
    /// The one that this thread last saved.
    state: Vec<u8>,
}

impl Caller<'_> {
    /// Says whether the call gave sound.
    fn call(&mut self) -> bool {
        let host = self.host;
        match self.random.u8(..40) {
            0 | 1 => {
                let rates = if self.one_in(3) { &ABSURD_RATES[..] } else { &USUAL_RATES };
                let max_frames = pick(&mut self.random, &[0, 1, 64, 512, -1, i32::MAX]);
                host.set_up(pick(&mut self.random, rates), max_frames);
            }
            2 => {
                host.arrange(self.channel_count(), self.channel_count(), self.channel_count());
            }
            3..=5 => {
                host.set_active(!self.one_in(4));
            }
            6 | 7 => host.set_processing(self.random.bool()),
            8 | 9 => host.set_value(self.parameter(), self.value()),
            10 => {
                let parameter = self.parameter();
                assert!(host.value(parameter).is_finite());
                host.has_text(parameter, self.value());
            }
            11 => self.state = host.save().expect("the plugin saves its state at any time"),
            12 => {
                let is_whole = !self.state.is_empty() && !self.one_in(4);
                let length = if is_whole { self.state.len() } else { self.state.len() / 2 };
                let is_loaded = host.load(&self.state[..length]);
                assert!(is_loaded || !is_whole, "the plugin loads its own state at any time");
            }
            13..=20 => host.make_odd_call(&mut self.random),
            _ => return self.process(),
        }
        false
    }

    fn process(&mut self) -> bool {
        let frames = pick(&mut self.random, &[0, -1, 1, 7, 64, 64, 64, 333, 333, 512, 1100]);
        let frames = if self.one_in(60) { 9000 } else { frames };
        let length = frames.max(0) as usize;
        let event_count = if self.one_in(150) { 9000 } else { self.random.usize(..4) };
        let mut buffer = Buffer {
            frames,
            inputs: self.buses(length, false),
            outputs: self.buses(length, true),
            is_64_bit: self.one_in(10),
            is_crossed_in_place: self.one_in(4),
            events: (0..event_count).map(|_| self.event(frames)).collect(),
            song: self.random.bool().then(|| self.song()),
        };
        assert!(self.host.process(&mut buffer), "the plugin takes any buffer");
        let outputs = buffer.outputs.unwrap_or_default();
        assert!(outputs.iter().all(|bus| bus.flags == 0), "an output's flags were left set");
        let samples: Vec<f32> = outputs.iter().flat_map(Bus::sound).flatten().collect();
        assert!(samples.iter().all(|it| it.is_finite()), "an output is unwritten or not finite");
        samples.iter().any(|&sample| sample != 0.0)
    }

    fn buses(&mut self, frames: usize, are_outputs: bool) -> Option<Vec<Bus>> {
        let usual = if are_outputs { 1 } else { 2 };
        let count = if self.one_in(4) { self.random.usize(..4) } else { usual };
        (!self.one_in(20)).then(|| (0..count).map(|_| self.bus(frames, are_outputs)).collect())
    }

    fn bus(&mut self, frames: usize, is_output: bool) -> Bus {
        let channels = (0..self.channel_count()).map(|_| {
            let is_null = self.one_in(12);
            let sample = |_| if is_output { f32::NAN } else { self.random.f32() - 0.5 };
            (!is_null).then(|| (0..frames).map(sample).collect())
        });
        let channels = Some(channels.collect()).filter(|_| !self.one_in(15));
        Bus { channels, flags: if self.one_in(5) { self.random.u64(..) } else { 0 } }
    }

    fn event(&mut self, frames: i32) -> (i32, Event) {
        let outside = pick(&mut self.random, &[-1, frames, i32::MAX, i32::MIN]);
        let frame = if self.one_in(5) { outside } else { self.random.i32(0..frames.max(1)) };
        let event = match self.random.u8(..8) {
            0..=2 => Event::Value(self.parameter(), self.value()),
            3 => Event::Modulation(self.parameter(), self.value()),
            4 => Event::Jump(self.song()),
            _ => Event::Note {
                key: pick(&mut self.random, &[-1, 38, 60, 60, 127, 128, i16::MIN]),
                channel: pick(&mut self.random, &[-1, 0, 0, 0, 15, 16, i16::MAX]),
                id: self.random.i32(-2..3),
                velocity: pick(&mut self.random, &[0, 0, 1, 99, 255]),
            },
        };
        (frame, event)
    }

    fn song(&mut self) -> Song {
        Song {
            playing: !self.one_in(4),
            bpm: pick(&mut self.random, &[120.0, 97.3, 0.0, -1.0, 1e300, f64::NAN]),
            frame: self.random.i64(..) >> self.random.u8(..64),
        }
    }

    fn channel_count(&mut self) -> usize {
        pick(&mut self.random, &[2, 2, 2, 2, 1, 1, 0, 3, 6])
    }

    fn parameter(&mut self) -> u32 {
        if self.one_in(10) { self.random.u32(..) } else { pick(&mut self.random, self.parameters) }
    }

    fn value(&mut self) -> f64 {
        if self.one_in(5) { pick(&mut self.random, &ABSURD_VALUES) } else { self.random.f64() }
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.random.u8(..count) == 0
    }
}
