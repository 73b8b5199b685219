//! Batch processing: finds the input files and names all outputs before any is written.

mod naming;
mod search;
mod workers;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Error, anyhow};

pub use naming::{Naming, case_folded, with_suffix};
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

impl Job {
    fn outputs(&self, suffixes: &[&str]) -> impl Iterator<Item = PathBuf> {
        suffixes.iter().map(|suffix| with_suffix(&self.output, suffix))
    }
}

/// The jobs of one run, and the paths that have already failed or been skipped.
#[derive(Default)]
pub struct Batch {
    pub jobs: Vec<Job>,
    pub failures: Vec<Error>,
    /// How many files were skipped for their size or their kind, or as earlier output.
    pub skipped: usize,
    /// Each job writes one file for each of these; see `with_suffix`.
    pub suffixes: &'static [&'static str],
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

    /// Names the outputs as `Naming::Replace` does, when `out` may hold the inputs too. An input
    /// that lies where another's output belongs is taken for the output of an earlier run, and
    /// skipped. Lossless files may as well be the originals, and are taken for that unless each of
    /// them is at least as new as such a source.
    pub fn name_outputs_beside_inputs(&mut self, extension: &str, out: &Path, is_lossless: bool) {
        let is_in_place = |job: &Job| {
            let own_output = out.join(&job.output).with_extension(extension);
            job.real_path.is_some() && own_output.canonicalize().ok() == job.real_path
        };
        let (in_place, sources): (Vec<Job>, _) = self.jobs.drain(..).partition(is_in_place);
        self.jobs = sources;
        self.name_outputs(Naming::Replace(extension));

        let sources = self.existing_outputs(out);
        let modified = |path: &Path| path.metadata().and_then(|it| it.modified()).ok();
        let is_derived = |job: &Job| {
            let source = job.real_path.as_ref().and_then(|real| sources.get(real));
            source.is_some_and(|source| modified(source) <= modified(&job.input))
        };
        let are_originals = is_lossless && !in_place.iter().all(is_derived);
        for job in in_place {
            match &job.real_path {
                Some(real) if sources.contains_key(real) && !are_originals => {
                    self.found.remove(real);
                    self.skipped += 1;
                }
                _ => self.jobs.push(job),
            }
        }
    }

    /// Maps the canonical path of each output that exists, other than a link, to its input.
    fn existing_outputs(&self, out: &Path) -> HashMap<PathBuf, PathBuf> {
        let mut inputs = HashMap::new();
        for job in &self.jobs {
            let paths = job.outputs(self.suffixes).map(|output| out.join(output));
            let reals =
                paths.filter(|path| !path.is_symlink()).flat_map(|path| path.canonicalize());
            inputs.extend(reals.map(|real| (real, job.input.clone())));
        }
        inputs
    }

    /// Skips each input that sits at an output's path, taking it for the output of an earlier run.
    /// Such a file may be overwritten, unless the user has named it among `paths`.
    pub fn skip_earlier_output(&mut self, paths: &[PathBuf], out: &Path) {
        let earlier = self.existing_outputs(out);
        self.retain_jobs(|job| {
            job.real_path.as_ref().is_none_or(|real| !earlier.contains_key(real))
        });
        self.found.retain(|real| !earlier.contains_key(real));
        self.found.extend(paths.iter().filter_map(|path| path.canonicalize().ok()));
    }

    /// Fails each job whose output would overwrite a file that was found, ignoring letter case.
    pub fn protect_inputs(&mut self, out: &Path) {
        let found: HashSet<String> = self.found.iter().map(|real| case_folded(real)).collect();
        let Ok(real_out) = out.canonicalize() else { return };
        let is_input = |output: &PathBuf| {
            let real = out.join(output).canonicalize().unwrap_or_else(|_| real_out.join(output));
            found.contains(&case_folded(&real))
        };
        self.jobs.retain(|job| {
            let Some(output) = job.outputs(self.suffixes).find(is_input) else { return true };
            let name = display_path(&out.join(output));
            self.failures.push(anyhow!("{name}: is also an input; choose another --out"));
            false
        });
    }
}
