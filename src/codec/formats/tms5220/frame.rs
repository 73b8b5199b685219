//! A TMS5220 frame's fields, and their two serialisations.
//!
//! The chip reads 4, 11, 29 or 50 bits for a frame, as the first fields say. Files have that form.
//! A live stream needs a constant byte rate, so there every field has a fixed position in a block
//! of seven bytes: the repeat flag and the filter are its header, and energy and pitch its codes.

use super::tables::{ENERGIES, FILTER_BITS, UNVOICED_ORDER};
use crate::codec::speech::{MAX_ORDER, join_fields, split_fields};
use crate::codec::stream::{BitQueue, BlockCompactor};

pub const HEADER_BYTES: usize = 5;
pub const CODE_BYTES: usize = 2;
pub const ENERGY_WIDTH: u8 = 4;
pub const PITCH_WIDTH: u8 = 6;

/// A frame's codes, which index the tables in `tables.rs`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SpeechFrame {
    pub energy: u8,
    /// Whether the frame reuses the previous filter.
    pub repeats: bool,
    pub pitch: u8,
    pub filter: [u8; MAX_ORDER],
}

impl SpeechFrame {
    /// The energy codes that no other field follows. `STOP` also ends the word.
    pub const SILENCE: u8 = 0;
    pub const STOP: u8 = 15;

    /// Parses a fixed block. The energy lies at the top of its byte and the pitch at the bottom of
    /// its own, so that a bend of any one bit position in the code bytes hits at least one of them.
    pub fn read(header: &[u8], codes: &[u8]) -> SpeechFrame {
        let (repeats, filter) = split_fields(header, FILTER_BITS);
        let energy = codes[0] >> (8 - ENERGY_WIDTH);
        let pitch = codes[1] % (1 << PITCH_WIDTH);
        SpeechFrame { energy, repeats: repeats == 1, pitch, filter }
    }

    pub fn write(&self, header: &mut [u8], codes: &mut [u8]) {
        join_fields(header, self.repeats.into(), &FILTER_BITS, &self.filter);
        codes[..CODE_BYTES].copy_from_slice(&[self.energy << (8 - ENERGY_WIDTH), self.pitch]);
    }

    /// The index into `ENERGIES`, or `None` for a silent or stop frame.
    pub fn energy_index(&self) -> Option<usize> {
        usize::from(self.energy).checked_sub(1).filter(|&index| index < ENERGIES.len())
    }

    pub fn is_voiced(&self) -> bool {
        self.pitch != 0
    }

    pub fn order(&self) -> usize {
        if self.is_voiced() { MAX_ORDER } else { UNVOICED_ORDER }
    }

    /// The number of reflection codes that follow the pitch in a file.
    pub fn sent_stages(&self) -> usize {
        if self.repeats { 0 } else { self.order() }
    }
}

/// Converts between fixed blocks and the chip's variable-length frames.
pub const COMPACTOR: BlockCompactor = BlockCompactor {
    block_bytes: HEADER_BYTES + CODE_BYTES,
    last_block: &[0, 0, 0, 0, 0, SpeechFrame::STOP << (8 - ENERGY_WIDTH), 0],
    write: compact,
    read: expand,
    queue: BitQueue::EMPTY,
};

fn compact(block: &[u8], bits: &mut BitQueue) {
    let frame = SpeechFrame::read(&block[..HEADER_BYTES], &block[HEADER_BYTES..]);
    bits.push(frame.energy, ENERGY_WIDTH);
    if frame.energy_index().is_some() {
        bits.push(frame.repeats.into(), 1);
        bits.push(frame.pitch, PITCH_WIDTH);
        for (&field, width) in frame.filter[..frame.sent_stages()].iter().zip(FILTER_BITS) {
            bits.push(field, width);
        }
    }
}

fn expand(bits: &mut BitQueue, blocks: &mut Vec<u8>) -> Option<()> {
    let mut frame = SpeechFrame { energy: bits.pop(ENERGY_WIDTH)?, ..SpeechFrame::default() };
    if frame.energy_index().is_some() {
        frame.repeats = bits.pop(1)? == 1;
        frame.pitch = bits.pop(PITCH_WIDTH)?;
        let sent = frame.sent_stages();
        for (field, width) in frame.filter[..sent].iter_mut().zip(FILTER_BITS) {
            *field = bits.pop(width)?;
        }
    } else if frame.energy == SpeechFrame::STOP {
        // In a speech ROM the next word begins with the next byte.
        bits.align_to_byte();
    }
    let (mut header, mut codes) = ([0; HEADER_BYTES], [0; CODE_BYTES]);
    frame.write(&mut header, &mut codes);
    blocks.extend(header.into_iter().chain(codes));
    Some(())
}
