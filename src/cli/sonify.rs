//! `deltabend sonify`: decodes the bytes of any file as if they were a codec's stream.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;

use super::batch::{Batch, Job, Naming, expand_wildcards};
use super::files::Force;
use super::limiter::SafetyLimiter;
use super::report::{Report, usage};
use super::stream_options::{StreamOptions, default_channels};
use super::values;
use crate::codec::{Codec, Format};
use crate::file::{
    AudioReader, AudioWriter, CodecParams, Container, Contents, Input, Metadata, Output, Pcm,
    Samples, StreamInfo, display_path,
};

const EXAMPLES: &str = "\
Examples:
  deltabend sonify game.exe --out noise
  deltabend sonify Programs --out noise --codec ms --rate 22050 --min-size 100k --length 1M
  deltabend sonify disk.img --out noise --offset 6G --length 512k --raw
  deltabend sonify photo.bmp --out - | play -";

/// Play any files or folders through a decoder into WAV files
///
/// NAME.EXT becomes NAME.EXT.wav, and folders keep their structure. Counts of bytes may be written
/// as 4096, 0x1000, 4k, 2M, 6G or 1T.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Sonify {
    /// Files and folders, or - for standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The folder to write to, or - to send one file to standard output
    #[arg(short, long, value_name = "DIR")]
    out: PathBuf,
    /// The decoder
    #[arg(long, value_name = "ID", default_value = "vox", value_parser = values::codec())]
    codec: Codec,
    /// The sample rate to play at [default: the codec's historical one]
    #[arg(long, value_name = "HZ", value_parser = values::rate)]
    rate: Option<u32>,
    /// The channels to read the bytes as [default: 1, or 2 for dk3]
    #[arg(long, value_name = "N", value_parser = values::channels)]
    channels: Option<usize>,
    /// Start this many bytes into each file
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::bytes)]
    offset: u64,
    /// Read at most this many bytes of each file
    #[arg(long, value_name = "N", value_parser = values::bytes)]
    length: Option<u64>,
    /// Skip files smaller than this
    #[arg(long, value_name = "N", value_parser = values::bytes)]
    min_size: Option<u64>,
    /// Skip files larger than this
    #[arg(long, value_name = "N", value_parser = values::bytes)]
    max_size: Option<u64>,
    /// Leave out the DC filter and the level control; the result can be very loud
    #[arg(long)]
    raw: bool,
    /// How many files to work on at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    options: StreamOptions,
}

impl Sonify {
    pub fn run(self, report: &Report) -> Result<()> {
        let stream = self.stream(None)?;
        let sizes = self.min_size.unwrap_or(0)..=self.max_size.unwrap_or(u64::MAX);
        if sizes.is_empty() {
            return Err(usage("--min-size is larger than --max-size"));
        }
        let paths = expand_wildcards(&self.paths);
        let to_standard_output = self.out == Path::new("-");
        if to_standard_output && (paths.len() > 1 || paths[0].is_dir()) {
            return Err(usage("--out - takes a single file"));
        }

        let mut batch = Batch::find(&paths, Some(&self.out));
        batch.name_outputs(Naming::Append("wav"));
        batch.skip_earlier_output(&paths, &self.out);
        batch.protect_inputs(&self.out);
        batch.retain_jobs(|job| job.bytes.is_none_or(|bytes| sizes.contains(&bytes)));
        let total = batch.jobs.iter().map(|job| self.estimate_frames(job, &stream)).sum();
        report.start_progress("sonifying", total);
        if to_standard_output && let [job] = &batch.jobs[..] {
            return self.sonify(job, &self.out, report);
        }
        batch.run(&self.out, self.jobs, report, |job, path| self.sonify(job, path, report))
    }

    /// `stated` is the format in a file's own frame headers, which the flags outrank.
    fn stream(&self, stated: Option<Format>) -> Result<StreamInfo> {
        let codec = self.options.variant_of(self.codec);
        let usual = stated.unwrap_or(Format::new(codec, default_channels(codec)));
        let channels = self.channels.unwrap_or(usual.channels);
        let params = CodecParams::new(codec, self.rate.unwrap_or(usual.sample_rate), channels);
        Ok(StreamInfo::coded(self.options.apply_to_decode(params)?, channels))
    }

    /// Estimates the length of a job's output in frames, for the progress bar.
    fn estimate_frames(&self, job: &Job, stream: &StreamInfo) -> Option<u64> {
        let bytes = job.bytes.map(|bytes| bytes.saturating_sub(self.offset));
        let block = stream.block();
        let bytes = bytes.into_iter().chain(self.length).min()?;
        // The cap keeps the sum over all jobs from overflowing.
        Some((bytes / block.bytes).saturating_mul(block.frames).min(1 << 40))
    }

    fn sonify(&self, job: &Job, path: &Path, report: &Report) -> Result<()> {
        ensure!(
            self.length.is_some() || !is_device(&job.input),
            "{}: is a device, which may never end: add --length",
            display_path(&job.input)
        );
        let mut input = Input::open(&job.input)?;
        let output = Output::create(path, self.force.existing(), &[&job.input])?;
        let skipped = input.skip(self.offset).with_context(|| input.name().to_owned())?;
        if skipped < self.offset {
            let name = input.name();
            report.warn(format!("{name}: --offset is past the end of its {skipped} bytes"));
        }

        let stream = &self.stream(AudioReader::stated_format(&mut input, self.codec)?)?;
        let mut reader = AudioReader::raw_bytes(input, stream.clone(), self.length)?;
        let metadata = &Metadata::default();
        let contents = Contents::new(stream, reader.length(), metadata);
        let mut writer = AudioWriter::new(output, Container::Wav, Pcm::I16, contents)?;
        let mut limiter = (!self.raw).then(|| SafetyLimiter::new(stream.rate, stream.channels));
        let mut floats = Vec::new();
        while let Some(mut samples) = reader.read()? {
            report.advance((samples.count() / stream.channels) as u64);
            if let Some(limiter) = &mut limiter {
                samples = Samples::Float(limiter.process(samples.floats(&mut floats)));
            }
            writer.write(samples)?;
        }
        if let Some(limiter) = &mut limiter {
            writer.write(Samples::Float(limiter.finish()))?;
        }
        writer.finish()
    }
}

#[cfg(unix)]
fn is_device(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    path.metadata().is_ok_and(|metadata| metadata.file_type().is_char_device())
}

#[cfg(not(unix))]
fn is_device(_: &Path) -> bool {
    false
}
