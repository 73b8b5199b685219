//! The choice controls' types, with the labels that presets, saved state and the command use.
//!
//! Hosts store a choice as index / (count - 1), so no list here may ever change its length or
//! order. A list may end in free slots for later labels, which until then mean the same as its
//! first.

use super::Control;
use super::spec::{Choice, Slot};
use crate::bend::{Conceal, FileEntry, FileMode, StepShape, Swap, Target};
use crate::codec::{BandOrder, Codec, Effort, Overflow, WindowChoice};
use crate::engine::machine::Machine;
use crate::engine::resampler::Interpolation;
use crate::engine::time::{Latency, LatencyTime};

/// Implements `Choice` for each type. With `enum`, it also defines the type and its variants.
macro_rules! choices {
    ($($(#[$doc:meta])* enum $type:ident: $($label:literal => $variant:ident),+
        $(, and $free:literal free)?;)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $type { $($variant),+ }
        choices! { $type: $($label => Self::$variant),+ $(, and $free free)?; }
    )+};
    ($($type:ty: $($label:literal => $value:expr),+ $(, and $free:literal free)?;)+) => {$(
        impl Choice for $type {
            const SLOTS: usize = [$($label),+].len() $(+ $free)?;

            fn slot(index: usize) -> Slot {
                let index = index.min(Self::SLOTS - 1);
                [$($label),+].get(index).map_or(Slot::Free(index), |label| Slot::Label(label))
            }

            fn from_index(index: usize) -> Self {
                let values = [$($value),+];
                *values.get(index.min(Self::SLOTS - 1)).unwrap_or(&values[0])
            }

            fn index(self) -> usize {
                [$($value),+].iter().position(|&value| value == self).unwrap_or(0)
            }
        }
    )+};
}

choices! {
    /// Whether the codec runs at `rate`, at its historical rate, or at the host's.
    enum Clock: "free" => Free, "native" => Native, "host" => Host;
    enum Stereo: "dual" => Dual, "joint" => Joint, "mid-side" => MidSide, "mono" => Mono;
    /// Which end of the codec gets the table and predictor bends.
    enum TableSide: "both" => Both, "encoder" => Encoder, "decoder" => Decoder;
    enum CodebookMode: "fixed" => Fixed, "adaptive" => Adaptive, "frozen" => Frozen;
    enum LfoShape: "sine" => Sine, "triangle" => Triangle, "saw" => Saw, "square" => Square,
        "random" => Random;
    enum ModSource: "off" => Off, "env" => Envelope, "lfo1" => Lfo1, "lfo2" => Lfo2;
    /// When a file or a frozen slice, which need no input, may sound.
    enum Drone: "always" => Always, "playing" => Playing, and 2 free;
    /// Whether the limits that save CPU apply. budget.rs has them all.
    enum Budget: "live" => Live, "full" => Full, and 2 free;
    enum AutoGain: "off" => Off, "drive" => Drive, "match" => Match, and 5 free;
    enum Listen: "normal" => Normal, "difference" => Difference, and 2 free;
    enum EchoMode: "codec" => Codec, "snes" => Snes, and 6 free;
    enum EchoFilter: "flat" => Flat, "low-pass" => LowPass, "high-pass" => HighPass,
        "band-pass" => BandPass, and 12 free;
    /// How the sidechain's stream is combined with the input's.
    enum SideMode: "off" => Off, "splice" => Splice, "xor" => Xor, "steps" => Steps,
        "codes" => Codes, and 11 free;
    enum EnvInput: "main" => Main, "sidechain" => Sidechain, and 2 free;
    enum NoteMode: "off" => Off, "gate" => Gate, "rate" => Rate, "loop" => Loop, "file" => File,
        "pads" => Pads, "voice" => Voice, and 9 free;
    /// Whether each note of `note_mode=loop` catches its own sound, or all play the first one's.
    enum NoteCatch: "each" => Each, "once" => Once, and 6 free;
    /// Whether a stutter repeats what came before its press, or what begins on the song's grid.
    enum PadTiming: "before" => Before, "beat" => Beat, and 2 free;
}

choices! {
    bool: "off" => false, "on" => true;
    Interpolation: "sinc" => Self::Sinc, "hold" => Self::Hold, "linear" => Self::Linear,
        "gaussian" => Self::Gaussian;
    Effort: "fast" => Self::Fast, "good" => Self::Good, "best" => Self::Best;
    Latency: "aligned" => Self::Aligned, "live" => Self::Live;
    LatencyTime: "20" => Self::Ms20, "40" => Self::Ms40, "80" => Self::Ms80, "160" => Self::Ms160,
        and 4 free;
    StepShape: "native" => Self::Native, "ima" => Self::Ima, "dialogic" => Self::Dialogic,
        "exponential" => Self::Exponential, "linear" => Self::Linear,
        "reversed" => Self::Reversed, "random" => Self::Random, "drawn" => Self::Drawn;
    Overflow: "native" => Self::Native, "clamp" => Self::Clamp, "wrap" => Self::Wrap,
        "fold" => Self::Fold;
    Target: "codes" => Self::Codes, "headers" => Self::Headers, "all" => Self::All;
    Swap: "off" => Self::Off, "nibbles" => Self::Nibbles, "bytes" => Self::Bytes,
        "bits" => Self::Bits;
    Conceal: "repeat" => Self::Repeat, "silence" => Self::Silence, "garbage" => Self::Garbage;
    FileMode: "off" => Self::Off, "replace" => Self::Replace, "xor" => Self::Xor,
        "splice" => Self::Splice;
    FileEntry: "after" => Self::After, "before" => Self::Before, and 2 free;
    BandOrder: "normal" => Self::Normal, "reverse" => Self::Reverse, "mirror" => Self::Mirror,
        "random" => Self::Random, and 12 free;
    WindowChoice: "auto" => Self::Auto, "long" => Self::Long, "short" => Self::Short,
        "misread" => Self::Misread, and 4 free;
    Machine: "off" => Self::Off, "nes" => Self::Nes, "ps1" => Self::PlayStation, "n64" => Self::N64,
        "gba" => Self::GameBoyAdvance, "megadrive" => Self::MegaDrive, "amiga500" => Self::Amiga500,
        "amiga500-led" => Self::Amiga500Led, "amiga1200" => Self::Amiga1200,
        "soundblaster" => Self::SoundBlaster, "sbpro" => Self::SoundBlasterPro,
        "s950" => Self::S950, "line" => Self::Line, "handset" => Self::Handset, and 18 free;
}

impl AutoGain {
    /// The linear gain with which this mode compensates a linear `drive`.
    pub fn compensation(self, drive: f32) -> f32 {
        if self == AutoGain::Off { 1.0 } else { drive.recip() }
    }
}

impl Choice for Codec {
    const SLOTS: usize = Codec::SLOTS;

    fn slot(index: usize) -> Slot {
        let codec = Codec::from_slot(index);
        if codec.is_free() { Slot::Free(index) } else { Slot::Label(codec.spec().id) }
    }

    fn from_index(index: usize) -> Self {
        Codec::from_slot(index)
    }

    fn index(self) -> usize {
        Codec::slot(self)
    }
}

/// The `decoder` control, where `None` means the same codec as the encoder.
impl Choice for Option<Codec> {
    const SLOTS: usize = Codec::SLOTS + 1;

    fn slot(index: usize) -> Slot {
        index.checked_sub(1).map_or(Slot::Label("same"), <Codec as Choice>::slot)
    }

    fn from_index(index: usize) -> Self {
        index.checked_sub(1).map(Codec::from_slot)
    }

    fn index(self) -> usize {
        self.map_or(0, |codec| codec.slot() + 1)
    }
}

/// The control that a route with host parameters of its own moves. A free slot moves nothing.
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
            Some(control) => Slot::Label(control.spec().id),
            None if index == 0 => Slot::Label("off"),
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
