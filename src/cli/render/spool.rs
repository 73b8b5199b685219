//! Holds decoded audio in a temporary file. A ramp needs the input's length before it can start,
//! and a pipe or a header may not tell it.

use std::fs::File;
use std::io::{Read, Seek, Write};

use anyhow::{Context, Result};

const CHUNK_FRAMES: usize = 16_384;
const CANNOT_SPOOL: &str = "--ramp cannot keep the input in a temporary file";

pub struct Spool {
    file: File,
    channels: usize,
    pub frames: u64,
}

impl Spool {
    pub fn new(channels: usize) -> Result<Spool> {
        Ok(Spool { file: tempfile::tempfile().context(CANNOT_SPOOL)?, channels, frames: 0 })
    }

    /// Appends whole interleaved frames.
    pub fn push(&mut self, samples: &[f32]) -> Result<()> {
        self.frames += (samples.len() / self.channels) as u64;
        self.file.write_all(bytemuck::cast_slice(samples)).context(CANNOT_SPOOL)
    }

    /// Passes all the frames to `take`, a chunk at a time.
    pub fn replay(mut self, mut take: impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
        self.file.rewind().context(CANNOT_SPOOL)?;
        let mut chunk = vec![0.0_f32; CHUNK_FRAMES * self.channels];
        for left in (1..=self.frames).rev().step_by(CHUNK_FRAMES) {
            let samples = &mut chunk[..left.min(CHUNK_FRAMES as u64) as usize * self.channels];
            self.file.read_exact(bytemuck::cast_slice_mut(samples)).context(CANNOT_SPOOL)?;
            take(samples)?;
        }
        Ok(())
    }
}
