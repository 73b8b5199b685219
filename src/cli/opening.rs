//! Opens an input by its content, its extension or the user's word.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::report::{Report, usage};
use super::stream_options::{StreamOptions, usual_channels};
use crate::codec::Codec;
use crate::file::{AudioReader, Coded, Container, Identity, Input, Stream};

/// Of the audio files that we read and do not write.
const OTHER_EXTENSIONS: [&str; 8] = ["mp3", "ogg", "oga", "opus", "m4a", "aac", "caf", "w64"];

/// What the user says about an input that may have no header.
#[derive(Default)]
pub struct Headerless<'a> {
    pub container: Option<Container>,
    pub codec: Option<Codec>,
    pub rate: Option<u32>,
    pub channels: Option<usize>,
    /// Only `decode` has them, and `--codec`.
    pub options: Option<&'a StreamOptions>,
}

impl Headerless<'_> {
    /// The content decides before the extension does, unless the user has declared a bare stream.
    pub fn open(&self, path: &Path, mut input: Input, report: &Report) -> Result<AudioReader> {
        use Container::{Bin, Brr, Pcm, Raw, Vox};
        let container = self.container.or_else(|| Container::from_extension(path));
        let container = container.filter(|container| !container.has_header());
        let is_declared = container.is_some_and(|it| {
            self.container.is_some()
                || (self.codec.is_some() && matches!(it, Bin | Brr | Pcm | Vox))
        });
        let identity =
            if is_declared { Identity::Unknown } else { AudioReader::identify(&mut input)? };
        let other_kind = match identity {
            Identity::Readable(kind)
                if kind.yields_to_a_codec
                    && self
                        .codec
                        .is_some_and(|it| AudioReader::codec_in_header(&mut input) != Some(it)) =>
            {
                Some(kind.name)
            }
            Identity::Readable(_) | Identity::Tagged => return AudioReader::open(input),
            Identity::UnreadableAudio(name) => Some(name),
            Identity::NotAudio(_) | Identity::Unknown => None,
        };

        let named = container.filter(|&it| it != Bin).map(|it| it.codecs()[0]);
        let Some(chosen) = self.codec.or(named) else {
            let may_be_bare = self.options.is_some() && matches!(identity, Identity::Unknown);
            if may_be_bare && container.is_some() {
                let name = input.name();
                return Err(usage(format!(
                    "{name}: a bare stream does not name its codec: add --codec"
                )));
            }
            let advice = if may_be_bare {
                "; a bare stream needs --codec, and --offset if other bytes come first"
            } else {
                ""
            };
            return AudioReader::open(input).map_err(|cause| anyhow!("{cause:#}{advice}"));
        };
        if let Some(kind) = other_kind {
            let (name, id) = (input.name(), chosen.spec().id);
            report.warn(format!("{name}: is {kind}, and is played as bare {id}, header and all"));
        }
        let stream = self.stream(chosen)?;
        if container == Some(Raw) && self.codec.is_none() && self.options.is_some() {
            let (name, rate) = (input.name(), stream.rate);
            report.note(format!(
                "{name}: read as s16le at {rate} Hz; --codec and --rate say otherwise"
            ));
        }
        AudioReader::headerless(input, container.unwrap_or(Bin), stream)
    }

    fn stream(&self, chosen: Codec) -> Result<Stream> {
        let none = StreamOptions::default();
        let options = self.options.unwrap_or(&none);
        let chosen = options.variant_of(chosen);
        let channels = self.channels.unwrap_or(usual_channels(chosen));
        let coded = Coded::checked(chosen, self.rate.unwrap_or(chosen.spec().rate), channels);
        Ok(Stream::coded(options.apply_to_decode(coded.map_err(usage)?)?, channels))
    }
}

/// Whether a batch should try a file. One that is named like audio is tried, so that its damage is
/// reported and not passed over. With `has_codec`, so is any that is not known to be something else.
pub fn seems_audio(path: &Path, has_codec: bool) -> bool {
    let is_other =
        |extension: &str| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension));
    let is_named = Container::from_extension(path)
        .is_some_and(|it| it != Container::Bin || has_codec)
        || OTHER_EXTENSIONS.into_iter().any(is_other);
    let Ok(mut input) = Input::open(path) else { return true };
    match AudioReader::identify(&mut input) {
        Ok(Identity::NotAudio(_)) => {
            is_named && !path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"._"))
        }
        Ok(Identity::Unknown) => is_named || (has_codec && !input.starts_with_text()),
        _ => true,
    }
}
