//! The choices among the settings, with the words that presets, state and the command use.
//!
//! Hosts store a choice as index / (count - 1): no list here may ever change its length or order.

use super::Control;
use super::spec::{Choice, Slot};
use crate::bend::{Conceal, FileMode, StepShape, Swap, Target};
use crate::codec::{Codec, Effort, Overflow};
use crate::engine::converter::Interpolation;
use crate::engine::machine::Machine;
use crate::engine::time::Latency;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    Free,
    Native,
    Host,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stereo {
    Dual,
    Joint,
    MidSide,
    Mono,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableSide {
    Both,
    Encoder,
    Decoder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodebookMode {
    Fixed,
    Adaptive,
    Frozen,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LfoShape {
    Sine,
    Triangle,
    Saw,
    Square,
    Random,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModSource {
    Off,
    Envelope,
    Lfo1,
    Lfo2,
}

/// When a file or a frozen slice, which need no input, may sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drone {
    Always,
    Playing,
}

/// Whether the limits that save CPU apply. budget.rs has them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Budget {
    Live,
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AutoGain {
    Off,
    Drive,
    Match,
}

impl AutoGain {
    /// The linear gain with which it undoes a linear `drive`.
    pub fn compensation(self, drive: f32) -> f32 {
        if self == AutoGain::Off { 1.0 } else { drive.recip() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listen {
    Normal,
    Difference,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EchoMode {
    Codec,
    Snes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EchoFilter {
    Flat,
    LowPass,
    HighPass,
    BandPass,
}

/// How the sidechain's stream meets the input's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SideMode {
    Off,
    Splice,
    Xor,
    Steps,
    Codes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EnvInput {
    Main,
    Sidechain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoteMode {
    Off,
    Gate,
    Rate,
    Loop,
    File,
    Pads,
    Voice,
}

impl NoteMode {
    /// Whether its notes have decoders of their own.
    pub fn has_voices(self) -> bool {
        matches!(self, NoteMode::Loop | NoteMode::File | NoteMode::Pads)
    }
}

/// A list may end in free slots for later words. Until then they mean the same as its first word.
macro_rules! words {
    ($($type:ty: $($word:literal => $value:expr),+ $(, and $free:literal free)?;)*) => {$(
        impl Choice for $type {
            const SLOTS: usize = [$($word),+].len() $(+ $free)?;

            fn slot(index: usize) -> Slot {
                let index = index.min(Self::SLOTS - 1);
                [$($word),+].get(index).map_or(Slot::Free(index), |word| Slot::Word(word))
            }

            fn from_index(index: usize) -> Self {
                let values = [$($value),+];
                *values.get(index.min(Self::SLOTS - 1)).unwrap_or(&values[0])
            }

            fn index(self) -> usize {
                [$($value),+].iter().position(|&value| value == self).unwrap_or(0)
            }
        }
    )*};
}

words! {
    bool: "off" => false, "on" => true;
    Clock: "free" => Self::Free, "native" => Self::Native, "host" => Self::Host;
    Interpolation: "sinc" => Self::Sinc, "hold" => Self::Hold, "linear" => Self::Linear,
        "gaussian" => Self::Gaussian;
    Stereo: "dual" => Self::Dual, "joint" => Self::Joint, "mid-side" => Self::MidSide,
        "mono" => Self::Mono;
    Effort: "fast" => Self::Fast, "good" => Self::Good, "best" => Self::Best;
    Latency: "aligned" => Self::Aligned, "live" => Self::Live;
    CodebookMode: "fixed" => Self::Fixed, "adaptive" => Self::Adaptive, "frozen" => Self::Frozen;
    StepShape: "native" => Self::Native, "ima" => Self::Ima, "dialogic" => Self::Dialogic,
        "exponential" => Self::Exponential, "linear" => Self::Linear,
        "reversed" => Self::Reversed, "random" => Self::Random, "drawn" => Self::Drawn;
    TableSide: "both" => Self::Both, "encoder" => Self::Encoder, "decoder" => Self::Decoder;
    Overflow: "native" => Self::Native, "clamp" => Self::Clamp, "wrap" => Self::Wrap,
        "fold" => Self::Fold;
    Target: "codes" => Self::Codes, "headers" => Self::Headers, "all" => Self::All;
    Swap: "off" => Self::Off, "nibbles" => Self::Nibbles, "bytes" => Self::Bytes,
        "bits" => Self::Bits;
    Conceal: "repeat" => Self::Repeat, "silence" => Self::Silence, "garbage" => Self::Garbage;
    FileMode: "off" => Self::Off, "replace" => Self::Replace, "xor" => Self::Xor,
        "splice" => Self::Splice;
    LfoShape: "sine" => Self::Sine, "triangle" => Self::Triangle, "saw" => Self::Saw,
        "square" => Self::Square, "random" => Self::Random;
    ModSource: "off" => Self::Off, "env" => Self::Envelope, "lfo1" => Self::Lfo1,
        "lfo2" => Self::Lfo2;
    Drone: "always" => Self::Always, "playing" => Self::Playing, and 2 free;
    Budget: "live" => Self::Live, "full" => Self::Full, and 2 free;
    AutoGain: "off" => Self::Off, "drive" => Self::Drive, "match" => Self::Match, and 5 free;
    Machine: "off" => Self::Off, "nes" => Self::Nes, "ps1" => Self::PlayStation, "n64" => Self::N64,
        "gba" => Self::GameBoyAdvance, "megadrive" => Self::MegaDrive, "amiga500" => Self::Amiga500,
        "amiga500-led" => Self::Amiga500Led, "amiga1200" => Self::Amiga1200,
        "soundblaster" => Self::SoundBlaster, "sbpro" => Self::SoundBlasterPro,
        "s950" => Self::S950, "line" => Self::Line, "handset" => Self::Handset, and 18 free;
    Listen: "normal" => Self::Normal, "difference" => Self::Difference, and 2 free;
    EchoMode: "codec" => Self::Codec, "snes" => Self::Snes, and 6 free;
    EchoFilter: "flat" => Self::Flat, "low-pass" => Self::LowPass, "high-pass" => Self::HighPass,
        "band-pass" => Self::BandPass, and 12 free;
    SideMode: "off" => Self::Off, "splice" => Self::Splice, "xor" => Self::Xor,
        "steps" => Self::Steps, "codes" => Self::Codes, and 11 free;
    EnvInput: "main" => Self::Main, "sidechain" => Self::Sidechain, and 2 free;
    NoteMode: "off" => Self::Off, "gate" => Self::Gate, "rate" => Self::Rate, "loop" => Self::Loop,
        "file" => Self::File, "pads" => Self::Pads, "voice" => Self::Voice, and 9 free;
}

impl Choice for Codec {
    const SLOTS: usize = Codec::SLOTS;

    fn slot(index: usize) -> Slot {
        let codec = Codec::from_slot(index);
        if codec.is_free() { Slot::Free(index) } else { Slot::Word(codec.spec().id) }
    }

    fn from_index(index: usize) -> Self {
        Codec::from_slot(index)
    }

    fn index(self) -> usize {
        Codec::slot(self)
    }
}

/// The decoder: `None` is the encoder's own.
impl Choice for Option<Codec> {
    const SLOTS: usize = Codec::SLOTS + 1;

    fn slot(index: usize) -> Slot {
        index.checked_sub(1).map_or(Slot::Word("same"), <Codec as Choice>::slot)
    }

    fn from_index(index: usize) -> Self {
        index.checked_sub(1).map(Codec::from_slot)
    }

    fn index(self) -> usize {
        self.map_or(0, |codec| codec.slot() + 1)
    }
}

/// What a modulation route moves. A free slot moves nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Destination(usize);

impl Destination {
    pub const OFF: Destination = Destination(0);

    pub fn control(self) -> Option<Control> {
        Control::MODULATED.get(self.0.checked_sub(1)?).copied()
    }
}

impl Choice for Destination {
    const SLOTS: usize = 32;

    fn slot(index: usize) -> Slot {
        match Destination(index).control() {
            Some(control) => Slot::Word(control.spec().id),
            None if index == 0 => Slot::Word("off"),
            None => Slot::Free(index),
        }
    }

    fn from_index(index: usize) -> Self {
        Destination(index.min(Self::SLOTS - 1))
    }

    fn index(self) -> usize {
        self.0
    }
}
