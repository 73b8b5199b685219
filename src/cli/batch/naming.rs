//! Gives each output a unique name, even on a case-insensitive file system.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::Path;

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
        // The first pass gives out plain names and the second numbered ones, so that no numbered
        // name displaces a file that is really called `NAME (2)`.
        for numbers in [1..2, 2..usize::MAX] {
            // Only the jobs that still lack a name are retained for the next pass.
            jobs.retain_mut(|job| {
                let mut names = numbers.clone().map(|number| name(job, number));
                let Some(free) = names.find(|name| taken.insert(case_folded(name.as_ref()))) else {
                    return true;
                };
                job.output = free.into();
                false
            });
        }
    }
}
