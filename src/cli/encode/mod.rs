//! `deltabend encode`: converts audio to a codec's file or bare stream.
//!
//! The input is read twice to train a codebook, or to see if a `.vag` loop may use prediction.

mod compatibility;
mod encoding;
mod file_rate;
mod loop_plan;
mod meter;
mod seam;

use std::path::Path;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::batch::case_folded;
use super::files::{FilePair, Files, ResolvedFiles};
use super::input::InputHints;
use super::report::{Report, usage};
use super::stream_options::{StreamOptions, default_channels};
use super::values;
use crate::codec::{Codec, Effort, Format, Lookahead, NibbleOrder, Search};
use crate::file::{
    AudioReader, CodecParams, Container, ContainerWriter, Contents, Conversion, Converter, Input,
    Output, RereadableInput, StreamInfo, XA_RATES, codec,
};
use encoding::Encoding;
use loop_plan::{LoopFlags, LoopPlan};
use seam::LoopSeam;

const USAGE: &str = "\
deltabend encode [OPTIONS] IN OUT
       deltabend encode [OPTIONS] PATH... --out DIR";

const EXAMPLES: &str = "\
Examples:
  deltabend encode song.flac song.wav --codec ms --effort best
  deltabend encode song.flac song.mp3 --bitrate 32
  deltabend encode voice.wav small.wav --codec ima-wav --bits 3 --rate 11025
  deltabend encode strings.wav strings.brr --rate 32000 --loop 4096
  deltabend encode Samples --out Console --to vag --rate 22050
  deltabend encode voice.wav voice.aifc --codec vadpcm --predictors 8
  deltabend encode voice.wav voice.bin --codec dsp --codebook voice.book";

/// Encode audio to a codec's file or bare stream, and report the signal-to-noise ratio
///
/// IN is WAV, AIFF, FLAC, MP3, M4A, Ogg or anything else that decode reads without flags. Its loop
/// and tags are kept where OUT can hold them. OUT's extension chooses the container: .wav, .aifc,
/// .au, .voc, .brr, .vag, .xa, .dsp, .adx, .aud, .mp3, .mp2, .aea, .sbc, .vox, .dmc, .dfpwm, .gsm,
/// .ulaw, .alaw, .g722, .g726, .adpcma, .adpcmb or .pcm; or for any codec .raw, which is ready for its
/// chip, and .bin, which is only the stream.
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
    /// The bit rate over all channels (mp3, mp2, sbc) [default in stereo at 44.1 kHz: 128, 192, 328]
    #[arg(long, value_name = "KBPS", value_parser = values::kbits, conflicts_with = "bits")]
    bitrate: Option<u32>,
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
        let files = self.files.resolve()?;
        let (container, chosen) = self.container_and_codec(&files)?;
        self.loops.check(container)?;
        if files.is_batch && self.options.codebook.is_some() {
            return Err(usage("--codebook is one file's, and cannot go with --out"));
        }
        files.run("encoding", container, false, report, |pair, report| {
            self.encode(pair, container, chosen, report)
        })
    }

    fn encode(
        &self,
        pair: &FilePair,
        container: Container,
        chosen: Codec,
        report: &Report,
    ) -> Result<()> {
        let path = pair.input;
        let mut trainer = self.options.trainer(chosen, container)?;
        let may_read_twice = trainer.is_some() || container == Container::Vag;
        let mut rereadable = may_read_twice.then(|| RereadableInput::open(path)).transpose()?;
        let mut open = || {
            let input =
                rereadable.as_mut().map_or_else(|| Input::open(path), RereadableInput::input)?;
            self.open(path, input, chosen, report)
        };

        let mut reader = open()?;
        let conversion = self.conversion(&reader, container, chosen, report)?;
        let mut params = self.codec_params(container, chosen, conversion)?;
        let output = pair.create(&[])?;
        let codebook_output = self.create_codebook(pair)?;
        let mut plan = self.loops.plan(&mut reader, conversion.rate, container, chosen)?;
        let first_loop = plan.metadata.loops.first().map(|it| it.frames.clone());
        if trainer.is_some() || (may_read_twice && first_loop.is_some()) {
            let mut seam = LoopSeam::new(first_loop.clone().unwrap_or_default());
            convert("analysing", &mut reader, conversion, &plan, report, |samples| {
                if let Some(trainer) = &mut trainer {
                    trainer.feed(samples);
                }
                seam.push(samples);
                Ok(())
            })?;
            reader = open()?;
            params.codebook = trainer.map(|trainer| trainer.finish());
            match container {
                // Some players keep the predictor history when they jump back to frame 0, so the
                // stream starts with the history of the loop's end.
                Container::Dsp if first_loop.is_some_and(|it| it.start == 0) => {
                    params.history[0] = seam.end_history
                }
                Container::Vag if seam.is_smooth() => plan.history_reset = None,
                _ => {}
            }
        }

        let stream = StreamInfo::coded(params.clone(), conversion.channels);
        let contents = Contents::new(&stream, plan.length, &plan.metadata);
        let contents = Contents { has_loop_prefix: self.loops.loop_prefix, ..contents };
        let name = output.name().to_owned();
        let writer = ContainerWriter::new(output, container, contents)?;
        let search = Search { effort: self.effort, lookahead: Lookahead::Unlimited };
        let mut encoding =
            Encoding::new(&params, conversion.channels, search, writer, plan.history_reset);
        convert("encoding", &mut reader, conversion, &plan, report, |samples| {
            encoding.encode(samples)
        })?;
        let frames = encoding.frames();
        let (output, measured_snr) = encoding.finish()?;

        if let Some(mut codebook_output) = codebook_output {
            let codebook = params.tuning().codebook;
            let bytes: Vec<u8> = codebook.values().iter().flat_map(|it| it.to_be_bytes()).collect();
            codebook_output.write(&bytes)?;
            codebook_output.commit()?;
        }
        output.commit()?;
        report.warn_about_input(&reader);
        let id = chosen.spec().id;
        let Conversion { rate, channels } = conversion;
        let snr = if chosen.spec().is_vocoder() {
            "no SNR (a vocoder does not keep the waveform)".into()
        } else {
            measured_snr.to_string()
        };
        let kbits = params.format.frame.and(params.format.kbits());
        let kbits = kbits.map_or(String::new(), |kbits| format!(", {kbits} kbit/s"));
        report
            .note(format!("{name}: {id}, {rate} Hz{kbits}, {channels} x {frames} samples, {snr}"));
        plan.print_messages(&name, report);
        compatibility::print_notes(&name, container, &params.format, frames, report);
        report.list_lost_metadata(&name, container, &plan.metadata);
        Ok(())
    }

    /// Chooses the container and the codec from the flags and OUT's extension, each defaulting from
    /// the other.
    fn container_and_codec(&self, files: &ResolvedFiles) -> Result<(Container, Codec)> {
        let requested = self.codec.map(|codec| self.options.variant_of(codec));
        let mut kinds = Container::value_variants().to_vec();
        kinds.retain(|kind| !kind.codecs().is_empty());
        let container = match (files.container(&kinds)?, requested) {
            (Some(container), _) => container,
            (None, None) => Container::Wav,
            (None, Some(requested)) if !files.is_batch => Container::default_for_pipe(requested),
            (None, Some(requested)) if Container::Wav.codecs().contains(&requested) => {
                Container::Wav
            }
            (None, Some(requested)) => Container::default_for(requested),
        };
        let extension = container.extension();
        let supported = container.codecs();
        let chosen = match requested {
            Some(requested) => requested,
            None if container == Container::Bin => {
                return Err(usage("a bare stream needs --codec"));
            }
            None => self.options.variant_of(supported[0]),
        };
        if !supported.contains(&chosen) {
            let ids = Vec::from_iter(supported.iter().map(|codec| codec.spec().id)).join(", ");
            let usual = Container::default_for(chosen).extension();
            let id = chosen.spec().id;
            return Err(usage(format!("{extension} holds {ids}; for {id} use {usual}")));
        }
        Ok((container, chosen))
    }

    /// Opens the input. For `.pcm` and `.raw`, `--rate` and `--channels` describe the input itself.
    fn open(
        &self,
        path: &Path,
        input: Input,
        chosen: Codec,
        report: &Report,
    ) -> Result<AudioReader> {
        let hints = match Container::from_extension(path) {
            Some(Container::Pcm | Container::Raw) => InputHints {
                rate: self.rate.or(Some(chosen.spec().rate)),
                channels: self.channels,
                ..InputHints::default()
            },
            _ => InputHints::default(),
        };
        hints.open(path, input, report)
    }

    /// Chooses the output's rate and channel count, within what the codec and container allow.
    fn conversion(
        &self,
        reader: &AudioReader,
        container: Container,
        chosen: Codec,
        report: &Report,
    ) -> Result<Conversion> {
        let name = reader.name();
        let id = chosen.spec().id;
        let in_channels = reader.stream().channels;
        let min_channels = if container.has_header() { default_channels(chosen) } else { 1 };
        let max_channels = if container.is_mono() { 1 } else { CodecParams::max_channels(chosen) };
        let channels = self.channels.unwrap_or(in_channels.clamp(min_channels, max_channels));
        if channels < min_channels {
            return Err(usage(format!("{id} in {} is always stereo", container.extension())));
        }
        if channels > 1 && container == Container::Vag {
            return Err(usage(".vag is always mono; .raw and .xa hold stereo"));
        }
        if in_channels != channels && in_channels != 1 && channels != 1 {
            return Err(usage(format!(
                "{name}: its {in_channels} channels cannot become {channels} of {id}; --channels 1 mixes them"
            )));
        }
        if self.channels.is_none() && channels < in_channels {
            let mono = if container.is_mono() { container.extension() } else { id.into() };
            report.note(format!("{name}: {mono} is mono, so its {in_channels} channels are mixed"));
        }
        let mut rate = self.rate.unwrap_or(reader.stream().rate);
        if container == Container::Xa && self.rate.is_none() && !XA_RATES.contains(&rate) {
            let [full, half] = XA_RATES;
            rate = if rate > half { full } else { half };
            report.note(format!(
                "{name}: .xa has only {full} and {half} Hz, so its rate is converted"
            ));
        }
        if let Some(rates) = chosen
            .spec()
            .file_rates()
            .filter(|_| self.rate.is_none() && self.states_rate(container))
        {
            let format = Format { sample_rate: rate, ..Format::new(chosen, channels) };
            rate = file_rate::nearest_rate(format, rates, self.bitrate)?;
            if rate != format.sample_rate {
                let kbits =
                    self.bitrate.map_or(String::new(), |kbits| format!(" at {kbits} kbit/s"));
                report.note(format!(
                    "{name}: {id}{kbits} has no rate of {} Hz, so it is converted",
                    format.sample_rate
                ));
            }
        }
        Ok(Conversion { rate, channels })
    }

    /// Whether a transform codec's frames must state the true rate. A bare stream may have any.
    fn states_rate(&self, container: Container) -> bool {
        container.has_header() || self.bitrate.is_some()
    }

    /// Builds the codec's parameters from the flags, and checks that the container can hold them.
    fn codec_params(
        &self,
        container: Container,
        chosen: Codec,
        conversion: Conversion,
    ) -> Result<CodecParams> {
        let params =
            CodecParams::checked(chosen, conversion.rate, conversion.channels).map_err(usage)?;
        let mut params = self.options.apply(params)?;
        let format = &mut params.format;
        if self.bitrate.is_some()
            || (chosen.spec().file_rates().is_some() && self.states_rate(container))
        {
            *format = format.for_file(self.bitrate).map_err(usage)?;
        }
        let extension = container.extension();
        if chosen == codec("g726") {
            if let Some(order) = container.g726_order()
                && *format.nibble_order.get_or_insert(order) != order
            {
                let other = if order == NibbleOrder::High { ".au" } else { ".wav" };
                return Err(usage(format!(
                    "{extension} has the other --nibble-order; {other} has this one, and .g726 either"
                )));
            }
        } else if !matches!(container, Container::Bin | Container::Raw)
            && (format.bits.is_some() || format.nibble_order.is_some())
        {
            let id = chosen.spec().id;
            let exception = if chosen == codec("ima-wav") { " outside 2 to 5" } else { "" };
            return Err(usage(format!(
                "{extension} cannot hold {id} with --nibble-order or --bits{exception}; .bin can"
            )));
        }
        Ok(params)
    }

    fn create_codebook(&self, pair: &FilePair) -> Result<Option<Output>> {
        let Some(path) = &self.options.codebook else { return Ok(None) };
        let path_key = |path: &Path| {
            let path = path.canonicalize().or_else(|_| std::path::absolute(path)).ok()?;
            Some(case_folded(&path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
        };
        if path_key(path) == path_key(pair.output) {
            return Err(usage("--codebook and OUT must be two files"));
        }
        Output::create(path, pair.existing, &[pair.input]).map(Some)
    }
}

/// Converts all of `reader`, passing chunks to `consume`. `task` labels the progress bar.
fn convert(
    task: &'static str,
    reader: &mut AudioReader,
    conversion: Conversion,
    plan: &LoopPlan,
    report: &Report,
    consume: impl FnMut(&[i16]) -> Result<()>,
) -> Result<()> {
    let (fit, stream) = (plan.fit.clone(), reader.stream());
    let mut converter = Converter::new(stream, conversion, fit, plan.is_at_output_rate, consume)?;
    report.read_with_progress(task, reader, |samples| converter.push(samples))?;
    converter.finish()
}
