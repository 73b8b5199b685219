//! Decides which files a command reads and what their outputs are called, before it writes any.

mod naming;
mod search;
mod workers;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Error, anyhow};

pub use naming::{Naming, folded};
pub use search::expand_wildcards;

use crate::file::shown;

pub struct Job {
    pub input: PathBuf,
    /// Within the output folder.
    pub output: PathBuf,
    /// `None` for a pipe or a device.
    pub bytes: Option<u64>,
    /// The input's path without links.
    real: Option<PathBuf>,
}

#[derive(Default)]
pub struct Batch {
    pub jobs: Vec<Job>,
    pub failures: Vec<Error>,
    /// Files passed over for their size or their kind, or as earlier output.
    pub skipped: usize,
    /// Without links: every file that was found, whether it is read or not.
    found: HashSet<PathBuf>,
}

impl Batch {
    /// Passes over the jobs that are not wanted.
    pub fn keep(&mut self, is_wanted: impl FnMut(&Job) -> bool) {
        let before = self.jobs.len();
        self.jobs.retain(is_wanted);
        self.skipped += before - self.jobs.len();
    }

    /// A file that lies where an output belongs is earlier output, and is not read. It may be
    /// replaced, unless the user has named it among `paths`.
    pub fn pass_over_earlier_output(&mut self, paths: &[PathBuf], out: &Path) {
        let outputs = self.jobs.iter().map(|job| out.join(&job.output));
        let earlier: HashSet<PathBuf> =
            outputs.filter(|it| !it.is_symlink()).filter_map(|it| it.canonicalize().ok()).collect();
        self.keep(|job| job.real.as_ref().is_none_or(|real| !earlier.contains(real)));
        self.found.retain(|real| !earlier.contains(real));
        self.found.extend(paths.iter().filter_map(|path| path.canonicalize().ok()));
    }

    /// Fails each job whose output would replace a file that was found, here or on a disk that
    /// ignores letter case.
    pub fn protect_inputs(&mut self, out: &Path) {
        let found: HashSet<String> = self.found.iter().map(|real| folded(real)).collect();
        let Ok(real_out) = out.canonicalize() else { return };
        self.jobs.retain(|job| {
            let output = out.join(&job.output);
            let real = output.canonicalize().unwrap_or_else(|_| real_out.join(&job.output));
            let is_input = found.contains(&folded(&real));
            if is_input {
                self.failures
                    .push(anyhow!("{}: is also an input; choose another --out", shown(&output)));
            }
            !is_input
        });
    }
}
