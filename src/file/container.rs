//! The output file formats, and the codecs, metadata and loops that each supports.

use std::path::Path;

#[cfg(feature = "cli")]
use clap::ValueEnum;

use super::formats::{adx, aea, aiff, au, brr, vag, voc, wav};
use super::metadata::{self, ChunkFamily, LoopDirection, Support};
use super::{LoopGrid, codec};
use crate::codec::{Codec, NibbleOrder};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(ValueEnum))]
pub enum Container {
    /// SNES sample
    Brr,
    /// PlayStation sample
    Vag,
    /// GameCube and Wii sample
    Dsp,
    /// CRI ADX
    Adx,
    /// CD-ROM XA sectors
    Xa,
    /// Westwood AUD
    Aud,
    /// Bare Dialogic ADPCM
    Vox,
    /// NES sample
    Dmc,
    /// Bare DFPWM
    Dfpwm,
    /// Bare GSM 06.10
    Gsm,
    /// Neo Geo ADPCM-A sample
    Adpcma,
    /// Yamaha ADPCM-B sample
    Adpcmb,
    /// MP3
    Mp3,
    /// MPEG audio Layer II
    #[cfg_attr(feature = "cli", value(alias = "mpa", alias = "mp1"))]
    Mp2,
    /// MiniDisc track
    Aea,
    /// Bluetooth SBC
    #[cfg_attr(feature = "cli", value(alias = "msbc"))]
    Sbc,
    /// WAV, or RF64 past 4 GiB
    #[cfg_attr(feature = "cli", value(alias = "wave", alias = "rf64", alias = "bwf"))]
    Wav,
    /// AIFF or AIFC
    #[cfg_attr(feature = "cli", value(alias = "aiff", alias = "aif"))]
    Aifc,
    /// Creative VOC
    Voc,
    /// Sun AU
    Au,
    /// FLAC
    Flac,
    /// Bare mu-law
    #[cfg_attr(feature = "cli", value(alias = "ul", alias = "mulaw"))]
    Ulaw,
    /// Bare A-law
    #[cfg_attr(feature = "cli", value(alias = "al"))]
    Alaw,
    /// Bare G.722
    G722,
    /// Bare G.726
    G726,
    /// Bare 16-bit little-endian samples
    Pcm,
    /// The bare stream of any codec, with the end flag or padding that its chip needs
    Raw,
    /// The bare stream of any codec, and nothing else
    Bin,
}

use Container::*;

/// An output without an extension gets these codecs as raw streams, although WAV could hold them.
/// Scripts that pipe them depend on that.
const RAW_IN_A_PIPE: [&str; 7] = ["g726", "g722", "dfpwm", "gsm", "aica", "ct", "ima-xbox"];

impl Container {
    #[cfg(feature = "cli")]
    pub fn from_extension(path: &Path) -> Option<Container> {
        ValueEnum::from_str(path.extension()?.to_str()?, true).ok()
    }

    /// The first container, in declaration order, that can hold `codec`. It is never `Raw`.
    #[cfg(feature = "cli")]
    pub fn default_for(codec: Codec) -> Container {
        let mut all = Container::value_variants().iter().copied();
        all.find(|it| *it != Raw && it.codecs().contains(&codec)).unwrap_or(Bin)
    }

    /// The container for `codec` when the output has no extension.
    pub fn default_for_pipe(codec: Codec) -> Container {
        let mut kinds = [Vox, Wav, Aifc, Adx, Brr, Mp3, Mp2, Aea, Sbc].into_iter();
        let container = kinds.find(|container| container.codecs().contains(&codec));
        container.filter(|_| !RAW_IN_A_PIPE.contains(&codec.spec().id)).unwrap_or(Bin)
    }

    pub fn extension(self) -> String {
        format!(".{self:?}").to_lowercase()
    }

    /// The codecs that this container can hold, with its default first.
    pub fn codecs(self) -> Vec<Codec> {
        let mut ids = match self {
            Wav => wav::CODECS.map(|row| row.0).into(),
            Aifc => aiff::CODECS.map(|row| row.0).into(),
            Au => au::CODECS.map(|row| row.0).into(),
            Voc => voc::CODECS.map(|row| row.0).into(),
            Adx => adx::CODECS.into(),
            Vag => vec!["psx"],
            Aud => vec!["westwood"],
            Adpcma => vec!["ym2610a"],
            Adpcmb => vec!["ym2608"],
            Aea => vec!["atrac1"],
            Pcm => vec!["s16le"],
            Flac => Vec::new(),
            Brr | Dsp | Xa | Vox | Dmc | Dfpwm | Gsm | Ulaw | Alaw | G722 | G726 | Mp3 | Mp2
            | Sbc => {
                return vec![codec(&self.extension()[1..])];
            }
            Raw => return [codec("s16le")].into_iter().chain(Codec::all()).collect(),
            Bin => return Codec::all().collect(),
        };
        ids.dedup();
        ids.into_iter().map(codec).collect()
    }

    pub fn has_header(self) -> bool {
        matches!(
            self,
            Wav | Aifc | Adx | Vag | Dsp | Xa | Aud | Voc | Au | Flac | Mp3 | Mp2 | Aea | Sbc
        )
    }

    /// Whether the user chooses this format to get only the bytes, and so expects no metadata.
    pub fn is_raw(self) -> bool {
        matches!(self, Pcm | Raw | Bin)
    }

    /// Whether most players of this format take only one channel, although its codec can have more.
    pub fn is_mono(self) -> bool {
        matches!(self, Vag | Ulaw | Alaw)
    }

    /// The frames of silence that the container puts before the sound.
    pub fn leading_frames(self) -> u64 {
        if self == Vag { vag::BLOCK_FRAMES } else { 0 }
    }

    /// The bit order that this container prescribes for G.726, or `None` if the user may choose.
    pub fn g726_order(self) -> Option<NibbleOrder> {
        match self {
            Wav => Some(NibbleOrder::High),
            Au => Some(au::G726_ORDER),
            _ => None,
        }
    }

    pub fn metadata_support(self) -> Support {
        use LoopDirection::{Alternating, Backward, Forward};
        let tagged = Support { has_tags: true, ..Support::ONE_LOOP };
        let chunked = |family, loops, directions| Support {
            loops,
            directions,
            family: Some(family),
            ..tagged
        };
        match self {
            Wav => chunked(ChunkFamily::Riff, usize::MAX, &[Forward, Alternating, Backward]),
            Aifc => chunked(ChunkFamily::Aiff, metadata::aiff::MAX_LOOPS, &[Forward, Alternating]),
            Flac => tagged,
            Vag => Support { title_bytes: vag::NAME_BYTES, ..Support::ONE_LOOP },
            Mp3 | Mp2 => Support { has_tags: true, ..Support::NOTHING },
            Aea => Support { title_bytes: aea::TITLE_BYTES, ..Support::NOTHING },
            Brr | Dsp | Adx => Support::ONE_LOOP,
            _ => Support::NOTHING,
        }
    }

    /// The constraints on a loop of the `chosen` codec in this container.
    pub fn loop_grid(self, chosen: Codec) -> LoopGrid {
        let forward = LoopGrid { directions: &[LoopDirection::Forward], ..LoopGrid::FREE };
        let in_blocks =
            |frames| LoopGrid { start: frames, length: frames, uses_flags: true, ..forward };
        match self {
            Brr => LoopGrid { max_start: brr::MAX_LOOP_START, ..in_blocks(brr::BLOCK_FRAMES) },
            // VAG needs two blocks: its start, repeat and end flags on one block mean "no loop".
            Vag => LoopGrid { min_length: 2 * vag::BLOCK_FRAMES, ..in_blocks(vag::BLOCK_FRAMES) },
            Adx => LoopGrid { start: adx::BLOCK_FRAMES, ..forward },
            _ if chosen == codec("vadpcm") => forward,
            _ => LoopGrid { directions: self.metadata_support().directions, ..forward },
        }
    }
}
