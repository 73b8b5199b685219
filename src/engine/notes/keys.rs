//! The keys that are held, by a finger or by the sustain pedal.

use super::message::Note;

/// A set of MIDI keys, with one bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeySet(pub u128);

impl KeySet {
    pub const NONE: KeySet = KeySet(0);
    pub const ALL: KeySet = KeySet(u128::MAX);

    pub fn contains(self, key: u8) -> bool {
        key < 128 && self.0 >> key & 1 == 1
    }

    pub fn union(self, other: KeySet) -> KeySet {
        KeySet(self.0 | other.0)
    }

    pub fn intersection(self, other: KeySet) -> KeySet {
        KeySet(self.0 & other.0)
    }

    pub fn without(self, other: KeySet) -> KeySet {
        KeySet(self.0 & !other.0)
    }
}

/// Leaves out any key above MIDI's highest.
impl FromIterator<u8> for KeySet {
    fn from_iter<I: IntoIterator<Item = u8>>(keys: I) -> KeySet {
        KeySet(keys.into_iter().filter(|&key| key < 128).fold(0, |set, key| set | 1 << key))
    }
}

/// The effect of a message on the held keys.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KeyChange {
    /// The velocity runs from 0 to 1.
    Press { key: u8, velocity: f32 },
    /// These keys are no longer held.
    Release(KeySet),
    /// A release that also ends the notes that are still dying away.
    Cut(KeySet),
}

#[derive(Clone, Copy)]
pub struct HeldKey {
    pub key: u8,
    pub velocity: f32,
    /// One bit for each channel on which the key is down, and for each on which it was let go under
    /// the pedal.
    down: u32,
    sustained: u32,
}

/// The keys that are held, oldest first.
pub struct HeldKeys(Vec<HeldKey>);

fn channel_bit(channel: u8) -> Option<u32> {
    (channel <= Note::EDITOR_CHANNEL).then(|| 1 << channel)
}

/// The bits of one channel or, for `None`, of all. An invalid channel has none.
fn channel_bits(channel: Option<u8>) -> u32 {
    channel.map_or(u32::MAX, |channel| channel_bit(channel).unwrap_or(0))
}

impl HeldKeys {
    pub fn new() -> HeldKeys {
        HeldKeys(Vec::with_capacity(128))
    }

    pub fn press(&mut self, key: u8, channel: u8, velocity: f32) -> Option<KeyChange> {
        let velocity = if velocity.is_nan() { 1.0 } else { velocity.clamp(0.0, 1.0) };
        let down = channel_bit(channel).filter(|_| key < 128)?;
        let mut held = HeldKey { key, velocity, down, sustained: 0 };
        if let Some(index) = self.0.iter().position(|held| held.key == key) {
            held.down |= self.0.remove(index).down;
        }
        self.0.push(held);
        Some(KeyChange::Press { key, velocity })
    }

    /// Lets go of `keys`, whatever the pedal does. Returns those that are no longer held.
    pub fn release(&mut self, keys: KeySet, channel: Option<u8>) -> KeySet {
        let channels = channel_bits(channel);
        self.edit(keys, |held| {
            held.down &= !channels;
            held.sustained &= !channels;
        })
    }

    /// Passes `key` from the finger to the pedal.
    pub fn sustain(&mut self, key: u8, channel: Option<u8>) {
        let channels = channel_bits(channel);
        self.edit(KeySet::from_iter([key]), |held| {
            held.sustained |= held.down & channels;
            held.down &= !channels;
        });
    }

    /// Returns the keys that only the pedal held.
    pub fn lift_pedal(&mut self) -> KeySet {
        self.edit(KeySet::ALL, |held| held.sustained = 0)
    }

    /// Applies `change` to each of `keys`, and removes and returns those that nothing holds then.
    fn edit(&mut self, keys: KeySet, change: impl Fn(&mut HeldKey)) -> KeySet {
        let before = self.set();
        self.0.retain_mut(|held| {
            if keys.contains(held.key) {
                change(held);
            }
            held.down | held.sustained != 0
        });
        before.without(self.set())
    }

    pub fn newest_first(&self) -> impl Iterator<Item = HeldKey> {
        self.0.iter().rev().copied()
    }

    pub fn newest_of(&self, keys: KeySet) -> Option<HeldKey> {
        self.newest_first().find(|held| keys.contains(held.key))
    }

    pub fn set(&self) -> KeySet {
        self.0.iter().map(|held| held.key).collect()
    }
}
