//! Decodes Opus packets with `rusty-opus`; Symphonia demuxes Opus but has no decoder for it.
//! Multistream (surround) packets are split here, as the crate's multistream decoder outputs noise.

use anyhow::{Result, ensure};
use rusty_opus::OpusDecoder;
use rusty_opus::repacketizer::parse_packet;
use symphonia::core::packet::Packet;

use super::surround_vorbis::wav_order;
use crate::file::fields::FieldReader;
use crate::file::pcm::Endian;

/// Opus always decodes at this rate in Hz, whatever the rate of the original recording.
pub(super) const RATE: u32 = 48_000;
/// The longest packet in frames, which is 120 ms.
const MAX_PACKET_FRAMES: usize = 5760;

struct OpusStream {
    decoder: OpusDecoder,
    channels: usize,
    decoded: Vec<f32>,
}

pub(super) struct Opus {
    streams: Vec<OpusStream>,
    /// The stream and its channel that feed each output channel, in WAV order. `None` is silence.
    sources: Vec<Option<(usize, usize)>>,
    gain: f32,
}

impl Opus {
    /// `head` is the `OpusHead` packet. CAF has none, and so gets one mono or stereo stream.
    pub fn new(head: &[u8], channels: usize) -> Result<Opus> {
        let (mut streams, mut coupled) = (1, usize::from(channels == 2));
        let mut mapping = &[0, 1][..];
        let mut gain_db = 0.0;
        if let Some([version, rest @ ..]) = head.strip_prefix(b"OpusHead") {
            // MP4 stores the header as version 0, in big-endian order.
            let endian = if *version == 0 { Endian::Big } else { Endian::Little };
            let mut fields = FieldReader::new(rest, endian);
            let _channels_delay_and_rate = fields.take(7)?;
            // The output gain is stored in 1/256 dB.
            gain_db = f32::from(fields.i16()?) / 256.0;
            // Any channel mapping family but 0 has a mapping table.
            if fields.array()? != [0] {
                [streams, coupled] = fields.array()?.map(usize::from);
                mapping = fields.rest();
            }
        }
        let is_valid = (1..=channels).contains(&streams) && coupled <= streams;
        ensure!(is_valid && channels <= mapping.len(), "its Opus header is damaged");
        let stream = |index: usize| {
            let channels = 1 + usize::from(index < coupled);
            let decoder = OpusDecoder::new(RATE as i32, channels)?;
            let decoded = vec![0.0; MAX_PACKET_FRAMES * channels];
            anyhow::Ok(OpusStream { decoder, channels, decoded })
        };
        // The coupled (stereo) streams come first.
        let source = |channel: usize| match usize::from(mapping[channel]) {
            index if index < 2 * coupled => Some((index / 2, index % 2)),
            index => (index - coupled < streams).then_some((index - coupled, 0)),
        };
        Ok(Opus {
            streams: (0..streams).map(stream).collect::<Result<_>>()?,
            sources: wav_order(channels).into_iter().map(source).collect(),
            gain: 10_f32.powf(gain_db / 20.0),
        })
    }

    /// Replaces `samples` with the packet's interleaved frames. Returns `None` if it is damaged.
    pub fn decode(&mut self, packet: &Packet, samples: &mut Vec<f32>) -> Option<()> {
        let (last, others) = self.streams.split_last_mut()?;
        let mut rest = &packet.data[..];
        for stream in others {
            rest = stream.decode_delimited(rest)?;
        }
        let rest = Some(rest).filter(|rest| !rest.is_empty())?;
        let frames = last.decoder.decode(rest, MAX_PACKET_FRAMES, &mut last.decoded).ok()?;
        samples.clear();
        for frame in 0..frames.saturating_sub(packet.trim_end.get() as usize) {
            let sample = |(index, channel): (usize, usize)| {
                let stream: &OpusStream = &self.streams[index];
                stream.decoded[frame * stream.channels + channel] * self.gain
            };
            samples.extend(self.sources.iter().map(|source| source.map_or(0.0, sample)));
        }
        Some(())
    }
}

impl OpusStream {
    /// Decodes the self-delimited packet at the start of `packet`, and returns the bytes after it.
    fn decode_delimited<'a>(&mut self, packet: &'a [u8]) -> Option<&'a [u8]> {
        /// The frame count code in the TOC byte. Zero means a packet of one Opus frame.
        const COUNT_BITS: u8 = 3;
        let (toc, opus_frames, end) = parse_packet(packet, true).ok()?;
        let mut frames = 0;
        for (start, length) in opus_frames {
            let single = [&[toc & !COUNT_BITS], packet.get(start..start + length)?].concat();
            let output = self.decoded.get_mut(frames * self.channels..)?;
            frames += self.decoder.decode(&single, MAX_PACKET_FRAMES - frames, output).ok()?;
        }
        packet.get(end..)
    }
}
