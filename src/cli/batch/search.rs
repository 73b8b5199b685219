//! Expands the user's paths into files: wildcards on Windows, and a recursive folder walk.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Error, anyhow};
use walkdir::WalkDir;

use super::{Batch, Job};
use crate::file::{display_path, is_temporary};

/// Expands `*` and `?`, which Windows shells leave to the program and no file name there contains.
#[cfg(windows)]
pub fn expand_wildcards(paths: &[PathBuf]) -> Vec<PathBuf> {
    let expand = |path: &PathBuf| {
        let text =
            path.to_str().filter(|text| text.trim_start_matches(r"\\?\").contains(['*', '?']))?;
        // Brackets are common in sample names, so `[` is escaped below to match literally.
        let options = glob::MatchOptions { case_sensitive: false, ..Default::default() };
        let found: Vec<PathBuf> =
            glob::glob_with(&text.replace('[', "[[]"), options).ok()?.flatten().collect();
        (!found.is_empty()).then_some(found)
    };
    paths.iter().flat_map(|path| expand(path).unwrap_or_else(|| vec![path.clone()])).collect()
}

/// Returns `paths` unchanged, since a Unix shell has already expanded them.
#[cfg(not(windows))]
pub fn expand_wildcards(paths: &[PathBuf]) -> Vec<PathBuf> {
    paths.into()
}

impl Batch {
    /// Makes a job for each file in or under `paths`. A single folder's contents go straight into
    /// `out`; with several paths, each folder becomes a subfolder of `out`.
    pub fn find(paths: &[PathBuf], out: Option<&Path>) -> Batch {
        let mut batch = Batch { suffixes: &[""], ..Batch::default() };
        let out = out.and_then(|out| out.canonicalize().ok());
        for path in paths {
            match fs::metadata(path) {
                _ if path == Path::new("-") => batch.add(path, "stdin".into(), None),
                Ok(metadata) if metadata.is_dir() => {
                    batch.walk(path, out.as_deref(), paths.len() > 1)
                }
                Ok(metadata) => {
                    let name = path.file_name().unwrap_or_default().into();
                    batch.add(path, name, metadata.is_file().then_some(metadata.len()));
                }
                Err(error) => batch.failures.push(Error::new(error).context(display_path(path))),
            }
        }
        let mut seen = HashSet::new();
        batch.jobs.retain(|job| seen.insert((job.real_path.clone(), job.output.clone())));
        batch.found = batch.jobs.iter().filter_map(|job| job.real_path.clone()).collect();
        batch
    }

    fn add(&mut self, input: &Path, output: PathBuf, bytes: Option<u64>) {
        let real_path = input.canonicalize().ok();
        self.jobs.push(Job { input: input.into(), output, bytes, real_path });
    }

    /// Adds the files under `root`. Symbolic links to folders are not followed, to avoid cycles.
    fn walk(&mut self, root: &Path, out: Option<&Path>, keep_name: bool) {
        let real_root = root.canonicalize().unwrap_or_else(|_| root.into());
        let name = root.file_name().or(real_root.file_name()).filter(|_| keep_name);
        let prefix = Path::new(name.unwrap_or_default());
        // The output folder is skipped, unless `root` is inside it.
        let out = out.filter(|out| !real_root.starts_with(out));
        let is_output = |path: &Path| {
            out.is_some_and(|out| path.canonicalize().is_ok_and(|real| real.starts_with(out)))
        };

        let entries = WalkDir::new(root).min_depth(1).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(|it| it.file_type().is_file() || !is_output(it.path())) {
            let entry = match entry {
                Ok(entry) if entry.file_type().is_dir() => continue,
                Ok(entry) => entry,
                Err(error) => {
                    let name = display_path(error.path().unwrap_or(root));
                    let cause = error.into_io_error().map_or(anyhow!("is a loop"), Error::new);
                    self.failures.push(cause.context(name));
                    continue;
                }
            };
            let path = entry.path();
            match fs::metadata(path) {
                Ok(metadata) if metadata.is_file() && !is_temporary(path) => {
                    let relative = path.strip_prefix(root).unwrap_or(path);
                    self.add(path, prefix.join(relative), Some(metadata.len()));
                }
                // A dangling or circular symbolic link counts as skipped, not as failed.
                Err(error) if !entry.path_is_symlink() => {
                    self.failures.push(Error::new(error).context(display_path(path)));
                }
                _ => self.skipped += 1,
            }
        }
    }
}
