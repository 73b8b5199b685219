//! Puts a reader's audio into a temporary file, so that it can be measured, rewound or repeated.

use std::io::{BufWriter, Seek, Write};

use anyhow::{Context, Result};

use super::{AudioReader, Source};
use crate::file::contiguous::ContiguousReader;
use crate::file::payload::{Length, PayloadEnd};
use crate::file::trim::Trimmer;
use crate::file::{Endian, Input, Pcm};

impl AudioReader {
    /// Returns the exact length in frames. Unless that is known already, this calls `spool`.
    pub fn measure_length(&mut self) -> Result<u64> {
        self.length.exact().map_or_else(|| self.spool(), Ok)
    }

    /// Decodes all audio to a temporary file, from which `read` then takes it, and returns its
    /// length in frames. Call it before the first `read`.
    pub fn spool(&mut self) -> Result<u64> {
        let name = self.name.clone();
        let failed = || format!("{name}: cannot be decoded to a temporary file");
        let mut file = BufWriter::new(tempfile::tempfile().with_context(failed)?);
        let (mut scratch, mut bytes) = (Vec::new(), Vec::new());
        while let Some(samples) = self.read()? {
            let bytes = Pcm::F32.pack(Endian::Little, samples, &mut scratch, &mut bytes);
            file.write_all(bytes).with_context(failed)?;
        }
        let mut file = file.into_inner().map_err(|it| it.into_error()).with_context(failed)?;
        let length = file.stream_position()?;
        file.rewind()?;
        let input = Input::new(name, file, Some(length));
        let floats = self.stream.with_pcm(Pcm::F32, Endian::Little);
        let reader = ContiguousReader::new(input, floats, PayloadEnd::default());
        self.prior_faults = self.faults();
        self.source = Source::Contiguous(Box::new(reader));
        self.trimmer = Trimmer::default();
        let frames = std::mem::take(&mut self.frames_read);
        self.length = Length::Exact(frames);
        Ok(frames)
    }

    /// Makes the first loop play `count` times, if it is BRR's or the PlayStation's. Those chips
    /// keep their predictor history when they jump back, so the bytes are repeated and not the
    /// samples. Returns whether it was such a loop. Call it before the first `read`.
    pub fn repeat_coded_loop(&mut self, count: u64) -> Result<bool> {
        const BATCH_BYTES: usize = 1 << 20;
        let is_chip = self.stream.codec().is_some_and(|it| matches!(it.spec().id, "brr" | "psx"));
        let Some(first) = self.metadata.loops.first().filter(|_| is_chip) else { return Ok(false) };
        let [start, end] =
            [first.frames.start, first.frames.end].map(|it| self.stream.size_of(it).bytes);
        let failed = format!("{}: cannot be copied to a temporary file", self.name);
        let mut file = tempfile::tempfile().context(failed.clone())?;
        while let Some(bytes) = self.read_coded(BATCH_BYTES)?.filter(|bytes| !bytes.is_empty()) {
            file.write_all(&bytes).context(failed.clone())?;
        }
        let length = file.stream_position()?;
        file.rewind()?;
        let mut input = Input::new(self.name.clone(), file, Some(length));
        let repeats = std::iter::repeat_n(start..end, count as usize);
        input.gather(std::iter::once(0..start).chain(repeats).chain(Some(end..length)).collect());
        let reader = ContiguousReader::new(input, self.stream.clone(), PayloadEnd::default());
        self.length = reader.length();
        self.source = Source::Contiguous(Box::new(reader));
        Ok(true)
    }

    /// Goes back to the first frame. It must follow `spool`.
    pub fn rewind(&mut self) -> Result<()> {
        self.frames_read = 0;
        match &mut self.source {
            Source::Contiguous(reader) => reader.rewind().with_context(|| self.name.clone()),
            _ => unreachable!("spooled audio is contiguous"),
        }
    }
}
