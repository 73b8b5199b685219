//! Opens an input file, choosing its format from its content, its extension and the user's flags.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::report::{Report, usage};
use super::stream_options::{StreamOptions, default_channels};
use crate::codec::{Codec, Format};
use crate::file::{AudioReader, CodecParams, Container, Input, ProbeResult, StreamInfo};

/// The extensions of the audio formats that can be read but not written.
const OTHER_EXTENSIONS: [&str; 8] = ["ogg", "oga", "opus", "m4a", "aac", "caf", "w64", "wem"];

/// The flags that describe an input, for when it has no header.
#[derive(Default)]
pub struct InputHints<'a> {
    pub container: Option<Container>,
    pub codec: Option<Codec>,
    pub rate: Option<u32>,
    pub channels: Option<usize>,
    /// The stream options. Only `decode` has them, and only its messages may suggest `--codec`.
    pub options: Option<&'a StreamOptions>,
}

impl InputHints<'_> {
    /// Opens `input`. Its content outranks its extension, unless the flags declare it headerless.
    pub fn open(&self, path: &Path, mut input: Input, report: &Report) -> Result<AudioReader> {
        use Container::{Bin, Brr, Pcm, Raw, Vox};
        let container = self.container.or_else(|| Container::from_extension(path));
        let container = container.filter(|container| !container.has_header());
        // The user declares a headerless stream with `--from`, or with `--codec` and one of the
        // four extensions below.
        let is_declared = container.is_some_and(|it| {
            self.container.is_some()
                || (self.codec.is_some() && matches!(it, Bin | Brr | Pcm | Vox))
        });
        let probe =
            if is_declared { ProbeResult::Unknown } else { AudioReader::probe(&mut input)? };
        // The name of the file's real format, if its header is about to be ignored.
        let ignored_kind = match probe {
            ProbeResult::Readable(kind)
                if kind.allows_raw_decode && self.contradicts(&mut input) =>
            {
                Some(kind.name)
            }
            ProbeResult::Readable(_) | ProbeResult::Id3Tag
                if self.codec == Codec::from_id("mp3") =>
            {
                return AudioReader::open_coded(input);
            }
            ProbeResult::Readable(_) | ProbeResult::Id3Tag => return AudioReader::open(input),
            ProbeResult::Unsupported(name) => Some(name),
            ProbeResult::NotAudio(_) | ProbeResult::Unknown => None,
        };

        let extension_codec = container.filter(|&it| it != Bin).map(|it| it.codecs()[0]);
        let Some(codec) = self.codec.or(extension_codec) else {
            let may_be_bare = self.options.is_some() && matches!(probe, ProbeResult::Unknown);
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
        if let Some(kind) = ignored_kind {
            let (name, id) = (input.name(), codec.spec().id);
            report.warn(format!("{name}: is {kind}, and is played as bare {id}, header and all"));
        }
        let stream = self.stream(codec, AudioReader::stated_format(&mut input, codec)?)?;
        if container == Some(Raw) && self.codec.is_none() && self.options.is_some() {
            let (name, rate) = (input.name(), stream.rate);
            report.note(format!(
                "{name}: read as s16le at {rate} Hz; --codec and --rate say otherwise"
            ));
        }
        AudioReader::headerless(input, container.unwrap_or(Bin), stream)
    }

    /// Whether `--codec` names another codec than the header of `input` does.
    fn contradicts(&self, input: &mut Input) -> bool {
        self.codec.is_some_and(|codec| AudioReader::codec_in_header(input) != Some(codec))
    }

    /// `stated` is the format in the input's frame headers, which the flags outrank.
    fn stream(&self, codec: Codec, stated: Option<Format>) -> Result<StreamInfo> {
        let defaults = StreamOptions::default();
        let options = self.options.unwrap_or(&defaults);
        let codec = options.variant_of(codec);
        let usual = stated.unwrap_or(Format::new(codec, default_channels(codec)));
        let channels = self.channels.unwrap_or(usual.channels);
        let params = CodecParams::checked(codec, self.rate.unwrap_or(usual.sample_rate), channels);
        Ok(StreamInfo::coded(options.apply_to_decode(params.map_err(usage)?)?, channels))
    }
}

/// Whether a batch should try a file: if its content is audio, or its extension is, so that damage
/// is reported. With `has_codec` (flags describe the input), any unrecognised file but text is too.
pub fn looks_like_audio(path: &Path, has_codec: bool) -> bool {
    let has_extension =
        |extension: &str| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension));
    let has_audio_extension = Container::from_extension(path)
        .is_some_and(|it| it != Container::Bin || has_codec)
        || OTHER_EXTENSIONS.into_iter().any(has_extension);
    let Ok(mut input) = Input::open(path) else { return true };
    match AudioReader::probe(&mut input) {
        Ok(ProbeResult::NotAudio(_)) => {
            // macOS keeps a file's attributes in a `._` file with the same extension.
            has_audio_extension
                && !path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"._"))
        }
        Ok(ProbeResult::Unknown) => has_audio_extension || (has_codec && !input.starts_with_text()),
        _ => true,
    }
}
