//! Derives from the settings everything that is fixed for as long as a wet path runs.

use std::ops::RangeInclusive;

use crate::codec::{CodingDelay, Feature, Format, Lookahead, Search};
use crate::engine::budget::{BudgetCheck, Limits, Workload};
use crate::engine::controls::{
    Clock, CodebookMode, Control, Kind, Settings, Side, SideMode, Stereo,
};
use crate::engine::resampler::{
    DownsampleMode, Downsampler, Interpolation, UpsampleMode, Upsampler,
};
use crate::engine::time::{Latency, LatencyTime, Timing};

/// The most decoded frames per host sample that are interpolated without being averaged first. This
/// is 3/4 of `Upsampler::MAX_SPEED`, because a new path's clock may still be ramping down from a
/// higher rate.
const MAX_UNDECIMATED_SPEED: f64 = 24.0;
/// An upper bound on the encoder frames inside the path: both resampling filters, plus the deepest
/// search or a short block.
const MAX_FRAMES_IN_FLIGHT: usize = 128;

/// The fixed configuration of a wet path. Any change to it causes a crossfade to a new path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PathConfig {
    pub timing: Timing,
    /// The settings of the controls that restart the path; all others are at their defaults. Values
    /// that sound the same are normalised, so that a change between them restarts nothing.
    pub choices: Settings,
    /// The methods of the downsampler and the upsampler.
    pub downsampling: DownsampleMode,
    pub upsampling: UpsampleMode,
    pub encoder: Format,
    pub decoder: Format,
    pub search: Search,
    pub workload: Workload,
    /// Decoder frames per encoder frame. It differs from 1 only for a wrong decoder.
    pub decoder_ratio: f64,
    /// The decimation factor before the upsampler: this many decoded frames are averaged into one.
    pub grouping: usize,
    /// Incremented to force a new path when nothing else in the config differs.
    pub generation: u32,
}

impl PathConfig {
    /// Also returns the CPU limits that have shaped the config.
    pub fn new(settings: &Settings, timing: Timing, channels: usize) -> (PathConfig, Limits) {
        PathConfig::transposed(settings, 0.0, timing, channels)
    }

    /// Makes the config for a codec rate that notes have transposed by `octaves`.
    pub fn transposed(
        settings: &Settings,
        octaves: f32,
        timing: Timing,
        channels: usize,
    ) -> (PathConfig, Limits) {
        let mut budget = BudgetCheck::new(settings.budget);
        let mut choices = settings.restarting_only();
        let file_channels = settings.wire_file_format().map(|format| format.channels);
        choices.stereo = match settings.stereo {
            _ if file_channels == Some(2) => Stereo::Joint,
            _ if file_channels.is_some() => Stereo::Mono,
            _ if channels < 2 => Stereo::Mono,
            Stereo::Joint if !settings.codec.spec().offers(Feature::Joint) => Stereo::Dual,
            stereo => stereo,
        };
        choices.decoder = settings.decoder.filter(|&decoder| decoder != settings.codec);
        if !settings.side_mode_fits() {
            choices.side_mode = SideMode::Off;
        }
        if settings.codebook == CodebookMode::Frozen {
            choices.codebook = CodebookMode::Adaptive;
        }
        if settings.latency == Latency::Live {
            choices.latency_time = LatencyTime::default();
        }

        let is_host_rate = settings.clock == Clock::Host;
        let [encoder, decoder] = [Side::Encoder, Side::Decoder].map(|side| {
            let mut format = settings.format(side, choices.stereo == Stereo::Joint);
            if is_host_rate {
                format.sample_rate = timing.sample_rate as u32;
            }
            budget.format(format)
        });
        let decoder = decoder.as_wrong_decoder_of(&encoder);
        let density = |format: Format| format.layout().frames_per_byte();
        let ratio = if encoder == decoder { 1.0 } else { density(decoder) / density(encoder) };
        let resampled =
            if settings.antialias { DownsampleMode::Filtered } else { DownsampleMode::Aliased };
        let downsampling = if is_host_rate { DownsampleMode::Direct } else { resampled };
        let chosen = UpsampleMode::Interpolated(settings.interpolation);
        let resampled = settings.machine.spec().upsampling.unwrap_or(chosen);
        let upsampling =
            if is_host_rate && ratio == 1.0 { UpsampleMode::Direct } else { resampled };
        // These two controls matter only through `downsampling` and `upsampling`.
        choices.antialias = true;
        choices.interpolation = Interpolation::Sinc;

        let rate = codec_rate(settings, octaves, &timing, &mut budget);
        let workload = Workload::new(&encoder, &decoder);
        let lookahead = match settings.latency {
            Latency::Aligned => Lookahead::Aligned,
            Latency::Live => Lookahead::Short,
        };
        let search = Search { effort: budget.effort(settings.effort, &workload, rate), lookahead };
        let min_grouping = min_grouping(&encoder, &timing, choices.latency_time, rate, ratio);
        let grouping = budget.grouping(min_grouping, rate, rate * ratio);
        let config = PathConfig {
            timing,
            choices,
            downsampling,
            upsampling,
            encoder,
            decoder,
            search,
            workload,
            decoder_ratio: ratio,
            grouping,
            generation: 0,
        };
        (config, budget.applied)
    }

    /// Whether the two configs differ at most in what the rate, the bit width and the search
    /// affect. If so, a path that is fading out can go on following the settings.
    pub fn same_choices_as(&self, other: &PathConfig) -> bool {
        (self.downsampling, self.upsampling) == (other.downsampling, other.upsampling)
            && self.generation == other.generation
            && self.choices == other.choices
    }

    pub fn streams(&self) -> usize {
        if matches!(self.choices.stereo, Stereo::Dual | Stereo::MidSide) { 2 } else { 1 }
    }

    pub fn decoder_matches(&self) -> bool {
        self.encoder == self.decoder
    }

    /// Whether the codec takes so long that the dry signal is delayed to match it.
    pub fn has_long_delay(&self) -> bool {
        self.encoder.codec.spec().properties.delay == CodingDelay::Long
    }

    /// The rates, in Hz, that the encoder can run at under this config.
    pub fn rate_range(&self) -> RangeInclusive<f64> {
        match Control::Rate.spec().kind {
            Kind::Number(knob) if self.downsampling != DownsampleMode::Direct => {
                knob.min.into()..=knob.max.into()
            }
            _ => self.timing.sample_rate..=self.timing.sample_rate,
        }
    }

    /// The latency that is reported to the host, in host samples.
    pub fn latency(&self) -> usize {
        self.choices.latency_samples(&self.timing)
    }

    /// The latency that buffers are sized for. With `latency=live` it is the shortest aligned one.
    pub fn buffered_latency(&self) -> usize {
        self.timing.latency(Latency::Aligned, self.choices.latency_time)
    }

    /// How many more ticks the path's logs must hold than they would at the shortest latency.
    pub fn extra_latency_ticks(&self) -> usize {
        (self.buffered_latency() - self.timing.min_latency()).div_ceil(self.timing.tick)
    }
}

/// Returns the encoder's rate in Hz, transposed by `octaves` within the range of the Rate knob.
pub fn codec_rate(
    settings: &Settings,
    octaves: f32,
    timing: &Timing,
    budget: &mut BudgetCheck,
) -> f64 {
    if settings.clock == Clock::Host {
        return timing.sample_rate;
    }
    let rate = settings.rate_at_amount(timing.sample_rate);
    let rate = match Control::Rate.spec().kind {
        Kind::Number(knob) if octaves != 0.0 => {
            (rate * f64::from(octaves).exp2()).clamp(knob.min.into(), knob.max.into())
        }
        _ => rate,
    };
    let rate = rate.min(timing.sample_rate * Downsampler::MAX_SPEED);
    if settings.decoder.is_none_or(|decoder| decoder == settings.codec) {
        return rate;
    }
    budget.wrong_decoder_rate(rate, settings.format(Side::Encoder, false).code_bits())
}

/// Returns the smallest grouping with which a fast decoder's frames fit the upsampler's filter and
/// its ring buffer. `rate` is the encoder's, in Hz, and `ratio` is the `decoder_ratio`.
fn min_grouping(
    encoder: &Format,
    timing: &Timing,
    time: LatencyTime,
    rate: f64,
    ratio: f64,
) -> usize {
    if ratio <= 1.0 {
        return 1;
    }
    let for_filter = rate * ratio / (MAX_UNDECIMATED_SPEED * timing.sample_rate).max(rate);
    let layout = encoder.layout();
    let block = if layout.is_coded_whole { layout.block().frames } else { 0 };
    let latency = timing.latency(Latency::Aligned, time) as f64 / timing.sample_rate * rate;
    // A whole tick is written before its first frame is read.
    let frames = latency.max((MAX_FRAMES_IN_FLIGHT + block) as f64) + timing.tick_seconds() * rate;
    let for_ring = frames * ratio / Upsampler::CAPACITY as f64;
    (for_filter.max(for_ring).ceil() as usize).next_power_of_two()
}
