//! Note messages, and the list of held keys that they maintain.

/// A note-on or note-off. All channels play one instrument; an invalid key or channel is ignored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Note {
    /// The velocity runs from 0 to 1.
    On { key: u8, channel: u8, velocity: f32 },
    /// `None` stands for all keys, or all channels.
    Off { key: Option<u8>, channel: Option<u8> },
}

impl Note {
    /// How many octaves a MIDI key lies above middle C.
    pub fn octaves(key: u8) -> f32 {
        (f32::from(key) - 60.0) / 12.0
    }

    /// The editor's keys have a channel of their own, beside MIDI's sixteen.
    pub const EDITOR_CHANNEL: u8 = 16;
    pub const ALL_OFF: Note = Note::Off { key: None, channel: None };

    /// Builds a note-on from a plugin format's numbers, or `None` if one is out of range.
    pub fn on(key: i16, channel: i16, velocity: f32) -> Option<Note> {
        Some(Note::On { key: below(128, key)?, channel: below(16, channel)?, velocity })
    }

    pub fn off(key: Option<i16>, channel: Option<i16>) -> Option<Note> {
        let check =
            |limit, number: Option<i16>| number.map_or(Some(None), |it| below(limit, it).map(Some));
        Some(Note::Off { key: check(128, key)?, channel: check(16, channel)? })
    }

    /// Parses a MIDI message. Returns `None` for one that neither starts nor ends notes.
    pub fn from_midi([status, key, value]: [u8; 3]) -> Option<Note> {
        const ALL_SOUND_OFF: u8 = 120;
        const ALL_NOTES_OFF: u8 = 123;
        let channel = status & 15;
        match (status >> 4, key, value) {
            (0x9, _, 1..) => Some(Note::On { key, channel, velocity: f32::from(value) / 127.0 }),
            (0x8 | 0x9, ..) => Some(Note::Off { key: Some(key), channel: Some(channel) }),
            (0xB, ALL_SOUND_OFF | ALL_NOTES_OFF, _) => {
                Some(Note::Off { key: None, channel: Some(channel) })
            }
            _ => None,
        }
    }
}

pub fn key_to_hertz(key: f64) -> f64 {
    440.0 * ((key - 69.0) / 12.0).exp2()
}

fn below(limit: u8, number: i16) -> Option<u8> {
    u8::try_from(number).ok().filter(|&number| number < limit)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimedNote {
    /// The offset from the start of the host's buffer.
    pub frame: usize,
    pub note: Note,
}

/// A set of MIDI keys, with one bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeySet(pub u128);

impl KeySet {
    pub fn contains(self, key: u8) -> bool {
        key < 128 && self.0 >> key & 1 == 1
    }
}

/// The effect of a `Note` on the held keys.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KeyChange {
    Press { key: u8, velocity: f32 },
    Release(KeySet),
}

#[derive(Clone, Copy)]
pub struct HeldKey {
    pub key: u8,
    pub velocity: f32,
    /// One bit for each channel that holds the key.
    channels: u32,
}

/// The keys that are down, oldest first.
pub struct HeldKeys(Vec<HeldKey>);

impl HeldKeys {
    pub fn new() -> HeldKeys {
        HeldKeys(Vec::with_capacity(128))
    }

    pub fn apply(&mut self, note: Note) -> Option<KeyChange> {
        let bit = |channel: u8| (channel <= Note::EDITOR_CHANNEL).then(|| 1_u32 << channel);
        match note {
            Note::On { key: 128.., .. } => None,
            Note::On { key, channel, velocity } => {
                let velocity = if velocity.is_nan() { 1.0 } else { velocity.clamp(0.0, 1.0) };
                let mut channels = bit(channel)?;
                if let Some(index) = self.0.iter().position(|held| held.key == key) {
                    channels |= self.0.remove(index).channels;
                }
                self.0.push(HeldKey { key, velocity, channels });
                Some(KeyChange::Press { key, velocity })
            }
            Note::Off { key, channel } => {
                let channels = channel.map_or(Some(u32::MAX), bit)?;
                let before = self.set();
                self.0.retain_mut(|held| {
                    if key.is_none_or(|key| key == held.key) {
                        held.channels &= !channels;
                    }
                    held.channels != 0
                });
                let released = before.0 & !self.set().0;
                (released != 0).then_some(KeyChange::Release(KeySet(released)))
            }
        }
    }

    pub fn newest_first(&self) -> impl Iterator<Item = HeldKey> {
        self.0.iter().rev().copied()
    }

    pub fn set(&self) -> KeySet {
        KeySet(self.0.iter().fold(0, |set, held| set | 1 << held.key))
    }
}
