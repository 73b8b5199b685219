//! Decodes FLAC, Vorbis, Opus, MP3, AAC and ALAC with Symphonia, `lewton` and `rusty-opus`. It also
//! trims the encoder's delay and padding, and replaces damaged packets with silence.

mod catch_panic;
pub mod flac;
mod flac_writer;
pub mod mp4;
mod opus;
mod packets;
mod payload;
mod surround_vorbis;
mod track;

use std::io;

use anyhow::{Result, ensure};
use symphonia::core::errors::Error;
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;

pub use flac_writer::FlacWriter;
pub use packets::PacketTable;
pub use payload::{CompressedPayload, Compression, probe_adts};

use super::metadata::tags::TagStyle;
use super::{Input, Metadata};
use catch_panic::catch_panic;
use mp4::EditList;
use packets::PacketSource;
use track::Track;

/// The most frames of silence that replace one damaged or missing packet.
const MAX_SILENCE_FRAMES: u64 = 1 << 16;
const TRUNCATED: &str = "is cut short before its sound begins";

fn is_truncated(error: &Error) -> bool {
    matches!(error, Error::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof)
}

fn to_user_error(error: Error) -> anyhow::Error {
    match error {
        _ if is_truncated(&error) => anyhow::anyhow!(TRUNCATED),
        Error::IoError(error) => error.into(),
        error => error.into(),
    }
}

/// The format-specific workaround that a stream needs on top of Symphonia's reading.
#[derive(Clone, Copy, PartialEq)]
enum Quirk {
    /// The fixed block size that Symphonia was told, for a stream whose blocks may in fact vary.
    Flac(Option<u16>),
    Mp3,
    Mp4(EditList),
    Caf,
    None,
}

/// Decodes a `CompressedPayload` packet by packet. Its frames are sample frames, not a codec's.
pub struct CompressedReader {
    quirk: Quirk,
    source: PacketSource,
    /// The current track. A chained Ogg file has several in sequence.
    pub track: Track,
    samples: Vec<f32>,
    /// The frames of encoder delay still to drop, in formats where Symphonia does not drop them.
    frames_to_skip: u64,
    /// The length according to the header.
    pub frames: Option<u64>,
    /// Whether everything decoded beyond `frames` is encoder padding, to be dropped.
    is_padded: bool,
    frames_read: u64,
    /// The frame at which the previous FLAC packet ended, to detect gaps.
    packet_end: Option<i64>,
    pub is_truncated: bool,
    damaged_packets: u64,
}

impl CompressedReader {
    pub fn open(input: Input, payload: CompressedPayload, metadata: &mut Metadata) -> Result<Self> {
        let quirk = match payload.kind {
            Compression::Flac(fake_block_size) => Quirk::Flac(fake_block_size),
            Compression::Mp3 => Quirk::Mp3,
            Compression::Mp4(edits) => Quirk::Mp4(edits),
            Compression::Caf(_) => Quirk::Caf,
            Compression::Ogg | Compression::Adts => Quirk::None,
        };
        let source = catch_panic(|| payload.open(input).map_err(to_user_error))?;
        let track = catch_panic(|| Track::open(&source))?;
        let mut compressed = CompressedReader {
            quirk,
            frames_to_skip: if track.is_opus() || quirk == Quirk::Caf { track.delay } else { 0 },
            frames: track.frames,
            is_padded: quirk == Quirk::Caf,
            track,
            source,
            samples: Vec::new(),
            frames_read: 0,
            packet_end: None,
            is_truncated: false,
            damaged_packets: 0,
        };
        if let Quirk::Mp4(edits) = quirk {
            compressed.set_mp4_trim(edits);
        }
        compressed.read_tags(metadata);
        Ok(compressed)
    }

    /// Sets the delay and length of an MP4 track from its iTunes tag, or else from its edit list.
    fn set_mp4_trim(&mut self, edits: EditList) {
        let (rate, total) = (f64::from(self.track.stream.rate), self.track.frames);
        let to_frames = |seconds: f64| (seconds * rate).round() as u64;
        let stored_after = |delay: u64| total.map(|total| total.saturating_sub(delay));
        let (delay, frames) = self.itunes_trim().unwrap_or_else(|| {
            let (delay, tick) = (to_frames(edits.delay_seconds), to_frames(edits.tick_seconds));
            // The edit's length is rounded to a tick of the movie's timescale. If the track's own
            // length agrees with it to within one tick, that exact length is preferred.
            let differs = |edit: &u64| stored_after(delay).is_none_or(|n| n.abs_diff(*edit) > tick);
            (delay, edits.seconds.map(to_frames).filter(differs))
        });
        let shortest = stored_after(delay).into_iter().chain(frames).min();
        self.frames = shortest.filter(|_| !edits.is_fragmented);
        self.frames_to_skip = delay;
        self.is_padded = true;
    }

    /// The delay and length from `iTunSMPB`, whose hex fields are zero, delay, padding and length.
    fn itunes_trim(&mut self) -> Option<(u64, Option<u64>)> {
        let log = self.source.reader()?.metadata();
        let tag = log.current()?.media.tags.iter().find(|it| it.raw.key.ends_with("iTunSMPB"))?;
        let text = tag.raw.value.to_string();
        let number = |index| u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
        Some((number(1)?, number(3).filter(|&frames| frames > 0)))
    }

    fn read_tags(&mut self, metadata: &mut Metadata) {
        let is_mp4 = matches!(self.quirk, Quirk::Mp4(_));
        let style = if is_mp4 { TagStyle::Mp4 } else { TagStyle::Plain };
        let Some(reader) = self.source.reader() else { return };
        if let Some(read) = reader.metadata().skip_to_latest() {
            let per_track = read.per_track.iter().map(|track| &track.metadata);
            for container in [&read.media].into_iter().chain(per_track) {
                for key in metadata.import(style, container) {
                    metadata.note_unread(format!("the `{key}` tag"));
                }
            }
        }
        if let Some(chapters) = reader.chapters() {
            metadata.import_chapters(chapters, self.track.stream.rate);
        }
    }

    /// The length that the header stated, if fewer frames came. Call it after the last `read`.
    pub fn stated_if_short(&self) -> Option<u64> {
        // FFmpeg counts the last packet of a CAF file as a whole one.
        let slack = if self.quirk == Quirk::Caf { self.track.packet_frames } else { 0 };
        self.frames.filter(|&frames| frames > self.frames_read.saturating_add(slack))
    }

    pub fn fault(&self) -> Option<String> {
        let count = self.damaged_packets;
        (count > 0).then(|| format!("is damaged; packets made silent: {count}"))
    }

    /// Decodes the next packet to whole frames, or returns `None` at the end.
    pub fn read(&mut self) -> Result<Option<&[f32]>> {
        let Some(packet) = catch_panic(|| self.next_packet())? else { return Ok(None) };
        let channels = self.track.stream.channels;
        // Silence replaces a damaged packet, so that later audio keeps its timing.
        if catch_panic(|| Ok(self.track.decode(&packet, &mut self.samples)))?.is_none() {
            self.damaged_packets += 1;
            self.samples.clear();
            self.samples.resize(packet.dur.get().min(MAX_SILENCE_FRAMES) as usize * channels, 0.0);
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

    /// The gap before `packet`, in frames. Symphonia silently skips FLAC blocks with a bad CRC.
    fn frames_lost_before(&mut self, packet: &Packet) -> u64 {
        let Quirk::Flac(fake_block_size) = &mut self.quirk else { return 0 };
        let mut start = packet.pts.get();
        if let Some(block_size) = *fake_block_size {
            // Symphonia took the header's number for a block index, and multiplied it by the block
            // size; undo that. In an early variable-size stream the number is a sample position. If
            // it is too small to be one, the stream does have fixed blocks after all.
            let number = start / i64::from(block_size.max(1));
            if (1..flac::MIN_BLOCK_SIZE.into()).contains(&number) {
                *fake_block_size = None;
                self.packet_end = None;
            } else {
                start = number;
            }
        }
        let last_end = self.packet_end.replace(start.saturating_add_unsigned(packet.dur.get()));
        let gap = last_end.map_or(0, |end| start.saturating_sub(end));
        gap.clamp(0, MAX_SILENCE_FRAMES as i64) as u64
    }

    fn next_packet(&mut self) -> Result<Option<Packet>> {
        loop {
            match self.source.next() {
                Ok(Some(packet)) if packet.track_id != self.track.id => {}
                Ok(packet) => return Ok(packet.map(|packet| self.untrim_past_end(packet))),
                Err(Error::ResetRequired) => {
                    let next = Track::open(&self.source)?;
                    ensure!(next.stream == self.track.stream, "changes its rate or its channels");
                    self.frames_to_skip = if next.is_opus() { next.delay } else { 0 };
                    self.track = next;
                }
                Err(error) if is_truncated(&error) => {
                    self.is_truncated = true;
                    return Ok(None);
                }
                Err(error) => return Err(to_user_error(error)),
            }
        }
    }

    /// Symphonia trims all beyond an MP3's stated length. Undoes that, so joined files play on.
    fn untrim_past_end(&self, mut packet: Packet) -> Packet {
        let end = self.track.frames.map(|frames| frames + self.track.padding);
        if self.quirk == Quirk::Mp3 && end.is_some_and(|end| packet.pts.get() >= end as i64) {
            packet.trim_end = Duration::ZERO;
        }
        packet
    }
}
