//! Everything after the wet paths, in this order: the dry/wet mix with the gate of
//! `note_mode=gate`, Amount's make-up gain, the crossover's band limit and kept bands, the bypass.

mod error_shaper;
mod gains;
mod lateness;
mod limiter;
mod make_up;

use super::controls::{NoteMode, Settings};
use super::crossover::Crossover;
use super::dry::DryLine;
use super::dry_tap::DryTap;
use super::frames::Frame;
use super::notes::NoteEvent;
use super::path::DelayedDry;
use super::time::{LinearRamp, SampleRamp, Timing};
use gains::GainRamps;
use lateness::DryLateness;
use limiter::OutputLimiter;
use make_up::MakeUpGain;

pub struct Mixer {
    timing: Timing,
    gains: GainRamps,
    /// At 1 the wet signal passes. At 0 the dry signal replaces it.
    gate: SampleRamp,
    lateness: DryLateness,
    /// Reads the dry and the kept signal.
    dry_tap: DryTap,
    /// Reads at exactly the reported latency, for the bypass and for the limiter's ceiling.
    latency_tap: DryTap,
    make_up: MakeUpGain,
    limiter: OutputLimiter,
    /// A scratch buffer for the kept signal, after its gain.
    kept_frames: Box<[Frame]>,
}

/// The signals that are mixed with the wet one.
pub struct MixerInputs<'a> {
    pub input: &'a DryLine,
    pub crossover: &'a mut Crossover,
    /// The dry signal, delayed to match a speech codec, if a path has one.
    pub delayed_dry: Option<&'a DelayedDry>,
}

impl Mixer {
    pub fn new(timing: Timing) -> Mixer {
        Mixer {
            timing,
            gains: GainRamps::new(timing),
            gate: SampleRamp::constant(1.0),
            lateness: DryLateness::default(),
            dry_tap: DryTap::new(timing),
            latency_tap: DryTap::new(timing),
            make_up: MakeUpGain::new(timing),
            limiter: OutputLimiter::new(timing),
            kept_frames: vec![[0.0; 2]; timing.tick].into(),
        }
    }

    /// `lateness` is from `PathContext::lateness_to_match`.
    pub fn restart(&mut self, settings: &Settings, lateness: f64) {
        self.gains.restart(settings);
        self.lateness = DryLateness::default();
        let latency = settings.latency_samples(&self.timing) as f64;
        self.dry_tap.restart(latency + self.lateness.advance(settings, lateness));
        self.latency_tap.restart(latency);
        self.make_up.restart();
        self.limiter.restart();
    }

    /// Sets the gate for the first buffer, in which no key is down.
    pub fn init_gate(&mut self, mode: NoteMode) {
        self.gate = SampleRamp::constant(f32::from(mode != NoteMode::Gate));
    }

    /// Opens or closes the gate.
    pub fn handle_event(&mut self, event: &NoteEvent) {
        self.gate.ramp_to(f32::from(event.mode != NoteMode::Gate || event.is_held), event.samples);
    }

    pub fn begin_tick(
        &mut self,
        settings: &Settings,
        has_changed: bool,
        lateness: f64,
        crossover: &mut Crossover,
    ) {
        self.gains.begin_tick(settings, has_changed);
        let latency = settings.latency_samples(&self.timing) as f64;
        let delay = latency + self.lateness.advance(settings, lateness);
        self.dry_tap.begin_tick(delay);
        self.latency_tap.begin_tick(latency);
        crossover.begin_tick(settings, self.timing.ticks(delay as usize));
        let gains = self.gains.current;
        self.make_up.begin_tick(gains.amount, gains.trim);
        let may_rise = crossover.is_active() || self.make_up.is_active();
        let full_scale = (may_rise && settings.guard).then(|| gains.output.max(gains.trim));
        self.limiter.begin_tick(full_scale, crossover.band_limit_low_hertz());
    }

    /// Turns the wet `frames`, which start at `offset` in the tick, into the engine's output.
    pub fn process(&mut self, frames: &mut [Frame], inputs: MixerInputs, offset: usize) {
        let MixerInputs { input, crossover, delayed_dry } = inputs;
        let (gains, count) = (&self.gains, frames.len());
        gains.wet.scale(frames, offset);
        let dry = self.dry_tap.read(&crossover.band, offset, count);
        match delayed_dry {
            Some(delayed) => add_delayed_dry(frames, dry, delayed, gains, self.gate, offset),
            None => add_dry(frames, dry, gains, self.gate, offset),
        }
        self.gate.advance(count);
        self.make_up.process(frames, dry, offset);
        crossover.limit_to_band(frames);
        if self.limiter.is_on() || crossover.is_active() {
            let kept = &mut self.kept_frames[..count];
            kept.fill([0.0; 2]);
            if let Some(line) = crossover.kept() {
                gains.kept.add_scaled(kept, self.dry_tap.read(line, offset, count), offset);
            }
            if self.limiter.is_on() {
                self.limiter.measure_clean(self.latency_tap.read(crossover.clean(), offset, count));
                self.limiter.process(frames, kept);
            }
            LinearRamp::constant(1.0).add_scaled(frames, kept, offset);
        }
        if !gains.bypass.stays_at(0.0) {
            let input = self.latency_tap.read(input, offset, count);
            for ((frame, input), at) in frames.iter_mut().zip(input).zip(offset..) {
                let bypass = gains.bypass.at(at);
                *frame = [0, 1].map(|ch| frame[ch] * (1.0 - bypass) + input[ch] * bypass);
            }
        }
    }
}

fn add_dry(
    frames: &mut [Frame],
    dry: &[Frame],
    gains: &GainRamps,
    gate: SampleRamp,
    offset: usize,
) {
    if !gate.stays_at(1.0) {
        for ((frame, dry), (open, at)) in
            frames.iter_mut().zip(dry).zip(gate.values().zip(offset..))
        {
            let gain = gains.gated.at(at) * (1.0 - open);
            *frame = [0, 1].map(|ch| frame[ch] * open + dry[ch] * gain);
        }
    }
    gains.dry.add_scaled(frames, dry, offset);
}

/// Replaces `add_dry` while a path has a speech codec. `dry` stands in for the paths that do not.
fn add_delayed_dry(
    frames: &mut [Frame],
    dry: &[Frame],
    delayed: &DelayedDry,
    gains: &GainRamps,
    gate: SampleRamp,
    offset: usize,
) {
    for ((frame, dry), (open, at)) in frames.iter_mut().zip(dry).zip(gate.values().zip(offset..)) {
        let gain = gains.dry.at(at) + gains.gated.at(at) * (1.0 - open);
        let plain_gain = gain * (1.0 - delayed.weights[at]);
        *frame = [0, 1]
            .map(|ch| frame[ch] * open + delayed.frames[at][ch] * gain + dry[ch] * plain_gain);
    }
}
