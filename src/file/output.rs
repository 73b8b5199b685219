//! Output that appears whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use same_file::Handle;
use tempfile::TempPath;

use super::input::{shown, standard_file};
use crate::params::Existing;

const TEMPORARY_PREFIX: &str = ".deltabend-";
const TEMPORARY_SUFFIX: &str = ".part";

#[derive(Debug, thiserror::Error)]
#[error("exists already; --force replaces it")]
pub struct OutputExists;

/// The temporary files now being written, for a signal handler to remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every unfinished file and ends the process.
pub fn abandon_outputs(status: i32) -> ! {
    // The lock is held to the end, so that no other thread starts another file.
    let paths = unfinished();
    for path in paths.iter() {
        let _ = fs::remove_file(path);
    }
    std::process::exit(status)
}

pub fn is_temporary(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with(TEMPORARY_PREFIX) && name.ends_with(TEMPORARY_SUFFIX)
}

/// A temporary file's entry in `UNFINISHED`.
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

struct Pending {
    temporary: TempPath,
    target: PathBuf,
    existing: Existing,
    _listing: Registration,
}

/// Dropped without `commit`, it leaves no file behind.
pub struct Output {
    name: String,
    file: File,
    /// `None` for a pipe or a device, which is written directly.
    pending: Option<Pending>,
    /// The pipe or device that gets all of `file` at the end, if that is a stand-in.
    held_back: Option<File>,
}

impl Output {
    /// `-` is standard output. None of the files in `inputs` is ever replaced.
    pub fn create(path: &Path, existing: Existing, inputs: &[&Path]) -> Result<Output> {
        let standard = path == Path::new("-");
        let name = if standard { "standard output".into() } else { shown(path) };
        let open = || {
            if let Some(output) = identity(path, standard_file(io::stdout())) {
                let is_output = |input: &&Path| {
                    identity(input, standard_file(io::stdin())).as_ref() == Some(&output)
                };
                ensure!(!inputs.iter().any(is_output), "is also an input; choose another name");
            }
            let (file, pending) = match fs::metadata(path) {
                _ if standard => (standard_file(io::stdout())?, None),
                Ok(old) if old.is_dir() => bail!("is a folder, not a file"),
                Ok(old) if is_stream(&old) => (File::options().write(true).open(path)?, None),
                Err(error) if error.kind() != io::ErrorKind::NotFound => bail!(error),
                old => begin(path, old.ok(), existing).map(|(file, it)| (file, Some(it)))?,
            };
            ensure!(!file.is_terminal(), "is a terminal; redirect it to a file or a pipe");
            Ok(Output { name: name.clone(), file, pending, held_back: None })
        };
        open().with_context(|| name.clone())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn can_rewrite(&self) -> bool {
        self.pending.is_some() || self.held_back.is_some()
    }

    /// Before the first write: a pipe then gets its bytes by way of a temporary file.
    pub(super) fn make_rewritable(&mut self) -> Result<()> {
        if !self.can_rewrite() {
            let stand_in = tempfile::tempfile().context("cannot make a temporary file")?;
            self.held_back = Some(std::mem::replace(&mut self.file, stand_in));
        }
        Ok(())
    }

    /// For an encoder that writes and seeks by itself.
    pub(super) fn handle(&self) -> Result<File> {
        self.file.try_clone().with_context(|| self.name.clone())
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).with_context(|| self.name.clone())
    }

    pub(super) fn rewrite_start(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.rewind().with_context(|| self.name.clone())?;
        self.write(bytes)
    }

    /// Gives the finished file its name.
    pub fn commit(mut self) -> Result<()> {
        if let Some(mut pipe) = self.held_back {
            let copied = self.file.rewind().and_then(|()| io::copy(&mut self.file, &mut pipe));
            copied.with_context(|| self.name.clone())?;
        }
        drop(self.file);
        let Some(pending) = self.pending else { return Ok(()) };
        let renamed = match pending.existing {
            Existing::Replace => pending.temporary.persist(&pending.target),
            Existing::Keep => pending.temporary.persist_noclobber(&pending.target),
        };
        match renamed {
            Ok(()) => Ok(()),
            Err(failure) if failure.error.kind() == io::ErrorKind::AlreadyExists => {
                bail!("{}: {OutputExists}", self.name)
            }
            Err(failure) => Err(failure.error).context(self.name),
        }
    }
}

/// Which regular file `path` is, under any of its names. `-` stands for `standard`.
fn identity(path: &Path, standard: io::Result<File>) -> Option<Handle> {
    // Opening a named pipe could wait for ever, so the kind is checked first.
    let file = match path == Path::new("-") {
        true => standard.ok()?,
        false => path.is_file().then(|| File::open(path).ok())??,
    };
    file.metadata().ok()?.is_file().then(|| Handle::from_file(file).ok())?
}

/// A pipe or a device such as `/dev/null`, but never a disk.
fn is_stream(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::FileTypeExt;
        metadata.file_type().is_fifo() || metadata.file_type().is_char_device()
    }
    #[cfg(not(unix))]
    !metadata.is_file()
}

fn begin(path: &Path, old: Option<Metadata>, existing: Existing) -> Result<(File, Pending)> {
    ensure!(existing == Existing::Replace || path.symlink_metadata().is_err(), OutputExists);
    ensure!(old.as_ref().is_none_or(Metadata::is_file), "is not a regular file");
    // A link stays a link: its target is what gets replaced.
    let target = if old.is_some() { path.canonicalize()? } else { std::path::absolute(path)? };
    let folder = target.parent().filter(|folder| folder.is_dir());
    let folder = folder.context("its folder does not exist")?;

    let mut paths = unfinished();
    // Unlike `tempfile_in`, this gives a new file's usual permissions and an error without a path.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .suffix(TEMPORARY_SUFFIX)
        .make_in(folder, |path| File::create_new(path))?
        .into_parts();
    paths.push(temporary.to_path_buf());
    drop(paths);

    if let Some(old) = old {
        // Some file systems have no permissions to keep.
        let _ = file.set_permissions(old.permissions());
    }
    let _listing = Registration(temporary.to_path_buf());
    Ok((file, Pending { temporary, target, existing, _listing }))
}
