//! `deltabend decode`.

use anyhow::Result;
use clap::Args;

use super::options::Files;
use super::report::{Report, usage};
use super::stream_options::{Headerless, StreamOptions};
use super::values;
use crate::codec::Codec;
use crate::file::{AudioReader, AudioWriter, Container, Input, Pcm, Stream};

const EXAMPLES: &str = "\
Examples:
  deltabend decode music.adx music.wav
  deltabend decode prompt.vox prompt.wav --rate 6000
  deltabend decode dump.bin dump.pcm --codec ms --channels 2 --block-size 1024
  deltabend decode voice.bin voice.wav --codec vadpcm --codebook voice.book --rate 22050";

/// Decode a codec's file or bare stream to 16-bit audio
///
/// A file with a header needs no flags. One without is known by its extension (.brr, .vox, .pcm)
/// or by --codec. OUT is .wav, .aiff or .pcm (bare 16-bit little-endian samples).
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Decode {
    #[command(flatten)]
    files: Files,
    /// The codec of a bare stream
    #[arg(long, value_name = "ID", value_parser = values::codec())]
    codec: Option<Codec>,
    /// The sample rate to play at [default: the file's, or the codec's historical one]
    #[arg(long, alias = "sample-rate", value_name = "HZ", value_parser = values::rate)]
    rate: Option<u32>,
    /// The channels of a bare stream [default: 1, or 2 for dk3]
    #[arg(long, value_name = "N", value_parser = values::channels)]
    channels: Option<usize>,
    /// The kind of file to read, in place of IN's extension
    #[arg(long, value_name = "KIND", ignore_case = true, hide_possible_values = true)]
    from: Option<Container>,
    #[command(flatten)]
    options: StreamOptions,
}

impl Decode {
    pub fn run(self, report: &Report) -> Result<()> {
        let container = self.files.audio_container()?;
        let headerless = Headerless {
            container: self.from,
            codec: self.codec,
            rate: self.rate,
            channels: self.channels,
            options: Some(&self.options),
        };
        let path = &self.files.input;
        let (mut reader, has_header) = headerless.open(path, Input::open(path)?)?;
        if has_header {
            self.codec.into_iter().for_each(|codec| reader.prefer(codec));
            self.check_against_header(&reader, report)?;
        }

        let output = self.files.create(&[self.options.codebook.as_deref()])?;
        let rate = self.rate.unwrap_or(reader.stream().rate);
        let like = Stream { rate, ..reader.stream().clone() };
        let mut writer = AudioWriter::new(output, container, Pcm::I16, &like, reader.length())?;
        report.follow("decoding", &mut reader, |samples| writer.write(samples))?;
        writer.finish()?;
        report.warn_about(&reader);
        Ok(())
    }

    fn check_against_header(&self, reader: &AudioReader, report: &Report) -> Result<()> {
        let (name, stream) = (reader.name(), reader.stream());
        let held = stream.codec().map_or("plain audio", |codec| codec.spec().id);
        let names_it =
            |codec| [Some(codec), Some(self.options.variant_of(codec))].contains(&stream.codec());
        if self.codec.is_some_and(|codec| !names_it(codec)) {
            return Err(usage(format!(
                "{name}: holds {held}; to play all its bytes through another codec, add --from bin"
            )));
        }
        let other_channels = self.channels.is_some_and(|channels| channels != stream.channels);
        if other_channels || self.options != StreamOptions::default() {
            report.warn(format!("{name}: its header overrides --channels and the stream options"));
        }
        Ok(())
    }
}
