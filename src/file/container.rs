//! The kinds of file that hold a codec's stream.

use std::path::Path;

use super::stream::codec;
use super::{adx, aiff, wav};
use crate::codec::Codec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Container {
    /// WAV, or RF64 past 4 GiB
    #[value(alias = "wave", alias = "rf64", alias = "bwf")]
    Wav,
    /// AIFF or AIFC
    #[value(alias = "aiff", alias = "aif")]
    Aifc,
    /// CRI ADX
    Adx,
    /// SNES sample
    Brr,
    /// Bare Dialogic ADPCM
    Vox,
    /// Bare 16-bit little-endian samples
    Pcm,
    /// The bare stream of any codec
    Bin,
}

impl Container {
    pub fn from_extension(path: &Path) -> Option<Container> {
        clap::ValueEnum::from_str(path.extension()?.to_str()?, true).ok()
    }

    /// The first of the containers above that can hold `codec`.
    pub fn home_of(codec: Codec) -> Container {
        let mut all = <Container as clap::ValueEnum>::value_variants().iter().copied();
        all.find(|container| container.codecs().contains(&codec)).unwrap_or(Container::Bin)
    }

    pub fn extension(self) -> String {
        format!(".{self:?}").to_lowercase()
    }

    /// What it can hold, with the usual codec first.
    pub fn codecs(self) -> Vec<Codec> {
        match self {
            Container::Wav => wav::CODECS.iter().map(|row| codec(row.0)).collect(),
            Container::Aifc => aiff::CODECS.iter().map(|row| codec(row.0)).collect(),
            Container::Adx => adx::CODECS.map(codec).into(),
            Container::Brr => vec![codec("brr")],
            Container::Vox => vec![codec("vox")],
            Container::Pcm => vec![codec("s16le")],
            Container::Bin => Codec::all().collect(),
        }
    }

    /// Whether the file itself says what it is.
    pub fn has_header(self) -> bool {
        matches!(self, Container::Wav | Container::Aifc | Container::Adx)
    }
}
