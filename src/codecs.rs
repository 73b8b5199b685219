//! The codecs by themselves, without the effect: 16-bit samples to bytes and back.
//!
//! ```
//! use deltabend::codecs::{Codec, Decoder, Encoder};
//!
//! let vox = Codec::from_id("vox")?;
//! let tone: Vec<i16> = (0..800).map(|n| (8000.0 * (n as f32 * 0.1).sin()) as i16).collect();
//!
//! let mut encoder = Encoder::new(vox, 8000, 1)?;
//! let mut bytes = Vec::new();
//! encoder.encode(&tone, &mut bytes);
//! encoder.finish(&mut bytes)?;
//! assert_eq!(bytes.len(), 400); // VOX has four bits for each sample.
//!
//! let mut decoder = Decoder::new(vox, 8000, 1)?;
//! let mut decoded = Vec::new();
//! decoder.decode(&bytes, &mut decoded);
//! decoder.finish(&mut decoded);
//! assert!(decoded[400].abs_diff(tone[400]) < 200);
//! # Ok::<(), deltabend::codecs::Error>(())
//! ```
//!
//! The bytes are the codec's bare stream, with no file header. A stream has the codec's usual
//! code width and block length, and its built-in codebook if it needs one. Stereo samples are
//! interleaved. Input may be split over calls at any point, and gives the same output. The
//! filters of `mp3`, `atrac1`, `mp2` and `sbc` delay the sound by 1057, 266, 481 and 73 frames.

use std::fmt;

use crate::codec::{
    self, BlockCompactor, Effort, Feature, Format, Lookahead, Search, SyncedDecoder,
};

/// The reasons for which a call can fail.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No codec has this id.
    #[error("there is no codec with the id {0:?}")]
    UnknownCodec(String),
    /// The codec's stream cannot hold this number of channels.
    #[error("{} holds {}, not {}", .0.id(), .0.describe_channels(), .1)]
    UnsupportedChannels(Codec, usize),
    /// The sample rate was 0 Hz.
    #[error("the sample rate must be above 0 Hz")]
    ZeroSampleRate,
    /// A stereo encoder was given an odd number of samples in all.
    #[error("the stereo input ends with a left sample that has no right one")]
    IncompleteFrame,
}

/// One of the codecs. Later releases may add more, and an id never changes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Codec(codec::Codec);

impl Codec {
    /// Finds a codec by an id such as `vox`, `ima-wav` or `brr`, in any letter case.
    ///
    /// ```
    /// # use deltabend::codecs::Codec;
    /// assert_eq!(Codec::from_id("brr").unwrap().name(), "SNES BRR");
    /// let error = Codec::from_id("brrr").unwrap_err();
    /// assert_eq!(error.to_string(), r#"there is no codec with the id "brrr""#);
    /// ```
    pub fn from_id(id: &str) -> Result<Codec, Error> {
        codec::Codec::from_id(id).map(Codec).ok_or_else(|| Error::UnknownCodec(id.into()))
    }

    /// Lists every codec.
    pub fn all() -> impl Iterator<Item = Codec> {
        codec::Codec::all().map(Codec)
    }

    /// The codec's id, in lower case.
    pub fn id(self) -> &'static str {
        self.0.spec().id
    }

    /// The codec's name, for people to read.
    pub fn name(self) -> &'static str {
        self.0.spec().name
    }

    /// The most channels that one stream can hold: 2 if the codec has a stereo layout, else 1.
    pub fn max_channels(self) -> usize {
        if self.0.spec().offers(Feature::Joint) { 2 } else { 1 }
    }

    fn describe_channels(self) -> &'static str {
        if self.max_channels() == 2 { "1 or 2 channels" } else { "1 channel" }
    }

    fn format(self, sample_rate: u32, channels: usize) -> Result<Format, Error> {
        if !(1..=self.max_channels()).contains(&channels) {
            return Err(Error::UnsupportedChannels(self, channels));
        }
        if sample_rate == 0 {
            return Err(Error::ZeroSampleRate);
        }
        let format = Format { sample_rate, ..Format::new(self.0, channels) };
        Ok(format.for_file(None).unwrap_or(format))
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Codec").field(&self.id()).finish()
    }
}

/// Turns a stream of samples into bytes.
pub struct Encoder {
    encoder: codec::Encoder,
    /// The bit packer of a codec whose blocks differ in length once they are stored.
    packer: Option<BlockCompactor>,
    channels: usize,
    /// The number of samples given so far, modulo `channels`.
    partial_frame: usize,
}

impl Encoder {
    /// Starts a stream. Nothing is resampled: `sample_rate`, in Hz, only matters to a codec such as
    /// `adx`, which derives its predictor from it. `mp3`, `mp2` and `sbc` state it in their frames if
    /// they can, and then have their usual bit rate.
    pub fn new(codec: Codec, sample_rate: u32, channels: usize) -> Result<Encoder, Error> {
        let format = codec.format(sample_rate, channels)?;
        let search = Search { effort: Effort::Fast, lookahead: Lookahead::Unlimited };
        let encoder = codec::Encoder::new(&format, search);
        Ok(Encoder { encoder, packer: format.compactor(), channels, partial_frame: 0 })
    }

    /// Appends the bytes that are ready. Samples that do not yet fill a block wait for more.
    pub fn encode(&mut self, samples: &[i16], bytes: &mut Vec<u8>) {
        self.partial_frame = (self.partial_frame + samples.len()) % self.channels;
        let start = bytes.len();
        self.encoder.encode(samples, bytes);
        if let Some(packer) = &mut self.packer {
            packer.compact(&bytes.split_off(start), bytes);
        }
    }

    /// Appends the rest of the stream, padded as far as the codec's last block needs.
    ///
    /// After [`Error::IncompleteFrame`] the stream is still complete, but for that one sample.
    pub fn finish(mut self, bytes: &mut Vec<u8>) -> Result<(), Error> {
        let start = bytes.len();
        self.encoder.flush_filters(bytes);
        self.encoder.finish(bytes);
        if let Some(mut packer) = self.packer {
            packer.compact(&bytes.split_off(start), bytes);
            packer.finish(bytes);
        }
        if self.partial_frame == 0 { Ok(()) } else { Err(Error::IncompleteFrame) }
    }
}

/// Turns a stream of bytes into samples. Any bytes can be decoded, so damage is heard as noise and
/// is never an error.
pub struct Decoder {
    decoder: codec::Decoder,
    /// The bit unpacker of a codec whose blocks differ in length once they are stored.
    unpacker: Option<BlockCompactor>,
    /// Takes the place of `decoder` for a codec whose frames state their own sizes.
    synced: Option<SyncedDecoder>,
}

impl Decoder {
    /// Starts a stream. `sample_rate` and `channels` must be those that it was encoded with.
    pub fn new(codec: Codec, sample_rate: u32, channels: usize) -> Result<Decoder, Error> {
        let format = codec.format(sample_rate, channels)?;
        let (decoder, synced) = (codec::Decoder::new(&format), SyncedDecoder::new(&format));
        Ok(Decoder { decoder, unpacker: format.compactor(), synced })
    }

    /// Appends the samples that are ready, in whole frames.
    pub fn decode(&mut self, bytes: &[u8], samples: &mut Vec<i16>) {
        if let Some(synced) = &mut self.synced {
            return synced.decode(bytes, false, samples);
        }
        match &mut self.unpacker {
            Some(unpacker) => {
                let mut blocks = Vec::new();
                unpacker.expand(bytes, &mut blocks);
                self.decoder.decode(&blocks, samples);
            }
            None => self.decoder.decode(bytes, samples),
        }
    }

    /// Appends the last samples, such as those of a block that is shorter than the others.
    pub fn finish(mut self, samples: &mut Vec<i16>) {
        match &mut self.synced {
            Some(synced) => synced.decode(&[], true, samples),
            None => self.decoder.finish(samples),
        }
    }
}
