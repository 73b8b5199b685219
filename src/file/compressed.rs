//! FLAC, Ogg Vorbis and MP3, through Symphonia.

use std::io::{self, Read};

use anyhow::{Context, Result, bail, ensure};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::CODEC_ID_VORBIS;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::{MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;
use symphonia::default::formats::{FlacReader, MpaReader, OggReader};

use super::input::Input;
use super::mp3;
use super::pcm::{Endian, Pcm};
use super::stream::Stream;
use super::surround_vorbis::SurroundVorbis;

/// The most frames of silence that stand in for one piece of damage.
const LONGEST_SILENCE: u64 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    Flac,
    Ogg,
    Mp3,
}

enum Decompressor {
    Symphonia(Box<dyn AudioDecoder>),
    Surround(Box<SurroundVorbis>),
}

impl Decompressor {
    /// Also gives the count of channels.
    fn new(parameters: &AudioCodecParameters) -> Result<(Decompressor, usize)> {
        if let (CODEC_ID_VORBIS, Some(headers)) = (parameters.codec, &parameters.extra_data)
            && let Some(surround) = SurroundVorbis::new(headers)?
        {
            let channels = surround.channels();
            return Ok((Decompressor::Surround(Box::new(surround)), channels));
        }
        let channels = parameters.channels.as_ref().map_or(0, Channels::count);
        let options = AudioDecoderOptions::default();
        match symphonia::default::get_codecs().make_audio_decoder(parameters, &options) {
            Ok(decoder) => Ok((Decompressor::Symphonia(decoder), channels)),
            Err(Error::Unsupported(_)) => bail!("holds a codec other than FLAC, Vorbis and MP3"),
            Err(error) => Err(explained(error)),
        }
    }
}

/// The track that is being played. A chained Ogg file has one after another.
struct Track {
    id: u32,
    decoder: Decompressor,
    stream: Stream,
    frames: Option<u64>,
    padding: u64,
}

impl Track {
    fn open(reader: &dyn FormatReader) -> Result<Track> {
        let track = reader.default_track(TrackType::Audio).context("holds no sound")?;
        let parameters = track.codec_params.as_ref().and_then(|it| it.audio());
        let parameters = parameters.context("holds no sound")?;
        let (decoder, channels) = Decompressor::new(parameters)?;
        let rate = parameters.sample_rate.unwrap_or(0);
        Stream::check_limits(rate, channels)?;
        // Symphonia numbers the speakers as WAV does.
        let speakers = match parameters.channels {
            Some(Channels::Positioned(positions)) => positions.bits().try_into().unwrap_or(0),
            _ => 0,
        };
        Ok(Track {
            id: track.id,
            decoder,
            stream: Stream { speakers, ..Stream::pcm(rate, channels, Pcm::F32, Endian::Little) },
            frames: track.num_frames.filter(|&frames| frames > 0),
            padding: track.padding.unwrap_or(0).into(),
        })
    }

    /// Puts whole frames in `samples`, unless the packet is damaged.
    fn decode(&mut self, packet: &Packet, samples: &mut Vec<f32>) -> Option<()> {
        let sound = match &mut self.decoder {
            Decompressor::Surround(surround) => return surround.decode(packet, samples),
            Decompressor::Symphonia(decoder) => decoder.decode(packet).ok()?,
        };
        let Stream { rate, channels, .. } = self.stream;
        let fits = (sound.spec().rate(), sound.num_planes()) == (rate, channels);
        fits.then(|| sound.copy_to_vec_interleaved(samples))
    }
}

fn is_cut_short(error: &Error) -> bool {
    matches!(error, Error::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof)
}

fn explained(error: Error) -> anyhow::Error {
    match error {
        _ if is_cut_short(&error) => anyhow::anyhow!("is cut short before its sound begins"),
        Error::IoError(error) => error.into(),
        error => error.into(),
    }
}

pub(super) struct Compressed {
    kind: Compression,
    reader: Box<dyn FormatReader>,
    track: Track,
    samples: Vec<f32>,
    frames_read: u64,
    /// Where the last packet ended, in frames.
    packet_end: Option<i64>,
    pub cut_short: bool,
    pub damaged_packets: u64,
}

impl Compressed {
    pub fn open(mut input: Input, kind: Compression) -> Result<Compressed> {
        let length =
            if kind == Compression::Mp3 { mp3::length_before_tags(&mut input)? } else { None };
        // Given a file that can seek, Symphonia guesses an MP3's length and cuts it off there.
        let source = ReadOnlySource::new(input.take(length.unwrap_or(u64::MAX)));
        let source = MediaSourceStream::new(Box::new(source), Default::default());
        let options = FormatOptions::default();
        let reader: Box<dyn FormatReader> = match kind {
            Compression::Flac => Box::new(FlacReader::try_new(source, options).map_err(explained)?),
            Compression::Ogg => Box::new(OggReader::try_new(source, options).map_err(explained)?),
            Compression::Mp3 => Box::new(MpaReader::try_new(source, options).map_err(explained)?),
        };
        Ok(Compressed {
            kind,
            track: Track::open(&*reader)?,
            reader,
            samples: Vec::new(),
            frames_read: 0,
            packet_end: None,
            cut_short: false,
            damaged_packets: 0,
        })
    }

    pub fn stream(&self) -> &Stream {
        &self.track.stream
    }

    /// What the header says.
    pub fn frames(&self) -> Option<u64> {
        self.track.frames
    }

    /// After the last `read`: the frames that the header promised, if fewer came.
    pub fn promised(&self) -> Option<u64> {
        self.frames().filter(|&frames| frames > self.frames_read)
    }

    /// Whole frames, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<&[f32]>> {
        let Some(packet) = self.next_packet()? else { return Ok(None) };
        let channels = self.track.stream.channels;
        // Silence keeps what follows in its place.
        if self.track.decode(&packet, &mut self.samples).is_none() {
            self.damaged_packets += 1;
            self.samples.clear();
            self.samples.resize(packet.dur.get().min(LONGEST_SILENCE) as usize * channels, 0.0);
        }
        let lost = self.frames_lost_before(&packet);
        if lost > 0 {
            self.damaged_packets += 1;
            self.samples.splice(..0, vec![0.0; lost as usize * channels]);
        }
        self.frames_read += (self.samples.len() / channels) as u64;
        Ok(Some(&self.samples))
    }

    /// Symphonia passes over a FLAC block whose checksum fails.
    fn frames_lost_before(&mut self, packet: &Packet) -> u64 {
        let start = packet.pts.get();
        let last_end = self.packet_end.replace(start.saturating_add_unsigned(packet.dur.get()));
        let gap = last_end
            .filter(|_| self.kind == Compression::Flac)
            .map(|end| start.saturating_sub(end));
        gap.map_or(0, |gap| gap.clamp(0, LONGEST_SILENCE as i64) as u64)
    }

    fn next_packet(&mut self) -> Result<Option<Packet>> {
        loop {
            match self.reader.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track.id => {}
                Ok(packet) => return Ok(packet.map(|packet| self.untrimmed_past_the_end(packet))),
                Err(Error::ResetRequired) => {
                    let next = Track::open(&*self.reader)?;
                    ensure!(next.stream == self.track.stream, "changes its rate or its channels");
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
        if self.kind == Compression::Mp3 && end.is_some_and(|end| packet.pts.get() >= end as i64) {
            packet.trim_end = Duration::ZERO;
        }
        packet
    }
}
