//! FLAC, Vorbis, Opus, MP3, AAC and ALAC, through Symphonia and two other crates.

mod containment;
mod embedded;
pub mod flac;
mod flac_writer;
pub mod mp3;
pub mod mp4;
mod opus;
mod packets;
mod surround_vorbis;
mod track;

use std::io;

use anyhow::{Result, ensure};
use symphonia::core::errors::Error;
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;

pub use embedded::{Compression, Embedded, is_adts};
pub use flac_writer::FlacWriter;
pub use packets::PacketTable;

use super::input::Input;
use super::metadata::Metadata;
use super::metadata::tags::TagStyle;
use super::stream::Stream;
use containment::contained;
use mp4::EditList;
use packets::PacketSource;
use track::Track;

/// The most frames of silence that stand in for one piece of damage.
const LONGEST_SILENCE: u64 = 1 << 16;
const CUT_SHORT_EARLY: &str = "is cut short before its sound begins";

fn is_cut_short(error: &Error) -> bool {
    matches!(error, Error::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof)
}

fn explained(error: Error) -> anyhow::Error {
    match error {
        _ if is_cut_short(&error) => anyhow::anyhow!(CUT_SHORT_EARLY),
        Error::IoError(error) => error.into(),
        error => error.into(),
    }
}

/// What each kind of stream needs beyond Symphonia's own reading.
#[derive(Clone, Copy, PartialEq)]
enum Quirk {
    Flac { false_block_frames: Option<u16> },
    Mp3,
    Mp4(EditList),
    Caf,
    None,
}

pub struct Compressed {
    quirk: Quirk,
    source: PacketSource,
    /// A chained Ogg file has one after another.
    track: Track,
    samples: Vec<f32>,
    /// Of the encoder's delay, where Symphonia leaves that to us.
    frames_to_skip: u64,
    /// What the header says, and whether all that comes after it is the encoder's padding.
    frames: Option<u64>,
    is_padded: bool,
    frames_read: u64,
    /// Where the last packet ended, in frames.
    packet_end: Option<i64>,
    pub cut_short: bool,
    pub damaged_packets: u64,
}

impl Compressed {
    pub fn open(input: Input, embedded: Embedded, metadata: &mut Metadata) -> Result<Compressed> {
        let quirk = match embedded.kind {
            Compression::Flac { false_block_frames } => Quirk::Flac { false_block_frames },
            Compression::Mp3 => Quirk::Mp3,
            Compression::Mp4(edits) => Quirk::Mp4(edits),
            Compression::Caf(_) => Quirk::Caf,
            Compression::Ogg | Compression::Adts => Quirk::None,
        };
        let source = contained(|| embedded.open(input).map_err(explained))?;
        let track = contained(|| Track::open(&source))?;
        let mut compressed = Compressed {
            quirk,
            frames_to_skip: if track.is_opus() || quirk == Quirk::Caf { track.delay } else { 0 },
            frames: track.frames,
            is_padded: quirk == Quirk::Caf,
            track,
            source,
            samples: Vec::new(),
            frames_read: 0,
            packet_end: None,
            cut_short: false,
            damaged_packets: 0,
        };
        if let Quirk::Mp4(edits) = quirk {
            compressed.follow(edits);
        }
        compressed.read_tags(metadata);
        Ok(compressed)
    }

    fn follow(&mut self, edits: EditList) {
        let (rate, all) = (f64::from(self.track.stream.rate), self.track.frames);
        let frames_in = |seconds: f64| (seconds * rate).round() as u64;
        let held_after = |delay: u64| all.map(|all| all.saturating_sub(delay));
        let (delay, frames) = self.itunes_trim().unwrap_or_else(|| {
            let (delay, tick) = (frames_in(edits.delay_seconds), frames_in(edits.tick_seconds));
            // The index has the exact length, unless it counts the padding.
            let is_shorter =
                |frames: &u64| held_after(delay).is_none_or(|held| held.abs_diff(*frames) > tick);
            (delay, edits.seconds.map(frames_in).filter(is_shorter))
        });
        self.frames =
            held_after(delay).into_iter().chain(frames).min().filter(|_| !edits.is_fragmented);
        (self.frames_to_skip, self.is_padded) = (delay, true);
    }

    /// iTunes has a tag in place of an edit list: a zero, the delay, the padding and the length.
    fn itunes_trim(&mut self) -> Option<(u64, Option<u64>)> {
        let log = self.source.reader()?.metadata();
        let tag = log.current()?.media.tags.iter().find(|it| it.raw.key.ends_with("iTunSMPB"))?;
        let text = tag.raw.value.to_string();
        let number = |place| u64::from_str_radix(text.split_whitespace().nth(place)?, 16).ok();
        Some((number(1)?, number(3).filter(|&frames| frames > 0)))
    }

    fn read_tags(&mut self, metadata: &mut Metadata) {
        let style =
            if matches!(self.quirk, Quirk::Mp4(_)) { TagStyle::Mp4 } else { TagStyle::Plain };
        let Some(reader) = self.source.reader() else { return };
        if let Some(read) = reader.metadata().skip_to_latest() {
            let of_tracks = read.per_track.iter().map(|track| &track.metadata);
            for container in [&read.media].into_iter().chain(of_tracks) {
                for key in metadata.import(style, container) {
                    metadata.note_unread(format!("the `{key}` tag"));
                }
            }
        }
        if let Some(chapters) = reader.chapters() {
            metadata.import_chapters(chapters, self.track.stream.rate);
        }
    }

    pub fn stream(&self) -> &Stream {
        &self.track.stream
    }

    pub fn codec_name(&self) -> &'static str {
        self.track.codec_name
    }

    /// What the header says.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    /// After the last `read`: the frames that the header promised, if fewer came.
    pub fn promised(&self) -> Option<u64> {
        // FFmpeg counts the last packet of a CAF file as a whole one.
        let slack = if self.quirk == Quirk::Caf { self.track.packet_frames } else { 0 };
        self.frames.filter(|&frames| frames > self.frames_read.saturating_add(slack))
    }

    /// Whole frames, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<&[f32]>> {
        let Some(packet) = contained(|| self.next_packet())? else { return Ok(None) };
        let channels = self.track.stream.channels;
        // Silence keeps what follows in its place.
        if contained(|| Ok(self.track.decode(&packet, &mut self.samples)))?.is_none() {
            self.damaged_packets += 1;
            self.samples.clear();
            self.samples.resize(packet.dur.get().min(LONGEST_SILENCE) as usize * channels, 0.0);
        }
        let lost = self.frames_lost_before(&packet);
        if lost > 0 {
            self.damaged_packets += 1;
            self.samples.splice(..0, vec![0.0; lost as usize * channels]);
        }
        let decoded = (self.samples.len() / channels) as u64;
        let skipped = decoded.min(self.frames_to_skip);
        let wanted = self.frames.filter(|_| self.is_padded).map(|all| all - self.frames_read);
        let kept = (decoded - skipped).min(wanted.unwrap_or(u64::MAX));
        self.frames_to_skip -= skipped;
        self.frames_read += kept;
        Ok(Some(&self.samples[skipped as usize * channels..][..kept as usize * channels]))
    }

    /// Symphonia passes over a FLAC block whose checksum fails.
    fn frames_lost_before(&mut self, packet: &Packet) -> u64 {
        let Quirk::Flac { false_block_frames } = &mut self.quirk else { return 0 };
        let mut start = packet.pts.get();
        if let Some(block_frames) = *false_block_frames {
            // It takes the number in a block's header for a count of blocks. In such a file that is
            // a count of frames, unless it is too small for one.
            match start / i64::from(block_frames.max(1)) {
                number if (1..flac::SHORTEST_BLOCK.into()).contains(&number) => {
                    *false_block_frames = None
                }
                number => start = number,
            }
            if false_block_frames.is_none() {
                self.packet_end = None;
            }
        }
        let last_end = self.packet_end.replace(start.saturating_add_unsigned(packet.dur.get()));
        last_end.map_or(0, |end| start.saturating_sub(end).clamp(0, LONGEST_SILENCE as i64) as u64)
    }

    fn next_packet(&mut self) -> Result<Option<Packet>> {
        loop {
            match self.source.next() {
                Ok(Some(packet)) if packet.track_id != self.track.id => {}
                Ok(packet) => return Ok(packet.map(|packet| self.untrimmed_past_the_end(packet))),
                Err(Error::ResetRequired) => {
                    let next = Track::open(&self.source)?;
                    ensure!(next.stream == self.track.stream, "changes its rate or its channels");
                    self.frames_to_skip = if next.is_opus() { next.delay } else { 0 };
                    self.track = next;
                }
                Err(error) if is_cut_short(&error) => {
                    self.cut_short = true;
                    return Ok(None);
                }
                Err(error) => return Err(explained(error)),
            }
        }
    }

    /// MP3 files that were joined end to end go on after the length in the first one's header.
    fn untrimmed_past_the_end(&self, mut packet: Packet) -> Packet {
        let end = self.track.frames.map(|frames| frames + self.track.padding);
        if self.quirk == Quirk::Mp3 && end.is_some_and(|end| packet.pts.get() >= end as i64) {
            packet.trim_end = Duration::ZERO;
        }
        packet
    }
}
