//! Arguments that the commands share.

use std::num::NonZeroUsize;
use std::path::{self, Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use clap::Args;

use super::batch::{Batch, Naming, expand_wildcards};
use super::opening::seems_audio;
use super::report::{Report, usage};
use super::values::{self, NamedContainer};
use crate::file::{Container, Output, OutputExists, shown};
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

/// `Files`, sorted out.
pub struct Errand<'a> {
    files: &'a Files,
    pub inputs: Vec<PathBuf>,
    /// A folder in a batch.
    output: &'a Path,
    pub is_batch: bool,
}

/// One file's way through a command.
pub struct Transfer<'a> {
    pub input: &'a Path,
    pub output: &'a Path,
    pub existing: Existing,
    destination: OutputPlace<'a>,
}

/// How the user said where the output goes.
#[derive(Clone, Copy)]
enum OutputPlace<'a> {
    /// One file, named last.
    File,
    /// A folder, named with `--out`.
    OutFolder,
    /// The last PATH is a folder, and may have been meant as an input.
    LastPath(&'a Path),
}

impl Files {
    /// A last PATH that is a folder stands for `--out`, as with `cp`.
    pub fn errand(&self) -> Result<Errand<'_>> {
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
        Ok(Errand { files: self, inputs, output, is_batch })
    }
}

impl Errand<'_> {
    /// One of `kinds`, or `None` if neither `--to` nor an extension says.
    pub fn container(&self, kinds: &[Container]) -> Result<Option<Container>> {
        let named = (!self.is_batch).then_some(self.output);
        match self
            .files
            .to
            .as_ref()
            .map(|to| to.container)
            .or(named.and_then(Container::from_extension))
        {
            Some(container) if kinds.contains(&container) => Ok(Some(container)),
            None if named.and_then(Path::extension).is_none() => Ok(None),
            _ => {
                let mut kinds: Vec<String> = kinds.iter().map(|kind| kind.extension()).collect();
                kinds.sort();
                Err(usage(format!(
                    "{}: this command writes {}; use one as the extension or with --to",
                    shown(self.output),
                    kinds.join(", ")
                )))
            }
        }
    }

    /// The container for linear samples.
    pub fn audio_container(&self) -> Result<Container> {
        use Container::{Aifc, Flac, Pcm, Raw, Wav};
        Ok(self.container(&[Wav, Aifc, Flac, Pcm, Raw])?.unwrap_or(Wav))
    }

    /// Calls `work` for the one file, or for each audio file of a batch. With `has_codec`, a file
    /// without a header is audio too.
    pub fn run(
        &self,
        task: &'static str,
        (container, has_codec): (Container, bool),
        report: &Report,
        work: impl Fn(&Transfer, &Report) -> Result<()> + Sync,
    ) -> Result<()> {
        let existing = self.files.force.existing();
        let destination = match self.files.out {
            _ if !self.is_batch => OutputPlace::File,
            Some(_) => OutputPlace::OutFolder,
            None => OutputPlace::LastPath(self.output),
        };
        if !self.is_batch {
            let input = &self.inputs[0];
            ensure!(
                !input.is_dir() || input == Path::new("-"),
                "{}: is a folder; --out DIR reads all that is in it",
                shown(input)
            );
            return work(&Transfer { input, output: self.output, existing, destination }, report);
        }
        let mut batch = Batch::find(&self.inputs, Some(self.output));
        batch.keep(|job| job.bytes.is_none() || seems_audio(&job.input, has_codec));
        let extension =
            self.files.to.as_ref().map_or(container.extension(), |to| to.extension.clone());
        batch.name_outputs(Naming::Replace(&extension[1..]));
        batch.protect_inputs(self.output);

        report.begin(task, batch.jobs.iter().map(|job| job.bytes).sum());
        let each = report.for_one_of_many();
        batch.run(self.output, self.files.jobs, report, |job, output| {
            let outcome =
                work(&Transfer { input: &job.input, output, existing, destination }, &each);
            report.advance(job.bytes.unwrap_or(0));
            // Among many files, an error must say which it is about.
            let names = [shown(&job.input), shown(output)];
            outcome.map_err(|error| {
                match names.iter().any(|name| error.to_string().starts_with(name)) {
                    true => error,
                    false => error.context(shown(&job.input)),
                }
            })
        })
    }
}

impl Transfer<'_> {
    /// The output may be neither the input nor one of `other_inputs`.
    pub fn create(&self, other_inputs: &[Option<&Path>]) -> Result<Output> {
        let inputs: Vec<_> = other_inputs.iter().copied().flatten().chain([self.input]).collect();
        Output::create(self.output, self.existing, &inputs).map_err(|error| {
            // What a wildcard matched last looks just like an output, and may be an original.
            match self.destination {
                _ if !error.is::<OutputExists>() => error,
                OutputPlace::OutFolder => error,
                OutputPlace::LastPath(folder) => anyhow!(
                    "{}: exists already; the last PATH, {}, was taken for the output folder; \
                     name the output folder with --out DIR",
                    shown(self.output),
                    shown(folder)
                ),
                OutputPlace::File => anyhow!(
                    "{}: exists already; if it is a second input, add --out DIR; \
                     if it is the output, --force replaces it",
                    shown(self.output)
                ),
            }
        })
    }
}
