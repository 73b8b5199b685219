//! Finds the highest rate at which a file has at most the size of `--max-size`.
//!
//! Size does not rise evenly with the rate, because a loop must be unrolled at some rates to stay
//! in tune. So a binary search finds the highest rate that could fit, and each below it is tried.

use anyhow::{Result, bail};

use super::loop_plan::LoopPlan;
use super::looped_input::LoopedInput;
use super::target::EncodeTarget;
use super::{compatibility, file_rate};
use crate::codec::Format;
use crate::file::{ContainerWriter, Contents, Conversion, Length, Metadata, RATES, StreamInfo};

/// A loop that is stretched to fit keeps at least this share of its length.
const MIN_STRETCH: f64 = 0.999;

/// What sets the size of a codec's stream.
#[derive(Clone, Copy, PartialEq)]
pub struct StreamRate {
    /// The sample rate in Hz.
    pub rate: u32,
    /// A lossy codec's bit rate in kbit/s, or `None` for its usual one.
    pub kbits: Option<u32>,
}

pub struct SizeLimit<'a> {
    pub target: EncodeTarget<'a>,
    pub max_bytes: u64,
    /// The channels, and the highest rate that is allowed.
    pub conversion: Conversion,
}

impl SizeLimit<'_> {
    pub fn highest_rate(&self, input: &LoopedInput) -> Result<StreamRate> {
        let candidates = self.candidates()?;
        let cannot_fit = |&rate: &StreamRate| {
            let Ok(plan) = LoopPlan::new(input, rate.rate, self.target) else { return true };
            let frames = (plan.min_frames as f64 * MIN_STRETCH) as u64;
            self.fits(rate, Length::Exact(frames), &plan.metadata).is_ok_and(|fits| !fits)
        };
        for &rate in &candidates[candidates.partition_point(cannot_fit)..] {
            let plan = LoopPlan::new(input, rate.rate, self.target)?;
            let is_allowed = self.target.flags.loops.unrolls() || !plan.is_unrolled;
            if is_allowed && self.fits(rate, plan.length, &plan.metadata)? {
                return Ok(rate);
            }
        }
        bail!("does not fit in {} bytes at any rate", self.max_bytes)
    }

    /// The most frames that fit at the highest rate.
    pub fn max_frames(&self, metadata: &Metadata) -> Result<u64> {
        let mut frames = 0;
        for bit in (0..u32::BITS).rev() {
            if self.fits(self.highest(), Length::Exact(frames | 1 << bit), metadata)? {
                frames |= 1 << bit;
            }
        }
        Ok(frames)
    }

    fn highest(&self) -> StreamRate {
        StreamRate { rate: self.conversion.rate, kbits: self.target.flags.bitrate }
    }

    /// Lists the rates from the highest down. A lossy codec's size is set by its bit rate alone.
    fn candidates(&self) -> Result<Vec<StreamRate>> {
        let EncodeTarget { container, codec, .. } = self.target;
        let highest = self.highest();
        let format = self.target.codec_params(self.conversion, highest.kbits)?.format;
        let mut candidates = vec![highest];
        if let Some((rates, kbits)) =
            codec.spec().file_rates().zip(format.frame.and(format.kbits()))
        {
            let rates = Vec::from_iter(rates.iter().copied().filter(|&rate| rate <= highest.rate));
            let at = |kbits| {
                let rate = file_rate::nearest_rate(Format { frame: None, ..format }, &rates, kbits);
                rate.ok().map(|rate| StreamRate { rate, kbits })
            };
            candidates.extend((1..kbits).rev().map(Some).filter_map(at));
        } else {
            let selectable = compatibility::selectable_rates(codec, container);
            let rates = selectable.unwrap_or_else(|| (*RATES.start()..highest.rate).collect());
            let lower = rates.into_iter().rev().filter(|&rate| rate < highest.rate);
            candidates.extend(lower.map(|rate| StreamRate { rate, kbits: None }));
        }
        Ok(candidates)
    }

    fn fits(&self, rate: StreamRate, length: Length, metadata: &Metadata) -> Result<bool> {
        let EncodeTarget { flags, container, codec } = self.target;
        let conversion = Conversion { rate: rate.rate, ..self.conversion };
        let mut params = self.target.codec_params(conversion, rate.kbits)?;
        // An untrained codebook takes as much room in a header as a trained one.
        params.codebook = flags.options.trainer(codec, container)?.map(|trainer| trainer.finish());
        let stream = StreamInfo::coded(params, self.target.file_channels(conversion));
        let contents = Contents::new(&stream, length, metadata);
        let contents = Contents { has_loop_prefix: flags.loops.loop_prefix, ..contents };
        ContainerWriter::fits(container, contents, self.max_bytes)
    }
}
