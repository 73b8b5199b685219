//! Loops a region of a loaded file and mixes its raw bytes into the stream.

use std::cell::Cell;

use super::{FileEntry, FileMode, HashRng, RngDomain, Timeline};
use crate::codec::Layout;

/// The file controls, from 0 to 1. Position and length are fractions of the file.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FileBends {
    pub mode: FileMode,
    pub entry: FileEntry,
    pub amount: f32,
    pub position: f32,
    pub length: f32,
}

/// The multiple of bytes to which a loop's start and length snap. It is a whole block if that is
/// short (up to the 68 bytes of stereo QuickTime IMA) or if the decoder `has_long_blocks`, which it
/// only reads whole. A file in the decoder's format then plays correctly.
pub fn loop_alignment(decoder: &Layout) -> usize {
    let is_short = decoder.block().bytes <= 68 || decoder.has_long_blocks();
    if is_short { decoder.block().bytes } else { decoder.stride_bytes() }.max(1)
}

const MIN_LOOP_BYTES: usize = 8;

/// The looped region of a file. It is read by `count`, the number of bytes played so far.
pub struct FileLoop<'a> {
    file: &'a [u8],
    bends: FileBends,
    start: usize,
    length: usize,
    /// The byte count at which the current pass of the loop began, cached to save a division.
    pass_start: Cell<i64>,
    bytes: HashRng,
    splices: HashRng,
}

impl<'a> FileLoop<'a> {
    /// Returns `None` if the settings leave the stream unchanged.
    pub fn new(file: &'a [u8], bends: FileBends, seed: u16, alignment: usize) -> Option<Self> {
        if file.is_empty() || bends.mode == FileMode::Off || bends.amount <= 0.0 {
            return None;
        }
        let to_bytes = |fraction: f32| (f64::from(fraction) * file.len() as f64) as usize;
        let length = to_bytes(bends.length).max(MIN_LOOP_BYTES).next_multiple_of(alignment);
        Some(FileLoop {
            file,
            bends,
            start: to_bytes(bends.position) / alignment * alignment,
            length: length.min(file.len()),
            pass_start: Cell::new(0),
            bytes: HashRng::new(seed, RngDomain::File),
            splices: HashRng::new(seed, RngDomain::Splice),
        })
    }

    /// The index in the file after `count` bytes of looping.
    pub fn index(&self, count: i64) -> usize {
        let length = self.length as i64;
        if !(0..length).contains(&count.wrapping_sub(self.pass_start.get())) {
            self.pass_start.set(count.wrapping_sub(count.rem_euclid(length)));
        }
        let index = self.start + count.wrapping_sub(self.pass_start.get()) as usize;
        if index < self.file.len() { index } else { index % self.file.len() }
    }

    pub fn byte(&self, count: i64) -> u8 {
        self.file[self.index(count)]
    }

    /// The fraction of the stream that the file replaces at the timeline's `byte`. A splice gives 0
    /// or 1 for a whole slice, and at the full amount takes half of the slices.
    pub fn fraction(&self, timeline: &Timeline, byte: i64) -> f32 {
        let draw = || self.splices.uniform(timeline.slice_at(byte));
        match self.bends.mode {
            // Cubed, because a few replaced bytes already sound like many.
            FileMode::Replace => self.bends.amount.powi(3),
            FileMode::Splice => f32::from(draw() < self.bends.amount / 2.0),
            FileMode::Off | FileMode::Xor => 0.0,
        }
    }

    /// In `Xor` mode, may XOR `value` with the loop's byte `count`. In the other modes, replaces
    /// `value` with that byte, with probability `fraction`.
    pub fn apply(&self, value: u8, count: i64, fraction: f32, is_target: bool) -> u8 {
        let foreign = self.byte(count);
        let draw = self.bytes.uniform(count);
        match self.bends.mode {
            FileMode::Xor if is_target && draw < self.bends.amount.powi(3) => value ^ foreign,
            _ if draw < fraction => foreign,
            _ => value,
        }
    }
}
