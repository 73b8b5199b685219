//! Plays the loaded file for one note of `note_mode=file`.
//!
//! Any file loops the region that `file_position` and `file_length` mark. A sample that is left
//! whole plays as in a sampler instead: from its start, then round its own loop or to its end. Each
//! pass of that loop begins from the decoder's state at the first, so it is exact to the frame.

use super::StoredSounds;
use super::decoder::{Bookmark, VoiceCoding, VoiceDecoder};
use crate::bend::{FileBends, FileEntry, FileLoop, FileMode, Swap, WireBends, loop_alignment};
use crate::engine::frames::Frame;
use crate::engine::path::{PathConfig, WetPath};
use crate::engine::sample::{Sample, SampleSpec};

/// The coding of the loaded file, which is always one stream, however many the wet path has.
pub fn file_coding(config: &PathConfig, sample: Option<&Sample>) -> VoiceCoding {
    let coding = VoiceCoding { streams: 1, is_mid_side: false, ..VoiceCoding::new(config) };
    let Some(sample) = sample else { return coding };
    VoiceCoding { encoder: sample.spec().format, decoder: sample.decoder(config.decoder), ..coding }
}

/// How far a note has come in a whole sample. Positions count the decoder's frames.
#[derive(Clone, Copy)]
struct Progress {
    frame: u64,
    /// Where the sound begins. The frames before it are decoded, but not played.
    start: u64,
    /// Where the loop starts, or else `None`, and where the loop or the sound ends.
    loop_start: Option<u64>,
    end: u64,
    /// Where the bookmark was set.
    marked: Option<u64>,
    /// Where Freeze took hold.
    frozen_at: Option<u64>,
}

impl Progress {
    fn new(spec: &SampleSpec, decoder_ratio: f64) -> Progress {
        let scaled = |frame: u32| (f64::from(frame) * decoder_ratio).round() as u64;
        let loop_start = spec.looped.as_ref().map(|it| scaled(it.start));
        let end = scaled(spec.looped.as_ref().map_or(spec.frames, |it| it.end));
        let end = end.max(loop_start.map_or(0, |start| start + 1));
        // A fast wrong decoder would make very many frames of the start.
        let start = scaled(spec.start).min(spec.start.into());
        Progress { frame: 0, start, loop_start, end, marked: None, frozen_at: None }
    }
}

pub struct FilePlayer {
    /// The multiple of bytes to which the marked region snaps.
    alignment: usize,
    /// `None` if the note loops the marked region.
    progress: Option<Progress>,
    loop_start: Bookmark,
}

impl FilePlayer {
    pub fn new() -> FilePlayer {
        FilePlayer { alignment: 1, progress: None, loop_start: Bookmark::new() }
    }

    /// Restarts `decoder` for a note on `key`, at or before `first_byte`.
    pub fn start(
        &mut self,
        decoder: &mut VoiceDecoder,
        (key, first_byte): (u8, i64),
        region: FileBends,
        path: &WetPath,
        sample: Option<&Sample>,
    ) {
        let coding = file_coding(path.config(), sample);
        let layout = coding.decoder.layout();
        decoder.restart(coding, key);
        decoder.enable_slices(sample.map_or(path.silence(), Sample::silence));
        self.alignment = loop_alignment(&layout);
        self.progress = None;
        let Some(spec) = sample.map(Sample::spec) else {
            decoder.seek(first_byte / self.alignment as i64 * self.alignment as i64);
            return;
        };
        decoder.prime(0, spec.codebook, None);
        let block = layout.block();
        let mut blocks = first_byte.max(0) as u64 / block.bytes as u64;
        self.alignment = block.bytes;
        if (region.position, region.length) == (0.0, 1.0) {
            let progress = Progress::new(spec, coding.decoder_ratio());
            // The bookmark can only be set on the way into the loop.
            blocks = blocks.min(progress.loop_start.map_or(blocks, |it| it / block.frames as u64));
            self.progress = Some(Progress { frame: blocks * block.frames as u64, ..progress });
        }
        decoder.seek((blocks * block.bytes as u64) as i64);
    }

    /// Holds a sample's place while Freeze loops a slice of it, and goes on from there afterwards.
    pub fn begin_tick(&mut self, decoder: &mut VoiceDecoder, wire: &WireBends) {
        let Some(progress) = &mut self.progress else { return };
        let has_ended = progress.loop_start.is_none() && progress.frame == progress.end;
        if wire.slices.freeze && wire.file.entry == FileEntry::Before && !has_ended {
            progress.frozen_at.get_or_insert(progress.frame);
        } else if let Some(frozen_at) = progress.frozen_at.take() {
            // Going back by whole blocks keeps the decoder in step with the headers.
            let block = decoder.coding.decoder.layout().block();
            let block_frames = block.frames as u64;
            let blocks = (progress.frame - frozen_at).div_ceil(block_frames);
            let blocks = blocks.min(progress.frame / block_frames);
            progress.frame -= blocks * block_frames;
            decoder.position -= (blocks * block.bytes as u64) as i64;
        }
    }

    /// Passes the next `count` frames to `emit`.
    pub fn play(
        &mut self,
        mut count: usize,
        decoder: &mut VoiceDecoder,
        wire: &WireBends,
        stored: StoredSounds,
        mut emit: impl FnMut(&[Frame]),
    ) {
        if count == 0 {
            return;
        }
        let bends = FileBends { mode: FileMode::Replace, amount: 1.0, ..wire.file };
        // Flipping bit 0 of each position swaps neighbouring bytes.
        let swap = i64::from(wire.swap == Swap::Bytes);
        // The file may have been unloaded while the note sounds.
        if let Some(file) = FileLoop::new(stored.file, bends, 0, self.alignment) {
            let source = |_, position| file.byte(position ^ swap);
            if let Some(progress) = self.progress.as_mut().filter(|it| it.frame < it.start) {
                decoder.skip((progress.start - progress.frame) as usize, source);
                progress.frame = progress.start;
            }
            while let frames @ 1.. = self.advance(count, decoder) {
                decoder.play(frames, source, &mut emit);
                count -= frames;
            }
        }
        for _ in 0..count {
            emit(&[[0.0; 2]]);
        }
    }

    /// Takes the decoder round a sample's loop where that is due. Returns how many of `count` frames
    /// it can then play in one run, which is 0 at the sample's end.
    fn advance(&mut self, count: usize, decoder: &mut VoiceDecoder) -> usize {
        let Some(progress) = &mut self.progress else { return count };
        let Progress { frame, loop_start, end, marked, frozen_at, .. } = progress;
        let stop = match (*loop_start, *marked) {
            _ if frozen_at.is_some() => u64::MAX,
            (None, _) => *end,
            (Some(start), None) if *frame < start => start,
            (Some(start), None) => {
                decoder.set_bookmark(&mut self.loop_start);
                *marked = Some(*frame);
                *frame + (*end - start)
            }
            (Some(start), Some(marked)) => {
                let stop = marked + (*end - start);
                if *frame >= stop {
                    decoder.return_to(&self.loop_start);
                    *frame = marked;
                }
                stop
            }
        };
        let frames = stop.saturating_sub(*frame).min(count as u64);
        *frame += frames;
        frames as usize
    }
}
