//! `deltabend encode`: converts audio to a codec's file or bare stream.

mod compatibility;
mod encoding;
mod file_encoder;
mod file_rate;
mod loop_flags;
mod loop_plan;
mod looped_input;
mod max_size;
mod meter;
mod seam;
mod summary;
mod target;

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::files::Files;
use super::report::{Report, usage};
use super::stream_options::StreamOptions;
use super::{json, values};
use crate::codec::{Codec, Effort};
use crate::file::display_path;
use file_encoder::FileEncoder;
use loop_flags::LoopFlags;
use summary::FileSummary;
use target::EncodeTarget;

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
  deltabend encode Samples --out Cartridge --to brr --loop auto --max-size 8k --json
  deltabend encode voice.wav voice.aifc --codec vadpcm --predictors 8
  deltabend encode voice.wav voice.bin --codec dsp --codebook voice.book";

/// Encode audio to a codec's file or bare stream, and report its size and signal-to-noise ratio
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
    /// Lower the rate until each file has at most this size, such as 8192 or 8k
    #[arg(long, value_name = "BYTES", value_parser = values::bytes)]
    max_size: Option<u64>,
    /// Print an array with the size, rate, loop, root note and SNR of each file
    #[arg(long)]
    json: bool,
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
        let mut files = self.files.resolve()?;
        let target = EncodeTarget::choose(&self, &files)?;
        self.loops.check(target.container)?;
        if self.options.codebook.is_some() && (files.is_batch || target.is_pair()) {
            return Err(usage("--codebook is one file's, and cannot go with --out or a pair"));
        }
        if files.output == Path::new("-") && (self.json || target.is_pair()) {
            return Err(usage("standard output cannot take --json or a pair; name a file as OUT"));
        }
        files.suffixes = target.suffixes();

        let summaries = Mutex::new(Vec::new());
        let outcome = files.run("encoding", target.container, false, report, |pair, report| {
            let written = FileEncoder::open(target, pair, report)?.run()?;
            summaries.lock().unwrap_or_else(PoisonError::into_inner).extend(written);
            Ok(())
        });
        let mut summaries: Vec<FileSummary> =
            summaries.into_inner().unwrap_or_else(PoisonError::into_inner);
        if files.is_batch && !summaries.is_empty() {
            let total: u64 = summaries.iter().map(|summary| summary.size).sum();
            report.note(format!("{}: {total} bytes in all", display_path(files.output)));
        }
        if self.json && (files.is_batch || outcome.is_ok()) {
            summaries.sort_by(|a, b| a.path.cmp(&b.path));
            json::print(&summaries)?;
        }
        outcome
    }
}
