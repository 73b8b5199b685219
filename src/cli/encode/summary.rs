//! What `encode` says of each file that it has written, in messages and with `--json`.

use std::path::Path;

use serde::Serialize;

use super::compatibility;
use super::loop_plan::LoopPlan;
use super::meter::SignalToNoise;
use crate::cli::report::Report;
use crate::codec::Format;
use crate::file::Container;

/// A file that has been written.
pub struct EncodedFile<'a> {
    pub input: &'a Path,
    pub path: &'a Path,
    /// The path as messages give it.
    pub name: String,
    pub container: Container,
    pub format: Format,
    pub channels: usize,
    pub frames: u64,
    pub bytes: u64,
    pub plan: &'a LoopPlan,
    pub snr: SignalToNoise,
    /// Whether the loop's seam will click.
    pub will_click: bool,
}

/// The field names are the keys of `--json`. Positions are those that `info` gives for the file.
#[derive(Serialize)]
pub struct FileSummary {
    pub path: String,
    input: String,
    codec: &'static str,
    /// The file's size in bytes.
    pub size: u64,
    rate: u32,
    /// A lossy codec's bit rate in kbit/s.
    bitrate: Option<u32>,
    channels: usize,
    /// The length without the padding of the last block.
    samples: u64,
    #[serde(rename = "loop")]
    looped: Option<LoopSummary>,
    /// The fractional MIDI note that the file sounds at `rate`, if the input states it.
    root_note: Option<f64>,
    /// The signal-to-noise ratio in dB, if it is finite.
    snr: Option<f64>,
}

#[derive(Serialize)]
struct LoopSummary {
    start: u64,
    /// The first sample after the loop.
    end: u64,
}

impl EncodedFile<'_> {
    fn kbits(&self) -> Option<u32> {
        self.format.frame.and(self.format.kbits())
    }

    pub fn print(&self, report: &Report) {
        let &EncodedFile { ref name, container, format, channels, frames, bytes, plan, .. } = self;
        let (spec, rate) = (format.codec.spec(), format.sample_rate);
        let snr = if spec.is_vocoder() {
            "no SNR (a vocoder does not keep the waveform)".into()
        } else {
            self.snr.to_string()
        };
        let kbits = self.kbits().map(|kbits| format!(", {kbits} kbit/s")).unwrap_or_default();
        report.note(format!(
            "{name}: {}, {rate} Hz{kbits}, {channels} x {frames} samples, {snr}, {bytes} bytes",
            spec.id
        ));
        plan.print_messages(name, report);
        if self.will_click {
            report.warn(format!(
                "{name}: the loop will click at its seam; --loop-fade 20 smooths it"
            ));
        }
        compatibility::print_notes(name, container, &format, frames, report);
        report.list_lost_metadata(name, container, &plan.metadata);
    }

    pub fn summary(&self) -> FileSummary {
        let (spec, metadata) = (self.format.codec.spec(), &self.plan.metadata);
        let lead = self.container.leading_frames();
        let first_loop = metadata.loops.iter().take(self.container.metadata_support().loops).next();
        let snr = self.snr.decibels().filter(|_| !spec.is_vocoder());
        FileSummary {
            path: self.path.to_string_lossy().into(),
            input: self.input.to_string_lossy().into(),
            codec: spec.id,
            size: self.bytes,
            rate: self.format.sample_rate,
            bitrate: self.kbits(),
            channels: self.channels,
            samples: lead + self.frames,
            looped: first_loop
                .map(|it| LoopSummary { start: lead + it.frames.start, end: lead + it.frames.end }),
            root_note: metadata.root.map(|root| root.0),
            snr: snr.map(|decibels| (decibels * 100.0).round() / 100.0),
        }
    }
}
