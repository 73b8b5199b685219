//! Decides which files `sonify` reads and what their outputs are called, before it writes any.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::{Error, anyhow};
use walkdir::WalkDir;

use crate::file::{is_temporary, shown};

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
}

impl Batch {
    /// One folder is mirrored in `out`. Among several paths, each folder keeps its name.
    pub fn new(paths: &[PathBuf], out: &Path, sizes: RangeInclusive<u64>) -> Batch {
        let mut batch = Batch::default();
        let out = out.canonicalize().ok();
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
                Err(error) => batch.failures.push(Error::new(error).context(shown(path))),
            }
        }
        batch.name_outputs();
        if let Some(out) = out {
            batch.keep_inputs_and_outputs_apart(paths, &out);
        }
        let found = batch.jobs.len();
        batch.jobs.retain(|job| job.bytes.is_none_or(|bytes| sizes.contains(&bytes)));
        batch.skipped += found - batch.jobs.len();
        batch
    }

    fn add(&mut self, input: &Path, output: PathBuf, bytes: Option<u64>) {
        self.jobs.push(Job { input: input.into(), output, bytes, real: input.canonicalize().ok() });
    }

    /// Links to files are read. Links to folders are not entered, so none can lead in a circle.
    fn walk(&mut self, root: &Path, out: Option<&Path>, keep_name: bool) {
        let real_root = root.canonicalize().unwrap_or_else(|_| root.into());
        let name = root.file_name().or(real_root.file_name()).filter(|_| keep_name);
        let prefix = Path::new(name.unwrap_or_default());
        // The output folder is passed over, unless everything to be read is inside it.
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
                    let name = shown(error.path().unwrap_or(root));
                    let cause = error.into_io_error().map_or(anyhow!("is a loop"), Error::new);
                    self.failures.push(cause.context(name));
                    continue;
                }
            };
            let path = entry.path();
            match fs::metadata(path) {
                Ok(metadata) if metadata.is_file() && !is_temporary(path) => {
                    let within = path.strip_prefix(root).unwrap_or(path);
                    self.add(path, prefix.join(within), Some(metadata.len()));
                }
                // A link that leads nowhere, or to itself, is not a file that failed.
                Err(error) if !entry.path_is_symlink() => {
                    self.failures.push(Error::new(error).context(shown(path)));
                }
                _ => self.skipped += 1,
            }
        }
    }

    /// A file that lies where an output belongs is earlier output, and is not read. If the user has
    /// named it as an input, it is not replaced either.
    fn keep_inputs_and_outputs_apart(&mut self, paths: &[PathBuf], out: &Path) {
        let outputs: HashSet<PathBuf> = self.jobs.iter().map(|it| out.join(&it.output)).collect();
        let named: HashSet<PathBuf> =
            paths.iter().filter_map(|it| it.canonicalize().ok()).collect();
        self.jobs.retain(|job| {
            let output = out.join(&job.output);
            if job.real.as_ref().is_some_and(|real| outputs.contains(real)) {
                self.skipped += 1;
            } else if named.contains(&output) {
                self.failures
                    .push(anyhow!("{}: is also an input; choose another --out", shown(&output)));
            } else {
                return true;
            }
            false
        });
    }

    /// `NAME` gives `NAME.wav`. If two files would share that, the later gets `NAME (2).wav`.
    fn name_outputs(&mut self) {
        let mut seen = HashSet::new();
        self.jobs.retain(|job| seen.insert((job.real.clone(), job.output.clone())));
        // A folder of the output cannot be a file as well.
        let folders = self.jobs.iter().flat_map(|job| job.output.ancestors().skip(1));
        let mut taken: HashSet<OsString> = folders.map(OsString::from).collect();
        for job in &mut self.jobs {
            for number in 1.. {
                let mut name = OsString::from(&job.output);
                name.push(if number == 1 { ".wav".into() } else { format!(" ({number}).wav") });
                if taken.insert(name.clone()) {
                    job.output = name.into();
                    break;
                }
            }
        }
    }
}
