//! The input and output arguments that the subcommands share, and the loop over their files.

use std::num::NonZeroUsize;
use std::path::{self, Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use clap::Args;

use super::batch::{Batch, expand_wildcards, with_suffix};
use super::input::looks_like_audio;
use super::report::{Report, usage};
use super::values::{self, NamedContainer};
use crate::file::{Container, Output, OutputExists, display_path};
use crate::params::Existing;

#[derive(Args)]
pub struct Force {
    /// Replace files that exist
    #[arg(short, long, display_order = 800)]
    force: bool,
}

impl Force {
    pub fn existing(&self) -> Existing {
        if self.force { Existing::Replace } else { Existing::Keep }
    }
}

/// One file in and one out, or many into a folder.
#[derive(Args)]
pub struct Files {
    /// IN and OUT, where - is standard input or output. With --out: files and folders to read
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Read every PATH, and write NAME.EXT to this folder as NAME.wav or as --to says
    #[arg(short, long, value_name = "DIR", display_order = 690)]
    out: Option<PathBuf>,
    /// The kind of file to write, in place of OUT's extension
    #[arg(long, value_name = "KIND", value_parser = values::container(), hide_possible_values = true)]
    #[arg(display_order = 700)]
    to: Option<NamedContainer>,
    /// How many files to work on at once [default: one for each core]
    #[arg(short, long, value_name = "N", display_order = 710)]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    force: Force,
}

/// The paths of `Files`, split into inputs and an output.
pub struct ResolvedFiles<'a> {
    args: &'a Files,
    pub inputs: Vec<PathBuf>,
    /// The output file, or the output folder if `is_batch`.
    pub output: &'a Path,
    pub is_batch: bool,
    /// Each input gives one file for each of these, which ends the file's name before its
    /// extension.
    pub suffixes: &'static [&'static str],
}

/// One input file and the output file to make from it.
pub struct FilePair<'a> {
    pub input: &'a Path,
    pub output: &'a Path,
    pub existing: Existing,
    files: &'a ResolvedFiles<'a>,
}

impl Files {
    /// Splits the paths. A last PATH that is a folder stands for `--out`, as with `cp`.
    pub fn resolve(&self) -> Result<ResolvedFiles<'_>> {
        let is_folder = |path: &Path| {
            (path.is_dir() && path != Path::new("-"))
                || path.to_string_lossy().ends_with(path::is_separator)
        };
        let (inputs, output, is_batch) = match (&self.out, &self.paths[..]) {
            (Some(out), inputs) => (inputs, out, out != Path::new("-")),
            (None, [inputs @ .., last]) if !inputs.is_empty() => (inputs, last, is_folder(last)),
            _ => return Err(usage("name IN and OUT, or give files and folders with --out DIR")),
        };
        let inputs = expand_wildcards(inputs);
        if !is_batch && inputs.len() > 1 {
            return Err(usage(format!(
                "{} paths are more than IN and OUT; for many files add --out DIR",
                inputs.len() + 1
            )));
        }
        Ok(ResolvedFiles { args: self, inputs, output, is_batch, suffixes: &[""] })
    }
}

impl ResolvedFiles<'_> {
    /// The output's container, one of `kinds`. It is `None` if no `--to` or extension names one.
    pub fn container(&self, kinds: &[Container]) -> Result<Option<Container>> {
        let file = (!self.is_batch).then_some(self.output);
        let from_flag = self.args.to.as_ref().map(|to| to.container);
        match from_flag.or(file.and_then(Container::from_extension)) {
            Some(container) if kinds.contains(&container) => Ok(Some(container)),
            None if file.and_then(Path::extension).is_none() => Ok(None),
            _ => {
                let mut kinds: Vec<String> = kinds.iter().map(|kind| kind.extension()).collect();
                kinds.sort();
                Err(usage(format!(
                    "{}: this command writes {}; use one as the extension or with --to",
                    display_path(self.output),
                    kinds.join(", ")
                )))
            }
        }
    }

    /// The output's container, for a subcommand that writes linear PCM.
    pub fn pcm_container(&self) -> Result<Container> {
        use Container::{Aifc, Flac, Pcm, Raw, Wav};
        Ok(self.container(&[Wav, Aifc, Flac, Pcm, Raw])?.unwrap_or(Wav))
    }

    /// Calls `work` for the one file, or for each audio file of a batch. `task` labels the progress
    /// bar. `has_codec` says that flags describe the input, so unrecognised files count as audio.
    pub fn run(
        &self,
        task: &'static str,
        container: Container,
        has_codec: bool,
        report: &Report,
        work: impl Fn(&FilePair, &Report) -> Result<()> + Sync,
    ) -> Result<()> {
        let existing = self.args.force.existing();
        if !self.is_batch {
            let input = &self.inputs[0];
            ensure!(
                !input.is_dir() || input == Path::new("-"),
                "{}: is a folder; --out DIR reads all that is in it",
                display_path(input)
            );
            return work(&FilePair { input, output: self.output, existing, files: self }, report);
        }
        let mut batch = Batch::find(&self.inputs, Some(self.output));
        batch.retain_jobs(|job| job.bytes.is_none() || looks_like_audio(&job.input, has_codec));
        let extension =
            self.args.to.as_ref().map_or(container.extension(), |to| to.extension.clone());
        batch.suffixes = self.suffixes;
        let is_lossless = matches!(container, Container::Wav | Container::Aifc | Container::Flac);
        batch.name_outputs_beside_inputs(&extension[1..], self.output, is_lossless);
        batch.protect_inputs(self.output);

        report.start_progress(task, batch.jobs.iter().map(|job| job.bytes).sum());
        let file_report = report.for_batch_files();
        batch.run(self.output, self.args.jobs, report, |job, output| {
            let pair = FilePair { input: &job.input, output, existing, files: self };
            let outcome = work(&pair, &file_report);
            report.advance(job.bytes.unwrap_or(0));
            // In a batch, every error must name its file.
            let paths = [pair.output_paths(), vec![job.input.clone()]].concat();
            outcome.map_err(|error| {
                let message = error.to_string();
                let names_a_file =
                    paths.iter().any(|path| message.starts_with(&display_path(path)));
                if names_a_file { error } else { error.context(display_path(&job.input)) }
            })
        })
    }
}

impl FilePair<'_> {
    /// The path of each file that the input gives.
    pub fn output_paths(&self) -> Vec<PathBuf> {
        self.files.suffixes.iter().map(|suffix| with_suffix(self.output, suffix)).collect()
    }

    /// Creates the output file, which may be neither the input nor one of `other_inputs`.
    pub fn create(&self, other_inputs: &[Option<&Path>]) -> Result<Output> {
        self.create_at(self.output, other_inputs)
    }

    /// Like `create`, for one of `output_paths`.
    pub fn create_at(&self, path: &Path, other_inputs: &[Option<&Path>]) -> Result<Output> {
        let inputs: Vec<_> = other_inputs.iter().copied().flatten().chain([self.input]).collect();
        Output::create(path, self.existing, &inputs).map_err(|error| {
            let has_out_folder = self.files.is_batch && self.files.args.out.is_some();
            if has_out_folder || !error.is::<OutputExists>() {
                return error;
            }
            // If the user gave only `*.wav`, the shell's last match is taken for OUT although it is
            // an original. So the message does not simply advise `--force`.
            let advice = if self.files.is_batch {
                format!(
                    "the last PATH, {}, was taken for the output folder; \
                     name the output folder with --out DIR",
                    display_path(self.files.output)
                )
            } else {
                "if it is a second input, add --out DIR; if it is the output, --force replaces it"
                    .into()
            };
            anyhow!("{}: exists already; {advice}", display_path(path))
        })
    }
}
