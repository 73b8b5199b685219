//! Gives each output a name of its own, also where letter case makes no difference.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::Path;

use super::{Batch, Job};

/// Each has the extension without its dot.
#[derive(Clone, Copy)]
pub enum Naming<'a> {
    /// `NAME.EXT` gives `NAME.EXT.wav`.
    Append(&'a str),
    /// `NAME.EXT` gives `NAME.wav`.
    Replace(&'a str),
}

/// The same for two paths that Windows and macOS take for one. A folder may be copied there from
/// any system, so this holds on all.
pub fn folded(path: &Path) -> String {
    let parts = path.components().map(|part| part.as_os_str().to_string_lossy().to_uppercase());
    parts.collect::<Vec<_>>().join("/").to_lowercase()
}

impl Batch {
    /// If two files would share a name, the later gets `NAME (2).wav`.
    pub fn name_outputs(&mut self, naming: Naming) {
        let (Naming::Append(extension) | Naming::Replace(extension)) = naming;
        // A folder of the output cannot be a file as well.
        let folders = self.jobs.iter().flat_map(|job| job.output.ancestors().skip(1));
        let mut taken: HashSet<String> = folders.map(folded).collect();
        let mut jobs: Vec<&mut Job> = self.jobs.iter_mut().collect();
        if let Naming::Replace(_) = naming {
            // A file whose name does not change has the first claim to it.
            jobs.sort_by_key(|job| job.output.extension().is_none_or(|it| it != extension));
            jobs.iter_mut().for_each(|job| job.output = job.output.with_extension(""));
        }
        let name = |job: &Job, number: usize| {
            let mut name = OsString::from(&job.output);
            name.push(if number == 1 {
                format!(".{extension}")
            } else {
                format!(" ({number}).{extension}")
            });
            name
        };
        // Numbers are given out last, so that none takes the name of a file called `NAME (2)`.
        for numbers in [1..2, 2..usize::MAX] {
            jobs.retain_mut(|job| {
                let mut names = numbers.clone().map(|number| name(job, number));
                let free = names.find(|name| taken.insert(folded(name.as_ref())));
                free.map(|name| job.output = name.into()).is_none()
            });
        }
    }
}
