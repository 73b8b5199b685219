//! What the registry says about a codec.

use super::registry::REGISTRY;
use super::scheme::Scheme;

/// One of the slots that hosts automate. A free slot behaves as 16-bit PCM.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Codec(u8);

impl Codec {
    pub const SLOTS: usize = 64;
    pub const VOX: Codec = Codec(0);
    const PCM_SLOT: usize = 39;

    pub fn from_slot(slot: usize) -> Codec {
        Codec(slot.min(Self::SLOTS - 1) as u8)
    }

    pub fn slot(self) -> usize {
        self.0.into()
    }

    /// Every codec, without the free slots.
    pub fn all() -> impl Iterator<Item = Codec> {
        (0..REGISTRY.len()).map(Codec::from_slot)
    }

    pub fn from_id(id: &str) -> Option<Codec> {
        Codec::all().find(|codec| codec.spec().id.eq_ignore_ascii_case(id))
    }

    pub fn is_free(self) -> bool {
        self.slot() >= REGISTRY.len()
    }

    pub fn spec(self) -> &'static CodecSpec {
        REGISTRY.get(self.slot()).unwrap_or(&REGISTRY[Self::PCM_SLOT])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Telephone,
    Console,
    Arcade,
    PcGames,
    OneBit,
    Pcm,
}

impl Family {
    pub const ALL: [Family; 6] =
        [Self::Telephone, Self::Console, Self::Arcade, Self::PcGames, Self::OneBit, Self::Pcm];

    pub fn name(self) -> &'static str {
        match self {
            Self::Telephone => "Telephone",
            Self::Console => "Console",
            Self::Arcade => "Arcade",
            Self::PcGames => "PC games",
            Self::OneBit => "1-bit",
            Self::Pcm => "PCM",
        }
    }
}

/// A way of changing a codec that has a meaning for some codecs and not for others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bend {
    Bits,
    Block,
    /// `table`, `table_scale` and `table_curve`.
    Steps,
    /// `attack` and `decay`.
    Adaptation,
    Predictor,
    Overflow,
    Effort,
    NoiseShape,
    Codebook,
    /// The format has a stereo framing of its own.
    Joint,
    /// The stream has recurring headers for `target` to tell from codes.
    Headers,
}

pub struct CodecSpec {
    pub id: &'static str,
    /// What a menu shows, such as "SNES BRR".
    pub name: &'static str,
    pub family: Family,
    /// The historical sample rate in Hz.
    pub rate: u32,
    /// One line on where the codec was used.
    pub history: &'static str,
    pub native_bits: u8,
    /// The widths that `bits` can give; others are clamped into it.
    pub bits: std::ops::RangeInclusive<u8>,
    pub bends: &'static [Bend],
    pub(super) scheme: &'static dyn Scheme,
}

impl CodecSpec {
    pub fn offers(&self, bend: Bend) -> bool {
        self.bends.contains(&bend)
    }
}
