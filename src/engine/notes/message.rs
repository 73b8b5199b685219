//! The messages that play the engine: notes, and the MIDI controllers that shape them.

/// One message. All channels play one instrument; an invalid key or channel is ignored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Note {
    /// The velocity runs from 0 to 1.
    On { key: u8, channel: u8, velocity: f32 },
    /// `None` stands for all keys, or all channels. The release of all keys overrules the pedal.
    Off { key: Option<u8>, channel: Option<u8> },
    /// MIDI's All Sound Off releases all keys, and cuts every note's release short.
    SoundOff { channel: Option<u8> },
    /// A controller has moved.
    Controller(Controller),
    /// The editor's Catch button has been pressed.
    Catch,
}

/// The new position of a controller. There is one of each, whatever the channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Controller {
    /// Pitch bend runs from -1 to 1, and the next two from 0 to 1.
    Bend(f32),
    Wheel(f32),
    Pressure(f32),
    /// Whether the sustain pedal is down.
    Pedal(bool),
    /// Returns all the others to rest.
    Reset,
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

    /// Parses a MIDI message. Returns `None` for one that the engine has no use for.
    pub fn from_midi([status, first, second]: [u8; 3]) -> Option<Note> {
        let channel = status & 15;
        let fraction = |byte: u8| f32::from(byte) / 127.0;
        match (status >> 4, second) {
            (0x9, 1..) => Some(Note::On { key: first, channel, velocity: fraction(second) }),
            (0x8 | 0x9, _) => Some(Note::Off { key: Some(first), channel: Some(channel) }),
            (0xB, _) => Note::control_change(first, Some(channel), fraction(second)),
            (0xD, _) => Some(Note::pressure(fraction(first))),
            (0xE, _) => {
                let position = u16::from(second & 127) << 7 | u16::from(first & 127);
                Some(Note::bend(f32::from(position) / MAX_BEND))
            }
            _ => None,
        }
    }

    /// Converts a control change with a `value` from 0 to 1. `None` is any channel.
    pub fn control_change(number: u8, channel: Option<u8>, value: f32) -> Option<Note> {
        Some(match number {
            cc::WHEEL => Note::Controller(Controller::Wheel(seven_bits(value))),
            cc::PEDAL => Note::Controller(Controller::Pedal(value >= 0.5)),
            cc::RESET => Note::Controller(Controller::Reset),
            cc::ALL_SOUND_OFF => Note::SoundOff { channel },
            cc::ALL_NOTES_OFF => Note::Off { key: None, channel },
            _ => return None,
        })
    }

    /// Converts channel pressure from 0 to 1.
    pub fn pressure(value: f32) -> Note {
        Note::Controller(Controller::Pressure(seven_bits(value)))
    }

    /// Converts pitch bend from 0 to 1, as hosts scale it. MIDI has one step more below its centre
    /// than above, so each side is scaled to reach the full range.
    pub fn bend(value: f32) -> Note {
        const CENTRE: f32 = 8192.0;
        let steps = (value.clamp(0.0, 1.0) * MAX_BEND).round() - CENTRE;
        let full = if steps < 0.0 { CENTRE } else { MAX_BEND - CENTRE };
        Note::Controller(Controller::Bend(steps / full))
    }
}

/// The numbers of the MIDI control changes that are read.
pub mod cc {
    pub const WHEEL: u8 = 1;
    pub const PEDAL: u8 = 64;
    pub const ALL_SOUND_OFF: u8 = 120;
    pub const RESET: u8 = 121;
    pub const ALL_NOTES_OFF: u8 = 123;
}

/// The highest position of MIDI's 14-bit pitch bend.
const MAX_BEND: f32 = 16_383.0;

/// Rounds to one of MIDI's 128 steps, so that a host's own scaling cannot change the sound.
fn seven_bits(value: f32) -> f32 {
    (value.clamp(0.0, 1.0) * 127.0).round() / 127.0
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

#[test]
fn pitch_bend_is_exact_at_its_centre_and_at_both_ends() {
    let bend = |position| Some(Note::Controller(Controller::Bend(position)));
    assert_eq!(Note::from_midi([0xE0, 0, 0]), bend(-1.0));
    assert_eq!(Note::from_midi([0xE3, 0, 32]), bend(-0.5));
    assert_eq!(Note::from_midi([0xE0, 0, 64]), bend(0.0));
    assert_eq!(Note::from_midi([0xE0, 127, 127]), bend(1.0));
    // A host's default for the parameter lies half a step below MIDI's centre.
    assert_eq!(Some(Note::bend(0.5)), bend(0.0));
}
