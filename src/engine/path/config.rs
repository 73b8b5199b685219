//! All that cannot change while a wet path runs, as it follows from the settings.

use std::ops::RangeInclusive;

use crate::codec::{CodingDelay, Feature, Format, Lookahead, Search};
use crate::engine::budget::{BudgetCheck, Limits, Workload};
use crate::engine::controls::{
    Clock, CodebookMode, Control, Kind, Settings, Side, SideMode, Stereo,
};
use crate::engine::converter::{Downsampler, Interpolation, Reading, Sampling, Upsampler};
use crate::engine::time::{Latency, Timing};

/// The speed up to which decoded frames are read one by one. It leaves a quarter of
/// `Upsampler::FASTEST` for a rate that is still gliding down from a higher plan's.
const MAX_UNDECIMATED_SPEED: f64 = 24.0;
/// Both filters, and the deepest search or the longest short block, with room to spare.
const MAX_FRAMES_IN_FLIGHT: usize = 128;

/// A new plan means a crossfade to a new wet path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PathConfig {
    pub timing: Timing,
    /// The controls that restart the path, and no others. Values that sound the same are made
    /// the same, so that a change between them restarts nothing.
    pub choices: Settings,
    pub sampling: Sampling,
    pub reading: Reading,
    pub encoder: Format,
    pub decoder: Format,
    pub search: Search,
    pub workload: Workload,
    /// The decoder's frames for each of the encoder's.
    pub ratio: f64,
    /// How many of the decoder's frames are averaged into each that is interpolated.
    pub grouping: usize,
    /// Counts the times that a fresh path was asked for, whatever the controls say.
    pub generation: u32,
}

impl PathConfig {
    /// For a track of so many channels. Also gives the limits that have shaped the plan.
    pub fn new(settings: &Settings, timing: Timing, channels: usize) -> (PathConfig, Limits) {
        PathConfig::transposed(settings, 0.0, timing, channels)
    }

    /// As `new`, while notes move the rate by `octaves`.
    pub fn transposed(
        settings: &Settings,
        octaves: f32,
        timing: Timing,
        channels: usize,
    ) -> (PathConfig, Limits) {
        let mut budget = BudgetCheck::new(settings.budget);
        let mut choices = settings.restarting_only();
        choices.stereo = match settings.stereo {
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

        let is_unconverted = settings.clock == Clock::Host;
        let [encoder, decoder] = [Side::Encoder, Side::Decoder].map(|side| {
            let mut format = settings.format(side, choices.stereo == Stereo::Joint);
            if is_unconverted {
                format.sample_rate = timing.sample_rate as u32;
            }
            budget.format(format)
        });
        let decoder = decoder.misreading(&encoder);
        let ratio = match encoder == decoder {
            true => 1.0,
            false => decoder.layout().frames_per_byte() / encoder.layout().frames_per_byte(),
        };
        let sampling = match settings.antialias {
            _ if is_unconverted => Sampling::Direct,
            true => Sampling::Filtered,
            false => Sampling::Aliased,
        };
        let reading = match is_unconverted && ratio == 1.0 {
            true => Reading::Direct,
            false => {
                let machine = settings.machine.spec();
                machine.reading.unwrap_or(Reading::Interpolated(settings.interpolation))
            }
        };
        // `sampling` and `reading` say all that is left of these two.
        (choices.antialias, choices.interpolation) = (true, Interpolation::Sinc);

        let rate = codec_rate(settings, octaves, &timing, &mut budget);
        let workload = Workload::new(&encoder, &decoder);
        let lookahead = match settings.latency {
            Latency::Aligned => Lookahead::Aligned,
            Latency::Live => Lookahead::Short,
        };
        let search = Search { effort: budget.effort(settings.effort, &workload, rate), lookahead };
        let min_grouping = min_grouping(&encoder, &timing, rate, ratio);
        let grouping = budget.grouping(min_grouping, rate, rate * ratio);
        let config = PathConfig {
            timing,
            choices,
            sampling,
            reading,
            encoder,
            decoder,
            search,
            workload,
            ratio,
            grouping,
            generation: 0,
        };
        (config, budget.applied)
    }

    /// Whether the two differ at most in controls that recode, and in the rate.
    pub fn same_choices_as(&self, other: &PathConfig) -> bool {
        (self.sampling, self.reading) == (other.sampling, other.reading)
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

    /// Those that the encoder's clock can have while this plan runs, in Hz.
    pub fn rate_range(&self) -> RangeInclusive<f64> {
        match Control::Rate.spec().kind {
            Kind::Number(knob) if self.sampling != Sampling::Direct => {
                knob.min.into()..=knob.max.into()
            }
            _ => self.timing.sample_rate..=self.timing.sample_rate,
        }
    }

    /// In host samples.
    pub fn latency(&self) -> usize {
        self.timing.latency(self.choices.latency)
    }
}

/// In Hz. Notes move it by `octaves`, as far as the knob could.
pub fn codec_rate(
    settings: &Settings,
    octaves: f32,
    timing: &Timing,
    budget: &mut BudgetCheck,
) -> f64 {
    let rate = match settings.clock {
        Clock::Free => f64::from(settings.rate),
        Clock::Native => settings.codec.spec().rate.into(),
        Clock::Host => return timing.sample_rate,
    };
    let rate = match Control::Rate.spec().kind {
        Kind::Number(knob) if octaves != 0.0 => {
            (rate * f64::from(octaves).exp2()).clamp(knob.min.into(), knob.max.into())
        }
        _ => rate,
    };
    let rate = rate.min(timing.sample_rate * Downsampler::FASTEST);
    if settings.decoder.is_none_or(|decoder| decoder == settings.codec) {
        return rate;
    }
    budget.wrong_decoder_rate(rate, settings.format(Side::Encoder, false).code_bits())
}

/// The grouping without which a fast decoder's frames would not fit the upsampler's memory.
fn min_grouping(encoder: &Format, timing: &Timing, rate: f64, ratio: f64) -> usize {
    if ratio <= 1.0 {
        return 1;
    }
    let for_the_filter = rate * ratio / (MAX_UNDECIMATED_SPEED * timing.sample_rate).max(rate);
    let layout = encoder.layout();
    let held = MAX_FRAMES_IN_FLIGHT + if layout.is_coded_whole { layout.block().frames } else { 0 };
    let waiting = timing.latency(Latency::Aligned) as f64 / timing.sample_rate * rate;
    // A whole tick is written before its first frame is read.
    let in_flight = waiting.max(held as f64) + timing.tick_seconds() * rate;
    let for_the_ring = in_flight * ratio / Upsampler::CAPACITY as f64;
    (for_the_filter.max(for_the_ring).ceil() as usize).next_power_of_two()
}
