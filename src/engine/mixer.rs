//! The final dry/wet mix, with the bypass, the gate of `note_mode=gate` and the dry output gain.

use super::controls::{Listen, NoteMode, Settings};
use super::dry::DryLine;
use super::frames::{Frame, db_to_gain};
use super::notes::NoteEvent;
use super::path::DelayedDry;
use super::time::{FADE_TICKS, Latency, LinearRamp, SampleRamp, TickLog, Timing};

pub struct Mixer {
    timing: Timing,
    gains: Gains,
    /// Gains act one latency after they were set, so that automation stays in time with the sound.
    past_gains: TickLog<Gains>,
    ramps: Ramps,
    /// At 1 the wet signal passes. At 0 the dry signal replaces it.
    gate: SampleRamp,
    /// Ticks until the last change has reached the output and all ramps have ended.
    ticks_to_settle: usize,
}

#[derive(Default)]
struct Ramps {
    /// Each of these is 1 while its mode is on: the bypass, `listen=difference` and `latency=live`.
    bypass: LinearRamp,
    difference: LinearRamp,
    live: LinearRamp,
    /// The three gains of `Gains`, faded out by the bypass, and the dry ones also by `difference`.
    wet: LinearRamp,
    dry: LinearRamp,
    gated: LinearRamp,
    /// `dry` plus `bypass`, split between the input with the latency and the input without it.
    aligned_dry: LinearRamp,
    live_dry: LinearRamp,
}

/// The linear gains that the settings ask for. The wet path applies its own output gain.
#[derive(Clone, Copy, Default)]
struct Gains {
    dry: f32,
    wet: f32,
    /// The gain that is added to `dry` while the gate is closed.
    gated: f32,
    bypass: bool,
    /// With `listen=difference` the wet path outputs wet minus dry, and no dry signal is added.
    difference: bool,
}

impl Gains {
    fn new(settings: &Settings) -> Gains {
        let (wet, output) = (settings.mix / 100.0, db_to_gain(settings.output));
        let (bypass, difference) = (settings.bypass, settings.listen == Listen::Difference);
        Gains { dry: (1.0 - wet) * output, wet, gated: wet * output, bypass, difference }
    }
}

impl Mixer {
    pub fn new(timing: Timing) -> Mixer {
        Mixer {
            timing,
            gains: Gains::default(),
            past_gains: TickLog::default(),
            ramps: Ramps::default(),
            gate: SampleRamp::constant(1.0),
            ticks_to_settle: 0,
        }
    }

    pub fn restart(&mut self, settings: &Settings) {
        self.gains = Gains::new(settings);
        self.past_gains.restart(self.latency_ticks());
        // A ramp needs one more tick to reach its target, and another to become flat.
        self.ticks_to_settle = self.latency_ticks() + FADE_TICKS + 2;
        self.ramps.bypass = LinearRamp::constant(f32::from(settings.bypass));
        self.ramps.difference = LinearRamp::constant(f32::from(self.gains.difference));
        self.ramps.live = LinearRamp::constant(f32::from(settings.latency == Latency::Live));
        self.set_targets(self.gains);
    }

    fn latency_ticks(&self) -> usize {
        self.timing.latency(Latency::Aligned) / self.timing.tick + 1
    }

    /// Sets the gate for the first buffer, in which no key is down.
    pub fn init_gate(&mut self, mode: NoteMode) {
        self.gate = SampleRamp::constant(f32::from(mode != NoteMode::Gate));
    }

    /// Opens or closes the gate.
    pub fn handle_event(&mut self, event: &NoteEvent) {
        self.gate.ramp_to(f32::from(event.mode != NoteMode::Gate || event.is_held), event.samples);
    }

    pub fn begin_tick(&mut self, settings: &Settings, has_changed: bool) {
        let length = self.timing.tick;
        if has_changed {
            self.gains = Gains::new(settings);
            self.ticks_to_settle = self.latency_ticks() + FADE_TICKS + 2;
        }
        let Some(ticks_left) = self.ticks_to_settle.checked_sub(1) else { return };
        self.ticks_to_settle = ticks_left;
        self.past_gains.push(self.gains);
        let age = (self.timing.latency(settings.latency) + length / 2) / length;
        let gains = self.past_gains.ago_or_first(age);
        self.ramps.bypass.fade(gains.bypass, length);
        self.ramps.difference.fade(gains.difference, length);
        self.ramps.live.fade(settings.latency == Latency::Live, length);
        self.set_targets(gains);
    }

    fn set_targets(&mut self, gains: Gains) {
        let (ramps, length) = (&mut self.ramps, self.timing.tick);
        let (bypass, live) = (ramps.bypass.end(), ramps.live.end());
        let dry = gains.dry * (1.0 - ramps.difference.end()) * (1.0 - bypass);
        ramps.dry.ramp_to(dry, length);
        ramps.aligned_dry.ramp_to((dry + bypass) * (1.0 - live), length);
        ramps.live_dry.ramp_to((dry + bypass) * live, length);
        ramps.wet.ramp_to(gains.wet * (1.0 - bypass), length);
        ramps.gated.ramp_to(gains.gated * (1.0 - ramps.difference.end()) * (1.0 - bypass), length);
    }

    /// Mixes the dry signal into the wet `frames`, which start at `offset` in the tick.
    pub fn mix(&mut self, frames: &mut [Frame], dry: &DryLine, offset: usize) {
        let ramps = &self.ramps;
        ramps.wet.scale(frames, offset);
        if !self.gate.stays_at(1.0) {
            let [aligned, direct] = [Latency::Aligned, Latency::Live].map(|it| dry.tick(it));
            for (frame, (open, at)) in frames.iter_mut().zip(self.gate.values().zip(offset..)) {
                let (gain, live) = (ramps.gated.at(at) * (1.0 - open), ramps.live.at(at));
                let dry = |ch: usize| aligned[at][ch] * (1.0 - live) + direct[at][ch] * live;
                *frame = [0, 1].map(|ch| frame[ch] * open + dry(ch) * gain);
            }
            self.gate.advance(frames.len());
        }
        let gains = [(Latency::Aligned, &ramps.aligned_dry), (Latency::Live, &ramps.live_dry)];
        for (latency, gain) in gains.into_iter().filter(|(_, gain)| !gain.stays_at(0.0)) {
            let dry = &dry.tick(latency)[offset..];
            for ((frame, dry), at) in frames.iter_mut().zip(dry).zip(offset..) {
                let gain = gain.at(at);
                *frame = [frame[0] + dry[0] * gain, frame[1] + dry[1] * gain];
            }
        }
    }

    /// Replaces `mix` while a speech codec makes the wet signal later than the latency. `late` is
    /// the dry signal delayed to match. The bypass still uses `dry`, to keep the reported latency.
    pub fn mix_delayed(
        &mut self,
        frames: &mut [Frame],
        dry: &DryLine,
        late: &DelayedDry,
        offset: usize,
    ) {
        let ramps = &self.ramps;
        ramps.wet.scale(frames, offset);
        let [aligned, direct] = [Latency::Aligned, Latency::Live].map(|it| dry.tick(it));
        for (frame, (open, at)) in frames.iter_mut().zip(self.gate.values().zip(offset..)) {
            let live = ramps.live.at(at);
            let gain = ramps.dry.at(at) + ramps.gated.at(at) * (1.0 - open);
            let plain_gain = gain * (1.0 - late.weights[at]) + ramps.bypass.at(at);
            for (channel, sample) in frame.iter_mut().enumerate() {
                let plain = aligned[at][channel] * (1.0 - live) + direct[at][channel] * live;
                *sample = *sample * open + late.frames[at][channel] * gain + plain * plain_gain;
            }
        }
        self.gate.advance(frames.len());
    }
}
