//! Opus packets, through `rusty-opus`. Symphonia finds them, and has no decoder for them.
//!
//! Surround sound is several streams in each packet. They are parted here, as the crate's own
//! decoder for that gives noise.

use anyhow::{Result, ensure};
use rusty_opus::OpusDecoder;
use rusty_opus::repacketizer::parse_packet;
use symphonia::core::packet::Packet;

use super::surround_vorbis::order;
use crate::file::fields::Fields;
use crate::file::pcm::Endian;

/// Whatever the recording had.
pub(super) const RATE: u32 = 48_000;
/// 120 ms.
const LONGEST_PACKET: usize = 5760;

struct OpusStream {
    decoder: OpusDecoder,
    channels: usize,
    decoded: Vec<f32>,
}

pub(super) struct Opus {
    streams: Vec<OpusStream>,
    /// For each of WAV's channels: its stream and its side of that, unless it is silent.
    sources: Vec<Option<(usize, usize)>>,
    gain: f32,
}

impl Opus {
    /// `head` is the `OpusHead`, which CAF goes without.
    pub fn new(head: &[u8], channels: usize) -> Result<Opus> {
        let (mut streams, mut pairs, mut mapping) = (1, usize::from(channels == 2), &[0, 1][..]);
        let mut gain_db = 0.0;
        if let Some([version, rest @ ..]) = head.strip_prefix(b"OpusHead") {
            // MP4 has version 0, and its own byte order.
            let mut fields =
                Fields::new(rest, if *version == 0 { Endian::Big } else { Endian::Little });
            let _channels_delay_and_rate = fields.take(7)?;
            gain_db = f32::from(fields.i16()?) / 256.0;
            if fields.array()? != [0] {
                [streams, pairs] = fields.array()?.map(usize::from);
                mapping = fields.rest();
            }
        }
        ensure!(
            (1..=channels).contains(&streams) && pairs <= streams && channels <= mapping.len(),
            "its Opus header is damaged"
        );
        let stream = |index: usize| {
            let channels = 1 + usize::from(index < pairs);
            let decoder = OpusDecoder::new(RATE as i32, channels)?;
            anyhow::Ok(OpusStream {
                decoder,
                channels,
                decoded: vec![0.0; LONGEST_PACKET * channels],
            })
        };
        // The stereo streams come first.
        let source = |channel: usize| match usize::from(mapping[channel]) {
            place if place < 2 * pairs => Some((place / 2, place % 2)),
            place => (place - pairs < streams).then_some((place - pairs, 0)),
        };
        Ok(Opus {
            streams: (0..streams).map(stream).collect::<Result<_>>()?,
            sources: order(channels).into_iter().map(source).collect(),
            gain: 10_f32.powf(gain_db / 20.0),
        })
    }

    /// Puts whole frames in `samples`, unless the packet is damaged.
    pub fn decode(&mut self, packet: &Packet, samples: &mut Vec<f32>) -> Option<()> {
        let (last, others) = self.streams.split_last_mut()?;
        let mut rest = &packet.data[..];
        for stream in others {
            rest = stream.decode_delimited(rest)?;
        }
        let rest = Some(rest).filter(|rest| !rest.is_empty())?;
        let frames = last.decoder.decode(rest, LONGEST_PACKET, &mut last.decoded).ok()?;
        samples.clear();
        for frame in 0..frames.saturating_sub(packet.trim_end.get() as usize) {
            let sample = |(index, side): (usize, usize)| {
                let stream: &OpusStream = &self.streams[index];
                stream.decoded[frame * stream.channels + side] * self.gain
            };
            samples.extend(self.sources.iter().map(|source| source.map_or(0.0, sample)));
        }
        Some(())
    }
}

impl OpusStream {
    /// Decodes the stream that `packet` starts with, which states its own length, and gives the rest.
    fn decode_delimited<'a>(&mut self, packet: &'a [u8]) -> Option<&'a [u8]> {
        /// Where the first byte says how many blocks a packet has. Zero is one.
        const COUNT_BITS: u8 = 3;
        let (kind, blocks, end) = parse_packet(packet, true).ok()?;
        let mut frames = 0;
        for (start, length) in blocks {
            let alone = [&[kind & !COUNT_BITS], packet.get(start..start + length)?].concat();
            let room = self.decoded.get_mut(frames * self.channels..)?;
            frames += self.decoder.decode(&alone, LONGEST_PACKET - frames, room).ok()?;
        }
        packet.get(end..)
    }
}
