//! Finds and reads the nested boxes (QuickTime's atoms) of an MP4 file.

use anyhow::{Context, Result, ensure};

use crate::file::fields::FieldReader;
use crate::file::{Endian, Input};

/// The size limit for a box that is loaded whole. The `moov` of an hour of AAC takes under 1 MiB.
pub const MAX_BOX_BYTES: u64 = 32 << 20;
/// The limit on sibling boxes. A day of audio in one-second fragments has fewer.
const MAX_BOXES: usize = 200_000;

/// A range of byte positions in the file.
pub type Span = std::ops::Range<u64>;

/// The body of a "full box", which starts with a version and flags.
pub struct FullBox {
    pub version: u8,
    pub flags: u32,
    body: Vec<u8>,
}

impl FullBox {
    /// Reads the first box at `path` below `parent`.
    pub fn read(input: &mut Input, parent: &Span, path: &[&[u8; 4]]) -> Result<FullBox> {
        let name = path.last().map(|name| name.escape_ascii().to_string()).unwrap_or_default();
        let body = read(input, parent, path)?;
        let body =
            body.with_context(|| format!("has no `{name}` box: it is cut short or damaged"))?;
        let word = FieldReader::new(&body, Endian::Big).u32()?;
        Ok(FullBox { version: (word >> 24) as u8, flags: word & 0xFF_FFFF, body })
    }

    /// The fields after the version and the flags.
    pub fn fields(&self) -> FieldReader<'_> {
        FieldReader::new(&self.body[4..], Endian::Big)
    }

    /// The field after the two dates: a timescale in `mvhd` and `mdhd`, and an id in `tkhd`.
    pub fn field_after_dates(&self) -> Result<u32> {
        let mut fields = self.fields();
        fields.take(if self.version == 1 { 16 } else { 8 })?;
        fields.u32()
    }
}

/// The body of the first box at `path` below `parent`.
pub fn read(input: &mut Input, parent: &Span, path: &[&[u8; 4]]) -> Result<Option<Vec<u8>>> {
    let Some(body) = find(input, parent, path)? else { return Ok(None) };
    let bytes = body.end - body.start;
    ensure!(bytes <= MAX_BOX_BYTES, "has a table of {bytes} bytes; the limit is 32 MiB");
    Ok(Some(input.read_at(body.start, bytes as usize)?))
}

/// The body ranges of up to `max` boxes named `name` directly in `parent`, clipped to `parent`.
pub fn list(input: &mut Input, parent: &Span, name: &[u8; 4], max: usize) -> Result<Vec<Span>> {
    let mut found = Vec::new();
    let mut start = parent.start;
    for count in 0.. {
        ensure!(count < MAX_BOXES, "has more than {MAX_BOXES} boxes side by side");
        if start + 8 > parent.end || found.len() == max {
            break;
        }
        input.seek_to(start)?;
        let head = input.read_up_to(16)?;
        let mut fields = FieldReader::new(&head, Endian::Big);
        let (size, kind) = (fields.u32()?, fields.array()?);
        // Size 0 means "to the end of the parent", and size 1 that a 64-bit size follows.
        let (header_bytes, size) = match size {
            0 => (8, parent.end - start),
            1 => (16, fields.u64()?),
            size => (8, size.into()),
        };
        let size = size.min(parent.end - start);
        if size < header_bytes {
            break;
        }
        if &kind == name {
            found.push(start + header_bytes..start + size);
        }
        start += size;
    }
    Ok(found)
}

/// The body range of the first box at `path` below `parent`.
pub fn find(input: &mut Input, parent: &Span, path: &[&[u8; 4]]) -> Result<Option<Span>> {
    let Some((name, rest)) = path.split_first() else { return Ok(Some(parent.clone())) };
    list(input, parent, name, 1)?.first().map_or(Ok(None), |inner| find(input, inner, rest))
}
