//! What follows from the settings: the shape of a lane, its tables and its wire.

use super::converter::{Downsampler, Reading, Sampling};
use super::timing::Timing;
use super::{Clock, CodebookMode, Latency, Settings, Stereo, TableSide};
use crate::bend::{
    ErrorBends, FileBends, FileMode, SliceBends, StepShape, Swap, TableBends, Target, WireBends,
};
use crate::codec::{
    Bend, BlockLength, Codec, Effort, Encoder, Format, Layout, Lookahead, Overflow, Search, Tuning,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Encoder,
    Decoder,
}

/// Figures for the user.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Report {
    /// In Hz.
    pub codec_rate: f64,
    /// Bits a second over all streams, headers included.
    pub bit_rate: f64,
    /// The delay that the host is told of.
    pub latency_ms: f64,
    /// How far the wet signal trails the dry one.
    pub late_ms: f64,
    /// The search that runs, which high rates hold below `Settings::effort`.
    pub effort: Effort,
}

/// The highest codec rates at which each search still fits in a small buffer's time.
const BEST_UP_TO_HZ: f64 = 48_000.0;
const GOOD_UP_TO_HZ: f64 = 64_000.0;
/// A search at a width other than the codec's own takes this much longer.
const BENT_WIDTH_COST: f64 = 4.0 / 3.0;

/// A wrong decoder may run 32 times as fast as the encoder. Above this rate its samples are
/// averaged in groups before they are interpolated.
const FASTEST_INTERPOLATED_HZ: f64 = 192_000.0;

/// In a channel: 16-bit PCM at the highest rate. More would take the slowest wrong decoders too
/// much of a small buffer's time.
const MOST_MISREAD_BITS_PER_SECOND: f64 = 16.0 * 96_000.0;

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
            Stereo::Joint if !settings.codec.spec().offers(Bend::Joint) => Stereo::Dual,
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
        let affordable = match if encoder.bits.is_some() { rate * BENT_WIDTH_COST } else { rate } {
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
        }
    }

    pub fn streams(&self) -> usize {
        if matches!(self.choices.stereo, Stereo::Dual | Stereo::MidSide) { 2 } else { 1 }
    }

    pub fn is_matched(&self) -> bool {
        self.encoder == self.decoder
    }

    pub fn pipeline(&self, encoder: &Encoder) -> Pipeline {
        let (sent, read) = (self.encoder.layout(), self.decoder.layout());
        let ratio = frames_per_byte(&read) / frames_per_byte(&sent);
        let mut held = encoder.delay() as f64;
        let swaps_bytes = self.choices.wire.1 == Swap::Bytes;
        if !self.is_matched() || swaps_bytes {
            // A swap holds back a byte, and the decoder cannot give what that byte completes.
            let unread = if swaps_bytes { frames_per_byte(&read) } else { 0.0 };
            held += ((read.decoder_lag + self.grouping) as f64 + unread).ceil() / ratio;
        }
        Pipeline {
            sampling: self.choices.sampling,
            reading: self.choices.reading,
            held,
            signal_delay: if self.is_matched() { sent.signal_delay as f64 } else { 0.0 },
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

fn frames_per_byte(layout: &Layout) -> f64 {
    layout.block_frames as f64 / layout.block_bytes as f64
}

impl Settings {
    /// Allocates, so it is not for the audio thread.
    pub fn report(&self, sample_rate: f64, channels: usize) -> Report {
        let (settings, timing) = (self.sanitised(), Timing::new(sample_rate));
        let plan = Plan::new(&settings, &timing, channels);
        let pipeline = plan.pipeline(&Encoder::new(&plan.encoder, plan.search));
        let codec_rate = settings.codec_rate(&timing);
        let speed = codec_rate / timing.sample_rate;
        let latency_ms = timing.latency(settings.latency) as f64 / timing.sample_rate * 1000.0;
        Report {
            codec_rate,
            bit_rate: codec_rate * pipeline.bytes_per_frame * (8 * plan.streams()) as f64,
            latency_ms,
            late_ms: (pipeline.margin(speed, speed) / codec_rate * 1000.0 - latency_ms).max(0.0),
            effort: plan.search.effort,
        }
    }

    /// The tables that one side works with.
    pub fn tuning(&self, side: Side) -> Tuning {
        let mut tuning = Tuning::native(&self.format(side, false));
        self.tuning_bends().apply(side, &mut tuning);
        tuning
    }

    fn format(&self, side: Side, joint: bool) -> Format {
        let codec = match side {
            Side::Encoder => self.codec,
            Side::Decoder => self.decoder.unwrap_or(self.codec),
        };
        let spec = codec.spec();
        let format = Format {
            bits: self.bits.filter(|&bits| spec.offers(Bend::Bits) && bits != spec.native_bits),
            ..Format::new(codec, if joint && spec.offers(Bend::Joint) { 2 } else { 1 })
        };
        let Some(frames) = self.block.filter(|_| spec.offers(Bend::Block)) else { return format };
        let frames = if format.is_atomic() { frames.min(LONGEST_ATOMIC_BLOCK) } else { frames };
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
        match self.decoder {
            Some(decoder) if decoder != self.codec && self.bits.is_none() => {
                rate.min(MOST_MISREAD_BITS_PER_SECOND / f64::from(spec.native_bits))
            }
            _ => rate,
        }
    }

    pub(super) fn tuning_bends(&self) -> TuningBends {
        TuningBends {
            table: TableBends {
                shape: self.table,
                drawn: self.drawn,
                seed: self.seed,
                octaves: self.table_scale,
                curve: self.table_curve / 100.0,
                attack: self.attack / 100.0,
                decay: self.decay / 100.0,
                predictor: self.predictor / 100.0,
                is_shared: self.table_side == TableSide::Both,
            },
            side: self.table_side,
            overflow: self.overflow,
            noise_shape: self.noise_shape / 100.0,
        }
    }

    pub(super) fn wire_bends(&self) -> WireBends {
        let burst = self.burst / 100.0;
        WireBends {
            slices: SliceBends {
                loss: self.loss / 100.0,
                burst,
                conceal: self.conceal,
                shuffle: self.shuffle / 100.0,
                reverse: self.reverse / 100.0,
                freeze: self.freeze,
            },
            file: FileBends {
                mode: self.file_mode,
                amount: self.file_amount / 100.0,
                position: self.file_position / 100.0,
                length: self.file_length / 100.0,
            },
            errors: ErrorBends { amount: self.errors / 100.0, burst },
            target: self.target,
            xor: self.xor,
            stuck_high: self.stuck_high,
            stuck_low: self.stuck_low,
            swap: self.swap,
            slip: self.slip,
            seed: self.seed,
        }
    }
}

/// Everything that decides the two sides' tunings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TuningBends {
    table: TableBends,
    side: TableSide,
    overflow: Overflow,
    noise_shape: f32,
}

impl TuningBends {
    /// Bends one side's native tuning.
    pub fn apply(&self, side: Side, tuning: &mut Tuning) {
        let spared = match side {
            Side::Encoder => TableSide::Decoder,
            Side::Decoder => TableSide::Encoder,
        };
        if self.side != spared {
            self.table.apply(tuning);
        }
        match side {
            Side::Encoder => tuning.noise_shape = (self.noise_shape * 256.0).round() as i32,
            // An encoder that knew of it would steer clear, and nothing would be heard.
            Side::Decoder => tuning.overflow = self.overflow,
        }
    }
}
