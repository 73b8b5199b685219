//! One frame's fields, and the two ways in which they are sent.
//!
//! The chip reads 4, 11, 29 or 50 bits for a frame, as the first fields say. Files have that form.
//! A live stream needs a steady rate of bytes, so there every field has a fixed place in a block of
//! seven: the repeat flag and the filter are its header, and the energy and the pitch its codes.

use super::tables::{ENERGIES, FILTER_WIDTHS, UNVOICED_ORDER};
use crate::codec::speech::{MAX_ORDER, join_fields, split_fields};
use crate::codec::stream::{Squeezer, WaitingBits};

pub const HEADER_BYTES: usize = 5;
pub const CODE_BYTES: usize = 2;
const HEADER_WIDTHS: [u8; 1 + MAX_ORDER] = {
    let mut widths = [1; _];
    widths.split_at_mut(1).1.copy_from_slice(&FILTER_WIDTHS);
    widths
};
pub const ENERGY_WIDTH: u8 = 4;
pub const PITCH_WIDTH: u8 = 6;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SpeechFrame {
    pub energy: u8,
    /// The filter stays as it was.
    pub repeats: bool,
    pub pitch: u8,
    pub filter: [u8; MAX_ORDER],
}

impl SpeechFrame {
    /// The two energies that end a frame. The second also ends the word.
    pub const SILENCE: u8 = 0;
    pub const STOP: u8 = 15;

    /// The energy lies at the top of its byte and the pitch at the bottom of its own, so that every
    /// bit of a mask meets a field.
    pub fn read(header: &[u8], codes: &[u8]) -> SpeechFrame {
        let [repeats, filter @ ..] = split_fields(header, HEADER_WIDTHS);
        let (energy, pitch) = (codes[0] >> (8 - ENERGY_WIDTH), codes[1] % (1 << PITCH_WIDTH));
        SpeechFrame { energy, repeats: repeats == 1, pitch, filter }
    }

    pub fn write(&self, header: &mut [u8], codes: &mut [u8]) {
        let mut fields = [self.repeats.into(); _];
        fields[1..].copy_from_slice(&self.filter);
        join_fields(header, HEADER_WIDTHS, fields);
        codes[..CODE_BYTES].copy_from_slice(&[self.energy << (8 - ENERGY_WIDTH), self.pitch]);
    }

    /// In the table of energies. `None` if the frame ends after its energy.
    pub fn gain_place(&self) -> Option<usize> {
        usize::from(self.energy).checked_sub(1).filter(|&place| place < ENERGIES.len())
    }

    pub fn is_voiced(&self) -> bool {
        self.pitch != 0
    }

    pub fn order(&self) -> usize {
        if self.is_voiced() { MAX_ORDER } else { UNVOICED_ORDER }
    }

    /// How many of the filter's fields the chip reads, if it reads the pitch.
    pub fn sent_stages(&self) -> usize {
        if self.repeats { 0 } else { self.order() }
    }
}

pub const SQUEEZER: Squeezer = Squeezer {
    block_bytes: HEADER_BYTES + CODE_BYTES,
    last_block: &[0, 0, 0, 0, 0, SpeechFrame::STOP << (8 - ENERGY_WIDTH), 0],
    write: squeeze,
    read: expand,
    waiting: WaitingBits::NONE,
};

fn squeeze(block: &[u8], bits: &mut WaitingBits) {
    let frame = SpeechFrame::read(&block[..HEADER_BYTES], &block[HEADER_BYTES..]);
    bits.put(frame.energy, ENERGY_WIDTH);
    if frame.gain_place().is_some() {
        bits.put(frame.repeats.into(), 1);
        bits.put(frame.pitch, PITCH_WIDTH);
        (0..frame.sent_stages()).for_each(|at| bits.put(frame.filter[at], FILTER_WIDTHS[at]));
    }
}

fn expand(bits: &mut WaitingBits, blocks: &mut Vec<u8>) -> Option<()> {
    let mut frame = SpeechFrame { energy: bits.take(ENERGY_WIDTH)?, ..SpeechFrame::default() };
    if frame.gain_place().is_some() {
        (frame.repeats, frame.pitch) = (bits.take(1)? == 1, bits.take(PITCH_WIDTH)?);
        let sent = frame.sent_stages();
        for (field, width) in frame.filter[..sent].iter_mut().zip(FILTER_WIDTHS) {
            *field = bits.take(width)?;
        }
    } else if frame.energy == SpeechFrame::STOP {
        // In a speech ROM the next word begins with the next byte.
        bits.skip_to_a_byte();
    }
    let (mut header, mut codes) = ([0; HEADER_BYTES], [0; CODE_BYTES]);
    frame.write(&mut header, &mut codes);
    blocks.extend(header.into_iter().chain(codes));
    Some(())
}
