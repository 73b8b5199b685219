//! Stores a loop's samples, and reads them as a periodic signal that is endless in both directions.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::file::metadata::LoopDirection;

/// A loop larger than this is spooled to a temporary file.
const MAX_BYTES_IN_MEMORY: usize = 1 << 20;
const PAGE_SAMPLES: usize = 16 * 1024;

/// A loop's samples in memory or in a temporary file, read through a one-page cache.
pub(super) struct Cycle {
    store: SpooledTempFile,
    channels: usize,
    frames: u64,
    direction: LoopDirection,
    /// The cached part of `store`.
    page: Vec<f32>,
    page_number: Option<u64>,
}

impl Cycle {
    pub fn new(channels: usize, direction: LoopDirection) -> Cycle {
        let store = SpooledTempFile::new(MAX_BYTES_IN_MEMORY);
        Cycle { store, channels, frames: 0, direction, page: Vec::new(), page_number: None }
    }

    /// Appends interleaved frames of the loop. All must be appended before `frame` is called.
    pub fn append(&mut self, samples: &[f32]) -> io::Result<()> {
        self.frames += (samples.len() / self.channels) as u64;
        self.store.write_all(bytemuck::cast_slice(samples))
    }

    /// The frame that plays `time` frames after the loop's entry point. `time` may be negative.
    pub fn frame(&mut self, time: i64) -> io::Result<&[f32]> {
        let frames = self.frames.max(1) as i64;
        let index = match self.direction {
            LoopDirection::Forward => time.rem_euclid(frames),
            LoopDirection::Backward => frames - 1 - time.rem_euclid(frames),
            // A triangle wave, in which neither end frame is played twice.
            LoopDirection::Alternating => {
                frames - 1 - (time.rem_euclid((2 * frames - 2).max(1)) - (frames - 1)).abs()
            }
        } as u64;
        let page_frames = (PAGE_SAMPLES / self.channels) as u64;
        let (number, offset) = (index / page_frames, (index % page_frames) as usize);
        if self.page_number != Some(number) {
            let first = number * page_frames;
            self.page.resize(page_frames.min(frames as u64 - first) as usize * self.channels, 0.0);
            self.store.seek(SeekFrom::Start(first * (self.channels * size_of::<f32>()) as u64))?;
            self.store.read_exact(bytemuck::cast_slice_mut(&mut self.page))?;
            self.page_number = Some(number);
        }
        Ok(&self.page[offset * self.channels..][..self.channels])
    }
}
