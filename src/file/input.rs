//! Bytes from a file or a pipe.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// A path as messages show it: on one line, and unable to steer a terminal.
pub fn shown(path: &Path) -> String {
    let escaped = |c: char| if c.is_control() { c.escape_default().collect() } else { c.into() };
    path.to_string_lossy().chars().map::<String, _>(escaped).collect()
}

/// A standard stream as a file of our own, free of the standard library's line buffer.
#[cfg(unix)]
pub(super) fn standard_file(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
pub(super) fn standard_file(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { shown(path) }
}

/// The file, and what is left of it if it can seek.
fn open_file(path: &Path) -> Result<(File, Option<u64>)> {
    ensure!(!path.is_dir() || path == Path::new("-"), "is a folder, not a file");
    let mut file =
        if path == Path::new("-") { standard_file(io::stdin())? } else { File::open(path)? };
    ensure!(!file.is_terminal(), "is a terminal, not a file or a pipe");
    // Files that the kernel makes up as they are read claim to be empty.
    let length = match file.metadata().ok().filter(|it| it.is_file() && it.len() > 0) {
        Some(metadata) => Some(metadata.len().saturating_sub(file.stream_position()?)),
        None => None,
    };
    Ok((file, length))
}

/// The rest of a pipe in a nameless temporary file, and its length.
fn spool(pipe: &mut impl Read) -> Result<(File, u64)> {
    let mut copy = || {
        let mut file = tempfile::tempfile()?;
        let length = io::copy(pipe, &mut file)?;
        file.rewind().map(|()| (file, length))
    };
    copy().context("cannot be copied to a temporary file")
}

/// An input that can be read more than once, even if it is a pipe.
pub struct Replay {
    name: String,
    file: File,
    start: u64,
    length: u64,
}

impl Replay {
    pub fn open(path: &Path) -> Result<Replay> {
        let name = name_of(path);
        let open = || {
            let (mut file, length) = match open_file(path)? {
                (file, Some(length)) => (file, length),
                (mut pipe, None) => spool(&mut pipe)?,
            };
            anyhow::Ok(Replay { name: name.clone(), start: file.stream_position()?, file, length })
        };
        open().with_context(|| name.clone())
    }

    /// Starts over. The `Input` from the call before must no longer be read.
    pub fn input(&mut self) -> Result<Input> {
        let file = self.file.seek(SeekFrom::Start(self.start)).and_then(|_| self.file.try_clone());
        let file = file.with_context(|| self.name.clone())?;
        Ok(Input::new(self.name.clone(), file, Some(self.length)))
    }
}

trait Source: Read + Seek + Send + Sync {}

impl<T: Read + Seek + Send + Sync> Source for T {}

pub struct Input {
    name: String,
    source: Box<dyn Source>,
    /// Bytes taken from `source` that have only been peeked at.
    ahead: Vec<u8>,
    position: u64,
    /// Known exactly when `source` can seek.
    length: Option<u64>,
    /// Where the input is to end, even if `source` goes on.
    limit: u64,
}

impl Input {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Input> {
        let name = name_of(path);
        let (file, length) = open_file(path).with_context(|| name.clone())?;
        Ok(Input::new(name, file, length))
    }

    /// Without a `length`, `source` is treated as a pipe and never asked to seek.
    pub fn new(
        name: String,
        source: impl Read + Seek + Send + Sync + 'static,
        length: Option<u64>,
    ) -> Input {
        Input {
            name,
            source: Box::new(source),
            ahead: Vec::new(),
            position: 0,
            length,
            limit: u64::MAX,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    /// `None` for a pipe.
    pub fn remaining(&self) -> Option<u64> {
        self.length.map(|length| length.min(self.limit).saturating_sub(self.position))
    }

    /// Counts positions from here on, for a reader that takes them for the file's own.
    pub(super) fn start_here(&mut self) {
        self.length = self.length.map(|length| length.saturating_sub(self.position));
        (self.limit, self.position) = (self.limit.saturating_sub(self.position), 0);
    }

    /// Makes the input end after at most so many more bytes.
    pub fn end_after(&mut self, bytes: u64) {
        self.limit = self.limit.min(self.position.saturating_add(bytes));
    }

    fn within_limit(&self, count: usize) -> usize {
        self.limit.saturating_sub(self.position).min(count as u64) as usize
    }

    /// Shows `look` each whole block of the next `bytes` for as long as it returns true, and comes
    /// back. The input must be seekable.
    pub(super) fn survey(
        &mut self,
        block_bytes: usize,
        bytes: u64,
        mut look: impl FnMut(&[u8]) -> bool,
    ) -> io::Result<()> {
        const BATCH_BLOCKS: usize = 4096;
        let start = self.position;
        loop {
            let left = bytes - (self.position - start);
            let batch = self.read_up_to(left.min((BATCH_BLOCKS * block_bytes) as u64) as usize)?;
            if batch.is_empty() || !batch.chunks_exact(block_bytes).all(&mut look) {
                return self.seek_to(start);
            }
        }
    }

    /// The next `count` bytes, or all that are left, without moving on.
    pub(super) fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let count = self.within_limit(count);
        let missing = count.saturating_sub(self.ahead.len());
        self.source.by_ref().take(missing as u64).read_to_end(&mut self.ahead)?;
        Ok(&self.ahead[..count.min(self.ahead.len())])
    }

    /// Whether it starts like a text, or is empty. Silence in some codecs is one letter for ever.
    pub fn starts_with_text(&mut self) -> bool {
        let is_text = |byte: &u8| byte.is_ascii_whitespace() || !byte.is_ascii_control();
        self.peek(4096).is_ok_and(|head| {
            let is_unicode = str::from_utf8(head).err().is_none_or(|it| it.error_len().is_none());
            let has_words = head.len() < 256 || head.contains(&b' ');
            is_unicode && has_words && head.iter().all(is_text)
        })
    }

    /// The next `count` bytes, or all that are left.
    pub(super) fn read_up_to(&mut self, count: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.take(count as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Reads until `buffer` is full or the input ends, and says how far it got.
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

    /// Moves on by `count` bytes or to the end, and says how far it got.
    pub fn skip(&mut self, count: u64) -> io::Result<u64> {
        let Some(remaining) = self.remaining() else {
            return io::copy(&mut self.take(count), &mut io::sink());
        };
        let count = count.min(remaining);
        self.seek_to(self.position + count)?;
        Ok(count)
    }

    /// For a file, or for a pipe as far back as the call to `make_seekable`.
    pub(super) fn seek_to(&mut self, position: u64) -> io::Result<()> {
        let source_position = self.position + self.ahead.len() as u64;
        self.source.seek(SeekFrom::Current(position as i64 - source_position as i64))?;
        self.ahead.clear();
        self.position = position;
        Ok(())
    }

    pub(super) fn make_seekable(&mut self) -> Result<()> {
        if self.length.is_none() {
            let position = self.position;
            let (file, rest) = spool(self)?;
            (self.position, self.length) = (position, Some(position + rest));
            self.source = Box::new(file);
            self.ahead.clear();
        }
        Ok(())
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.within_limit(buffer.len());
        let buffer = &mut buffer[..wanted];
        let count = if self.ahead.is_empty() {
            self.source.read(buffer)?
        } else {
            let count = self.ahead.as_slice().read(buffer)?;
            self.ahead.drain(..count);
            count
        };
        self.position += count as u64;
        Ok(count)
    }
}

/// For an input that is seekable. A position past the end counts as the end.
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
