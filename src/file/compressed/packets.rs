//! The source of a decoder's packets: one of Symphonia's demuxers, or a CAF packet table.

use std::io;

use symphonia::core::codecs::CodecParameters;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use crate::file::input::Input;

/// The size limit for a packet in bytes, far above what any codec needs.
const MAX_PACKET_BYTES: u64 = 4 << 20;

/// A CAF `pakt` chunk, which gives the sizes of packets that are stored back to back.
pub struct PacketTable {
    pub parameters: Box<AudioCodecParameters>,
    /// The constant packet size in bytes and in frames. Either is 0 if `entries` has it per packet.
    pub packet_bytes: u64,
    pub packet_frames: u64,
    /// Variable-length integers: seven bits a byte, with the top bit set in all but the last byte.
    pub entries: std::vec::IntoIter<u8>,
    /// The packets left to read. `delay` is the encoder's, and `frames` the length without it.
    pub count: u64,
    pub delay: u32,
    pub frames: u64,
}

impl PacketTable {
    /// Returns `constant` unless it is 0, and otherwise the table's next entry.
    fn entry_or(&mut self, constant: u64) -> Option<u64> {
        if constant > 0 {
            return Some(constant);
        }
        let mut value = 0_u64;
        loop {
            let byte = self.entries.next()?;
            value = value.saturating_mul(0x80) | u64::from(byte & 0x7F);
            if byte < 0x80 {
                return Some(value);
            }
        }
    }

    fn next(&mut self, input: &mut Input) -> Result<Option<Packet>, Error> {
        let Some(count) = self.count.checked_sub(1) else { return Ok(None) };
        self.count = count;
        let sizes = self.entry_or(self.packet_bytes).zip(self.entry_or(self.packet_frames));
        let sizes = sizes.filter(|(bytes, _)| (1..=MAX_PACKET_BYTES).contains(bytes));
        let (bytes, frames) = sizes.ok_or(Error::DecodeError("its table of packets is damaged"))?;
        let data = input.read_up_to(bytes as usize)?;
        if data.len() < bytes as usize {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        Ok(Some(Packet::new(0, Timestamp::ZERO, Duration::new(frames), data)))
    }
}

pub(super) enum PacketSource {
    Symphonia(Box<dyn FormatReader>),
    Table(Box<PacketTable>, Input),
}

impl PacketSource {
    pub fn next(&mut self) -> Result<Option<Packet>, Error> {
        match self {
            PacketSource::Symphonia(reader) => reader.next_packet(),
            PacketSource::Table(table, input) => table.next(input),
        }
    }

    /// The default audio track.
    pub fn track(&self) -> Option<Track> {
        match self {
            PacketSource::Symphonia(reader) => reader.default_track(TrackType::Audio).cloned(),
            PacketSource::Table(table, _) => {
                let mut track = Track::new(0);
                track.with_codec_params(CodecParameters::Audio((*table.parameters).clone()));
                track.with_delay(table.delay).with_num_frames(table.frames);
                Some(track)
            }
        }
    }

    pub fn reader(&mut self) -> Option<&mut dyn FormatReader> {
        match self {
            PacketSource::Symphonia(reader) => Some(&mut **reader),
            PacketSource::Table(..) => None,
        }
    }
}
