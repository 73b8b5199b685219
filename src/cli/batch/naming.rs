//! Gives each output a unique name, even on a case-insensitive file system.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::{Batch, Job};

/// How an output gets its extension. Both variants hold that extension without its dot.
#[derive(Clone, Copy)]
pub enum Naming<'a> {
    /// `NAME.EXT` gives `NAME.EXT.wav`.
    Append(&'a str),
    /// `NAME.EXT` gives `NAME.wav`.
    Replace(&'a str),
}

/// Returns a key that is equal for paths that Windows and macOS treat as one file. It is used on
/// every platform, because the output folder may be copied to those.
pub fn case_folded(path: &Path) -> String {
    let parts = path.components().map(|part| part.as_os_str().to_string_lossy().to_uppercase());
    parts.collect::<Vec<_>>().join("/").to_lowercase()
}

/// Puts `suffix` at the end of a file's name, before its extension.
pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    if suffix.is_empty() {
        return path.into();
    }
    let mut name = path.with_extension("").into_os_string();
    name.push(suffix);
    Path::new(&name).with_added_extension(path.extension().unwrap_or_default())
}

impl Batch {
    /// Gives each output its extension. Of two with one name, the later becomes `NAME (2).wav`.
    pub fn name_outputs(&mut self, naming: Naming) {
        let (Naming::Append(extension) | Naming::Replace(extension)) = naming;
        // An output file must not take the name of an output subfolder.
        let folders = self.jobs.iter().flat_map(|job| job.output.ancestors().skip(1));
        let mut taken: HashSet<String> = folders.map(case_folded).collect();
        let mut jobs: Vec<&mut Job> = self.jobs.iter_mut().collect();
        if let Naming::Replace(_) = naming {
            // A file that already has the extension sorts first, and so keeps its name.
            jobs.sort_by_key(|job| job.output.extension().is_none_or(|it| it != extension));
            jobs.iter_mut().for_each(|job| job.output = job.output.with_extension(""));
        }
        let name = |job: &Job, number: usize| {
            let mut name = OsString::from(&job.output);
            if number > 1 {
                name.push(format!(" ({number})"));
            }
            name.push(format!(".{extension}"));
            name
        };
        let mut try_name = |job: &mut Job, number: usize| {
            let name = PathBuf::from(name(job, number));
            let is_free = taken.insert(case_folded(&name));
            if is_free {
                job.output = name;
            }
            is_free
        };
        // All plain names are given out first, so that no numbered name displaces a file that is
        // really called `NAME (2)`.
        jobs.retain_mut(|job| !try_name(job, 1));
        let mut next_numbers = HashMap::new();
        for job in jobs {
            let number = next_numbers.entry(case_folded(&job.output)).or_insert(2);
            while !try_name(job, *number) {
                *number += 1;
            }
        }
    }
}
