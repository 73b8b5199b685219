//! `deltabend encode`.

mod conversion;
mod encoding;
mod loop_plan;
mod meter;
mod players;
mod seam;

use std::path::Path;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::batch::folded;
use super::opening::Headerless;
use super::options::{Errand, Files, Transfer};
use super::report::{Report, usage};
use super::stream_options::{StreamOptions, usual_channels};
use super::values;
use crate::codec::{Codec, Effort, Lookahead, NibbleOrder, Search};
use crate::file::{
    AudioReader, Coded, Container, ContainerWriter, Contents, Input, Output, Replay, Stream,
    XA_RATES, codec,
};
use conversion::Conversion;
use encoding::Encoding;
use loop_plan::LoopFlags;
use seam::Seam;

const USAGE: &str = "\
deltabend encode [OPTIONS] IN OUT
       deltabend encode [OPTIONS] PATH... --out DIR";

const EXAMPLES: &str = "\
Examples:
  deltabend encode song.flac song.wav --codec ms --effort best
  deltabend encode voice.wav small.wav --codec ima-wav --bits 3 --rate 11025
  deltabend encode strings.wav strings.brr --rate 32000 --loop 4096
  deltabend encode Samples --out Console --to vag --rate 22050
  deltabend encode voice.wav voice.aifc --codec vadpcm --predictors 8
  deltabend encode voice.wav voice.bin --codec dsp --codebook voice.book";

/// Encode audio to a codec's file or bare stream, and report the signal-to-noise ratio
///
/// IN is WAV, AIFF, FLAC, MP3, M4A, Ogg or anything else that decode reads without flags. Its loop
/// and tags are kept where OUT can hold them. OUT's extension chooses the container: .wav, .aifc,
/// .au, .voc, .brr, .vag, .xa, .dsp, .adx, .aud, .vox, .dmc, .dfpwm, .gsm, .ulaw, .alaw, .g722, .g726,
/// .adpcma, .adpcmb or .pcm; or for any codec .raw, which is ready for its chip, and .bin, which is
/// only the stream.
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = USAGE)]
pub struct Encode {
    #[command(flatten)]
    files: Files,
    /// The codec [default: the container's usual one]
    #[arg(long, value_name = "ID", value_parser = values::codec())]
    codec: Option<Codec>,
    /// How hard the encoder searches
    #[arg(long, default_value = "fast", value_parser = effort())]
    effort: Effort,
    /// Convert to this sample rate; for a .pcm or .raw input, the rate that it has
    #[arg(long, alias = "sample-rate", value_name = "HZ", value_parser = values::rate)]
    rate: Option<u32>,
    /// 1 mixes down and more copies a mono input; for a .pcm or .raw input, the channels that it has
    #[arg(long, value_name = "N", value_parser = values::channels)]
    channels: Option<usize>,
    #[command(flatten)]
    loops: LoopFlags,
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

impl Encode {
    pub fn run(self, report: &Report) -> Result<()> {
        let errand = self.files.errand()?;
        let (container, chosen) = self.container_and_codec(&errand)?;
        self.loops.check(container)?;
        if errand.is_batch && self.options.codebook.is_some() {
            return Err(usage("--codebook is one file's, and cannot go with --out"));
        }
        errand.run("encoding", (container, false), report, |transfer, report| {
            self.encode(transfer, container, chosen, report)
        })
    }

    fn encode(
        &self,
        transfer: &Transfer,
        container: Container,
        chosen: Codec,
        report: &Report,
    ) -> Result<()> {
        let (mut trainer, path) = (self.options.trainer(chosen, container)?, transfer.input);
        let may_read_twice = trainer.is_some() || container == Container::Vag;
        let mut replay = may_read_twice.then(|| Replay::open(path)).transpose()?;
        let mut open = || {
            let input = replay.as_mut().map_or_else(|| Input::open(path), Replay::input)?;
            self.open(path, input, chosen, report)
        };

        let mut reader = open()?;
        let conversion = self.conversion(&reader, container, chosen, report)?;
        let mut coded = self.coded(container, chosen, conversion)?;
        let output = transfer.create(&[])?;
        let codebook_output = self.create_codebook(transfer)?;
        let mut plan = self.loops.plan(&mut reader, conversion.rate, container, chosen)?;
        let first_loop = plan.metadata.loops.first().map(|it| it.frames.clone());
        if trainer.is_some() || (may_read_twice && first_loop.is_some()) {
            let mut seam = Seam::of(first_loop.clone().unwrap_or_default());
            conversion.run("analysing", &mut reader, &plan, report, |samples| {
                trainer.iter_mut().for_each(|trainer| trainer.feed(samples));
                seam.hear(samples);
                Ok(())
            })?;
            reader = open()?;
            coded.codebook = trainer.map(|trainer| trainer.finish());
            match container {
                // Some players keep their history when they jump back.
                Container::Dsp if first_loop.is_some_and(|it| it.start == 0) => {
                    coded.history = seam.before_the_end
                }
                Container::Vag if seam.is_smooth() => plan.fresh_start = None,
                _ => {}
            }
        }

        let stream = Stream::coded(coded.clone(), conversion.channels);
        let contents = Contents::new(&stream, plan.length, &plan.metadata);
        let contents = Contents { has_loop_prefix: self.loops.loop_prefix, ..contents };
        let name = output.name().to_owned();
        let writer = ContainerWriter::new(output, container, contents)?;
        let search = Search { effort: self.effort, lookahead: Lookahead::Unlimited };
        let mut encoding =
            Encoding::new(&coded, conversion.channels, search, writer, plan.fresh_start);
        conversion
            .run("encoding", &mut reader, &plan, report, |samples| encoding.encode(samples))?;
        let frames = encoding.frames();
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
        let ratio = match chosen.spec().is_vocoder() {
            true => "no SNR (a vocoder does not keep the waveform)".into(),
            false => ratio.to_string(),
        };
        report.note(format!("{name}: {id}, {rate} Hz, {channels} x {frames} samples, {ratio}"));
        plan.tell(&name, report);
        players::remarks(&name, container, chosen, rate, frames)
            .iter()
            .for_each(|it| report.note(it));
        report.tell_of_losses(&name, container, &plan.metadata);
        Ok(())
    }

    fn container_and_codec(&self, errand: &Errand) -> Result<(Container, Codec)> {
        let asked = self.codec.map(|codec| self.options.variant_of(codec));
        let mut kinds = Container::value_variants().to_vec();
        kinds.retain(|kind| !kind.codecs().is_empty());
        let container = match (errand.container(&kinds)?, asked) {
            (Some(container), _) => container,
            (None, None) => Container::Wav,
            (None, Some(asked)) if !errand.is_batch => Container::unnamed_for(asked),
            (None, Some(asked)) if Container::Wav.codecs().contains(&asked) => Container::Wav,
            (None, Some(asked)) => Container::usual_for(asked),
        };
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
            let (id, home) = (chosen.spec().id, Container::usual_for(chosen).extension());
            return Err(usage(format!(
                "{extension} holds {}; for {id} use {home}",
                ids.join(", ")
            )));
        }
        Ok((container, chosen))
    }

    fn open(
        &self,
        path: &Path,
        input: Input,
        chosen: Codec,
        report: &Report,
    ) -> Result<AudioReader> {
        let headerless = match Container::from_extension(path) {
            Some(Container::Pcm | Container::Raw) => Headerless {
                rate: self.rate.or(Some(chosen.spec().rate)),
                channels: self.channels,
                ..Headerless::default()
            },
            _ => Headerless::default(),
        };
        headerless.open(path, input, report)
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
        let most = if container.is_mono() { 1 } else { Coded::max_channels(chosen) };
        let channels = self.channels.unwrap_or(has.clamp(fewest, most));
        if channels < fewest {
            return Err(usage(format!("{id} in {} is always stereo", container.extension())));
        }
        if channels > 1 && container == Container::Vag {
            return Err(usage(".vag is always mono; .raw and .xa hold stereo"));
        }
        if has != channels && has != 1 && channels != 1 {
            return Err(usage(format!(
                "{name}: its {has} channels cannot become {channels} of {id}; --channels 1 mixes them"
            )));
        }
        if self.channels.is_none() && channels < has {
            let mono = if container.is_mono() { container.extension() } else { id.into() };
            report.note(format!("{name}: {mono} is mono, so its {has} channels are mixed"));
        }
        let mut rate = self.rate.unwrap_or(reader.stream().rate);
        if container == Container::Xa && self.rate.is_none() && !XA_RATES.contains(&rate) {
            let [full, half] = XA_RATES;
            rate = if rate > half { full } else { half };
            report.note(format!(
                "{name}: .xa has only {full} and {half} Hz, so its rate is converted"
            ));
        }
        Ok(Conversion { rate, channels })
    }

    fn coded(&self, container: Container, chosen: Codec, conversion: Conversion) -> Result<Coded> {
        let coded = Coded::checked(chosen, conversion.rate, conversion.channels).map_err(usage)?;
        let mut coded = self.options.apply(coded)?;
        let format = &mut coded.format;
        if chosen == codec("g726") {
            if let Some(order) = container.g726_order()
                && *format.nibble_order.get_or_insert(order) != order
            {
                let other = if order == NibbleOrder::High { ".au" } else { ".wav" };
                return Err(usage(format!(
                    "{} has the other --nibble-order; {other} has this one, and .g726 either",
                    container.extension()
                )));
            }
        } else if !matches!(container, Container::Bin | Container::Raw)
            && (format.bits.is_some() || format.nibble_order.is_some())
        {
            let (extension, id) = (container.extension(), chosen.spec().id);
            let but = if chosen == codec("ima-wav") { " outside 2 to 5" } else { "" };
            return Err(usage(format!(
                "{extension} cannot hold {id} with --nibble-order or --bits{but}; .bin can"
            )));
        }
        Ok(coded)
    }

    fn create_codebook(&self, transfer: &Transfer) -> Result<Option<Output>> {
        let Some(path) = &self.options.codebook else { return Ok(None) };
        let place = |path: &Path| {
            let path = path.canonicalize().or_else(|_| std::path::absolute(path)).ok()?;
            Some(folded(&path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
        };
        if place(path) == place(transfer.output) {
            return Err(usage("--codebook and OUT must be two files"));
        }
        Output::create(path, transfer.existing, &[transfer.input]).map(Some)
    }
}
