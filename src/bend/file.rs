//! A file's bytes entering the stream.

use std::cell::Cell;

use super::{FileMode, HashRng, Timeline, Topic};
use crate::codec::Layout;

/// The numbers run from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FileBends {
    pub mode: FileMode,
    pub amount: f32,
    pub position: f32,
    pub length: f32,
}

/// The bytes by which a loop's start and length move: whole blocks of the decoder where those are
/// short or can only be read whole, so that a file which really is in its format plays as such.
pub fn loop_grain(decoder: &Layout) -> usize {
    let is_short = decoder.block().bytes <= 68 || decoder.has_long_blocks();
    let grain = if is_short { decoder.block().bytes } else { decoder.stride_bytes() };
    grain.max(1)
}

const SHORTEST_LOOP: usize = 8;

pub struct FileLoop<'a> {
    file: &'a [u8],
    bends: FileBends,
    start: usize,
    length: usize,
    round_start: Cell<i64>,
    bytes: HashRng,
    splices: HashRng,
}

impl<'a> FileLoop<'a> {
    /// `None` where the file changes nothing.
    pub fn new(file: &'a [u8], bends: FileBends, seed: u16, grain: usize) -> Option<Self> {
        if file.is_empty() || bends.mode == FileMode::Off || bends.amount <= 0.0 {
            return None;
        }
        let bytes_of = |share: f32| (f64::from(share) * file.len() as f64) as usize;
        let length = bytes_of(bends.length).max(SHORTEST_LOOP).next_multiple_of(grain);
        Some(FileLoop {
            file,
            bends,
            start: bytes_of(bends.position) / grain * grain,
            length: length.min(file.len()),
            round_start: Cell::new(0),
            bytes: HashRng::new(seed, Topic::File),
            splices: HashRng::new(seed, Topic::Splice),
        })
    }

    /// Where in the file the song's byte number `count` falls.
    pub fn index(&self, count: i64) -> usize {
        // Bytes are read in order, so most fall in the same round as the last and need no division.
        let length = self.length as i64;
        if !(0..length).contains(&count.wrapping_sub(self.round_start.get())) {
            self.round_start.set(count.wrapping_sub(count.rem_euclid(length)));
        }
        let index = self.start + count.wrapping_sub(self.round_start.get()) as usize;
        if index < self.file.len() { index } else { index % self.file.len() }
    }

    pub fn byte(&self, count: i64) -> u8 {
        self.file[self.index(count)]
    }

    /// How much of the stream is the file playing by itself, around byte `byte` of the timeline.
    pub fn share(&self, timeline: &Timeline, byte: i64) -> f32 {
        match self.bends.mode {
            // The ear hears a few foreign bytes as plainly as many.
            FileMode::Replace => self.bends.amount.powi(3),
            FileMode::Splice => {
                f32::from(self.splices.share(timeline.slice_at(byte)) < self.bends.amount / 2.0)
            }
            FileMode::Off | FileMode::Xor => 0.0,
        }
    }

    /// What becomes of `value`, the song's byte number `count`.
    pub fn apply(&self, value: u8, count: i64, share: f32, is_target: bool) -> u8 {
        let foreign = self.byte(count);
        let draw = self.bytes.share(count);
        match self.bends.mode {
            FileMode::Xor if is_target && draw < self.bends.amount.powi(3) => value ^ foreign,
            _ if draw < share => foreign,
            _ => value,
        }
    }
}
