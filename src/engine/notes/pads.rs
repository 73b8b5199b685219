//! The twelve pads of `note_mode=pads`: keys that each apply an effect while they are held.

use super::keys::HeldKeys;

/// A pad. The variants are in the order of their keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pad {
    Quarter,
    Eighth,
    Sixteenth,
    ThirtySecond,
    Reverse,
    Freeze,
    Errors,
    Slip,
    Misread,
    OneBit,
    Dive,
    Stop,
}

impl Pad {
    /// Each pad with its label and its help text.
    pub const ALL: [(Pad, &str, &str); 12] = [
        (Pad::Quarter, "1/4", "Repeats the last quarter note."),
        (Pad::Eighth, "1/8", "Repeats the last eighth note."),
        (Pad::Sixteenth, "1/16", "Repeats the last sixteenth note."),
        (Pad::ThirtySecond, "1/32", "Repeats the last thirty-second note."),
        (Pad::Reverse, "Reverse", "Sends the bytes of the last quarter note backwards."),
        (Pad::Freeze, "Freeze", "Loops the last slice through the running decoder."),
        (Pad::Errors, "Errors", "Flips bits."),
        (Pad::Slip, "Slip", "Makes the decoder read out of step."),
        (Pad::Misread, "Misread", "Gives the bytes to a wrong decoder."),
        (Pad::OneBit, "1 bit", "Codes the sound again, with one bit a sample."),
        (Pad::Dive, "Dive", "Takes the codec's rate down four octaves in one beat."),
        (Pad::Stop, "Stop", "Slows the decoder's clock to a halt in one beat."),
    ];
    const FIRST_KEY: u8 = 36;

    pub fn key(self) -> u8 {
        Self::FIRST_KEY + self as u8
    }

    pub fn from_key(key: u8) -> Option<Pad> {
        Self::ALL.get(usize::from(key.checked_sub(Self::FIRST_KEY)?)).map(|row| row.0)
    }

    pub fn is_stutter(self) -> bool {
        self as u8 <= Pad::ThirtySecond as u8
    }

    /// Whether the pad replaces the live stream with earlier bytes.
    fn replays(self) -> bool {
        self as u8 <= Pad::Freeze as u8
    }
}

/// The held pads that the `PadPlayer` handles: all but Dive, which acts on the codec's rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HeldPads {
    /// The newest held pad that replays earlier bytes. Only one of those can sound.
    pub replay: Option<Pad>,
    /// One bit for each of the other pads.
    others: u16,
}

impl HeldPads {
    pub(super) fn new(keys: &HeldKeys) -> HeldPads {
        let pads = || keys.newest_first().filter_map(|held| Pad::from_key(held.key));
        let others = pads().filter(|&pad| !pad.replays() && pad != Pad::Dive);
        HeldPads {
            replay: pads().find(|pad| pad.replays()),
            others: others.fold(0, |set, pad| set | 1 << pad as u8),
        }
    }

    /// Whether `pad` is among `others`. It is false for Dive and for the pads that replay.
    pub fn holds(self, pad: Pad) -> bool {
        self.others >> pad as u8 & 1 == 1
    }
}
