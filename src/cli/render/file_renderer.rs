//! Runs a file through the engine, in one pass for each group of its channels.

use std::ops::Range;

use anyhow::Result;

use super::RenderSetup;
use super::alignment::Alignment;
use super::channel_groups::{self, ChannelGroupStore};
use super::offline_host::OfflineHost;
use super::ramp::ParameterRamp;
use super::sidechain::SidechainReader;
use crate::cli::report::Report;
use crate::engine::Limits;
use crate::file::{AudioReader, Sink};

/// The chunk length, in frames, of the silence that flushes the latency and the tail.
const SILENCE_FRAMES: usize = 16_384;

pub struct FileRenderer<'a> {
    pub setup: &'a RenderSetup,
    pub alignment: &'a Alignment,
    pub ramps: &'a [ParameterRamp],
    /// The length of the ramps, and of the silence after the input, in frames.
    pub ramp_frames: u64,
    pub tail: usize,
    pub reader: &'a mut AudioReader,
    pub sidechain: Option<&'a mut AudioReader>,
    pub report: &'a Report,
}

#[derive(Default)]
pub struct RenderOutcome {
    /// The CPU-saving limits that changed the sound.
    pub limits: Limits,
    /// The length of the output.
    pub seconds: f64,
}

impl FileRenderer<'_> {
    /// Renders all channels, and passes the interleaved frames to `sink`.
    pub fn render_all(&mut self, sink: &mut Sink) -> Result<RenderOutcome> {
        let channels = self.reader.stream().channels;
        let groups = channel_groups::groups(channels, self.reader.stream().rate);
        if groups.len() == 1 {
            return self.render(0..channels, sink);
        }
        self.for_each_reader(|reader| reader.spool().map(drop))?;
        let (mut stores, mut whole) = (Vec::new(), RenderOutcome::default());
        for group in groups {
            self.for_each_reader(AudioReader::rewind)?;
            let mut store = ChannelGroupStore::new(group.clone())?;
            let outcome = self.render(group, &mut |samples| store.write(samples))?;
            whole.limits |= outcome.limits;
            whole.seconds = outcome.seconds;
            stores.push(store);
        }
        channel_groups::join(stores, channels, sink)?;
        Ok(whole)
    }

    fn for_each_reader(&mut self, act: impl Fn(&mut AudioReader) -> Result<()>) -> Result<()> {
        act(self.reader)?;
        self.sidechain.as_deref_mut().map_or(Ok(()), act)
    }

    fn render(&mut self, group: Range<usize>, sink: &mut Sink) -> Result<RenderOutcome> {
        let RenderSetup { patch, score, .. } = self.setup;
        let (stream, is_first) = (self.reader.stream().clone(), group.start == 0);
        let sidechain = self.sidechain.as_deref_mut().map(|it| SidechainReader::new(it, &stream));
        let sidechain = sidechain.transpose()?;
        let mut host = OfflineHost::new(&stream, group, patch, self.alignment, score, sidechain);
        host.set_ramps(self.ramps, self.ramp_frames);
        let mut floats = Vec::new();
        self.report.read_with_progress("rendering", self.reader, |samples| {
            sink(host.process(samples.floats(&mut floats))?)
        })?;
        let silence = vec![0.0; SILENCE_FRAMES * stream.channels];
        for left in (1..=host.latency + self.tail).rev().step_by(SILENCE_FRAMES) {
            sink(host.process(&silence[..left.min(SILENCE_FRAMES) * stream.channels])?)?;
        }
        let finished = host.sidechain.as_ref().and_then(SidechainReader::finished_reader);
        if let Some(reader) = finished.filter(|_| is_first) {
            self.report.warn_about_input(reader);
        }
        Ok(RenderOutcome { limits: host.limits(), seconds: host.seconds() })
    }
}
