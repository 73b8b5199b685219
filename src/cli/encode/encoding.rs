//! Encodes samples into a container, and measures the signal-to-noise ratio on the way.

use anyhow::Result;

use super::meter::{NoiseMeter, SignalToNoise};
use crate::codec::{Encoder, Format, Search};
use crate::file::{CodecParams, ContainerWriter, Output};

/// One file that is being encoded.
pub struct Encoding {
    encoder: Encoder,
    format: Format,
    search: Search,
    writer: ContainerWriter,
    meter: NoiseMeter,
    /// The loop's start, whose block must not predict from earlier samples. `None` once passed.
    loop_frame: Option<u64>,
    bytes: Vec<u8>,
    last_frame: Vec<i16>,
    frames: u64,
}

impl Encoding {
    pub fn new(
        params: &CodecParams,
        channels: usize,
        search: Search,
        writer: ContainerWriter,
        loop_frame: Option<u64>,
    ) -> Encoding {
        Encoding {
            encoder: params.encoder(search),
            format: params.format,
            search,
            writer,
            meter: NoiseMeter::new(params),
            loop_frame,
            bytes: Vec::new(),
            last_frame: vec![0; channels],
            frames: 0,
        }
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Encodes and writes `samples`, which must be whole frames.
    pub fn encode(&mut self, mut samples: &[i16]) -> Result<()> {
        let channels = self.last_frame.len();
        let before_loop = self.loop_frame.map(|frame| (frame - self.frames) as usize * channels);
        self.frames += (samples.len() / channels) as u64;
        self.meter.push_original(samples);
        if let Some(last) = samples.rchunks_exact(channels).next() {
            self.last_frame.copy_from_slice(last);
        }
        if let Some((before, after)) = before_loop.and_then(|it| samples.split_at_checked(it)) {
            self.encoder.encode(before, &mut self.bytes);
            self.encoder.finish(&mut self.bytes);
            self.encoder.restart(&self.format, self.search);
            self.encoder.mark_loop_start();
            self.loop_frame = None;
            samples = after;
        }
        self.encoder.encode(samples, &mut self.bytes);
        self.flush()
    }

    /// Ends the stream. The caller must still commit the returned output.
    pub fn finish(mut self) -> Result<(Output, SignalToNoise)> {
        // The padding repeats the last frame and fades it out, for players that do not trim it.
        for _ in 0..self.writer.padding_after(self.frames) {
            for sample in &mut self.last_frame {
                *sample = (i32::from(*sample) * 15 / 16) as i16;
            }
            self.encoder.encode(&self.last_frame, &mut self.bytes);
        }
        self.encoder.flush_filters(&mut self.bytes);
        self.encoder.finish(&mut self.bytes);
        self.flush()?;
        Ok((self.writer.finish(self.frames)?, self.meter.finish()))
    }

    fn flush(&mut self) -> Result<()> {
        self.meter.push_coded(&self.bytes);
        self.writer.write(&self.bytes)?;
        self.bytes.clear();
        Ok(())
    }
}
