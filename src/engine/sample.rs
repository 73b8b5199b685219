//! What makes a loaded file a *sample*: a sound in a known format, with a pitch and perhaps a loop.

use std::ops::{Range, RangeInclusive};

use super::controls::Settings;
use crate::codec::{Codebook, Effort, Encoder, Format, Lookahead, Search};

/// Describes the bytes of the loaded file to the notes that play it.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    spec: SampleSpec,
    /// One encoded block of silence, which stands in for a lost slice.
    silence: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SampleSpec {
    pub format: Format,
    /// The sample's own predictors, or `None` for the codec's.
    pub codebook: Option<Codebook>,
    /// The key that runs the decoder at the codec's rate. It is fractional for a detuned sound.
    pub root: f32,
    /// The frame at which the sound begins, after a transform codec's delay.
    pub start: u32,
    /// The frame at which it ends, and the frames that repeat.
    pub frames: u32,
    pub looped: Option<Range<u32>>,
}

impl Settings {
    /// Returns the settings for when `sample` is the loaded file.
    pub fn with_sample(self, sample: Option<&Sample>) -> Settings {
        Settings { file_format: Sample::frame_stream(sample), ..self }
    }
}

impl Sample {
    /// MIDI's keys, and ten octaves each way for a sound whose rate is not the codec's.
    pub const ROOTS: RangeInclusive<f32> = -120.0..=250.0;

    /// A note decodes the frames before the start all at once. An MP3's tag can state 4624.
    const MAX_START: u32 = 4624;

    /// Checks `spec`. An error is a message for the user.
    pub fn new(spec: SampleSpec) -> Result<Sample, String> {
        spec.format.check().map_err(|error| error.to_string())?;
        if !spec.format.fits_buffers() {
            return Err("its blocks are too long".into());
        }
        if !Self::ROOTS.contains(&spec.root) {
            let (low, high) = Self::ROOTS.into_inner();
            return Err(format!("its root should be from {low} to {high}"));
        }
        if spec.looped.as_ref().is_some_and(|it| it.is_empty() || it.end > spec.frames) {
            return Err("its loop should lie within its frames".into());
        }
        if spec.start > Self::MAX_START.min(spec.looped.as_ref().map_or(spec.frames, |it| it.start))
        {
            return Err("it should start before its loop and its end".into());
        }
        let search = Search { effort: Effort::Fast, lookahead: Lookahead::Short };
        let mut silence = Vec::new();
        Encoder::new(&spec.format, search).encode_silence(&spec.format, &mut silence);
        Ok(Sample { spec, silence })
    }

    /// The format of `sample`, if it holds a file's own frames of a transform codec.
    pub(super) fn frame_stream(sample: Option<&Sample>) -> Option<Format> {
        sample.map(|sample| sample.spec.format).filter(|format| format.frame.is_some())
    }

    pub fn spec(&self) -> &SampleSpec {
        &self.spec
    }

    pub(super) fn silence(&self) -> &[u8] {
        &self.silence
    }

    /// Whether a decoder of the `chosen` codec and width reads the sample as it was meant.
    pub fn suits(&self, chosen: Format) -> bool {
        let own = self.spec.format;
        chosen.codec == own.codec && (own.frame.is_some() || chosen.code_bits() == own.code_bits())
    }

    /// The format in which the sample is decoded. Its own may have options that no control sets.
    pub(super) fn decoder(&self, chosen: Format) -> Format {
        let own = self.spec.format;
        if self.suits(chosen) { own } else { chosen.as_wrong_decoder_of(&own) }
    }
}
