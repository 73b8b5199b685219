//! Reads and writes the fields of a frame, highest bit first.

/// Past the end of its bytes it reads zeros, so that no field can make it fail.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    /// The number of bits before the next one.
    pub position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> BitReader<'a> {
        BitReader { bytes, position: 0 }
    }

    /// Returns the next 25 bits or more, from the top bit down, and does not move on.
    #[inline(always)]
    pub fn peek(&self) -> u32 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(&word) => word,
            None => std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0)),
        };
        u32::from_be_bytes(word) << (self.position % 8)
    }

    /// Reads a field of 0 to 25 bits.
    #[inline(always)]
    pub fn read(&mut self, width: usize) -> usize {
        let field = u64::from(self.peek()) >> (32 - width);
        self.position += width;
        field as usize
    }

    #[inline(always)]
    pub fn flag(&mut self) -> bool {
        self.read(1) == 1
    }

    /// Whether the fields that were read reach past the end of the bytes.
    pub fn has_overrun(&self) -> bool {
        self.position > 8 * self.bytes.len()
    }
}

/// It writes into zeroed bytes, and drops what does not fit.
pub struct BitWriter<'a> {
    bytes: &'a mut [u8],
    /// The number of bits before the next one.
    pub position: usize,
}

impl<'a> BitWriter<'a> {
    pub fn new(bytes: &'a mut [u8]) -> BitWriter<'a> {
        BitWriter { bytes, position: 0 }
    }

    /// Writes the lowest `width` bits of `field`, which may be 0 to 56.
    #[inline(always)]
    pub fn write(&mut self, field: usize, width: usize) {
        let field = (field & ((1 << width) - 1)) as u64;
        let word = field.rotate_right((self.position % 8 + width) as u32);
        let rest = self.bytes.get_mut(self.position / 8..).unwrap_or_default();
        match rest.first_chunk_mut() {
            Some(bytes) => *bytes = (u64::from_be_bytes(*bytes) | word).to_be_bytes(),
            None => rest.iter_mut().zip(word.to_be_bytes()).for_each(|(byte, bits)| *byte |= bits),
        }
        self.position += width;
    }
}

#[test]
fn fields_cross_bytes_and_end_in_zeros() {
    let mut bytes = [0; 3];
    let mut writer = BitWriter::new(&mut bytes);
    for (field, width) in [(5, 3), (9, 0), (0x1ABC, 13), (0xFFF, 12)] {
        writer.write(field, width);
    }
    assert_eq!(bytes, [0xBA, 0xBC, 0xFF]);
    let mut reader = BitReader::new(&bytes);
    assert_eq!([3, 0, 13, 12].map(|width| reader.read(width)), [5, 0, 0x1ABC, 0xFF0]);
    assert!(reader.has_overrun());
}

#[test]
fn the_widest_field_keeps_its_neighbours() {
    let mut bytes = [0; 9];
    let mut writer = BitWriter::new(&mut bytes);
    for (field, width) in [(0x7F, 7), (0x80_0000_0000_0001, 56), (3, 2)] {
        writer.write(field, width);
    }
    assert_eq!(bytes, [0xFF, 0, 0, 0, 0, 0, 0, 0x03, 0x80]);
}
