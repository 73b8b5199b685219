//! `deltabend encode`.

use std::path::Path;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::conversion::Conversion;
use super::encoding::Encoding;
use super::options::Files;
use super::report::{Report, usage};
use super::stream_options::{Headerless, StreamOptions, usual_channels};
use super::values;
use crate::codec::{Codebook, CodebookTrainer, Codec, Effort, Feature, Lookahead, Search};
use crate::file::{
    AudioReader, Coded, Container, ContainerWriter, Input, LoopStart, Output, Replay, Stream, codec,
};

const EXAMPLES: &str = "\
Examples:
  deltabend encode song.flac song.wav --codec ms --effort best
  deltabend encode voice.wav small.wav --codec ima-wav --bits 3 --rate 11025
  deltabend encode strings.wav strings.brr --rate 32000 --loop 4096
  deltabend encode voice.wav voice.aifc --codec vadpcm --predictors 8
  deltabend encode voice.wav voice.bin --codec dsp --codebook voice.book";

/// Quiet sound comes out at a few dB of SNR in the wrong one.
const ADX_FOR_FFMPEG: &str =
    "adx suits FFmpeg and players built on it; for games and vgmstream use --codec adx-cri";
const ADX_FOR_GAMES: &str = "adx-cri suits games and vgmstream, and decode needs --codec adx-cri \
                             for it; for FFmpeg use --codec adx";

/// Encode audio to a codec's file or bare stream, and report the signal-to-noise ratio
///
/// IN is WAV, AIFF, FLAC, Ogg Vorbis, MP3 or anything else that decode reads without flags. OUT's
/// extension chooses the container: .wav, .aifc, .adx, .brr, .vox, .pcm, or .bin for the bare stream.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Encode {
    #[command(flatten)]
    files: Files,
    /// The codec [default: the container's usual one]
    #[arg(long, value_name = "ID", value_parser = values::codec())]
    codec: Option<Codec>,
    /// How hard the encoder searches
    #[arg(long, default_value = "fast", value_parser = effort())]
    effort: Effort,
    /// Convert to this sample rate; for a .pcm input, the rate that it has
    #[arg(long, alias = "sample-rate", value_name = "HZ", value_parser = values::rate)]
    rate: Option<u32>,
    /// 1 mixes down and more copies a mono input; for a .pcm input, the channels that it has
    #[arg(long, value_name = "N", value_parser = values::channels)]
    channels: Option<usize>,
    /// Loop a .brr file back to this sample, and write the two-byte prefix that says so
    #[arg(long = "loop", value_name = "SAMPLE", value_parser = loop_start)]
    loop_start: Option<LoopStart>,
    #[command(flatten)]
    options: StreamOptions,
}

fn effort() -> impl TypedValueParser<Value = Effort> {
    PossibleValuesParser::new(["fast", "good", "best"]).map(|word| match word.as_str() {
        "fast" => Effort::Fast,
        "good" => Effort::Good,
        _ => Effort::Best,
    })
}

fn loop_start(text: &str) -> Result<LoopStart> {
    LoopStart::at_frame(text.parse()?)
}

impl Encode {
    pub fn run(self, report: &Report) -> Result<()> {
        let (container, chosen) = self.container_and_codec()?;
        let trainer = self.options.trainer(chosen, container)?;
        let path = &self.files.input;
        let mut replay = trainer.is_some().then(|| Replay::open(path)).transpose()?;
        let mut open = || {
            let input = replay.as_mut().map_or_else(|| Input::open(path), Replay::input)?;
            self.open(input, chosen)
        };

        let mut reader = open()?;
        let conversion = self.conversion(&reader, container, chosen, report)?;
        let mut coded = self.coded(container, chosen, conversion)?;
        let output = self.files.create(&[])?;
        let codebook_output = self.create_codebook()?;
        if let Some(trainer) = trainer {
            coded.codebook = Some(train(trainer, conversion, &mut reader, report)?);
            reader = open()?;
        }

        let stream = Stream::coded(coded.clone(), conversion.channels);
        let length = conversion.length(&reader);
        let name = output.name().to_owned();
        let writer = ContainerWriter::new(output, container, stream, length, self.loop_start)?;
        let search = Search { effort: self.effort, lookahead: Lookahead::Unlimited };
        let mut encoding =
            Encoding::new(&coded, conversion.channels, search, writer, self.loop_start);
        conversion.run("encoding", &mut reader, report, |samples| encoding.encode(samples))?;
        let frames = encoding.frames();
        self.check_loop(frames, report)?;
        let (output, ratio) = encoding.finish()?;

        if let Some(mut codebook_output) = codebook_output {
            let codebook = coded.tuning().codebook;
            let bytes: Vec<u8> = codebook.values().iter().flat_map(|it| it.to_be_bytes()).collect();
            codebook_output.write(&bytes)?;
            codebook_output.commit()?;
        }
        output.commit()?;
        report.warn_about(&reader);
        let (id, Conversion { rate, channels }) = (chosen.spec().id, conversion);
        let ratio = match chosen.spec().offers(Feature::Vocoder) {
            true => "no SNR (a vocoder does not keep the waveform)".into(),
            false => ratio.to_string(),
        };
        report.note(format!("{name}: {id}, {rate} Hz, {channels} x {frames} samples, {ratio}"));
        if container == Container::Adx {
            report.note(if chosen == codec("adx") { ADX_FOR_FFMPEG } else { ADX_FOR_GAMES });
        }
        if matches!(container, Container::Brr | Container::Vox) && rate != chosen.spec().rate {
            report.note(format!("{name}: cannot store its rate; decode it with --rate {rate}"));
        }
        Ok(())
    }

    fn container_and_codec(&self) -> Result<(Container, Codec)> {
        let asked = self.codec.map(|codec| self.options.variant_of(codec));
        let container = self.files.container(Container::value_variants())?;
        let container = container.or(asked.map(Container::home_of)).unwrap_or(Container::Wav);
        let (extension, held) = (container.extension(), container.codecs());
        let chosen = match asked {
            Some(asked) => asked,
            None if container == Container::Bin => {
                return Err(usage("a bare stream needs --codec"));
            }
            None => self.options.variant_of(held[0]),
        };
        if !held.contains(&chosen) {
            let ids: Vec<&str> = held.iter().map(|codec| codec.spec().id).collect();
            let (id, home) = (chosen.spec().id, Container::home_of(chosen).extension());
            return Err(usage(format!(
                "{extension} holds {}; for {id} use {home}",
                ids.join(", ")
            )));
        }
        if self.loop_start.is_some() && container != Container::Brr {
            return Err(usage(format!("--loop is for .brr, not for {extension}")));
        }
        Ok((container, chosen))
    }

    fn open(&self, input: Input, chosen: Codec) -> Result<AudioReader> {
        let path = &self.files.input;
        let headerless = match Container::from_extension(path) {
            Some(Container::Pcm) => Headerless {
                rate: self.rate.or(Some(chosen.spec().rate)),
                channels: self.channels,
                ..Headerless::default()
            },
            _ => Headerless::default(),
        };
        Ok(headerless.open(path, input)?.0)
    }

    fn conversion(
        &self,
        reader: &AudioReader,
        container: Container,
        chosen: Codec,
        report: &Report,
    ) -> Result<Conversion> {
        let (name, id, has) = (reader.name(), chosen.spec().id, reader.stream().channels);
        let fewest = if container.has_header() { usual_channels(chosen) } else { 1 };
        let most = Coded::most_channels(chosen);
        let channels = self.channels.unwrap_or(has.clamp(fewest, most));
        if channels < fewest {
            return Err(usage(format!("{id} in {} is always stereo", container.extension())));
        }
        if has != channels && has != 1 && channels != 1 {
            return Err(usage(format!(
                "{name}: its {has} channels cannot become {channels} of {id}; --channels 1 mixes them"
            )));
        }
        if self.channels.is_none() && channels < has {
            report.note(format!("{name}: {id} is mono, so its {has} channels are mixed"));
        }
        Ok(Conversion { rate: self.rate.unwrap_or(reader.stream().rate), channels })
    }

    fn coded(&self, container: Container, chosen: Codec, conversion: Conversion) -> Result<Coded> {
        let coded = Coded::checked(chosen, conversion.rate, conversion.channels).map_err(usage)?;
        let coded = self.options.apply(coded)?;
        let format = &coded.format;
        if container != Container::Bin && (format.bits.is_some() || format.nibble_order.is_some()) {
            let (extension, id) = (container.extension(), chosen.spec().id);
            let but = if chosen == codec("ima-wav") { " outside 2 to 5" } else { "" };
            return Err(usage(format!(
                "{extension} cannot hold {id} with --nibble-order or --bits{but}; .bin can"
            )));
        }
        Ok(coded)
    }

    fn create_codebook(&self) -> Result<Option<Output>> {
        let Some(path) = &self.options.codebook else { return Ok(None) };
        let place = |path: &Path| {
            let path = path.canonicalize().or_else(|_| std::path::absolute(path)).ok()?;
            Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
        };
        if place(path) == place(&self.files.output) {
            return Err(usage("--codebook and OUT must be two files"));
        }
        Output::create(path, self.files.force.existing(), &[&self.files.input]).map(Some)
    }

    fn check_loop(&self, frames: u64, report: &Report) -> Result<()> {
        let Some(start) = self.loop_start.map(LoopStart::frame) else { return Ok(()) };
        if start >= frames {
            return Err(usage(format!(
                "--loop {start} is not inside the sound's {frames} samples"
            )));
        }
        if !frames.is_multiple_of(16) {
            report.warn(format!("the loop is padded, as {frames} samples are no multiple of 16"));
        }
        Ok(())
    }
}

fn train(
    mut trainer: CodebookTrainer,
    conversion: Conversion,
    reader: &mut AudioReader,
    report: &Report,
) -> Result<Codebook> {
    conversion.run("training", reader, report, |samples| {
        trainer.feed(samples);
        Ok(())
    })?;
    Ok(trainer.finish())
}
