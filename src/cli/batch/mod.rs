//! Batch processing: finds the input files and names all outputs before any is written.

mod naming;
mod search;
mod workers;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Error, anyhow};

pub use naming::{Naming, case_folded};
pub use search::expand_wildcards;

use crate::file::display_path;

/// One input file and its output.
pub struct Job {
    pub input: PathBuf,
    /// The output's path, relative to the output folder.
    pub output: PathBuf,
    /// The input's size, or `None` for a pipe or a device.
    pub bytes: Option<u64>,
    /// The input's path with symbolic links resolved.
    real_path: Option<PathBuf>,
}

/// The jobs of one run, and the paths that have already failed or been skipped.
#[derive(Default)]
pub struct Batch {
    pub jobs: Vec<Job>,
    pub failures: Vec<Error>,
    /// How many files were skipped for their size or their kind, or as earlier output.
    pub skipped: usize,
    /// The canonical path of every file that was found, even if skipped. None may be overwritten.
    found: HashSet<PathBuf>,
}

impl Batch {
    /// Drops the jobs that are not wanted, and counts them as skipped.
    pub fn retain_jobs(&mut self, is_wanted: impl FnMut(&Job) -> bool) {
        let before = self.jobs.len();
        self.jobs.retain(is_wanted);
        self.skipped += before - self.jobs.len();
    }

    /// Skips each input that sits at an output's path, taking it for the output of an earlier run.
    /// Such a file may be overwritten, unless the user has named it among `paths`.
    pub fn skip_earlier_output(&mut self, paths: &[PathBuf], out: &Path) {
        let outputs = self.jobs.iter().map(|job| out.join(&job.output));
        let earlier: HashSet<PathBuf> =
            outputs.filter(|it| !it.is_symlink()).filter_map(|it| it.canonicalize().ok()).collect();
        self.retain_jobs(|job| job.real_path.as_ref().is_none_or(|real| !earlier.contains(real)));
        self.found.retain(|real| !earlier.contains(real));
        self.found.extend(paths.iter().filter_map(|path| path.canonicalize().ok()));
    }

    /// Fails each job whose output would overwrite a file that was found, ignoring letter case.
    pub fn protect_inputs(&mut self, out: &Path) {
        let found: HashSet<String> = self.found.iter().map(|real| case_folded(real)).collect();
        let Ok(real_out) = out.canonicalize() else { return };
        self.jobs.retain(|job| {
            let output = out.join(&job.output);
            let real = output.canonicalize().unwrap_or_else(|_| real_out.join(&job.output));
            let is_input = found.contains(&case_folded(&real));
            if is_input {
                let error =
                    anyhow!("{}: is also an input; choose another --out", display_path(&output));
                self.failures.push(error);
            }
            !is_input
        });
    }
}
