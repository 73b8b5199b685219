//! What a container says about the sound in it, and the limits on that.

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};

use super::pcm::{Endian, Pcm};
use crate::codec::{
    BlockLength, Codebook, Codec, Decoder, Encoder, Feature, Format, Search, Squeezer, Tuning,
};

pub const RATES: RangeInclusive<u32> = 100..=768_000;
pub const CHANNELS: RangeInclusive<usize> = 1..=256;

/// A codec that a file format calls for by name.
pub fn codec(id: &str) -> Codec {
    Codec::from_id(id).expect("file formats name only codecs of the registry")
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stream {
    /// In Hz.
    pub rate: u32,
    pub channels: usize,
    /// WAV's speaker positions; 0 if the file gives none.
    pub speakers: u32,
    pub coding: Coding,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Coding {
    Pcm(Pcm, Endian),
    Codec(Box<Coded>),
}

/// Everything that a codec needs for one stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coded {
    /// If this has one channel and the stream has more, the samples are dealt to them in turn.
    pub format: Format,
    /// `None` is the codec's own.
    pub codebook: Option<Codebook>,
    /// A WAV file may say that only this many frames of each block count.
    pub used_frames: Option<usize>,
    /// A DSP file may state the two samples before its first, the later one first.
    pub history: [i16; 2],
}

impl Stream {
    pub(super) fn check_limits(rate: u32, channels: usize) -> Result<()> {
        let (fewest, most) = CHANNELS.into_inner();
        ensure!(
            CHANNELS.contains(&channels),
            "claims {channels} channels; the limits are {fewest} and {most}"
        );
        let (lowest, highest) = RATES.into_inner();
        ensure!(
            RATES.contains(&rate),
            "claims a rate of {rate} Hz; the limits are {lowest} and {highest} Hz"
        );
        Ok(())
    }

    pub fn coded(coded: Coded, channels: usize) -> Stream {
        let rate = coded.format.sample_rate;
        Stream { rate, channels, speakers: 0, coding: Coding::Codec(Box::new(coded)) }
    }

    pub(super) fn pcm(rate: u32, channels: usize, pcm: Pcm, endian: Endian) -> Stream {
        Stream { rate, channels, speakers: 0, coding: Coding::Pcm(pcm, endian) }
    }

    pub fn as_coded(&self) -> Option<&Coded> {
        match &self.coding {
            Coding::Pcm(..) => None,
            Coding::Codec(coded) => Some(coded),
        }
    }

    pub fn codec(&self) -> Option<Codec> {
        self.as_coded().map(|coded| coded.format.codec)
    }

    /// Also for linear samples, where one of our codecs has the same bytes.
    pub fn nearest_codec(&self) -> Option<Codec> {
        let Coding::Pcm(pcm, endian) = self.coding else { return self.codec() };
        Some(codec(match (pcm, endian) {
            (Pcm::U8, _) => "u8",
            (Pcm::I8, _) => "s8",
            (Pcm::I16, Endian::Little) => "s16le",
            (Pcm::I16, Endian::Big) => "s16be",
            (Pcm::I24, Endian::Little) => "s24le",
            (Pcm::I32, Endian::Little) => "s32le",
            _ => return None,
        }))
    }

    pub(super) fn squeezer(&self) -> Option<Squeezer> {
        Format::new(self.codec()?, 1).squeezer()
    }

    /// The shortest run of whole blocks and whole frames.
    pub fn block(&self) -> SoundSize {
        let (frames, bytes) = match &self.coding {
            Coding::Pcm(pcm, _) => (1, pcm.bytes() * self.channels),
            Coding::Codec(coded) => {
                let layout = coded.format.layout();
                let dealt = self.channels / coded.format.channels;
                (coded.used_frames.unwrap_or(layout.block().frames), layout.block().bytes * dealt)
            }
        };
        SoundSize { frames: frames as u64, bytes: bytes as u64 }
    }

    /// In whole blocks.
    pub(super) fn size_of(&self, frames: u64) -> SoundSize {
        let block = self.block();
        SoundSize {
            frames,
            bytes: frames.div_ceil(block.frames).saturating_mul(block.bytes).min(1 << 62),
        }
    }

    /// How many frames this many bytes decode to.
    pub(super) fn frames_in(&self, bytes: u64) -> u64 {
        let block = self.block();
        let Coding::Codec(coded) = &self.coding else { return bytes / block.bytes };
        // The count alone decides, so the decoder can be asked about the two ends.
        let preamble = coded.format.layout().preamble_bytes() as u64;
        let whole_blocks = bytes.saturating_sub(preamble) / block.bytes;
        let mut samples = Vec::new();
        let mut decoder = Decoder::new(&coded.format);
        decoder.decode(&vec![0; (bytes - whole_blocks * block.bytes) as usize], &mut samples);
        decoder.finish(&mut samples);
        let ends = (samples.len() / self.channels).min(coded.used_frames.unwrap_or(usize::MAX));
        whole_blocks.saturating_mul(block.frames).saturating_add(ends as u64)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SoundSize {
    pub frames: u64,
    pub bytes: u64,
}

impl Coded {
    /// Uses the codec's stereo layout where there is one and `channels` is 2.
    pub fn new(codec: Codec, rate: u32, channels: usize) -> Coded {
        let joint = channels == 2 && codec.spec().offers(Feature::Joint);
        let format = Format { sample_rate: rate, ..Format::new(codec, 1 + usize::from(joint)) };
        Coded { format, codebook: None, used_frames: None, history: [0; 2] }
    }

    /// How many channels a real stream of the codec can have.
    pub fn max_channels(codec: Codec) -> usize {
        let spec = codec.spec();
        let stateless = spec.properties.coding != crate::codec::Coding::Predictive;
        if stateless { *CHANNELS.end() } else { 1 + usize::from(spec.offers(Feature::Joint)) }
    }

    /// Like `new`, but refuses what no real stream of the codec is.
    pub fn checked(codec: Codec, rate: u32, channels: usize) -> Result<Coded> {
        Stream::check_limits(rate, channels)?;
        let (id, most) = (codec.spec().id, Coded::max_channels(codec));
        ensure!(channels <= most, "{id} cannot have {channels} channels, only {most}");
        Ok(Coded::new(codec, rate, channels))
    }

    pub fn set_block_bytes(&mut self, bytes: u32) -> Result<()> {
        if self.format.layout().block().bytes != bytes as usize {
            self.format.block = BlockLength::Bytes(bytes);
        }
        Ok(self.format.check()?)
    }

    pub fn tuning(&self) -> Tuning {
        let native = self.format.native_tuning();
        Tuning { codebook: self.codebook.unwrap_or(native.codebook), ..native }
    }

    pub fn decoder(&self) -> Decoder {
        let mut decoder = Decoder::new(&self.format);
        decoder.retune(&self.tuning());
        if self.history != [0; 2] {
            decoder.start_after(self.history);
        }
        decoder
    }

    pub fn encoder(&self, search: Search) -> Encoder {
        let mut encoder = Encoder::new(&self.format, search);
        encoder.retune(&self.tuning());
        if self.history != [0; 2] {
            encoder.start_after(self.history);
        }
        encoder
    }
}
