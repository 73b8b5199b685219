//! Reads scattered byte ranges of a file as one stream, such as the sound between a video's frames.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

pub(super) struct ExtentReader<Source> {
    source: Source,
    extents: Vec<Range<u64>>,
    /// The position in the stream at which each extent ends.
    ends: Vec<u64>,
    position: u64,
}

impl<Source> ExtentReader<Source> {
    pub fn new(source: Source, extents: Vec<Range<u64>>) -> Self {
        let running_total = |total: &mut u64, extent: &Range<u64>| {
            *total += extent.end - extent.start;
            Some(*total)
        };
        let ends = extents.iter().scan(0, running_total).collect();
        ExtentReader { source, extents, ends, position: 0 }
    }

    pub fn length(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }
}

impl<Source: Read + Seek> Read for ExtentReader<Source> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let index = self.ends.partition_point(|&end| end <= self.position);
        let Some(extent) = self.extents.get(index) else { return Ok(0) };
        let left = self.ends[index] - self.position;
        self.source.seek(SeekFrom::Start(extent.end - left))?;
        let count = self.source.by_ref().take(left).read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl<Source> Seek for ExtentReader<Source> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::End(offset) => self.length().saturating_add_signed(offset),
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset),
        };
        Ok(self.position)
    }
}

#[test]
fn extents_may_be_empty_out_of_order_and_repeated() {
    let mut reader = ExtentReader::new(io::Cursor::new("abcdef"), vec![4..6, 3..3, 0..2, 1..3]);
    assert_eq!(io::read_to_string(&mut reader).unwrap(), "efabbc");
    reader.seek(SeekFrom::Current(-3)).unwrap();
    assert_eq!(io::read_to_string(&mut reader).unwrap(), "bbc");
}
