//! Joins the channels of a wide file, which is rendered a few at a time to bound the memory.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::ops::Range;

use anyhow::{Context, Result};

/// Each pair of channels has an engine, whose memory grows with the rate. So a pass takes fewer
/// channels above this rate in Hz.
const HIGH_RATE: u32 = 192_000;
const BATCH_FRAMES: usize = 1024;
const STORE_FAILED: &str = "the rendered channels cannot be kept in a temporary file";

/// The channels of each pass.
pub fn groups(channels: usize, rate: u32) -> Vec<Range<usize>> {
    let width = if rate > HIGH_RATE { 4 } else { 16 };
    (0..channels).step_by(width).map(|start| start..channels.min(start + width)).collect()
}

/// The rendered frames of one group of channels.
pub struct ChannelGroupStore {
    file: File,
    channels: Range<usize>,
    frames: usize,
}

impl ChannelGroupStore {
    pub fn new(channels: Range<usize>) -> Result<ChannelGroupStore> {
        Ok(ChannelGroupStore {
            file: tempfile::tempfile().context(STORE_FAILED)?,
            channels,
            frames: 0,
        })
    }

    pub fn write(&mut self, samples: &[f32]) -> Result<()> {
        self.frames += samples.len() / self.channels.len();
        self.file.write_all(bytemuck::cast_slice(samples)).context(STORE_FAILED)
    }
}

/// Interleaves all groups of a file of `channels`, and passes the frames to `sink` in batches.
pub fn join(
    mut stores: Vec<ChannelGroupStore>,
    channels: usize,
    mut sink: impl FnMut(&[f32]) -> Result<()>,
) -> Result<()> {
    stores.iter_mut().try_for_each(|store| store.file.rewind()).context(STORE_FAILED)?;
    let total = stores.first().map_or(0, |store| store.frames);
    let (mut part, mut joined) = (Vec::<f32>::new(), Vec::new());
    for start in (0..total).step_by(BATCH_FRAMES) {
        let frames = BATCH_FRAMES.min(total - start);
        joined.resize(frames * channels, 0.0);
        for ChannelGroupStore { file, channels: group, .. } in &mut stores {
            part.resize(frames * group.len(), 0.0);
            file.read_exact(bytemuck::cast_slice_mut(&mut part)).context(STORE_FAILED)?;
            for (frame, own) in joined.chunks_mut(channels).zip(part.chunks(group.len())) {
                frame[group.clone()].copy_from_slice(own);
            }
        }
        sink(&joined)?;
    }
    Ok(())
}
