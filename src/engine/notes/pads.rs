//! The twelve pads: keys that each apply an effect while they are held.

use super::keys::KeySet;
use crate::engine::controls::{Settings, Side, Stereo};
use crate::engine::time::Timing;

/// The crossfade between two repeats of a stutter, and between two effects.
pub const CROSSFADE_SECONDS: f64 = 0.002;
/// How far back the pads reach at the shortest latency: a little over a quarter note at 60 BPM.
pub const HISTORY_TICKS: usize = 800;
/// The most bytes of each stream that they reach back. That holds `HISTORY_TICKS` of 16-bit mono at
/// 48 kHz (102 400 bytes), and less of a much denser stream.
pub const HISTORY_BYTES: usize = 1 << 17;

/// The longest stretch that is sure to be there for a pad to replay.
pub fn max_replay_seconds(settings: &Settings, timing: Timing) -> f64 {
    // The shortest latency, and the distance between two checkpoints of the decoder.
    const MARGIN_SECONDS: f64 = 0.035;
    let layout = settings.format(Side::Encoder, settings.stereo == Stereo::Joint).layout();
    let bytes_per_second = settings.rate_at_amount(timing.sample_rate) / layout.frames_per_byte();
    let extra_latency = settings.latency_samples(&timing).saturating_sub(timing.min_latency());
    let by_bytes =
        HISTORY_BYTES as f64 / bytes_per_second - extra_latency as f64 / timing.sample_rate;
    by_bytes.min(HISTORY_TICKS as f64 * timing.tick_seconds()) - MARGIN_SECONDS
}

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
        (Pad::Quarter, "1/4", "Repeats a quarter note."),
        (Pad::Eighth, "1/8", "Repeats an eighth note."),
        (Pad::Sixteenth, "1/16", "Repeats a sixteenth note."),
        (Pad::ThirtySecond, "1/32", "Repeats a thirty-second note."),
        (Pad::Reverse, "Reverse", "Sends the bytes of the last quarter note backwards."),
        (Pad::Freeze, "Freeze", "Loops the last slice through the running decoder."),
        (Pad::Errors, "Errors", "Flips bits."),
        (Pad::Slip, "Slip", "Makes the decoder read out of step."),
        (Pad::Misread, "Misread", "Gives the bytes to a wrong decoder."),
        (Pad::OneBit, "1 bit", "Codes the sound again, with one bit a sample."),
        (Pad::Dive, "Dive", "Takes the codec's rate down four octaves in one beat."),
        (Pad::Stop, "Stop", "Slows the decoder's clock to a halt in one beat."),
    ];
    /// The stutters, the longest first.
    pub const STUTTERS: [Pad; 4] = [Pad::Quarter, Pad::Eighth, Pad::Sixteenth, Pad::ThirtySecond];
    const FIRST_KEY: u8 = 36;
    pub const KEYS: KeySet = KeySet(((1 << Self::ALL.len()) - 1) << Self::FIRST_KEY);

    pub fn key(self) -> u8 {
        Self::FIRST_KEY + self as u8
    }

    pub fn from_key(key: u8) -> Option<Pad> {
        Self::ALL.get(usize::from(key.checked_sub(Self::FIRST_KEY)?)).map(|row| row.0)
    }

    pub fn is_stutter(self) -> bool {
        self as u8 <= Pad::ThirtySecond as u8
    }

    /// The length of what the pad replays, in beats. Freeze takes the length of a slice instead.
    pub fn beats(self) -> f64 {
        match self {
            Pad::Eighth => 0.5,
            Pad::Sixteenth => 0.25,
            Pad::ThirtySecond => 0.125,
            _ => 1.0,
        }
    }

    /// Whether the pad replaces the live stream with earlier bytes.
    pub fn replays(self) -> bool {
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
    pub(super) fn new(keys: KeySet, replay: Option<Pad>) -> HeldPads {
        let pads = Pad::ALL.into_iter().map(|row| row.0).filter(|pad| keys.contains(pad.key()));
        let others = pads.filter(|&pad| !pad.replays() && pad != Pad::Dive);
        HeldPads { replay, others: others.fold(0, |set, pad| set | 1 << pad as u8) }
    }

    /// Whether `pad` is among `others`. It is false for Dive and for the pads that replay.
    pub fn holds(self, pad: Pad) -> bool {
        self.others >> pad as u8 & 1 == 1
    }
}
