//! Byte input from a file or a pipe, with peeking. A pipe that must seek is spooled to a file.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::display_path;
use super::extents::ExtentReader;

/// Duplicates a standard stream as a `File`, which bypasses the standard library's buffering.
#[cfg(unix)]
pub(super) fn standard_file(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
pub(super) fn standard_file(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { display_path(path) }
}

/// Opens `path`, and returns the bytes left in it if it is a regular file.
fn open_file(path: &Path) -> Result<(File, Option<u64>)> {
    ensure!(!path.is_dir() || path == Path::new("-"), "is a folder, not a file");
    let mut file =
        if path == Path::new("-") { standard_file(io::stdin())? } else { File::open(path)? };
    ensure!(!file.is_terminal(), "is a terminal, not a file or a pipe");
    // Virtual files, such as those in `/proc`, report a length of zero and are treated as pipes.
    let metadata = file.metadata().ok().filter(|it| it.is_file() && it.len() > 0);
    let Some(metadata) = metadata else { return Ok((file, None)) };
    let length = Some(metadata.len().saturating_sub(file.stream_position()?));
    Ok((file, length))
}

/// Copies the rest of a pipe to an unnamed temporary file, and returns that with its length.
fn spool(pipe: &mut impl Read) -> Result<(File, u64)> {
    let mut copy = || {
        let mut file = tempfile::tempfile()?;
        let length = io::copy(pipe, &mut file)?;
        file.rewind().map(|()| (file, length))
    };
    copy().context("cannot be copied to a temporary file")
}

/// An input that can be read more than once, even if it is a pipe.
pub struct RereadableInput {
    name: String,
    file: File,
    start: u64,
    length: u64,
}

impl RereadableInput {
    pub fn open(path: &Path) -> Result<RereadableInput> {
        let name = display_name(path);
        let open = || {
            let (mut file, length) = match open_file(path)? {
                (file, Some(length)) => (file, length),
                (mut pipe, None) => spool(&mut pipe)?,
            };
            anyhow::Ok(Self { name: name.clone(), start: file.stream_position()?, file, length })
        };
        open().with_context(|| name.clone())
    }

    /// Returns a reader at the start. The previous one shares its file, and must not be read again.
    pub fn input(&mut self) -> Result<Input> {
        let file = self.file.seek(SeekFrom::Start(self.start)).and_then(|_| self.file.try_clone());
        let file = file.with_context(|| self.name.clone())?;
        Ok(Input::new(self.name.clone(), file, Some(self.length)))
    }
}

pub trait Source: Read + Seek + Send + Sync {}

impl<T: Read + Seek + Send + Sync> Source for T {}

/// A named file or pipe that is read as bytes. Positions count from where reading began.
pub struct Input {
    name: String,
    source: Box<dyn Source>,
    /// Bytes already read from `source` by `peek`, but not yet consumed.
    peeked: Vec<u8>,
    position: u64,
    /// The total length in bytes. It is `Some` exactly when `source` can seek.
    length: Option<u64>,
    /// The position at which the input ends, even if `source` is longer.
    limit: u64,
    /// Whether the file lies inside another, such as an archive, so that foreign bytes follow it.
    pub is_embedded: bool,
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Input> {
        let name = display_name(path);
        let (file, length) = open_file(path).with_context(|| name.clone())?;
        Ok(Input::new(name, file, length))
    }

    /// Without a `length`, `source` is treated as a pipe and never asked to seek.
    pub fn new(name: String, source: impl Source + 'static, length: Option<u64>) -> Input {
        let source = Box::new(source);
        let (peeked, limit) = (Vec::new(), u64::MAX);
        Input { name, source, peeked, position: 0, length, limit, is_embedded: false }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    /// The number of bytes left, or `None` for a pipe.
    pub fn remaining(&self) -> Option<u64> {
        self.length.map(|length| length.min(self.limit).saturating_sub(self.position))
    }

    /// Makes the current position 0, for a demuxer that expects its file to start here.
    pub(super) fn set_origin(&mut self) {
        self.length = self.length.map(|length| length.saturating_sub(self.position));
        self.limit = self.limit.saturating_sub(self.position);
        self.position = 0;
    }

    /// Makes this the input that consists of the bytes in `extents`, which must lie within it.
    pub(super) fn gather(&mut self, extents: Vec<Range<u64>>) {
        let empty = Input::new(self.name.clone(), io::empty(), Some(0));
        let reader = ExtentReader::new(std::mem::replace(self, empty), extents);
        self.length = Some(reader.length());
        self.source = Box::new(reader);
    }

    pub fn end_after(&mut self, bytes: u64) {
        self.limit = self.limit.min(self.position.saturating_add(bytes));
    }

    fn within_limit(&self, count: usize) -> usize {
        self.limit.saturating_sub(self.position).min(count as u64) as usize
    }

    /// Calls `visit` on each whole block in the next `bytes` until it returns false, then seeks
    /// back. The input must be seekable.
    pub(super) fn scan(
        &mut self,
        block_bytes: usize,
        bytes: u64,
        mut visit: impl FnMut(&[u8]) -> bool,
    ) -> io::Result<()> {
        const BATCH_BLOCKS: usize = 4096;
        let start = self.position;
        loop {
            let left = bytes - (self.position - start);
            let batch = self.read_up_to(left.min((BATCH_BLOCKS * block_bytes) as u64) as usize)?;
            if batch.is_empty() || !batch.chunks_exact(block_bytes).all(&mut visit) {
                return self.seek_to(start);
            }
        }
    }

    /// Returns the next `count` bytes, or all that are left, without consuming them.
    pub(super) fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let count = self.within_limit(count);
        let missing = count.saturating_sub(self.peeked.len());
        self.source.by_ref().take(missing as u64).read_to_end(&mut self.peeked)?;
        Ok(&self.peeked[..count.min(self.peeked.len())])
    }

    /// Returns up to `count` bytes from `position` of a seekable input, without moving.
    pub(super) fn read_at(&mut self, position: u64, count: usize) -> io::Result<Vec<u8>> {
        let start = self.position;
        self.seek(SeekFrom::Start(position))?;
        let bytes = self.read_up_to(count)?;
        self.seek_to(start).map(|()| bytes)
    }

    /// Whether the input is empty or starts like UTF-8 text. A long text must contain a space,
    /// because some codecs encode silence as one repeated letter.
    pub fn starts_with_text(&mut self) -> bool {
        let is_text = |byte: &u8| byte.is_ascii_whitespace() || !byte.is_ascii_control();
        self.peek(4096).is_ok_and(|head| {
            let is_unicode = str::from_utf8(head).err().is_none_or(|it| it.error_len().is_none());
            let has_words = head.len() < 256 || head.contains(&b' ');
            is_unicode && has_words && head.iter().all(is_text)
        })
    }

    pub(super) fn read_up_to(&mut self, count: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.take(count as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Reads until `buffer` is full or the input ends, and returns the number of bytes read.
    pub(super) fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }

    /// Skips up to `count` bytes, and returns the number skipped.
    pub fn skip(&mut self, count: u64) -> io::Result<u64> {
        let Some(remaining) = self.remaining() else {
            return io::copy(&mut self.take(count), &mut io::sink());
        };
        let count = count.min(remaining);
        self.seek_to(self.position + count)?;
        Ok(count)
    }

    /// Skips forward to `position`, and returns whether the input reaches that far.
    pub(super) fn skip_to(&mut self, position: u64) -> io::Result<bool> {
        self.skip(position - self.position).map(|_| self.position == position)
    }

    /// Seeks in a file, or in a pipe as far back as the call to `make_seekable`.
    pub(super) fn seek_to(&mut self, position: u64) -> io::Result<()> {
        let source_position = self.position + self.peeked.len() as u64;
        self.source.seek(SeekFrom::Current(position as i64 - source_position as i64))?;
        self.peeked.clear();
        self.position = position;
        Ok(())
    }

    pub(super) fn make_seekable(&mut self) -> Result<()> {
        if self.length.is_none() {
            let position = self.position;
            let (file, rest) = spool(self)?;
            self.position = position;
            self.length = Some(position + rest);
            self.source = Box::new(file);
            self.peeked.clear();
        }
        Ok(())
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.within_limit(buffer.len());
        let buffer = &mut buffer[..wanted];
        let count = if self.peeked.is_empty() {
            self.source.read(buffer)?
        } else {
            let count = self.peeked.as_slice().read(buffer)?;
            self.peeked.drain(..count);
            count
        };
        self.position += count as u64;
        Ok(count)
    }
}

/// Seeking fails on a pipe. A position past the end is clamped to the end.
impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let end = self.position + self.remaining().ok_or(io::ErrorKind::NotSeekable)?;
        let position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::End(offset) => end.saturating_add_signed(offset),
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset),
        };
        self.seek_to(position.min(end))?;
        Ok(self.position)
    }
}
