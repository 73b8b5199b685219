//! Atomic file output: data goes to a temporary file, which is renamed when it is complete.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use same_file::Handle;
use tempfile::TempPath;

use super::display_path;
use super::input::standard_file;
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
pub fn clean_up_and_exit(status: i32) -> ! {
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

/// Removes a temporary file's entry from `UNFINISHED` when dropped.
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

/// A temporary file that `commit` will rename to `target`.
struct Pending {
    temporary: TempPath,
    target: PathBuf,
    existing: Existing,
    _registration: Registration,
}

/// An output file or pipe. If it is dropped without `commit`, it leaves no file behind.
pub struct Output {
    name: String,
    file: File,
    /// The rename to do, or `None` for a pipe or a device, which is written directly.
    pending: Option<Pending>,
    /// The real pipe or device, while `file` is a temporary stand-in that `commit` copies to it.
    spooled_pipe: Option<File>,
    bytes: u64,
}

impl Output {
    /// Opens `path`, or standard output for `-`. Refuses to replace any of the files in `inputs`.
    pub fn create(path: &Path, existing: Existing, inputs: &[&Path]) -> Result<Output> {
        let standard = path == Path::new("-");
        let name = if standard { "standard output".into() } else { display_path(path) };
        let open = || {
            if let Some(output) = file_identity(path, standard_file(io::stdout())) {
                let is_output = |input: &&Path| {
                    file_identity(input, standard_file(io::stdin())).as_ref() == Some(&output)
                };
                ensure!(!inputs.iter().any(is_output), "is also an input; choose another name");
            }
            let (file, pending) = match fs::metadata(path) {
                _ if standard => (standard_file(io::stdout())?, None),
                Ok(old) if old.is_dir() => bail!("is a folder, not a file"),
                Ok(old) if is_stream(&old) => (File::options().write(true).open(path)?, None),
                Err(error) if error.kind() != io::ErrorKind::NotFound => bail!(error),
                old => create_temp(path, old.ok(), existing).map(|(file, it)| (file, Some(it)))?,
            };
            ensure!(!file.is_terminal(), "is a terminal; redirect it to a file or a pipe");
            Ok(Output { name: name.clone(), file, pending, spooled_pipe: None, bytes: 0 })
        };
        open().with_context(|| name.clone())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn can_rewrite(&self) -> bool {
        self.pending.is_some() || self.spooled_pipe.is_some()
    }

    /// Spools a pipe to a temporary file, so that it can be rewritten. Call it before any write.
    pub(super) fn make_rewritable(&mut self) -> Result<()> {
        if !self.can_rewrite() {
            let stand_in = tempfile::tempfile().context("cannot make a temporary file")?;
            self.spooled_pipe = Some(std::mem::replace(&mut self.file, stand_in));
        }
        Ok(())
    }

    /// A second handle to the file, for an encoder that writes and seeks by itself.
    pub(super) fn handle(&self) -> Result<File> {
        self.file.try_clone().with_context(|| self.name.clone())
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes += bytes.len() as u64;
        self.file.write_all(bytes).with_context(|| self.name.clone())
    }

    /// The size of what `write` has been given.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub(super) fn rewrite_start(&mut self, bytes: &[u8]) -> Result<()> {
        let written = self.file.rewind().and_then(|()| self.file.write_all(bytes));
        written.with_context(|| self.name.clone())
    }

    /// Renames the finished file into place, or copies the spooled data to its pipe.
    pub fn commit(mut self) -> Result<()> {
        if let Some(mut pipe) = self.spooled_pipe {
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

/// Identifies the regular file at `path`, whatever links lead to it. `-` stands for `standard`.
fn file_identity(path: &Path, standard: io::Result<File>) -> Option<Handle> {
    // Opening a named pipe could block forever, so the file type is checked first.
    let open = || path.is_file().then(|| File::open(path));
    let file = if path == Path::new("-") { standard.ok()? } else { open()?.ok()? };
    file.metadata().ok()?.is_file().then(|| Handle::from_file(file).ok())?
}

/// Whether this is a pipe or a character device such as `/dev/null`, and not a block device.
fn is_stream(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::FileTypeExt;
        metadata.file_type().is_fifo() || metadata.file_type().is_char_device()
    }
    #[cfg(not(unix))]
    !metadata.is_file()
}

fn create_temp(path: &Path, old: Option<Metadata>, existing: Existing) -> Result<(File, Pending)> {
    ensure!(existing == Existing::Replace || path.symlink_metadata().is_err(), OutputExists);
    ensure!(old.as_ref().is_none_or(Metadata::is_file), "is not a regular file");
    // Replace a symbolic link's target, not the link.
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
        // Some file systems do not support permissions.
        let _ = file.set_permissions(old.permissions());
    }
    let _registration = Registration(temporary.to_path_buf());
    Ok((file, Pending { temporary, target, existing, _registration }))
}
