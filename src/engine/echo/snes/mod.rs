//! The SNES's echo, run at 32 kHz whatever the host's rate is.

mod driver;
mod unit;

#[cfg(feature = "internals")]
pub use unit::Registers;
pub use unit::{EchoUnit, NOTCH};

use super::gain_in;
use super::vigil::Vigil;
use crate::engine::controls::{EchoMode, Settings};
use crate::engine::converter::{
    CodecClock, Downsampler, HALF_WIDTH, Interpolation, NearUpsampler, Reading, Sampling,
};
use crate::engine::filter::DcFilter;
use crate::engine::frames::{Frame, from_sample, to_sample};
use crate::engine::time::{LinearRamp, SongTime, Timing};
use driver::Driver;

const CHIP_RATE: f64 = 32_000.0;
/// MVOL: the most that it takes.
const MAIN_VOLUME: i32 = 127 * NOTCH;

pub struct SnesEcho {
    timing: Timing,
    /// The chip's samples for each host sample.
    speed: f64,
    vigil: Vigil,
    /// How far the chip's output has replaced the sound that goes into it.
    presence: LinearRamp,
    clock: CodecClock,
    down: Downsampler,
    driver: Driver,
    unit: EchoUnit,
    up: NearUpsampler,
    /// The chip's rounding leaves DC in the repeats, which the guard has promised to keep out.
    dc_filter: DcFilter,
    is_guarded: bool,
    sampled: Vec<Frame>,
    /// The last part's, at the host's rate.
    repeats: Vec<Frame>,
    /// The sum of their squares in the present tick so far.
    repeats_energy: f32,
}

impl SnesEcho {
    pub fn new(timing: Timing) -> SnesEcho {
        SnesEcho {
            timing,
            speed: (CHIP_RATE / timing.sample_rate).min(Downsampler::FASTEST),
            vigil: Vigil::default(),
            presence: LinearRamp::default(),
            clock: CodecClock::new(timing.tick, HALF_WIDTH),
            down: Downsampler::new(timing.tick),
            driver: Driver::default(),
            unit: EchoUnit::new(1),
            up: NearUpsampler::new(),
            dc_filter: DcFilter::new(timing.sample_rate),
            is_guarded: true,
            sampled: Vec::with_capacity(Downsampler::max_frames(timing.tick)),
            repeats: Vec::with_capacity(timing.tick),
            repeats_energy: 0.0,
        }
    }

    pub fn restart(&mut self, is_heard: bool) {
        (self.vigil, self.presence) =
            (Vigil::at_reset(is_heard), LinearRamp::at_rest(f32::from(is_heard)));
    }

    fn conversions(&self) -> (Sampling, Reading) {
        match self.speed == 1.0 {
            true => (Sampling::Direct, Reading::Direct),
            false => (Sampling::Filtered, Reading::Interpolated(Interpolation::Sinc)),
        }
    }

    fn wake(&mut self, settings: &Settings, song: SongTime) {
        let (sampling, reading) = self.conversions();
        self.clock.restart(self.speed);
        self.down.restart(sampling);
        self.driver.restart(settings, song);
        self.unit.restart(self.driver.steps());
        self.up.restart();
        self.dc_filter = DcFilter::new(self.timing.sample_rate);
        // The repeats run ahead by the delay of both conversions, and so are on time.
        let lead = sampling.lag(self.speed) + reading.reach(self.speed) + 2.0;
        for _ in 0..lead.ceil() as usize {
            self.up.push(self.unit.next_repeat(self.driver.registers()).map(from_sample));
        }
    }

    pub fn begin_tick(&mut self, settings: &Settings, song: SongTime) {
        let is_heard = gain_in(EchoMode::Snes, settings) > 0.0;
        if is_heard && !self.is_awake() {
            self.wake(settings, song);
        }
        self.vigil.begin_tick(is_heard, self.timing);
        self.repeats_energy = 0.0;
        if self.is_awake() {
            self.presence.fade(is_heard, self.timing.tick);
            self.clock.advance(self.speed);
            self.driver.follow(settings, song);
            self.dc_filter.begin_tick();
            self.is_guarded = settings.guard;
        }
    }

    pub fn is_awake(&self) -> bool {
        self.vigil.is_awake()
    }

    fn is_heard(&self) -> bool {
        self.is_awake() && !self.presence.rests_at(0.0)
    }

    /// The mean square of the repeats in the tick that is ending.
    pub fn level(&self) -> f32 {
        self.repeats_energy / (2 * self.timing.tick) as f32
    }

    /// It may be infinite.
    pub fn tail_seconds(&self) -> f64 {
        let chip_rate = self.speed * self.timing.sample_rate;
        if self.is_heard() { self.driver.tail() / chip_rate + DcFilter::TAIL_SECONDS } else { 0.0 }
    }

    /// Takes the present tick's frames from `offset` on, and makes their repeats.
    pub fn record(&mut self, frames: &[Frame], offset: usize) {
        if !self.is_awake() {
            return;
        }
        self.repeats.clear();
        self.repeats.extend_from_slice(frames);
        self.vigil.opening.scale(&mut self.repeats, offset);
        self.sampled.clear();
        self.down.process(&self.repeats, &self.clock, offset, &mut self.sampled);
        for frame in &self.sampled {
            let input = frame.map(to_sample);
            self.unit.take(input);
            let repeat = self.unit.next_repeat(self.driver.registers());
            self.driver.listen(input, repeat);
            self.up.push(repeat.map(from_sample));
        }
        let positions = self.clock.moments(offset, frames.len(), 0);
        self.up.read(self.conversions().1, positions, &mut self.repeats);
        for repeat in &mut self.repeats {
            let centred = self.dc_filter.next(*repeat);
            *repeat = if self.is_guarded { centred } else { *repeat };
            self.repeats_energy += centred[0] * centred[0] + centred[1] * centred[1];
        }
    }

    /// Adds the repeats of the frames that were last recorded, as the chip's mixer does.
    pub fn add_to(&self, frames: &mut [Frame], offset: usize) {
        if !self.is_heard() {
            return;
        }
        for ((frame, repeat), at) in frames.iter_mut().zip(&self.repeats).zip(offset..) {
            let presence = self.presence.at(at);
            *frame = [0, 1].map(|side| {
                let [main, repeat] = [frame[side], repeat[side]].map(to_sample);
                let mixed = from_sample(EchoUnit::mix(main, repeat, MAIN_VOLUME));
                frame[side] * (1.0 - presence) + mixed * presence
            });
        }
    }
}
