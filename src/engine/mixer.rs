//! The dry delay, the mix and the bypass.

use super::converter::Frame;
use super::lane::Tick;
use super::levels::TickLog;
use super::smoother::{Glide, Smoother, gain_of};
use super::timing::Timing;
use super::{Control, Latency};

pub struct Mixer {
    timing: Timing,
    controls: Smoother<2>,
    /// The input's last `latency` frames and then the present tick, sliding along a longer buffer.
    line: Box<[Frame]>,
    tick_start: usize,
    /// The gains as they were set. They act one latency later, when the sound of that time comes
    /// out, so that automation lands where the host drew it.
    past_gains: TickLog<Gains>,
    gains: Gains,
    bypass: Glide,
    live: Glide,
    delayed_gain: Glide,
    direct_gain: Glide,
    wet_gain: Glide,
}

#[derive(Clone, Copy, Default)]
struct Gains {
    dry: f32,
    wet: f32,
    bypass: bool,
}

impl Mixer {
    pub fn new(timing: Timing) -> Mixer {
        let latency = timing.latency(Latency::Aligned);
        Mixer {
            timing,
            controls: Smoother::new([Control::Mix, Control::Output]),
            line: vec![[0.0; 2]; 2 * latency + 16 * timing.tick].into(),
            tick_start: latency,
            past_gains: TickLog::new(),
            gains: Gains::default(),
            bypass: Glide::default(),
            live: Glide::default(),
            delayed_gain: Glide::default(),
            direct_gain: Glide::default(),
            wet_gain: Glide::default(),
        }
    }

    pub fn restart(&mut self, tick: &Tick) {
        self.line.fill([0.0; 2]);
        self.controls.jump(tick.settings, tick.offsets);
        self.update_gains();
        self.past_gains.clear();
        self.bypass = Glide::at_rest(f32::from(tick.settings.bypass));
        self.live = Glide::at_rest(f32::from(tick.settings.latency == Latency::Live));
        self.aim(self.gains);
    }

    pub fn begin_tick(&mut self, tick: &Tick) {
        let (length, latency) = (self.timing.tick, self.timing.latency(Latency::Aligned));
        self.tick_start += length;
        if self.tick_start + length > self.line.len() {
            self.line.copy_within(self.tick_start - latency..self.tick_start, 0);
            self.tick_start = latency;
        }
        if self.controls.advance(tick.settings, tick.settings_are_new, tick.offsets) {
            self.update_gains();
        }
        self.past_gains.push(self.gains);
        let age = (self.timing.latency(tick.settings.latency) + length / 2) / length;
        let gains = self.past_gains.ago_or_first(age);
        self.bypass.fade(gains.bypass, length);
        self.live.fade(tick.settings.latency == Latency::Live, length);
        self.aim(gains);
    }

    fn update_gains(&mut self) {
        let live = self.controls.live();
        let wet = live.mix / 100.0;
        self.gains = Gains { dry: (1.0 - wet) * gain_of(live.output), wet, bypass: live.bypass };
    }

    fn aim(&mut self, gains: Gains) {
        let (bypass, live) = (self.bypass.end(), self.live.end());
        let dry = gains.dry * (1.0 - bypass) + bypass;
        self.delayed_gain.aim(dry * (1.0 - live), self.timing.tick);
        self.direct_gain.aim(dry * live, self.timing.tick);
        self.wet_gain.aim(gains.wet * (1.0 - bypass), self.timing.tick);
    }

    pub fn mix_percent(&self) -> f32 {
        self.controls.live().mix
    }

    /// Where the present tick's input goes.
    pub fn input_mut(&mut self) -> &mut [Frame] {
        &mut self.line[self.tick_start..][..self.timing.tick]
    }

    /// The present tick's input as it is `latency` late.
    pub fn input(&self, latency: Latency) -> &[Frame] {
        &self.line[self.tick_start - self.timing.latency(latency)..][..self.timing.tick]
    }

    /// Adds the dry signal to the wet frames of the present tick from `offset` on.
    pub fn mix(&self, frames: &mut [Frame], offset: usize) {
        self.wet_gain.scale(frames, offset);
        let dry = [(Latency::Aligned, &self.delayed_gain), (Latency::Live, &self.direct_gain)];
        for (latency, gain) in dry.into_iter().filter(|(_, gain)| !gain.rests_at(0.0)) {
            let dry = &self.input(latency)[offset..];
            for ((frame, dry), at) in frames.iter_mut().zip(dry).zip(offset..) {
                let gain = gain.at(at);
                *frame = [frame[0] + dry[0] * gain, frame[1] + dry[1] * gain];
            }
        }
    }
}
