//! The parameters of a file's audio stream (rate, channels, sample format), and their limits.

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};

use super::payload::PayloadSize;
use super::pcm::{Endian, Pcm};
use crate::codec::{
    BlockCompactor, BlockLength, Codebook, Codec, Coding, Decoder, Effort, Encoder, Feature,
    Format, Lookahead, Search, Tuning,
};

pub const RATES: RangeInclusive<u32> = 100..=768_000;
pub const CHANNELS: RangeInclusive<usize> = 1..=256;

/// Looks up a codec by an id that is written in our source. Panics if there is none.
pub fn codec(id: &str) -> Codec {
    Codec::from_id(id).expect("file formats name only codecs of the registry")
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StreamInfo {
    /// The sample rate in Hz.
    pub rate: u32,
    pub channels: usize,
    /// WAV's mask of speaker positions, or 0 if the file gives none.
    pub channel_mask: u32,
    pub sample_format: SampleFormat,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SampleFormat {
    Pcm(Pcm, Endian),
    Codec(Box<CodecParams>),
}

/// Everything needed to set up an encoder or decoder for one stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodecParams {
    /// If the format is mono and the stream is not, the codec runs over the interleaved samples.
    pub format: Format,
    /// The file's own predictor coefficients, or `None` for the codec's default.
    pub codebook: Option<Codebook>,
    /// The valid frames in each block, if a WAV header states fewer than a block holds.
    pub used_frames: Option<usize>,
    /// Each channel's two samples before the first, newest first, as DSP and ADX headers give them.
    pub history: [[i16; 2]; 2],
    /// The decoded frames that come before the sound, which an MP3's tag may state.
    pub delay: u64,
}

impl StreamInfo {
    pub(super) fn check_limits(rate: u32, channels: usize) -> Result<()> {
        let (min, max) = CHANNELS.into_inner();
        let is_valid = CHANNELS.contains(&channels);
        ensure!(is_valid, "claims {channels} channels; the limits are {min} and {max}");
        let (min, max) = RATES.into_inner();
        let is_valid = RATES.contains(&rate);
        ensure!(is_valid, "claims a rate of {rate} Hz; the limits are {min} and {max} Hz");
        Ok(())
    }

    pub fn coded(params: CodecParams, channels: usize) -> StreamInfo {
        let rate = params.format.sample_rate;
        let sample_format = SampleFormat::Codec(Box::new(params));
        StreamInfo { rate, channels, channel_mask: 0, sample_format }
    }

    /// A stream of the codec `id` with its default parameters, checked against the limits.
    pub(super) fn for_codec(id: &str, rate: u32, channels: usize) -> Result<StreamInfo> {
        Ok(StreamInfo::coded(CodecParams::checked(codec(id), rate, channels)?, channels))
    }

    pub fn pcm(rate: u32, channels: usize, pcm: Pcm, endian: Endian) -> StreamInfo {
        Self { rate, channels, channel_mask: 0, sample_format: SampleFormat::Pcm(pcm, endian) }
    }

    pub(super) fn with_pcm(&self, pcm: Pcm, endian: Endian) -> StreamInfo {
        StreamInfo { sample_format: SampleFormat::Pcm(pcm, endian), ..*self }
    }

    pub fn codec_params(&self) -> Option<&CodecParams> {
        match &self.sample_format {
            SampleFormat::Pcm(..) => None,
            SampleFormat::Codec(params) => Some(params),
        }
    }

    pub fn codec(&self) -> Option<Codec> {
        self.codec_params().map(|params| params.format.codec)
    }

    /// The stream's codec, or for PCM the codec of ours that has the same bytes.
    pub fn equivalent_codec(&self) -> Option<Codec> {
        let SampleFormat::Pcm(pcm, endian) = self.sample_format else { return self.codec() };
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

    /// The converter between fixed-size blocks and a file's variable-size ones, as for the TMS5220.
    pub(super) fn compactor(&self) -> Option<BlockCompactor> {
        Format::new(self.codec()?, 1).compactor()
    }

    /// The size of the shortest run of bytes that holds both whole blocks and whole frames.
    pub fn block(&self) -> PayloadSize {
        let (frames, bytes) = match &self.sample_format {
            SampleFormat::Pcm(pcm, _) => (1, pcm.bytes() * self.channels),
            SampleFormat::Codec(params) => {
                let block = params.format.layout().block();
                let interleaved = self.channels / params.format.channels;
                (params.used_frames.unwrap_or(block.frames), block.bytes * interleaved)
            }
        };
        PayloadSize { frames: frames as u64, bytes: bytes as u64 }
    }

    /// The size of `frames` frames in whole blocks, capped so that sums with it cannot overflow.
    pub(super) fn size_of(&self, frames: u64) -> PayloadSize {
        let block = self.block();
        let bytes = frames.div_ceil(block.frames).saturating_mul(block.bytes);
        PayloadSize { frames, bytes: bytes.min(1 << 62) }
    }

    /// The bytes that an encoder makes of `frames` frames. They do not depend on the sound, so the
    /// ends of the stream are measured by encoding silence.
    pub(super) fn encoded_bytes(&self, frames: u64) -> u64 {
        let SampleFormat::Codec(params) = &self.sample_format else {
            return self.size_of(frames).bytes;
        };
        let block = self.block();
        let middle_blocks = (frames / block.frames).saturating_sub(1);
        let silence = vec![0; (frames - middle_blocks * block.frames) as usize * self.channels];
        let search = Search { effort: Effort::Fast, lookahead: Lookahead::Unlimited };
        let (mut encoder, mut bytes) = (params.encoder(search), Vec::new());
        encoder.encode(&silence, &mut bytes);
        encoder.flush_filters(&mut bytes);
        encoder.finish(&mut bytes);
        middle_blocks * block.bytes + bytes.len() as u64
    }

    /// The number of frames that `bytes` bytes decode to.
    pub(super) fn frames_in(&self, bytes: u64) -> u64 {
        let block = self.block();
        let SampleFormat::Codec(params) = &self.sample_format else { return bytes / block.bytes };
        // The count does not depend on the data. So the frames outside whole blocks (in a header
        // that opens the stream, or a partial last block) are counted by decoding zero bytes.
        let preamble = params.format.layout().preamble_bytes() as u64;
        let whole_blocks = bytes.saturating_sub(preamble) / block.bytes;
        let mut samples = Vec::new();
        let mut decoder = Decoder::new(&params.format);
        decoder.decode(&vec![0; (bytes - whole_blocks * block.bytes) as usize], &mut samples);
        decoder.finish(&mut samples);
        let remainder =
            (samples.len() / self.channels).min(params.used_frames.unwrap_or(usize::MAX));
        whole_blocks.saturating_mul(block.frames).saturating_add(remainder as u64)
    }
}

impl CodecParams {
    /// Uses the codec's stereo layout where there is one and `channels` is 2. A transform codec has
    /// its usual bit rate, if its frames can state `rate`.
    pub fn new(codec: Codec, rate: u32, channels: usize) -> CodecParams {
        let joint = channels == 2 && codec.spec().offers(Feature::Joint);
        let format = Format { sample_rate: rate, ..Format::new(codec, 1 + usize::from(joint)) };
        let format = format.for_file(None).unwrap_or(format);
        CodecParams { format, codebook: None, used_frames: None, history: [[0; 2]; 2], delay: 0 }
    }

    pub fn max_channels(codec: Codec) -> usize {
        let spec = codec.spec();
        let stateless = matches!(spec.properties.coding, Coding::LinearPcm | Coding::CompandedPcm);
        if stateless { *CHANNELS.end() } else { 1 + usize::from(spec.offers(Feature::Joint)) }
    }

    /// Calls `new` after checking the rate and the channel count against the codec's limits.
    pub fn checked(codec: Codec, rate: u32, channels: usize) -> Result<CodecParams> {
        StreamInfo::check_limits(rate, channels)?;
        let max = CodecParams::max_channels(codec);
        ensure!(channels <= max, "{} cannot have {channels} channels, only {max}", codec.spec().id);
        Ok(CodecParams::new(codec, rate, channels))
    }

    pub fn set_block_bytes(&mut self, bytes: u32) -> Result<()> {
        if self.format.layout().block().bytes != bytes as usize {
            self.format.block = BlockLength::Bytes(bytes);
        }
        Ok(self.format.check()?)
    }

    /// The codec's own tables, with the file's codebook if it has one.
    pub fn tuning(&self) -> Tuning {
        let native = self.format.native_tuning();
        Tuning { codebook: self.codebook.unwrap_or(native.codebook), ..native }
    }

    pub fn decoder(&self) -> Decoder {
        let mut decoder = Decoder::new(&self.format);
        decoder.retune(&self.tuning());
        if self.history != [[0; 2]; 2] {
            decoder.set_history(self.history);
        }
        decoder
    }

    pub fn encoder(&self, search: Search) -> Encoder {
        let mut encoder = Encoder::new(&self.format, search);
        encoder.retune(&self.tuning());
        if self.history != [[0; 2]; 2] {
            encoder.set_history(self.history);
        }
        encoder
    }
}
