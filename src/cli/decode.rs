//! `deltabend decode`: converts a codec's file or headerless stream to 16-bit PCM.

use anyhow::{Context, Result, ensure};
use clap::{Args, value_parser};

use super::files::{FilePair, Files};
use super::input::InputHints;
use super::report::{Report, usage};
use super::stream_options::StreamOptions;
use super::values;
use crate::codec::Codec;
use crate::file::{
    AudioReader, AudioWriter, Container, Contents, Conversion, Converter, Input, Length, LoopEdit,
    LoopFit, Metadata, Pcm, Samples, StreamInfo,
};

const USAGE: &str = "\
deltabend decode [OPTIONS] IN OUT
       deltabend decode [OPTIONS] PATH... --out DIR";

const EXAMPLES: &str = "\
Examples:
  deltabend decode music.adx music.wav
  deltabend decode strings.brr strings.wav --loops 4
  deltabend decode Rips --out Sounds --to flac
  deltabend decode prompt.vox prompt.wav --rate 6000
  deltabend decode game.rom drum.wav --codec brr --offset 0x8000 --length 4500
  deltabend decode dump.bin dump.pcm --codec ms --channels 2 --block-size 1024
  deltabend decode voice.bin voice.wav --codec vadpcm --codebook voice.book --rate 22050";

/// Decode a codec's file or bare stream to 16-bit audio, with its loop and its tags
///
/// A file with a header needs no flags. One without is known by its extension, such as .brr, .vox,
/// .dmc or .ulaw, or by --codec. OUT is .wav, .aiff, .flac or .pcm (bare 16-bit little-endian samples).
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = USAGE)]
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
    /// Take IN to start this many bytes in, such as 4096, 0x1000 or 4k
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::bytes)]
    offset: u64,
    /// Read at most this many bytes of IN
    #[arg(long, value_name = "N", value_parser = values::bytes)]
    length: Option<u64>,
    /// Play the loop this many times in all, to hear its seam
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=10_000))]
    loops: Option<u64>,
    #[command(flatten)]
    options: StreamOptions,
}

impl Decode {
    pub fn run(self, report: &Report) -> Result<()> {
        let files = self.files.resolve()?;
        let container = files.pcm_container()?;
        let has_codec = self.codec.is_some() || self.from.is_some() || self.offset > 0;
        files.run("decoding", container, has_codec, report, |pair, report| {
            self.decode(pair, container, report)
        })
    }

    fn decode(&self, pair: &FilePair, container: Container, report: &Report) -> Result<()> {
        let mut reader = self.open(pair, report)?;
        let output = pair.create(&[self.options.codebook.as_deref()])?;
        let name = output.name().to_owned();
        let rate = self.rate.unwrap_or(reader.stream().rate);
        let stream = StreamInfo { rate, ..reader.stream().clone() };
        let mut metadata = reader.metadata().clone();
        metadata.change_rate(reader.stream().rate, rate);
        let (fit, length) = self.repeat_loop(&mut reader, &mut metadata, report)?;

        let contents = Contents::new(&stream, length, &metadata);
        let mut writer = AudioWriter::new(output, container, Pcm::I16, contents)?;
        let unchanged = Conversion { rate, channels: stream.channels };
        let edit = LoopEdit { fit, ..LoopEdit::default() };
        let write = |samples: &[i16]| writer.write(Samples::Int(samples));
        let mut converter = Converter::new(&stream, unchanged, edit, write)?;
        report.read_with_progress("decoding", &mut reader, |samples| converter.push(samples))?;
        converter.finish()?;
        writer.finish()?;
        report.warn_about_input(&reader);
        report.list_lost_metadata(&name, container, &metadata);
        Ok(())
    }

    /// Applies `--loops`. Returns what is still to be done to the samples, and their length then.
    fn repeat_loop(
        &self,
        reader: &mut AudioReader,
        metadata: &mut Metadata,
        report: &Report,
    ) -> Result<(Option<LoopFit>, Length)> {
        let Some(count) = self.loops else { return Ok((None, reader.length())) };
        let is_repeated = reader.repeat_coded_loop(count)?;
        let frames = if metadata.loops.is_empty() { 0 } else { reader.measure_length()? };
        let first = metadata.loops.first().and_then(|first| first.clone().cut_at(frames));
        let Some(first) = first else {
            report.warn(format!("{}: has no loop, so --loops does nothing", reader.name()));
            return Ok((None, reader.length()));
        };
        // The loop stays on its first round, and whatever follows it moves.
        let fit = LoopFit::repeated(&first, reader.stream().rate, count);
        metadata.remap_positions(|frame| fit.map_frame(frame));
        metadata.loops[0] = first;
        let length = Length::Exact(if is_repeated { frames } else { fit.total_frames(frames) });
        Ok(((!is_repeated).then_some(fit), length))
    }

    fn open(&self, pair: &FilePair, report: &Report) -> Result<AudioReader> {
        let mut input = Input::open(pair.input)?;
        let name = input.name().to_owned();
        let skipped = input.skip(self.offset).context(name.clone())?;
        ensure!(skipped == self.offset, "{name}: --offset is past the end of its {skipped} bytes");
        input.is_embedded = self.offset > 0;
        input.end_after(self.length.unwrap_or(u64::MAX));

        let hints = InputHints {
            container: self.from,
            codec: self.codec,
            rate: self.rate,
            channels: self.channels,
            options: Some(&self.options),
        };
        let mut reader = hints.open(pair.input, input, report)?;
        if reader.kind().is_some() {
            reader.override_format(|format| {
                format.codec = self.codec.unwrap_or(format.codec);
                format.nibble_order = self.options.nibble_order.or(format.nibble_order);
            });
            self.check_against_header(&reader, report)?;
        }
        Ok(reader)
    }

    /// Refuses a `--codec` that contradicts the header, and warns of other overridden flags.
    fn check_against_header(&self, reader: &AudioReader, report: &Report) -> Result<()> {
        let (name, stream) = (reader.name(), reader.stream());
        let stored = reader.codec_name();
        let matches_header = |codec| {
            [Some(codec), Some(self.options.variant_of(codec))].contains(&stream.equivalent_codec())
        };
        if self.codec.is_some_and(|codec| !matches_header(codec)) {
            return Err(usage(format!(
                "{name}: holds {stored}; to play all its bytes through another codec, add --from bin"
            )));
        }
        let other_channels = self.channels.is_some_and(|channels| channels != stream.channels);
        if other_channels || self.options.conflicts_with_header(stream.codec()) {
            report.warn(format!("{name}: its header overrides --channels and the stream options"));
        }
        Ok(())
    }
}
