//! Converts between the fixed-length blocks of a live stream and the variable-length blocks of a
//! file, which omit unused fields. The TMS5220 needs this.

/// A FIFO of up to 64 bits. Bytes enter and leave lowest bit first, and fields highest bit first.
#[derive(Clone, Copy)]
pub struct BitQueue {
    bits: u64,
    count: u32,
}

impl BitQueue {
    pub const EMPTY: BitQueue = BitQueue { bits: 0, count: 0 };

    pub fn push(&mut self, field: u8, width: u8) {
        self.push_byte(field.reverse_bits() >> (8 - width));
        self.count -= u32::from(8 - width);
    }

    pub fn pop(&mut self, width: u8) -> Option<u8> {
        self.count = self.count.checked_sub(width.into())?;
        let field = (self.bits as u8).reverse_bits() >> (8 - width);
        self.bits >>= width;
        Some(field)
    }

    /// Drops the rest of the byte that the last field came from.
    pub fn align_to_byte(&mut self) {
        self.bits >>= self.count % 8;
        self.count -= self.count % 8;
    }

    fn push_byte(&mut self, byte: u8) {
        self.bits |= u64::from(byte) << self.count;
        self.count += 8;
    }

    fn drain_bytes(&mut self, bytes: &mut Vec<u8>) {
        bytes.extend(std::iter::from_fn(|| self.pop(8).map(u8::reverse_bits)));
    }
}

/// Compacts blocks for a file, or expands them again; one instance must not do both. A compacted
/// block may have at most 56 bits, so that it fits in the queue with one more byte.
#[derive(Clone, Copy)]
pub struct BlockCompactor {
    pub block_bytes: usize,
    /// The block that must end a file.
    pub last_block: &'static [u8],
    /// Pushes the used fields of a block.
    pub write: fn(block: &[u8], &mut BitQueue),
    /// Pops one block's fields and appends the full block, or returns `None` if the bits run out.
    pub read: fn(&mut BitQueue, blocks: &mut Vec<u8>) -> Option<()>,
    pub queue: BitQueue,
}

impl BlockCompactor {
    /// Appends the compacted form of `blocks`, which must be whole, to `file`.
    pub fn compact(&mut self, blocks: &[u8], file: &mut Vec<u8>) {
        for block in blocks.chunks_exact(self.block_bytes) {
            (self.write)(block, &mut self.queue);
            self.queue.drain_bytes(file);
        }
    }

    pub fn finish(mut self, file: &mut Vec<u8>) {
        self.compact(self.last_block, file);
        self.queue.count = self.queue.count.next_multiple_of(8);
        self.queue.drain_bytes(file);
    }

    /// Appends the blocks that `file` completes. It accepts any bytes, split anywhere.
    pub fn expand(&mut self, file: &[u8], blocks: &mut Vec<u8>) {
        for &byte in file {
            self.queue.push_byte(byte);
            let mut rest = self.queue;
            while (self.read)(&mut rest, blocks).is_some() {
                self.queue = rest;
            }
        }
    }
}
