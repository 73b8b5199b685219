//! One audio track of a compressed file, with the decoder for its codec.

use anyhow::{Context, Result, bail};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::packet::Packet;

use super::opus::{self, Opus};
use super::packets::PacketSource;
use super::surround_vorbis::{SurroundVorbis, wav_mask};
use super::to_user_error;
use crate::file::{Endian, Pcm, StreamInfo};

/// The third-party decoder for a track's codec.
enum Decompressor {
    Symphonia(Box<dyn AudioDecoder>),
    Surround(Box<SurroundVorbis>),
    Opus(Box<Opus>),
}

fn codec_name(parameters: &AudioCodecParameters) -> &'static str {
    match parameters.codec {
        CODEC_ID_AAC => "AAC",
        CODEC_ID_ALAC => "ALAC",
        CODEC_ID_FLAC => "FLAC",
        CODEC_ID_MP3 => "MP3",
        CODEC_ID_OPUS => "Opus",
        CODEC_ID_VORBIS => "Vorbis",
        _ => "a codec other than AAC, ALAC, FLAC, MP3, Opus and Vorbis",
    }
}

impl Decompressor {
    /// Also returns the rate and channels. A codec's own configuration outranks the container.
    fn new(parameters: &AudioCodecParameters) -> Result<(Decompressor, u32, Channels)> {
        let rate = parameters.sample_rate.unwrap_or(0);
        let channels = parameters.channels.clone().unwrap_or(Channels::Discrete(0));
        let headers = parameters.extra_data.as_deref().unwrap_or_default();
        if parameters.codec == CODEC_ID_OPUS {
            let opus = Opus::new(headers, channels.count())?;
            return Ok((Decompressor::Opus(Box::new(opus)), opus::RATE, channels));
        }
        if parameters.codec == CODEC_ID_VORBIS
            && let Some(surround) = SurroundVorbis::new(headers)?
        {
            let channels = Channels::Discrete(surround.wav_order.len() as u16);
            return Ok((Decompressor::Surround(Box::new(surround)), rate, channels));
        }
        let name = codec_name(parameters);
        let options = AudioDecoderOptions::default();
        match symphonia::default::get_codecs().make_audio_decoder(parameters, &options) {
            Ok(decoder) => {
                let spec = decoder.last_decoded().spec().clone();
                let (rate, channels) = match parameters.codec {
                    CODEC_ID_AAC | CODEC_ID_ALAC | CODEC_ID_FLAC => {
                        (spec.rate(), spec.channels().clone())
                    }
                    _ => (rate, channels),
                };
                Ok((Decompressor::Symphonia(decoder), rate, channels))
            }
            Err(Error::Unsupported(_)) if parameters.codec == CODEC_ID_AAC => {
                bail!(
                    "holds HE-AAC, surround AAC or a rarer MPEG-4 codec; \
                     only AAC-LC in mono or stereo is supported"
                )
            }
            Err(Error::Unsupported(_)) => bail!("holds {name}, which is not supported"),
            Err(error) => Err(to_user_error(error)),
        }
    }
}

pub struct Track {
    pub id: u32,
    decoder: Decompressor,
    pub codec_name: &'static str,
    pub stream: StreamInfo,
    pub frames: Option<u64>,
    /// The frames of encoder delay at the start. `padding` counts those added at the end.
    pub delay: u64,
    pub padding: u64,
}

impl Track {
    pub(super) fn open(source: &PacketSource) -> Result<Track> {
        const NO_AUDIO: &str = "holds no sound that we can decode";
        let track = source.track().context(NO_AUDIO)?;
        let parameters = track.codec_params.as_ref().and_then(|it| it.audio()).context(NO_AUDIO)?;
        let (decoder, rate, channels) = Decompressor::new(parameters)?;
        StreamInfo::check_limits(rate, channels.count())?;
        let mut stream = StreamInfo::pcm(rate, channels.count(), Pcm::F32, Endian::Little);
        // Symphonia's position bits are those of WAV's channel mask.
        if let Channels::Positioned(positions) = channels {
            stream.channel_mask = positions.bits().try_into().unwrap_or(0);
        } else if matches!(decoder, Decompressor::Opus(_) | Decompressor::Surround(_)) {
            stream.channel_mask = wav_mask(stream.channels);
        }
        Ok(Track {
            id: track.id,
            decoder,
            codec_name: codec_name(parameters),
            stream,
            frames: track.num_frames.filter(|&frames| frames > 0),
            delay: track.delay.unwrap_or(0).into(),
            padding: track.padding.unwrap_or(0).into(),
        })
    }

    pub fn is_opus(&self) -> bool {
        matches!(self.decoder, Decompressor::Opus(_))
    }

    /// Replaces `samples` with the packet's interleaved frames. Returns `None` if it is damaged.
    pub fn decode(&mut self, packet: &Packet, samples: &mut Vec<f32>) -> Option<()> {
        let decoded = match &mut self.decoder {
            Decompressor::Surround(surround) => return surround.decode(packet, samples),
            Decompressor::Opus(opus) => return opus.decode(packet, samples),
            Decompressor::Symphonia(decoder) => decoder.decode(packet).ok()?,
        };
        let StreamInfo { rate, channels, .. } = self.stream;
        let fits = (decoded.spec().rate(), decoded.num_planes()) == (rate, channels);
        fits.then(|| decoded.copy_to_vec_interleaved(samples))
    }
}
