//! The slice bends on a file that a note plays. Its earlier bytes are at hand, so none is recorded.

use super::byte_map::ByteMap;
use super::slices::{SliceSource, Slicer};
use super::{FileEntry, Timeline, WireBends};
use crate::codec::Format;

/// Gives the byte at any position after the preamble.
struct FileBytes<F>(F);

impl<F: Fn(i64) -> u8> SliceSource for FileBytes<F> {
    fn start(&self) -> i64 {
        0
    }

    fn get(&self, position: i64) -> u8 {
        self.0(position)
    }

    fn record(&mut self, _: i64, _: &[u8]) {}
}

pub struct FileSlicer {
    slicer: Slicer,
    preamble: i64,
    bends: WireBends,
    timeline: Timeline,
}

impl FileSlicer {
    pub fn new(format: &Format) -> FileSlicer {
        let slicer = Slicer::new(ByteMap::new(&format.layout()));
        FileSlicer {
            slicer,
            preamble: 0,
            bends: WireBends::default(),
            timeline: Timeline::default(),
        }
    }

    /// `silence` is one block of silence in the file's `format`.
    pub fn restart(&mut self, format: &Format, silence: &[u8]) {
        self.slicer.restart(format, silence);
        self.preamble = format.layout().preamble_bytes() as i64;
    }

    pub fn set_bends(&mut self, bends: &WireBends, timeline: &Timeline) {
        self.bends = *bends;
        self.timeline = *timeline;
    }

    /// Bends `bytes`, which start at `position` in the file's loop and are the timeline's `byte`.
    /// `file` gives the byte at any position.
    pub fn apply(&mut self, bytes: &mut [u8], position: i64, byte: i64, file: impl Fn(i64) -> u8) {
        if self.bends.file.entry == FileEntry::After || self.bends.slices.is_neutral() {
            self.slicer.clear_playback();
            return;
        }
        let preamble = self.preamble;
        let skipped = (preamble - position).clamp(0, bytes.len() as i64);
        let start = (self.slicer.map.location(position + skipped - preamble), byte + skipped);
        let source = &mut FileBytes(|position| file(position + preamble));
        self.slicer.apply(
            source,
            &mut bytes[skipped as usize..],
            start,
            &self.bends,
            &self.timeline,
        );
    }
}
