//! Parses and writes the IFF-style chunks (id, size, body) of WAV, Wave64, AIFF and CAF.

use anyhow::{Context, Result, ensure};

use super::fields::{FieldReader, HEADER_TRUNCATED};
use super::metadata::{Metadata, RawChunk};
use super::surplus::next_file_fault;
use super::{Endian, Input};

pub(super) const MAX_CHUNKS: usize = 10_000;
/// The size limit for a chunk that describes the audio format, such as `fmt ` or `COMM`.
const MAX_HEADER_BYTES: u64 = 65_536;
/// A 32-bit size of this or more is read as "unknown", so we never write it as a real size.
pub(super) const MIN_UNKNOWN_SIZE: u32 = 0xFFFF_0000;
/// A 64-bit size of this or more means "unknown".
const UNKNOWN_64: u64 = 1 << 62;

#[derive(Clone, Copy, PartialEq, Eq)]
enum ChunkStyle {
    /// RIFF and FORM: a 4-byte id and a 32-bit size. Bodies are padded to two bytes.
    Iff,
    /// A GUID and a 64-bit size that includes this header. Bodies are padded to eight bytes.
    Wave64,
    /// A 4-byte id and a 64-bit size, without padding.
    Caf,
}

impl ChunkStyle {
    fn header_bytes(self) -> usize {
        match self {
            ChunkStyle::Iff => 8,
            ChunkStyle::Wave64 => 24,
            ChunkStyle::Caf => 12,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub id: [u8; 4],
    pub size: u64,
    /// The input position of the body.
    start: u64,
}

impl Chunk {
    fn has_valid_id(&self) -> bool {
        self.id.iter().all(|byte| (b' '..=b'~').contains(byte))
    }

    fn too_large(&self) -> String {
        format!("its `{}` chunk claims {} bytes", self.id.escape_ascii(), self.size)
    }
}

/// Steps through a file's chunks. The caller reads or skips each body before it calls `next`.
pub(super) struct ChunkReader<'a> {
    input: &'a mut Input,
    pub endian: Endian,
    style: ChunkStyle,
    /// The end of the file according to its header, or `None` if the writer left that unknown.
    pub end: Option<u64>,
    count: usize,
    /// Whether both the format and the payload have been found. Later damage is then not an error.
    pub is_complete: bool,
}

impl<'a> ChunkReader<'a> {
    pub fn open(input: &'a mut Input) -> Result<Self> {
        let start = input.position();
        let (style, endian, header_bytes) = match input.peek(4)? {
            b"riff" => (ChunkStyle::Wave64, Endian::Little, 40),
            b"caff" => (ChunkStyle::Caf, Endian::Big, 8),
            b"FORM" | b"RIFX" => (ChunkStyle::Iff, Endian::Big, 12),
            _ => (ChunkStyle::Iff, Endian::Little, 12),
        };
        let head = input.read_up_to(header_bytes)?;
        let mut chunks = Self { input, endian, style, end: None, count: 0, is_complete: false };
        if style != ChunkStyle::Caf {
            let (_, size) = chunks.parse_header(&head)?;
            let unknown_from = if style == ChunkStyle::Iff { u32::MAX.into() } else { UNKNOWN_64 };
            chunks.end = (size < unknown_from).then(|| start + style.header_bytes() as u64 + size);
        }
        Ok(chunks)
    }

    fn parse_header(&self, head: &[u8]) -> Result<([u8; 4], u64)> {
        let mut fields = FieldReader::new(head, self.endian);
        let id = fields.array()?;
        let size = match self.style {
            ChunkStyle::Iff => fields.u32()?.into(),
            ChunkStyle::Caf => fields.u64()?,
            ChunkStyle::Wave64 => {
                fields.take(12)?;
                fields.u64()?.saturating_sub(self.style.header_bytes() as u64)
            }
        };
        Ok((id, size))
    }

    pub fn next(&mut self, metadata: &mut Metadata) -> Result<Option<Chunk>> {
        let head = self.input.read_up_to(self.style.header_bytes())?;
        let Ok((id, size)) = self.parse_header(&head) else { return Ok(None) };
        self.count += 1;
        let chunk = Chunk { id, size, start: self.input.position() };
        if self.is_complete {
            // After the payload, junk or the start of a concatenated file ends the list.
            let is_next_file = [b"RIFF", b"riff", b"FORM"].contains(&&id);
            if is_next_file && !self.input.is_embedded {
                metadata.add_fault(next_file_fault(chunk.start - head.len() as u64));
            }
            if [b"data", b"SSND"].contains(&&id) && size > 0 && !self.input.is_embedded {
                metadata.add_fault("has a second chunk of sound, which was left out");
            }
            let is_chunk = (chunk.has_valid_id() || self.style == ChunkStyle::Wave64)
                && !is_next_file
                && self.count <= MAX_CHUNKS;
            return Ok(is_chunk.then_some(chunk));
        }
        ensure!(self.count <= MAX_CHUNKS, "has more than {MAX_CHUNKS} chunks before its sound");
        Ok(Some(chunk))
    }

    pub fn starts_with(&mut self, chunk: Chunk, prefix: &[u8]) -> Result<bool> {
        Ok(chunk.size >= prefix.len() as u64 && self.input.peek(prefix.len())? == prefix)
    }

    /// Reads the body of a chunk that describes the audio format. Truncation is an error.
    pub fn body(&mut self, chunk: Chunk) -> Result<Vec<u8>> {
        self.body_up_to(chunk, MAX_HEADER_BYTES)
    }

    pub fn body_up_to(&mut self, chunk: Chunk, max_bytes: u64) -> Result<Vec<u8>> {
        ensure!(chunk.size <= max_bytes, "{}; the limit is {max_bytes}", chunk.too_large());
        let body = self.input.read_up_to(chunk.size as usize)?;
        ensure!(body.len() == chunk.size as usize, HEADER_TRUNCATED);
        self.skip_padding(chunk)?;
        Ok(body)
    }

    /// Reads an optional chunk's body. Skips one that is truncated, too big, without a printable
    /// id, or not worth copying (`RawChunk::is_disposable`).
    pub fn optional(&mut self, chunk: Chunk, metadata: &mut Metadata) -> Result<Option<Vec<u8>>> {
        let name = format!("the `{}` chunk", chunk.id.escape_ascii());
        let is_whole = self.input.remaining().is_none_or(|rest| chunk.size <= rest);
        // Past the file's stated end, an oversized chunk is more likely trailing garbage.
        if !is_whole && self.end.is_some_and(|end| chunk.start.saturating_add(chunk.size) <= end) {
            metadata.note_unread(format!("{name}, which is cut short"));
        }
        let is_wanted = is_whole && !RawChunk::is_disposable(&chunk.id);
        // Copied to another file, an unprintable id would be taken for the end of the chunk list.
        if is_wanted && !chunk.has_valid_id() {
            metadata.note_unread("a chunk without a name".into());
        }
        if !(is_wanted && chunk.has_valid_id() && metadata.try_reserve(chunk.size, name)) {
            return self.skip(chunk).map(|()| None);
        }
        let body = self.input.read_up_to(chunk.size as usize)?;
        self.finish_chunk(chunk, body.len() as u64)?;
        Ok(Some(body))
    }

    pub fn skip(&mut self, chunk: Chunk) -> Result<()> {
        let skipped = self.input.skip(chunk.size)?;
        self.finish_chunk(chunk, skipped)
    }

    fn finish_chunk(&mut self, chunk: Chunk, bytes_found: u64) -> Result<()> {
        let is_whole = bytes_found == chunk.size;
        ensure!(is_whole || self.is_complete, "{}, more than the file holds", chunk.too_large());
        self.skip_padding(chunk)
    }

    /// Skips the payload to reach later chunks, and returns true; a pipe is first spooled to a
    /// temporary file. Returns false without moving if the format is known and no chunk follows.
    pub fn skip_data(&mut self, data: Chunk, size: Option<u64>, has_format: bool) -> Result<bool> {
        let end_of_file = self.input.remaining().map(|rest| data.start + rest).or(self.end);
        let is_followed = size.is_some_and(|size| match end_of_file {
            Some(end) => end >= data.start + size + self.style.header_bytes() as u64,
            None => self.style == ChunkStyle::Caf,
        });
        self.is_complete = has_format;
        if has_format && !is_followed {
            return Ok(false);
        }
        self.input.make_seekable()?;
        self.skip(Chunk { size: size.unwrap_or(data.size), ..data })?;
        Ok(true)
    }

    pub fn seek_to_body(&mut self, chunk: Chunk) -> Result<()> {
        if self.input.position() != chunk.start {
            self.input.seek_to(chunk.start).context("cannot go back to its sound")?;
        }
        Ok(())
    }

    fn skip_padding(&mut self, chunk: Chunk) -> Result<()> {
        let padding = match self.style {
            ChunkStyle::Wave64 => chunk.size.wrapping_neg() % 8,
            // Some writers omit the pad byte after an odd size, and some fill it with junk. So a
            // letter here is taken to start the next id, unless a known id comes right after it.
            ChunkStyle::Iff if chunk.size % 2 == 1 => {
                let next = self.input.peek(5)?;
                let known: [&[u8]; 11] = [
                    b"fmt ", b"fact", b"data", b"smpl", b"cue ", b"LIST", b"COMM", b"APPL",
                    b"SSND", b"MARK", b"INST",
                ];
                let is_missing = next.first().is_some_and(u8::is_ascii_alphabetic)
                    && !known.contains(&&next[1..]);
                (!is_missing).into()
            }
            _ => 0,
        };
        self.input.skip(padding)?;
        Ok(())
    }

    /// The size of the payload chunk, or `None` if its writer could not seek back to fill it in.
    /// Such writers leave zero, all ones, or (SoX and arecord) about 2 GiB.
    pub fn payload_size(&self, chunk: Chunk) -> Option<u64> {
        let file_end = self.input.remaining().map(|rest| self.input.position() + rest);
        let Chunk { size, start, .. } = chunk;
        let is_placeholder = matches!(size, 0x7EFF_0000..=0x7F00_0008 | 0x7FFE_0000..=0x8000_0000)
            || u32::try_from(size).is_ok_and(|size| size >= MIN_UNKNOWN_SIZE);
        // Zero is believed if the file's stated size is real, and a placeholder if that is exact.
        let is_known = if size == 0 {
            self.end.is_some_and(|end| (start + 1..MIN_UNKNOWN_SIZE.into()).contains(&end))
        } else if self.style == ChunkStyle::Iff && is_placeholder {
            size != u64::from(u32::MAX) && file_end.is_some() && file_end == self.end
        } else {
            size < UNKNOWN_64
        };
        is_known.then_some(size)
    }
}

pub(super) fn chunk_header(endian: Endian, id: &[u8; 4], size: u32) -> Vec<u8> {
    [*id, if endian == Endian::Big { size.to_be_bytes() } else { size.to_le_bytes() }].concat()
}

/// Appends a complete chunk, with its pad byte.
pub(super) fn put_chunk(file: &mut Vec<u8>, endian: Endian, id: &[u8; 4], body: &[u8]) {
    file.extend(chunk_header(endian, id, body.len() as u32));
    file.extend(body);
    file.extend(&[0][..body.len() % 2]);
}

/// Pads `body` to an even size, as SoX and others forget the pad byte when they skip a chunk.
pub(super) fn pad_to_even(body: &[u8]) -> Vec<u8> {
    [body, &[0][..body.len() % 2]].concat()
}
