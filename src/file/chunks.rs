//! The chunk structure that WAV and AIFF share.

use anyhow::{Context, Result, ensure};

use super::input::Input;
use super::pcm::Endian;

const MOST_CHUNKS: usize = 10_000;
/// For the chunks that are read rather than skipped.
const MOST_HEADER_BYTES: u32 = 65_536;
/// Sizes from here up mean "unknown", so no file is written with one.
pub(super) const UNKNOWN_FROM: u32 = 0xFFFF_0000;

const CUT_SHORT: &str = "its header is cut short";

/// Reads the fields of a header in turn.
pub(super) struct Fields<'a> {
    bytes: &'a [u8],
    endian: Endian,
}

macro_rules! number_fields {
    ($($type:ident),*) => {$(
        pub fn $type(&mut self) -> Result<$type> {
            let bytes = self.array()?;
            Ok(match self.endian {
                Endian::Little => $type::from_le_bytes(bytes),
                Endian::Big => $type::from_be_bytes(bytes),
            })
        }
    )*};
}

impl<'a> Fields<'a> {
    pub fn new(bytes: &'a [u8], endian: Endian) -> Self {
        Fields { bytes, endian }
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (field, rest) = self.bytes.split_first_chunk().context(CUT_SHORT)?;
        self.bytes = rest;
        Ok(*field)
    }

    number_fields!(u16, i16, u32, u64);

    pub fn i16s(&mut self, count: usize) -> Result<Vec<i16>> {
        (0..count).map(|_| self.i16()).collect()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub id: [u8; 4],
    pub size: u32,
    /// Where the body starts.
    start: u64,
}

impl Chunk {
    fn too_large(&self) -> String {
        format!("its `{}` chunk claims {} bytes", self.id.escape_ascii(), self.size)
    }
}

/// Walks the chunks of a RIFF or FORM file.
pub(super) struct Chunks<'a> {
    input: &'a mut Input,
    pub endian: Endian,
    /// Where the file claims to end.
    end: u64,
    count: usize,
}

impl<'a> Chunks<'a> {
    pub fn open(input: &'a mut Input) -> Result<Self> {
        let start = input.position();
        let head = input.read_up_to(12)?;
        let big = head.starts_with(b"FORM") || head.starts_with(b"RIFX");
        let endian = if big { Endian::Big } else { Endian::Little };
        let mut fields = Fields::new(&head, endian);
        fields.array::<4>()?;
        let end = start + 8 + u64::from(fields.u32()?);
        Ok(Chunks { input, endian, end, count: 0 })
    }

    pub fn next(&mut self) -> Result<Option<Chunk>> {
        let head = self.input.read_up_to(8)?;
        if head.len() < 8 {
            return Ok(None);
        }
        self.count += 1;
        ensure!(self.count <= MOST_CHUNKS, "has more than {MOST_CHUNKS} chunks before its sound");
        let mut fields = Fields::new(&head, self.endian);
        Ok(Some(Chunk { id: fields.array()?, size: fields.u32()?, start: self.input.position() }))
    }

    pub fn starts_with(&mut self, chunk: Chunk, prefix: &[u8]) -> Result<bool> {
        Ok(chunk.size as usize >= prefix.len() && self.input.peek(prefix.len())? == prefix)
    }

    pub fn body(&mut self, chunk: Chunk) -> Result<Vec<u8>> {
        ensure!(
            chunk.size <= MOST_HEADER_BYTES,
            "{}; the limit is {MOST_HEADER_BYTES}",
            chunk.too_large()
        );
        let body = self.input.read_up_to(chunk.size as usize)?;
        ensure!(body.len() == chunk.size as usize, CUT_SHORT);
        self.skip_padding(chunk)?;
        Ok(body)
    }

    pub fn skip(&mut self, chunk: Chunk) -> Result<()> {
        let skipped = self.input.skip(chunk.size.into())?;
        ensure!(
            skipped == u64::from(chunk.size),
            "{}, more than the file holds",
            chunk.too_large()
        );
        self.skip_padding(chunk)
    }

    /// Skips a chunk that `return_to` will come back to, even in a pipe.
    pub fn pass(&mut self, chunk: Chunk) -> Result<()> {
        self.input.make_seekable()?;
        self.skip(chunk)
    }

    pub fn return_to(&mut self, chunk: Chunk) -> Result<()> {
        if self.input.position() != chunk.start {
            self.input.seek_to(chunk.start)?;
        }
        Ok(())
    }

    /// Some writers leave out the byte that should follow an odd size, and some fill it with junk.
    fn skip_padding(&mut self, chunk: Chunk) -> Result<()> {
        if chunk.size % 2 == 1 {
            let next = self.input.peek(5)?;
            let needed: [&[u8]; 6] = [b"fmt ", b"fact", b"data", b"COMM", b"APPL", b"SSND"];
            let missing =
                next.first().is_some_and(u8::is_ascii_alphabetic) && !needed.contains(&&next[1..]);
            self.input.skip(u64::from(!missing))?;
        }
        Ok(())
    }

    /// The size of the chunk that holds the sound, unless its writer could not go back to fill it
    /// in. Such writers leave zero, all ones, or (SoX and arecord) about 2 GiB.
    pub fn sound_size(&self, chunk: Chunk) -> Option<u64> {
        let file_end = self.input.remaining().map(|rest| self.input.position() + rest);
        let known = match chunk.size {
            0 => (chunk.start + 1..UNKNOWN_FROM.into()).contains(&self.end),
            0x7EFF_0000..=0x7F00_0008 | 0x7FFE_0000..=0x8000_0000 | UNKNOWN_FROM.. => {
                chunk.size != u32::MAX && file_end == Some(self.end)
            }
            _ => true,
        };
        known.then_some(chunk.size.into())
    }
}

/// Appends a chunk's id, size and body. The caller pads.
pub(super) fn put_chunk(file: &mut Vec<u8>, endian: Endian, id: &[u8; 4], size: u32, body: &[u8]) {
    file.extend(id);
    file.extend(if endian == Endian::Big { size.to_be_bytes() } else { size.to_le_bytes() });
    file.extend(body);
}
