//! The source of a decoder's packets: one of Symphonia's demuxers, or a table of packet sizes.

use std::io;

use symphonia::core::audio::Channels;
use symphonia::core::codecs::CodecParameters;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use crate::file::Input;
use crate::file::formats::fourcc::SoundDescription;
use crate::file::payload::PayloadSize;

/// The size limit for a packet in bytes, far above what any codec needs.
const MAX_PACKET_BYTES: u64 = 4 << 20;

/// The codec and the sizes of packets that are stored back to back.
pub struct PacketTable {
    parameters: Box<AudioCodecParameters>,
    sizes: Box<dyn Iterator<Item = PayloadSize>>,
}

impl PacketTable {
    /// `cookie` is the configuration that the codec's decoder needs, if any.
    pub fn new(
        codec: AudioCodecId,
        description: &SoundDescription,
        cookie: Option<Vec<u8>>,
        sizes: impl Iterator<Item = PayloadSize> + 'static,
    ) -> PacketTable {
        let &SoundDescription { rate, channels, .. } = description;
        let mut parameters = Box::new(AudioCodecParameters::new());
        parameters.for_codec(codec).with_sample_rate(rate);
        parameters.with_channels(Channels::Discrete(channels.min(u16::MAX.into()) as u16));
        parameters.extra_data = cookie.map(Vec::into_boxed_slice);
        PacketTable { parameters, sizes: Box::new(sizes) }
    }

    fn next(&mut self, input: &mut Input) -> Result<Option<Packet>, Error> {
        let Some(PayloadSize { frames, bytes }) = self.sizes.next() else { return Ok(None) };
        if !(1..=MAX_PACKET_BYTES).contains(&bytes) {
            return Err(Error::DecodeError("its table of packets is damaged"));
        }
        let data = input.read_up_to(bytes as usize)?;
        if data.len() < bytes as usize {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        Ok(Some(Packet::new(0, Timestamp::ZERO, Duration::new(frames), data)))
    }
}

pub(super) enum PacketSource {
    Symphonia(Box<dyn FormatReader>),
    Table(PacketTable, Input),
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
