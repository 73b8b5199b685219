//! Splits the keyboard into the pads and the keys that the note mode plays.

use super::keys::KeySet;
use super::pads::Pad;
use crate::engine::controls::{Clock, NoteMode, Settings};

/// What each key is for. If the pads are all there is to play, their keys are in both sets, so that
/// they drive the routes and the pedal holds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyZones {
    pub pads: KeySet,
    pub played: KeySet,
}

impl KeyZones {
    pub fn new(settings: &Settings) -> KeyZones {
        let pads = if settings.has_pads() { Pad::KEYS } else { KeySet::NONE };
        let played = match settings.note_mode {
            NoteMode::Off | NoteMode::Pads => KeySet::ALL,
            _ => KeySet::ALL.without(pads),
        };
        KeyZones { pads, played }
    }
}

impl Settings {
    /// The keys that change the sound when they are pressed.
    pub fn working_keys(&self, has_file: bool) -> KeySet {
        let zones = KeyZones::new(self);
        let has_rate = self.clock != Clock::Host;
        let mode_works = match self.note_mode {
            NoteMode::Off | NoteMode::Pads => false,
            NoteMode::Gate | NoteMode::Loop => true,
            NoteMode::Rate => has_rate,
            NoteMode::File => has_file,
            NoteMode::Voice => self.has_voice(),
        };
        let idle_pads = KeySet::from_iter((!has_rate).then(|| Pad::Dive.key()));
        let pads = zones.pads.without(idle_pads);
        if mode_works || self.has_key_routes() { pads.union(zones.played) } else { pads }
    }
}
