//! The shape of a lane, as it follows from the settings.

use super::converter::{Downsampler, Reading, Sampling};
use super::timing::Timing;
use super::{Clock, CodebookMode, Latency, Settings, Side, Stereo, TableSide};
use crate::bend::{FileMode, StepShape, Swap, Target};
use crate::codec::{
    BlockLength, Codec, Effort, Encoder, Feature, Format, Haste, Layout, Lookahead, Overflow,
    Search, SlowStart,
};

/// The highest codec rates at which each search still fits in a small buffer's time.
const BEST_UP_TO_HZ: f64 = 48_000.0;
const GOOD_UP_TO_HZ: f64 = 64_000.0;
const ALL_PATHS_UP_TO_HZ: f64 = 32_000.0;
const BESIDE_ANOTHER_UP_TO_HZ: f64 = 12_000.0;
/// A search takes this much longer at a width other than the codec's own, and has this much less
/// time beside a wrong decoder.
const HANDICAP: f64 = 4.0 / 3.0;

/// A wrong decoder may run 32 times as fast as the encoder. Above this rate its samples are
/// averaged in groups before they are interpolated.
const FASTEST_INTERPOLATED_HZ: f64 = 192_000.0;

/// More than these would take the slowest wrong decoders too much of a small buffer's time.
const FASTEST_MISREAD_HZ: f64 = 64_000.0;
/// In a channel: 24-bit PCM at 48 kHz.
const MOST_MISREAD_BITS_PER_SECOND: f64 = 24.0 * 48_000.0;

/// A longer block that is coded all at once would make a late buffer.
const LONGEST_ATOMIC_BLOCK: u16 = 1024;

/// Everything that cannot change within a lane: a new plan means a crossfade to a new lane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Plan {
    pub choices: Choices,
    pub encoder: Format,
    pub decoder: Format,
    pub search: Search,
    /// Decoded frames in each frame that is interpolated.
    pub grouping: usize,
    /// A long block is coded all at once, which at any rate fills a tick as a high rate does.
    searches_in_bursts: bool,
}

/// The part of a plan that modulation cannot move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Choices {
    /// What the track and the codec allow of the setting.
    pub stereo: Stereo,
    pub sampling: Sampling,
    pub reading: Reading,
    pub latency: Latency,
    pub guard: bool,
    codecs: (Codec, Codec),
    clock: Clock,
    table: (StepShape, TableSide, Overflow, bool),
    wire: (Target, Swap, FileMode),
}

impl Plan {
    pub fn new(settings: &Settings, timing: &Timing, channels: usize) -> Plan {
        let stereo = match settings.stereo {
            _ if channels < 2 => Stereo::Mono,
            Stereo::Joint if !settings.codec.spec().offers(Feature::Joint) => Stereo::Dual,
            stereo => stereo,
        };
        let [encoder, decoder] = [Side::Encoder, Side::Decoder].map(|side| {
            let mut format = settings.format(side, stereo == Stereo::Joint);
            if settings.clock == Clock::Host {
                format.sample_rate = timing.sample_rate as u32;
            }
            format
        });
        let rate = settings.codec_rate(timing);
        let ratio = frames_per_byte(&decoder.layout()) / frames_per_byte(&encoder.layout());
        let unconverted = settings.clock == Clock::Host;
        let affordable = match search_load(&encoder, &decoder, rate) {
            ..=BEST_UP_TO_HZ => Effort::Best,
            ..=GOOD_UP_TO_HZ => Effort::Good,
            _ => Effort::Fast,
        };
        let lookahead = match settings.latency {
            Latency::Aligned => Lookahead::Aligned,
            Latency::Live => Lookahead::Short,
        };
        let fastest = FASTEST_INTERPOLATED_HZ.min(24.0 * timing.sample_rate).max(rate);
        let learns = settings.codebook != CodebookMode::Fixed;
        let choices = Choices {
            stereo,
            sampling: match settings.antialias {
                _ if unconverted => Sampling::Direct,
                true => Sampling::Filtered,
                false => Sampling::Aliased,
            },
            reading: match unconverted && ratio == 1.0 {
                true => Reading::Direct,
                false => Reading::Interpolated(settings.interpolation),
            },
            latency: settings.latency,
            guard: settings.guard,
            codecs: (encoder.codec, decoder.codec),
            clock: settings.clock,
            table: (settings.table, settings.table_side, settings.overflow, learns),
            wire: (settings.target, settings.swap, settings.file_mode),
        };
        Plan {
            choices,
            encoder,
            decoder,
            search: Search { effort: settings.effort.min(affordable), lookahead },
            grouping: ((rate * ratio / fastest).ceil() as usize).next_power_of_two(),
            searches_in_bursts: encoder.layout().is_coded_whole
                && encoder.layout().block().frames > 32,
        }
    }

    pub fn streams(&self) -> usize {
        if matches!(self.choices.stereo, Stereo::Dual | Stereo::MidSide) { 2 } else { 1 }
    }

    /// What the search gives up while the lane runs at `rate`, alone or beside another.
    pub fn haste(&self, rate: f64, is_crowded: bool) -> Haste {
        let rate = if self.searches_in_bursts { rate.max(BEST_UP_TO_HZ) } else { rate };
        let load = search_load(&self.encoder, &self.decoder, rate);
        let layout = self.encoder.layout();
        Haste {
            skips_search: (is_crowded && load > BESIDE_ANOTHER_UP_TO_HZ)
                || (layout.is_coded_whole && layout.codes.frames > 64),
            most_survivors: (load > ALL_PATHS_UP_TO_HZ).then_some(16),
            slow_start: Some(SlowStart {
                first_depth: 9,
                frames_per_deepening: 8,
                most_survivors: 12,
            }),
        }
    }

    pub fn is_matched(&self) -> bool {
        self.encoder == self.decoder
    }

    pub fn pipeline(&self) -> Pipeline {
        let (sent, read) = (self.encoder.layout(), self.decoder.layout());
        let ratio = frames_per_byte(&read) / frames_per_byte(&sent);
        let mut held = Encoder::delay(&self.encoder, self.search) as f64;
        let swaps_bytes = self.choices.wire.1 == Swap::Bytes;
        if !self.is_matched() || swaps_bytes {
            // A swap holds back a byte, and the decoder cannot give what that byte completes.
            let unread = if swaps_bytes { frames_per_byte(&read) } else { 0.0 };
            held += ((read.decoder_lag() + self.grouping) as f64 + unread).ceil() / ratio;
        }
        Pipeline {
            sampling: self.choices.sampling,
            reading: self.choices.reading,
            held,
            signal_delay: if self.is_matched() { sent.packing.signal_delay as f64 } else { 0.0 },
            ratio: ratio / self.grouping as f64,
            bytes_per_frame: frames_per_byte(&sent).recip(),
        }
    }
}

/// What a lane's stages hold back. Lengths are in the encoder's frames.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pipeline {
    pub sampling: Sampling,
    pub reading: Reading,
    /// By the encoder, the wire and the decoder.
    pub held: f64,
    pub signal_delay: f64,
    /// Interpolated frames for each of the encoder's.
    pub ratio: f64,
    pub bytes_per_frame: f64,
}

impl Pipeline {
    /// The least that a read must trail the clock, which now runs at `speed` and ran at
    /// `read_speed` when the sound being read went in.
    #[inline(always)]
    pub fn margin(&self, speed: f64, read_speed: f64) -> f64 {
        let reach = self.reading.reach(read_speed * self.ratio) / self.ratio;
        self.sampling.lag(speed) + self.held + self.signal_delay + reach
    }
}

/// The rate at which a search without a handicap would be as short of time.
fn search_load(encoder: &Format, decoder: &Format, rate: f64) -> f64 {
    let is_handicapped = encoder.bits.is_some() || encoder != decoder;
    if is_handicapped { rate * HANDICAP } else { rate }
}

fn frames_per_byte(layout: &Layout) -> f64 {
    layout.block().frames as f64 / layout.block().bytes as f64
}

impl Settings {
    pub(super) fn format(&self, side: Side, joint: bool) -> Format {
        let codec = match side {
            Side::Encoder => self.codec,
            Side::Decoder => self.decoder.unwrap_or(self.codec),
        };
        let spec = codec.spec();
        let format = Format {
            bits: self.bits.filter(|&bits| spec.offers(Feature::Bits) && bits != spec.native_bits),
            ..Format::new(codec, if joint && spec.offers(Feature::Joint) { 2 } else { 1 })
        };
        let Some(frames) = self.block.filter(|_| spec.offers(Feature::Block)) else {
            return format;
        };
        let frames =
            if format.layout().is_coded_whole { frames.min(LONGEST_ATOMIC_BLOCK) } else { frames };
        Format { block: BlockLength::Frames(frames.into()), ..format }
    }

    pub(super) fn codec_rate(&self, timing: &Timing) -> f64 {
        let spec = self.codec.spec();
        let rate = match self.clock {
            Clock::Free => f64::from(self.rate),
            Clock::Native => spec.rate.into(),
            Clock::Host => return timing.sample_rate,
        };
        let rate = rate.min(timing.sample_rate * Downsampler::FASTEST);
        if self.decoder.is_none_or(|decoder| decoder == self.codec) {
            return rate;
        }
        let bits = self.format(Side::Encoder, false).code_bits();
        rate.min(FASTEST_MISREAD_HZ).min(MOST_MISREAD_BITS_PER_SECOND / f64::from(bits))
    }
}
