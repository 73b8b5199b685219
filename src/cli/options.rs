//! Arguments that the commands share.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;

use super::report::usage;
use crate::file::{Container, Output, shown};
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

/// One file in, one file out.
#[derive(Args)]
pub struct Files {
    /// The file to read, or - for standard input
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The file to write, or - for standard output
    #[arg(value_name = "OUT")]
    pub output: PathBuf,
    /// The kind of file to write, in place of OUT's extension
    #[arg(long, value_name = "KIND", ignore_case = true, hide_possible_values = true)]
    #[arg(display_order = 700)]
    to: Option<Container>,
    #[command(flatten)]
    pub force: Force,
}

impl Files {
    /// One of `kinds`, or `None` if neither `--to` nor an extension says.
    pub fn container(&self, kinds: &[Container]) -> Result<Option<Container>> {
        match self.to.or_else(|| Container::from_extension(&self.output)) {
            Some(container) if kinds.contains(&container) => Ok(Some(container)),
            None if self.output.extension().is_none() => Ok(None),
            _ => {
                let kinds: Vec<String> = kinds.iter().map(|kind| kind.extension()).collect();
                Err(usage(format!(
                    "{}: this command writes {}; use one as the extension or with --to",
                    shown(&self.output),
                    kinds.join(", ")
                )))
            }
        }
    }

    /// The container for linear samples.
    pub fn audio_container(&self) -> Result<Container> {
        let kinds = [Container::Wav, Container::Aifc, Container::Pcm];
        Ok(self.container(&kinds)?.unwrap_or(Container::Wav))
    }

    /// OUT may be neither IN nor one of `other_inputs`.
    pub fn create(&self, other_inputs: &[Option<&Path>]) -> Result<Output> {
        let inputs = other_inputs.iter().copied().flatten().chain([self.input.as_path()]);
        Output::create(&self.output, self.force.existing(), &inputs.collect::<Vec<_>>())
    }
}
