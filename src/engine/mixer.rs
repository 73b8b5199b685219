//! The mix of wet and dry, the dry signal's share of `output`, the bypass and the notes' gate.

use super::controls::{Listen, NoteMode, Settings};
use super::dry::DryLine;
use super::frames::{Frame, db_to_gain};
use super::notes::Cue;
use super::path::DelayedDry;
use super::time::{FADE_TICKS, Latency, LinearRamp, Sweep, TickLog, Timing};

pub struct Mixer {
    timing: Timing,
    gains: Gains,
    /// The gains as they were set. They act one latency later, when the sound of that time comes
    /// out, so that automation lands where the host drew it.
    past_gains: TickLog<Gains>,
    /// How far the crossfades to the bypass, `listen=difference` and `latency=live` have come.
    bypass: LinearRamp,
    difference: LinearRamp,
    live: LinearRamp,
    /// Of the dry signal with and without the latency, and of the wet one.
    aligned_gain: LinearRamp,
    live_gain: LinearRamp,
    wet_gain: LinearRamp,
    /// The part of the first two that is not the bypass's.
    dry_gain: LinearRamp,
    /// How far the wet signal gets through, and the gain that the dry one gets in its place.
    gate: Sweep,
    gated_gain: LinearRamp,
    /// Until the last change has come out, and all glides have come to rest.
    ticks_to_settle: usize,
}

#[derive(Clone, Copy, Default)]
struct Gains {
    dry: f32,
    wet: f32,
    /// What the dry signal would gain with `mix` at 0.
    gated: f32,
    bypass: bool,
    /// The wet path then gives wet less dry, and `mix` only scales that.
    difference: bool,
}

impl Gains {
    fn new(settings: &Settings) -> Gains {
        let wet = settings.mix / 100.0;
        let (bypass, difference) = (settings.bypass, settings.listen == Listen::Difference);
        let output = db_to_gain(settings.output);
        Gains { dry: (1.0 - wet) * output, wet, gated: wet * output, bypass, difference }
    }
}

impl Mixer {
    pub fn new(timing: Timing) -> Mixer {
        Mixer {
            timing,
            gains: Gains::default(),
            past_gains: TickLog::default(),
            bypass: LinearRamp::default(),
            difference: LinearRamp::default(),
            live: LinearRamp::default(),
            aligned_gain: LinearRamp::default(),
            live_gain: LinearRamp::default(),
            wet_gain: LinearRamp::default(),
            dry_gain: LinearRamp::default(),
            gate: Sweep::at_rest(1.0),
            gated_gain: LinearRamp::default(),
            ticks_to_settle: 0,
        }
    }

    pub fn restart(&mut self, settings: &Settings) {
        self.gains = Gains::new(settings);
        self.past_gains.restart(self.latency_ticks());
        self.start_settling();
        self.bypass = LinearRamp::at_rest(f32::from(settings.bypass));
        self.difference = LinearRamp::at_rest(f32::from(self.gains.difference));
        self.live = LinearRamp::at_rest(f32::from(settings.latency == Latency::Live));
        self.set_targets(self.gains);
    }

    /// The latency in whole ticks.
    fn latency_ticks(&self) -> usize {
        self.timing.latency(Latency::Aligned) / self.timing.tick + 1
    }

    fn start_settling(&mut self) {
        self.ticks_to_settle = self.latency_ticks() + FADE_TICKS + 2;
    }

    /// For the first buffer, in which no key is down.
    pub fn init_gate(&mut self, mode: NoteMode) {
        self.gate = Sweep::at_rest(f32::from(mode != NoteMode::Gate));
    }

    pub fn apply_cue(&mut self, cue: &Cue) {
        self.gate.aim(f32::from(cue.mode != NoteMode::Gate || cue.is_held), cue.samples);
    }

    pub fn begin_tick(&mut self, settings: &Settings, has_changed: bool) {
        let length = self.timing.tick;
        if has_changed {
            self.gains = Gains::new(settings);
            self.start_settling();
        }
        let Some(ticks_left) = self.ticks_to_settle.checked_sub(1) else { return };
        self.ticks_to_settle = ticks_left;
        self.past_gains.push(self.gains);
        let age = (self.timing.latency(settings.latency) + length / 2) / length;
        let gains = self.past_gains.ago_or_first(age);
        self.bypass.fade(gains.bypass, length);
        self.difference.fade(gains.difference, length);
        self.live.fade(settings.latency == Latency::Live, length);
        self.set_targets(gains);
    }

    fn set_targets(&mut self, gains: Gains) {
        let (bypass, live) = (self.bypass.end(), self.live.end());
        let mixed = gains.dry * (1.0 - self.difference.end()) * (1.0 - bypass);
        self.dry_gain.aim(mixed, self.timing.tick);
        let dry = mixed + bypass;
        self.aligned_gain.aim(dry * (1.0 - live), self.timing.tick);
        self.live_gain.aim(dry * live, self.timing.tick);
        self.wet_gain.aim(gains.wet * (1.0 - bypass), self.timing.tick);
        let gated = gains.gated * (1.0 - self.difference.end()) * (1.0 - bypass);
        self.gated_gain.aim(gated, self.timing.tick);
    }

    /// Adds the dry signal to the wet frames of the present tick from `offset` on.
    pub fn mix(
        &mut self,
        frames: &mut [Frame],
        dry: &DryLine,
        delayed: Option<&DelayedDry>,
        offset: usize,
    ) {
        self.wet_gain.scale(frames, offset);
        if let Some(delayed) = delayed {
            return self.mix_delayed(frames, dry, delayed, offset);
        }
        if !self.gate.rests_at(1.0) {
            self.gate(frames, dry, offset);
        }
        let gains = [(Latency::Aligned, &self.aligned_gain), (Latency::Live, &self.live_gain)];
        for (latency, gain) in gains.into_iter().filter(|(_, gain)| !gain.rests_at(0.0)) {
            let dry = &dry.tick(latency)[offset..];
            for ((frame, dry), at) in frames.iter_mut().zip(dry).zip(offset..) {
                let gain = gain.at(at);
                *frame = [frame[0] + dry[0] * gain, frame[1] + dry[1] * gain];
            }
        }
    }

    /// The bypass does not wait: it is the host's, and keeps to the latency.
    fn mix_delayed(
        &mut self,
        frames: &mut [Frame],
        dry: &DryLine,
        delayed: &DelayedDry,
        offset: usize,
    ) {
        let [delayed, direct] = [Latency::Aligned, Latency::Live].map(|it| dry.tick(it));
        for (frame, (open, at)) in frames.iter_mut().zip(self.gate.values().zip(offset..)) {
            let (live, bypass) = (self.live.at(at), self.bypass.at(at));
            let gain = self.dry_gain.at(at) + self.gated_gain.at(at) * (1.0 - open);
            let plain_gain = gain * (1.0 - delayed.weights[at]) + bypass;
            for (channel, sample) in frame.iter_mut().enumerate() {
                let plain = delayed[at][channel] * (1.0 - live) + direct[at][channel] * live;
                *sample = *sample * open + delayed.frames[at][channel] * gain + plain * plain_gain;
            }
        }
        self.gate.advance(frames.len());
    }

    fn gate(&mut self, frames: &mut [Frame], dry: &DryLine, offset: usize) {
        let [delayed, direct] = [Latency::Aligned, Latency::Live].map(|it| &dry.tick(it)[offset..]);
        let gates = self.gate.values().zip(offset..);
        for ((frame, (delayed, direct)), (open, at)) in
            frames.iter_mut().zip(delayed.iter().zip(direct)).zip(gates)
        {
            let (gain, live) = (self.gated_gain.at(at) * (1.0 - open), self.live.at(at));
            let dry = |channel: usize| delayed[channel] * (1.0 - live) + direct[channel] * live;
            *frame = [0, 1].map(|channel| frame[channel] * open + dry(channel) * gain);
        }
        self.gate.advance(frames.len());
    }
}
