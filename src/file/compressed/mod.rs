//! Decodes FLAC, Vorbis, Opus, MP3, AAC and ALAC with Symphonia, `lewton` and `rusty-opus`. It also
//! replaces damaged packets with silence.

pub mod adts;
mod catch_panic;
pub mod flac;
mod flac_writer;
mod opus;
mod packets;
mod payload;
mod surround_vorbis;
mod tags;
mod track;

use std::io;

use anyhow::{Result, ensure};
use symphonia::core::errors::Error;
use symphonia::core::formats::FormatReader;
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;

pub use flac_writer::FlacWriter;
pub use packets::PacketTable;
pub use payload::{CompressedPayload, Compression};
pub use tags::read_mp4_tags;

use super::metadata::tags::TagStyle;
use super::{Input, Metadata, StreamInfo};
use catch_panic::catch_panic;
use packets::PacketSource;
use tags::read_tags;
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

/// Warns if an Ogg file has several streams of sound side by side.
fn report_other_tracks(reader: &dyn FormatReader, metadata: &mut Metadata) {
    let parameters = reader.tracks().iter().filter_map(|track| track.codec_params.as_ref());
    metadata.add_track_count(parameters.filter(|it| it.is_audio()).count());
}

/// The format-specific workaround that a stream needs on top of Symphonia's reading.
#[derive(Clone, Copy, PartialEq)]
enum Quirk {
    /// The fixed block size that Symphonia was told, for a stream whose blocks may in fact vary.
    Flac(Option<u16>),
    Mp3,
    None,
}

/// Decodes a `CompressedPayload` packet by packet. Its frames are sample frames, not a codec's.
pub struct CompressedReader {
    quirk: Quirk,
    source: PacketSource,
    /// The current track. A chained Ogg file has several in sequence.
    pub track: Track,
    pub stream: StreamInfo,
    samples: Vec<f32>,
    /// The frames of Opus's encoder delay still to drop, as Symphonia does not drop them.
    frames_to_skip: u64,
    /// The length according to the header.
    pub frames: Option<u64>,
    /// The frame at which the previous FLAC packet ended, to detect gaps.
    packet_end: Option<i64>,
    pub is_truncated: bool,
    damaged_packets: u64,
}

impl CompressedReader {
    pub fn open(input: Input, payload: CompressedPayload, metadata: &mut Metadata) -> Result<Self> {
        let (quirk, true_rate) = match payload.kind {
            Compression::Flac { rate, fake_block_size } => {
                (Quirk::Flac(fake_block_size), Some(rate))
            }
            Compression::Mp3 { .. } => (Quirk::Mp3, None),
            Compression::Ogg | Compression::Adts | Compression::Packets(_) => (Quirk::None, None),
        };
        let is_miscounted = matches!(payload.kind, Compression::Mp3 { has_low_count: true });
        let mut source = catch_panic(|| payload.open(input).map_err(to_user_error))?;
        let mut track = catch_panic(|| Track::open(&source))?;
        track.frames = track.frames.filter(|_| !is_miscounted);
        let rate = true_rate.unwrap_or(track.stream.rate);
        if let Some(reader) = source.reader() {
            report_other_tracks(reader, metadata);
            read_tags(reader, TagStyle::Plain, rate, metadata);
        }
        Ok(CompressedReader {
            quirk,
            frames_to_skip: if track.is_opus() { track.delay } else { 0 },
            frames: track.frames,
            stream: StreamInfo { rate, ..track.stream.clone() },
            track,
            source,
            samples: Vec::new(),
            packet_end: None,
            is_truncated: false,
            damaged_packets: 0,
        })
    }

    pub fn fault(&self) -> Option<String> {
        let count = self.damaged_packets;
        (count > 0).then(|| format!("is damaged; packets made silent: {count}"))
    }

    /// Decodes the next packet to whole frames, or returns `None` at the end.
    pub fn read(&mut self) -> Result<Option<&[f32]>> {
        let Some(packet) = catch_panic(|| self.next_packet())? else { return Ok(None) };
        let channels = self.stream.channels;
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
        let skipped = self.frames_to_skip.min((self.samples.len() / channels) as u64);
        self.frames_to_skip -= skipped;
        Ok(Some(&self.samples[skipped as usize * channels..]))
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

    /// Symphonia trims all beyond an MP3's stated length. Undoes that, so that joined files and
    /// those with a wrong count play on.
    fn untrim_past_end(&self, mut packet: Packet) -> Packet {
        let end = self.track.frames.map(|frames| frames + self.track.padding);
        if self.quirk == Quirk::Mp3 && end.is_none_or(|end| packet.pts.get() >= end as i64) {
            packet.trim_end = Duration::ZERO;
        }
        packet
    }
}
