//! The SNES echo, resampled so that it runs at 32 kHz at every host rate.

mod driver;
mod unit;

#[cfg(feature = "internals")]
pub use unit::Registers;
pub use unit::{EchoUnit, GAIN_STEP};

use super::feedback_gain;
use super::hold_timer::HoldTimer;
use crate::engine::controls::{EchoMode, Settings};
use crate::engine::filter::DcFilter;
use crate::engine::frames::{Frame, from_i16, to_i16};
use crate::engine::resampler::{
    CodecClock, DownsampleMode, Downsampler, HALF_WIDTH, Interpolation, SmallUpsampler,
    UpsampleMode,
};
use crate::engine::time::{LinearRamp, SongTime, Timing};
use driver::Driver;

const CHIP_RATE: f64 = 32_000.0;
/// The main volume register, MVOL, at its maximum.
const MAIN_VOLUME: i32 = 127 * GAIN_STEP;

pub struct SnesEcho {
    timing: Timing,
    /// Chip samples per host sample.
    speed: f64,
    hold: HoldTimer,
    /// The crossfade from the unprocessed sound (0) to the chip's output (1).
    mix: LinearRamp,
    clock: CodecClock,
    down: Downsampler,
    driver: Driver,
    unit: EchoUnit,
    up: SmallUpsampler,
    /// The chip's rounding leaves DC in the repeats, which must be removed while the guard is on.
    dc_filter: DcFilter,
    is_guarded: bool,
    chip_input: Vec<Frame>,
    /// The last sub-block's repeats, at the host's rate.
    repeats: Vec<Frame>,
    /// The repeats' sum of squares so far in this tick.
    repeats_energy: f32,
}

impl SnesEcho {
    pub fn new(timing: Timing) -> SnesEcho {
        SnesEcho {
            timing,
            speed: (CHIP_RATE / timing.sample_rate).min(Downsampler::MAX_SPEED),
            hold: HoldTimer::default(),
            mix: LinearRamp::default(),
            clock: CodecClock::new(timing.tick, HALF_WIDTH),
            down: Downsampler::new(timing.tick),
            driver: Driver::default(),
            unit: EchoUnit::new(1),
            up: SmallUpsampler::new(),
            dc_filter: DcFilter::new(timing.sample_rate),
            is_guarded: true,
            chip_input: Vec::with_capacity(Downsampler::max_frames(timing.tick)),
            repeats: Vec::with_capacity(timing.tick),
            repeats_energy: 0.0,
        }
    }

    pub fn restart(&mut self, is_on: bool) {
        self.hold = HoldTimer::at_reset(is_on);
        self.mix = LinearRamp::constant(f32::from(is_on));
    }

    fn resampler_modes(&self) -> (DownsampleMode, UpsampleMode) {
        if self.speed == 1.0 {
            return (DownsampleMode::Direct, UpsampleMode::Direct);
        }
        (DownsampleMode::Filtered, UpsampleMode::Interpolated(Interpolation::Sinc))
    }

    fn activate(&mut self, settings: &Settings, song: SongTime) {
        let (down_mode, up_mode) = self.resampler_modes();
        self.clock.restart(self.speed, HALF_WIDTH);
        self.down.restart(down_mode);
        self.driver.restart(settings, song);
        self.unit.restart(self.driver.steps());
        self.up.restart();
        self.dc_filter = DcFilter::new(self.timing.sample_rate);
        // Repeats are generated early by the delay of both resamplers, and so arrive on time. Two
        // more chip samples are a margin.
        let lead = down_mode.lag(self.speed) + up_mode.lookahead(self.speed) + 2.0;
        for _ in 0..lead.ceil() as usize {
            self.up.push(self.unit.next_repeat(self.driver.registers()).map(from_i16));
        }
    }

    pub fn begin_tick(&mut self, settings: &Settings, song: SongTime) {
        let is_on = feedback_gain(EchoMode::Snes, settings) > 0.0;
        if is_on && !self.is_active() {
            self.activate(settings, song);
        }
        self.hold.begin_tick(is_on, self.timing);
        self.repeats_energy = 0.0;
        if self.is_active() {
            self.mix.fade(is_on, self.timing.tick);
            self.clock.advance(self.speed);
            self.driver.set_targets(settings, song);
            self.dc_filter.begin_tick();
            self.is_guarded = settings.guard;
        }
    }

    pub fn is_active(&self) -> bool {
        self.hold.is_active()
    }

    fn is_audible(&self) -> bool {
        self.is_active() && !self.mix.stays_at(0.0)
    }

    /// The mean square of the repeats in the tick that is ending.
    pub fn level(&self) -> f32 {
        self.repeats_energy / (2 * self.timing.tick) as f32
    }

    /// How long the repeats last after the input ends. May be infinite.
    pub fn tail_seconds(&self) -> f64 {
        let chip_rate = self.speed * self.timing.sample_rate;
        let seconds = self.driver.tail_samples() / chip_rate + DcFilter::TAIL_SECONDS;
        if self.is_audible() { seconds } else { 0.0 }
    }

    /// Feeds the chip the current tick's frames from `offset` on, and computes their repeats.
    pub fn record(&mut self, frames: &[Frame], offset: usize) {
        if !self.is_active() {
            return;
        }
        self.repeats.clear();
        self.repeats.extend_from_slice(frames);
        self.hold.fade_in.scale(&mut self.repeats, offset);
        self.chip_input.clear();
        self.down.process(&self.repeats, &self.clock, offset, &mut self.chip_input);
        for frame in &self.chip_input {
            let input = frame.map(to_i16);
            self.unit.push_input(input);
            let repeat = self.unit.next_repeat(self.driver.registers());
            self.driver.measure(input, repeat);
            self.up.push(repeat.map(from_i16));
        }
        let positions = self.clock.positions(offset, frames.len(), 0);
        self.up.read(self.resampler_modes().1, positions, &mut self.repeats);
        for repeat in &mut self.repeats {
            let centred = self.dc_filter.process(*repeat);
            *repeat = if self.is_guarded { centred } else { *repeat };
            self.repeats_energy += centred[0] * centred[0] + centred[1] * centred[1];
        }
    }

    /// Adds the repeats of the frames that were last recorded, as the chip's mixer does.
    pub fn add_to(&self, frames: &mut [Frame], offset: usize) {
        if !self.is_audible() {
            return;
        }
        for ((frame, repeat), at) in frames.iter_mut().zip(&self.repeats).zip(offset..) {
            let mix = self.mix.at(at);
            *frame = [0, 1].map(|ch| {
                let [main, repeat] = [frame[ch], repeat[ch]].map(to_i16);
                let mixed = from_i16(EchoUnit::mix(main, repeat, MAIN_VOLUME));
                frame[ch] * (1.0 - mix) + mixed * mix
            });
        }
    }
}
