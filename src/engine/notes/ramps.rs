//! The ramps through which the newest key acts on the sound that enters with it.

use super::keys::HeldKey;
use super::message::Note;
use crate::engine::controls::NoteMode;
use crate::engine::time::SampleRamp;

/// The distance from middle C at which the source `key` reaches 1.
const KEY_OCTAVES: f32 = 5.0;

/// The value of the source `key` for a MIDI key.
pub fn key_source(key: u8) -> f32 {
    (Note::octaves(key) / KEY_OCTAVES).min(1.0)
}

/// The lengths of the ramps that one change of the keys starts, in host samples.
#[derive(Clone, Copy)]
pub struct RampTimes {
    /// The time that the change itself takes: the attack of a press, or else its release.
    pub change: usize,
    /// A release that falls back to another held key takes the attack time.
    pub attack: usize,
}

#[derive(Default)]
pub struct KeyRamps {
    /// The velocity of the newest held key, or 0 if there is none.
    pub velocity: SampleRamp,
    /// The source `key`. It keeps its value when the key is let go, since the note may ring on.
    pub key: SampleRamp,
    /// The transposition of the codec's rate by `note_mode=rate` and by the Dive pad, in octaves.
    octaves: SampleRamp,
    pub dive: SampleRamp,
    /// The share of the pitch bend that reaches the codec's rate. It is 0 without a note.
    bend_share: SampleRamp,
    /// The gain of the input, which is muted while notes play the file.
    pub input_gain: SampleRamp,
    /// The key that sets a speech codec's pitch. `pitch_gate` is 1 while a key is held and falls to
    /// 0 over the release, after which the codec uses its own pitch again.
    pitch_key: SampleRamp,
    pitch_gate: SampleRamp,
}

impl KeyRamps {
    pub fn new() -> KeyRamps {
        KeyRamps { input_gain: SampleRamp::constant(1.0), ..KeyRamps::default() }
    }

    /// Ramps towards what `newest`, the newest held key, asks for in this mode.
    pub fn follow(
        &mut self,
        newest: Option<HeldKey>,
        mode: NoteMode,
        has_file: bool,
        times: RampTimes,
    ) {
        let ramp = if newest.is_some() { times.attack } else { times.change };
        self.velocity.ramp_to(newest.map_or(0.0, |held| held.velocity), ramp);
        if let Some(held) = newest {
            self.key.ramp_to(key_source(held.key), ramp);
        }
        let mutes = mode == NoteMode::File && newest.is_some() && has_file;
        self.input_gain.ramp_to(f32::from(!mutes), ramp);
        let tuning = newest.filter(|_| mode == NoteMode::Rate);
        let glide = if tuning.is_some() { ramp } else { times.change };
        self.octaves.ramp_to(tuning.map_or(0.0, |held| Note::octaves(held.key)), glide);
        self.bend_share.ramp_to(f32::from(tuning.is_some()), glide);
        match newest.filter(|_| mode == NoteMode::Voice) {
            Some(held) => {
                let glide = if self.pitch_gate.stays_at(0.0) { 0 } else { ramp };
                self.pitch_key.ramp_to(held.key.into(), glide);
                self.pitch_gate = SampleRamp::constant(1.0);
            }
            None if self.pitch_gate.stays_at(1.0) => self.pitch_gate.ramp_to(0.0, times.change),
            None => {}
        }
    }

    /// Shortens the release of a speech codec's pitch, which `follow` leaves alone once it runs.
    pub fn cut_pitch(&mut self, samples: usize) {
        if self.pitch_gate.target() == 0.0 {
            self.pitch_gate.ramp_to(0.0, samples);
        }
    }

    pub fn advance(&mut self, samples: usize) {
        let Self { velocity, key, octaves, dive, bend_share, input_gain, pitch_key, pitch_gate } =
            self;
        for ramp in [velocity, key, octaves, dive, bend_share, input_gain, pitch_key, pitch_gate] {
            ramp.advance(samples);
        }
    }

    /// The transposition of the codec's rate `samples` from now, with a bend of `semitones`.
    pub fn octaves(&self, samples: usize, semitones: f32) -> f32 {
        let bend = self.bend_share.after(samples) * semitones / 12.0;
        self.octaves.after(samples) + self.dive.after(samples) + bend
    }

    /// The key that sets the pitch in `note_mode=voice`, `samples` from now. It is fractional while
    /// the pitch glides between two keys.
    pub fn pitch_key(&self, samples: usize) -> Option<f32> {
        (!self.pitch_gate.stays_at(0.0)).then(|| self.pitch_key.after(samples))
    }
}
