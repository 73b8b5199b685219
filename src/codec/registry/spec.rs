//! A codec's identity and its entry in the registry.

use super::rows::{AnyDecoder, AnyEncoder, REGISTRY};
use crate::codec::scheme::{MoshChunk, Properties, Waveform};
use crate::codec::stream::{BlockCompactor, Options, Packing, StreamOption};
use crate::codec::transform::TransformCodec;
use crate::codec::tuning::Tuning;

/// A codec, as its slot in the parameter that hosts automate. A free slot behaves as 16-bit PCM.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Codec(u8);

impl Codec {
    pub const SLOTS: usize = 64;
    pub const VOX: Codec = Codec(0);
    /// The slot of `s16le`.
    const PCM_SLOT: usize = 39;

    pub fn from_slot(slot: usize) -> Codec {
        Codec(slot.min(Self::SLOTS - 1) as u8)
    }

    pub fn slot(self) -> usize {
        self.0.into()
    }

    /// Returns every codec, without the free slots.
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

/// A codec's heading in menus. No behaviour may depend on it: that is what `Properties` are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Telephone,
    Speech,
    Lossy,
    Console,
    Arcade,
    PcGames,
    OneBit,
    Pcm,
}

impl Family {
    pub const ALL: [Family; 8] = [
        Self::Telephone,
        Self::Speech,
        Self::Lossy,
        Self::Console,
        Self::Arcade,
        Self::PcGames,
        Self::OneBit,
        Self::Pcm,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Telephone => "Telephone",
            Self::Speech => "Speech",
            Self::Lossy => "Lossy",
            Self::Console => "Console",
            Self::Arcade => "Arcade",
            Self::PcGames => "PC games",
            Self::OneBit => "1-bit",
            Self::Pcm => "PCM",
        }
    }
}

/// Something that only some codecs have, and that a control needs in order to have an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// The code width can be changed.
    Bits,
    /// The block length can be changed.
    Block,
    /// The codec has a step table, for `table`, `table_scale` and `table_curve`.
    Steps,
    /// The codec adapts its step, for `attack` and `decay`.
    Adaptation,
    Predictor,
    Overflow,
    Effort,
    NoiseShape,
    /// The encoder can be given other predictors, which travel with the stream as a codebook.
    Codebook,
    /// The format has a stereo layout of its own.
    Joint,
    /// The stream has recurring headers, which the `target` control can bend apart from the codes.
    Headers,
    /// The step sizes are fields of the stream, in a header or in each code, so a mosh can swap
    /// them.
    StepFields,
    /// The decoder derives its step size from past codes, and can use a sidechain's instead.
    RunningStep,
    /// The codec sends a pitch and a vocal tract filter, so a MIDI note can set the pitch.
    Voice,
    /// The codec sends a spectrum in bands, for `starve`, `band_shift` and `band_order`.
    Bands,
    /// The codec switches between long and short MDCT blocks, for `window`.
    Windows,
}

/// All that is known of a codec without running it, and the functions that reach its `Scheme`.
pub struct CodecSpec {
    pub id: &'static str,
    /// The name that menus show, such as "SNES BRR".
    pub name: &'static str,
    pub family: Family,
    /// The historical sample rate in Hz.
    pub rate: u32,
    /// One line on where the codec was used.
    pub history: &'static str,
    /// Extra search keywords, such as makers and machines.
    pub keywords: &'static str,
    pub native_bits: u8,
    /// The range to which the `bits` control is clamped. The native width is always allowed too.
    pub bits: std::ops::RangeInclusive<u8>,
    pub features: &'static [Feature],
    pub properties: Properties,
    // These functions construct the codec's state, or call the `Scheme` method of the same name.
    pub(in crate::codec) packing: fn(&Options) -> Packing,
    pub(in crate::codec) tuning: fn(&Options) -> Tuning,
    pub(in crate::codec) stream_option: fn() -> Option<StreamOption>,
    pub(in crate::codec) encoder: fn(&Options) -> AnyEncoder,
    /// Rebuilds an encoder in place, so that a small state does not cost a copy of the largest.
    pub(in crate::codec) restart_encoder: fn(&mut AnyEncoder, &Options),
    pub(in crate::codec) mosh_steps: fn(&Options, MoshChunk),
    pub(in crate::codec) mosh_codes: fn(&Options, MoshChunk),
    pub(in crate::codec) vowel_power: fn(header: &[u8], codes: &[u8], &Options) -> f32,
    pub(in crate::codec) make_repeatable: fn(codes: &mut [u8]),
    pub(in crate::codec) transform: fn() -> Option<&'static dyn TransformCodec>,
    pub(in crate::codec) compactor: fn() -> Option<BlockCompactor>,
    pub(in crate::codec) decoder: fn(&Options) -> AnyDecoder,
}

impl CodecSpec {
    pub fn offers(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// The sample rates in Hz that a transform codec's file can state, highest first.
    pub fn file_rates(&self) -> Option<&'static [u32]> {
        (self.transform)().map(|codec| codec.rates())
    }

    pub fn is_vocoder(&self) -> bool {
        self.properties.waveform == Waveform::Synthesised
    }

    /// Whether the codec's steps can be separated from its codes, so that two streams can be
    /// moshed.
    pub fn can_mosh(&self) -> bool {
        self.offers(Feature::StepFields) || self.offers(Feature::RunningStep)
    }
}
