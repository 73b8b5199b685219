//! Chooses a latency that covers the whole patch, so that trimming it leaves wet and dry on time.

use super::ramp::{ParameterRamp, ramped};
use crate::engine::{
    Controller, Engine, KeyZones, Latency, LatencyTime, Note, NoteMode, PatchDelay, Settings,
};
use crate::file::{Score, StreamInfo};

/// The delay is looked at in this many places along the ramps, besides their start.
const RAMP_STEPS: usize = 64;

pub struct Alignment {
    /// The patch, with a `latency` and a `latency_time` that cover it.
    pub settings: Settings,
    /// The factor for `Engine::with_longer_latencies`.
    pub factor: usize,
    /// The latency to trim, in frames.
    pub frames: usize,
    /// How late the wet signal can still be, if the patch is too slow for any latency.
    pub late_ms: f64,
}

impl Alignment {
    /// Keeps the patch's own latency if that is long enough, and so gives a DAW's samples.
    pub fn new(
        patch: &Settings,
        ramps: &[ParameterRamp],
        score: &Score,
        stream: &StreamInfo,
    ) -> Alignment {
        let rate = f64::from(stream.rate);
        let delay = longest_delay(patch, ramps, score, stream);
        let (mut settings, mut factor) = (*patch, 1);
        if delay.ms() > 0.0 {
            let time = delay.covering_time().unwrap_or(LatencyTime::Ms160);
            settings.latency = Latency::Aligned;
            settings.latency_time = settings.latency_time.max(time);
            factor = delay.latency_factor();
        }
        let frames = Engine::latency(rate, settings.latency, settings.latency_time) * factor;
        Alignment { settings, factor, frames, late_ms: delay.ms() - frames as f64 / rate * 1000.0 }
    }
}

fn longest_delay(
    patch: &Settings,
    ramps: &[ParameterRamp],
    score: &Score,
    stream: &StreamInfo,
) -> PatchDelay {
    let delay_at = |step: usize| {
        let settings = ramped(*patch, ramps, step as f32 / RAMP_STEPS as f32);
        // The pairs of channels have stereo engines, and an odd last channel a mono one.
        let layouts = [stream.channels.min(2), 2 - stream.channels % 2];
        let new =
            |octaves, channels| PatchDelay::new(&settings, octaves, stream.rate.into(), channels);
        let [lowest, highest] = transpositions(&settings, score);
        new(lowest, layouts[0]).max(new(lowest, layouts[1])).max(new(highest, layouts[0]))
    };
    let steps = if ramps.is_empty() { 0 } else { RAMP_STEPS };
    (1..=steps).map(delay_at).fold(delay_at(0), PatchDelay::max)
}

/// The lowest and the highest transposition of the codec's rate by the notes and the pitch bend, in
/// octaves.
fn transpositions(settings: &Settings, score: &Score) -> [f32; 2] {
    if settings.note_mode != NoteMode::Rate {
        return [0.0; 2];
    }
    let played = KeyZones::new(settings).played;
    let widen = |[lowest, highest]: [f32; 2], it: f32| [lowest.min(it), highest.max(it)];
    let (mut keys, mut bends) = ([0.0; 2], [0.0; 2]);
    for &(_, note) in &score.notes {
        match note {
            Note::On { key, .. } if played.contains(key) => keys = widen(keys, Note::octaves(key)),
            Note::Controller(Controller::Bend(bend)) => {
                bends = widen(bends, bend * f32::from(settings.bend_range) / 12.0);
            }
            _ => {}
        }
    }
    [keys[0] + bends[0], keys[1] + bends[1]]
}
