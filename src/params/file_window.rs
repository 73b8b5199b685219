//! Loads a window (a byte range of up to 1 MiB) of any file, which the engine plays as a codec's
//! stream.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::engine::Sample;

/// Up to `MAX_BYTES` of a file. Cloning shares the bytes.
#[derive(Clone, Debug, PartialEq)]
pub struct FileWindow {
    pub name: String,
    /// The file's path, for reading another window. Presets get shared, so they do not store it.
    pub path: Option<PathBuf>,
    pub offset: u64,
    pub total_size: u64,
    pub bytes: Arc<[u8]>,
    /// Set if `bytes` are not the file's own, but its sound in one of our codecs.
    pub sample: Option<Arc<Sample>>,
}

#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    path: PathBuf,
    cause: io::Error,
}

impl FileWindow {
    pub const MAX_BYTES: usize = 1 << 20;

    /// Reads the window that starts `offset` bytes in. Blocks, so is not for the audio thread.
    pub fn read(path: &Path, offset: u64) -> Result<FileWindow, FileError> {
        Self::read_window(path, offset).map_err(|cause| FileError { path: path.into(), cause })
    }

    fn read_window(path: &Path, offset: u64) -> io::Result<FileWindow> {
        let mut file = open_regular(path)?;
        let size = file.metadata()?.len();
        if offset > 0 && offset >= size {
            let cause = format!("the offset {offset} is past the end of the file's {size} bytes");
            return Err(io::Error::other(cause));
        }
        file.seek(SeekFrom::Start(offset))?;
        let mut bytes = Vec::new();
        file.take(Self::MAX_BYTES as u64).read_to_end(&mut bytes)?;
        if bytes.is_empty() {
            return Err(io::Error::other("the file is empty"));
        }
        Ok(FileWindow {
            name: path.file_name().unwrap_or_default().to_string_lossy().into(),
            path: std::path::absolute(path).ok(),
            offset,
            total_size: size.max(offset + bytes.len() as u64),
            bytes: bytes.into(),
            sample: None,
        })
    }

    /// Rebuilds a window from a preset or a saved state, or returns `None` if there are no bytes.
    /// The offset and size are clamped to agree with the bytes, and to fit TOML's signed integers.
    pub(super) fn stored(name: String, offset: u64, total_size: u64, bytes: &[u8]) -> Option<Self> {
        let bytes = &bytes[..bytes.len().min(Self::MAX_BYTES)];
        let offset = offset.min(i64::MAX as u64 - bytes.len() as u64);
        let total_size = total_size.clamp(offset + bytes.len() as u64, i64::MAX as u64);
        let window =
            FileWindow { name, path: None, offset, total_size, bytes: bytes.into(), sample: None };
        (!bytes.is_empty()).then_some(window)
    }
}

/// Opens a regular file. The type is checked first, since opening a pipe could block for ever.
pub fn open_regular(path: &Path) -> io::Result<File> {
    match path.metadata() {
        Ok(metadata) if metadata.is_file() => File::open(path),
        Ok(metadata) if metadata.is_dir() => Err(io::Error::other("it is a folder, not a file")),
        Ok(_) => Err(io::Error::other("it is a pipe or a device, not a file")),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Err(io::Error::new(error.kind(), "there is no such file"))
        }
        Err(error) => Err(error),
    }
}
