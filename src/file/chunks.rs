//! The chunk structure that WAV, Wave64, AIFF and CAF share.

use anyhow::{Context, Result, ensure};

use super::fields::{CUT_SHORT, Fields};
use super::input::Input;
use super::metadata::{KeptChunk, Metadata};
use super::pcm::Endian;

pub(super) const MAX_CHUNKS: usize = 10_000;
/// For the chunks that describe the sound.
const MAX_HEADER_BYTES: u64 = 65_536;
/// Sizes from here up mean "unknown", so no file is written with one.
pub(super) const UNKNOWN_FROM: u32 = 0xFFFF_0000;
/// The same for sizes of 64 bits.
const WIDE_UNKNOWN_FROM: u64 = 1 << 62;

#[derive(Clone, Copy, PartialEq, Eq)]
enum ChunkStyle {
    /// RIFF and FORM: an id and 32 bits of size, padded to two bytes.
    Narrow,
    /// An id that goes on as a GUID, and 64 bits that count those too, padded to eight bytes.
    Wave64,
    /// An id and 64 bits, without padding.
    Caf,
}

impl ChunkStyle {
    fn head_bytes(self) -> usize {
        match self {
            ChunkStyle::Narrow => 8,
            ChunkStyle::Wave64 => 24,
            ChunkStyle::Caf => 12,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub id: [u8; 4],
    pub size: u64,
    /// Where the body starts.
    start: u64,
}

impl Chunk {
    fn has_a_name(&self) -> bool {
        self.id.iter().all(|byte| (b' '..=b'~').contains(byte))
    }

    fn end(&self) -> u64 {
        self.start.saturating_add(self.size)
    }

    fn too_large(&self) -> String {
        format!("its `{}` chunk claims {} bytes", self.id.escape_ascii(), self.size)
    }
}

/// Walks the chunks of a file.
pub(super) struct Chunks<'a> {
    input: &'a mut Input,
    pub endian: Endian,
    style: ChunkStyle,
    /// Where the file claims to end, unless its writer did not know.
    pub end: Option<u64>,
    count: usize,
    /// The sound has been found and described, so whatever follows cannot spoil the file.
    pub is_complete: bool,
}

impl<'a> Chunks<'a> {
    pub fn open(input: &'a mut Input) -> Result<Self> {
        let start = input.position();
        let (style, endian, head_bytes) = match input.peek(4)? {
            b"riff" => (ChunkStyle::Wave64, Endian::Little, 40),
            b"caff" => (ChunkStyle::Caf, Endian::Big, 8),
            b"FORM" | b"RIFX" => (ChunkStyle::Narrow, Endian::Big, 12),
            _ => (ChunkStyle::Narrow, Endian::Little, 12),
        };
        let head = input.read_up_to(head_bytes)?;
        let mut chunks = Chunks { input, endian, style, end: None, count: 0, is_complete: false };
        if style != ChunkStyle::Caf {
            let (_, size) = chunks.parse_head(&head)?;
            let unknown_from =
                if style == ChunkStyle::Narrow { u32::MAX.into() } else { WIDE_UNKNOWN_FROM };
            chunks.end = (size < unknown_from).then(|| start + style.head_bytes() as u64 + size);
        }
        Ok(chunks)
    }

    fn parse_head(&self, head: &[u8]) -> Result<([u8; 4], u64)> {
        let mut fields = Fields::new(head, self.endian);
        let id = fields.array()?;
        let size = match self.style {
            ChunkStyle::Narrow => fields.u32()?.into(),
            ChunkStyle::Caf => fields.u64()?,
            ChunkStyle::Wave64 => {
                fields.take(12)?;
                fields.u64()?.saturating_sub(self.style.head_bytes() as u64)
            }
        };
        Ok((id, size))
    }

    pub fn next(&mut self) -> Result<Option<Chunk>> {
        let head = self.input.read_up_to(self.style.head_bytes())?;
        let Ok((id, size)) = self.parse_head(&head) else { return Ok(None) };
        self.count += 1;
        let chunk = Chunk { id, size, start: self.input.position() };
        if self.is_complete {
            let is_chunk = (chunk.has_a_name() || self.style == ChunkStyle::Wave64)
                && ![b"RIFF", b"FORM"].contains(&&id)
                && self.count <= MAX_CHUNKS;
            return Ok(is_chunk.then_some(chunk));
        }
        ensure!(self.count <= MAX_CHUNKS, "has more than {MAX_CHUNKS} chunks before its sound");
        Ok(Some(chunk))
    }

    pub fn starts_with(&mut self, chunk: Chunk, prefix: &[u8]) -> Result<bool> {
        Ok(chunk.size >= prefix.len() as u64 && self.input.peek(prefix.len())? == prefix)
    }

    /// Of a chunk that describes the sound.
    pub fn body(&mut self, chunk: Chunk) -> Result<Vec<u8>> {
        self.body_up_to(chunk, MAX_HEADER_BYTES)
    }

    pub fn body_up_to(&mut self, chunk: Chunk, max_bytes: u64) -> Result<Vec<u8>> {
        ensure!(chunk.size <= max_bytes, "{}; the limit is {max_bytes}", chunk.too_large());
        let body = self.input.read_up_to(chunk.size as usize)?;
        ensure!(body.len() == chunk.size as usize, CUT_SHORT);
        self.skip_padding(chunk)?;
        Ok(body)
    }

    /// The body of any other chunk, if it is whole and worth keeping and `metadata` has room.
    pub fn extra(&mut self, chunk: Chunk, metadata: &mut Metadata) -> Result<Option<Vec<u8>>> {
        let name = format!("the `{}` chunk", chunk.id.escape_ascii());
        let is_whole = self.input.remaining().is_none_or(|rest| chunk.size <= rest);
        // Beyond the file's stated end, what does not fit is more likely no chunk at all.
        if !is_whole && self.end.is_some_and(|end| chunk.end() <= end) {
            metadata.note_unread(format!("{name}, which is cut short"));
        }
        let is_wanted = is_whole && !KeptChunk::is_worthless(&chunk.id);
        // In another file, it would be taken for the end of the chunks.
        if is_wanted && !chunk.has_a_name() {
            metadata.note_unread("a chunk without a name".into());
        }
        if !(is_wanted && chunk.has_a_name() && metadata.has_room_for(chunk.size, name)) {
            return self.skip(chunk).map(|()| None);
        }
        let body = self.input.read_up_to(chunk.size as usize)?;
        self.close(chunk, body.len() as u64)?;
        Ok(Some(body))
    }

    pub fn skip(&mut self, chunk: Chunk) -> Result<()> {
        let skipped = self.input.skip(chunk.size)?;
        self.close(chunk, skipped)
    }

    fn close(&mut self, chunk: Chunk, bytes_found: u64) -> Result<()> {
        let is_whole = bytes_found == chunk.size;
        ensure!(is_whole || self.is_complete, "{}, more than the file holds", chunk.too_large());
        self.skip_padding(chunk)
    }

    /// Goes past the sound, of `bytes` if that is known, and says so, unless it is described and
    /// nothing follows it. A pipe is copied to a temporary file only then.
    pub fn pass_sound(
        &mut self,
        sound: Chunk,
        bytes: Option<u64>,
        is_described: bool,
    ) -> Result<bool> {
        let end_of_file = self.input.remaining().map(|rest| sound.start + rest).or(self.end);
        let is_followed = bytes.is_some_and(|bytes| match end_of_file {
            Some(end) => end >= sound.start + bytes + self.style.head_bytes() as u64,
            None => self.style == ChunkStyle::Caf,
        });
        self.is_complete = is_described;
        if is_described && !is_followed {
            return Ok(false);
        }
        self.input.make_seekable()?;
        self.skip(Chunk { size: bytes.unwrap_or(sound.size), ..sound })?;
        Ok(true)
    }

    pub fn return_to(&mut self, chunk: Chunk) -> Result<()> {
        if self.input.position() != chunk.start {
            self.input.seek_to(chunk.start).context("cannot go back to its sound")?;
        }
        Ok(())
    }

    fn skip_padding(&mut self, chunk: Chunk) -> Result<()> {
        let padding = match self.style {
            ChunkStyle::Wave64 => chunk.size.wrapping_neg() % 8,
            // Some writers leave out the byte that should follow an odd size, and some fill it
            // with junk.
            ChunkStyle::Narrow if chunk.size % 2 == 1 => {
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

    /// The size of the chunk that holds the sound, unless its writer could not go back to fill it
    /// in. Such writers leave zero, all ones, or (SoX and arecord) about 2 GiB.
    pub fn sound_size(&self, chunk: Chunk) -> Option<u64> {
        let file_end = self.input.remaining().map(|rest| self.input.position() + rest);
        let known = match (self.style, u32::try_from(chunk.size)) {
            (_, Ok(0)) => {
                self.end.is_some_and(|end| (chunk.start + 1..UNKNOWN_FROM.into()).contains(&end))
            }
            (
                ChunkStyle::Narrow,
                Ok(size @ (0x7EFF_0000..=0x7F00_0008 | 0x7FFE_0000..=0x8000_0000 | UNKNOWN_FROM..)),
            ) => size != u32::MAX && file_end.is_some() && file_end == self.end,
            _ => chunk.size < WIDE_UNKNOWN_FROM,
        };
        known.then_some(chunk.size)
    }
}

/// Appends a chunk's id, size and as much of its body as there is yet.
pub(super) fn put_chunk(file: &mut Vec<u8>, endian: Endian, id: &[u8; 4], size: u32, body: &[u8]) {
    file.extend(id);
    file.extend(if endian == Endian::Big { size.to_be_bytes() } else { size.to_le_bytes() });
    file.extend(body);
}

/// With its padding.
pub(super) fn put_whole_chunk(file: &mut Vec<u8>, endian: Endian, id: &[u8; 4], body: &[u8]) {
    put_chunk(file, endian, id, body.len() as u32, body);
    file.extend(&[0][..body.len() % 2]);
}

/// With the padding counted in. SoX and others forget it when they pass over a chunk of odd size.
pub(super) fn evened(body: &[u8]) -> Vec<u8> {
    [body, &[0][..body.len() % 2]].concat()
}
