//! The GSM encoder's LPC analysis, which gives each frame's filter and its residual.
//!
//! The standard's encoder quantises that residual directly. Ours searches for the codes whose error
//! is least after the filter (analysis by synthesis), which any decoder plays with less noise.

use std::array::from_fn;

use fearless_simd::dispatch;

use super::excitation::{Excitation, SUBFRAME_LEN, SubframeCodes};
use super::search::SubframeSearch;
use super::synthesis::{
    EMPHASIS, FILTER_BITS, FRAME_LEN, Lars, ORDER, decode_lars, reflection, segments,
};
use crate::codec::scheme::{Effort, Workspace};
use crate::codec::speech::{
    Autocorrelation, FilterBend, LpcFilter, MAX_ORDER, ReflectionQuantiser, SampleHistory,
};
use crate::codec::tuning::{Period, Rules};

/// The analysis window, in samples, when a MIDI note sets the pitch. It reaches into the previous
/// frame, to average over the pitch pulses of a low voice.
const WINDOW: usize = 200;
/// The white noise added before the LPC fit, as a fraction of the signal's power.
const NOISE_FLOOR: f64 = 1e-4;
/// An absolute noise power added before the LPC fit. GSM has no zero pulse, so a sharp filter would
/// amplify the smallest pulses above a quiet input.
const IDLE_POWER: f64 = 20.0;
/// The decoder's output is even, and dropping its three low bits takes off 0, 2, 4 or 6: on
/// average, this much.
const TRUNCATION_BIAS: f64 = 3.0;

#[derive(Default)]
pub struct Encoder {
    recent: SampleHistory<{ WINDOW + 1 }>,
    /// The previous frame's log-area ratios, under the half-strength `FilterBend::assumed`.
    lars: Lars,
    /// The state of the analysis lattice.
    memory: [f32; ORDER],
    search: SubframeSearch,
    /// When a note sets the pitch, the samples since the last synthetic pulse.
    pulse_age: f64,
    pulse_amplitude: f64,
}

impl Workspace for Encoder {}

/// A unit pulse at an `age` of 1 sample, shared linearly between the two nearest samples.
fn pulse(age: f64) -> f64 {
    (1.0 - (age - 1.0).abs()).max(0.0)
}

/// A fixed pulse with the mean autocorrelation of `pulse`: 2/3 at lag 0, and 1/6 at lag 1.
const MEAN_PULSE: [f64; 2] = [0.79, 0.21];

/// The window (1 - x^4)^2, for x from -1 to 1.
fn flat_top(x: f64) -> f64 {
    let fourth = (x * x) * (x * x);
    (1.0 - fourth) * (1.0 - fourth)
}

/// The window 1 - x^16, because the filter must fit the frame's ends as well as its middle.
fn nearly_square(x: f64) -> f64 {
    1.0 - (0..4).fold(x, |power, _| power * power)
}

/// Smooths the spectrum by up to 2.4 % of the sample rate, more at a higher prediction gain. The
/// filter for a pure tone would otherwise be so sharp that each small error rang on in it.
fn condition(spectrum: &Autocorrelation) -> Autocorrelation {
    let floor = NOISE_FLOOR + IDLE_POWER / spectrum.power().max(1e-3);
    let gain = spectrum.smoothed(0.0, NOISE_FLOOR).lpc(ORDER).noise_gain(0.0);
    spectrum.smoothed(0.005 + 0.019 * gain / (gain + 200.0), floor)
}

impl Encoder {
    /// Encodes a frame into `subframes`. Returns the filter's codes and the decoder's excitation.
    pub fn encode(
        &mut self,
        rules: &Rules,
        effort: Effort,
        excitation: &mut Excitation,
        samples: &[i16],
        subframes: &mut [SubframeCodes],
    ) -> ([u8; MAX_ORDER], [i16; FRAME_LEN]) {
        self.recent.push(samples);
        let sample = |i: usize| 0.5 * (f64::from(self.recent.0[i]) + TRUNCATION_BIAS);
        // Pre-emphasis and the halving above undo the decoder's de-emphasis and doubling.
        let emphasised: [f64; WINDOW] = from_fn(|i| sample(i + 1) - EMPHASIS * sample(i));
        // A MIDI note replaces the residual with a pulse train, unless the input is unvoiced.
        let note_period = rules.tuning.period.map(Period::samples).and_then(|period| {
            let plain = Autocorrelation::windowed::<WINDOW>(|i| sample(i + 1), flat_top);
            (!plain.is_hiss()).then_some((period, plain.power()))
        });

        let assumed = FilterBend::assumed(rules);
        let quantiser = ReflectionQuantiser::new(ORDER, |stage| {
            let count = 1 << FILTER_BITS[stage];
            (0..count as u8).map(move |code| (code, reflection(stage, assumed.index(code, count))))
        });
        let block = &emphasised[WINDOW - FRAME_LEN..];
        let spectrum = match note_period {
            // The note's harmonics differ from the input's, and a sharp filter would miss them.
            Some(_) => Autocorrelation::windowed::<WINDOW>(|i| emphasised[i], flat_top)
                .smoothed(0.01, 0.02),
            None => condition(&Autocorrelation::windowed::<FRAME_LEN>(|i| block[i], nearly_square)),
        };
        let fields = spectrum.fit(&quantiser);
        let (lars, makeup) = decode_lars(rules, assumed, &fields);
        let segments = segments(std::mem::replace(&mut self.lars, lars), lars);
        let filter =
            |k: [i16; ORDER]| LpcFilter::from_fn(ORDER, |stage| f64::from(k[stage]) / 32768.0);
        let [blended, current] = [segments[1].1, segments[3].1].map(filter);

        let mut residual = [0.0; FRAME_LEN];
        for (segment, reflections) in segments {
            let reflections = reflections.map(|x| f32::from(x) / 32768.0);
            for i in segment {
                residual[i] = self.analysis_lattice(&reflections, block[i] as f32);
            }
        }
        match note_period {
            Some((period, power)) => self.write_pulse_train(period, power, &current, &mut residual),
            None => self.pulse_amplitude = 0.0,
        }

        let mut sent = [0; FRAME_LEN];
        let spans = residual.as_chunks::<SUBFRAME_LEN>().0.iter().zip(sent.as_chunks_mut().0);
        for (number, (subframe, (residual, sent))) in subframes.iter_mut().zip(spans).enumerate() {
            // The first subframe has an interpolated filter, and the other three share the new one.
            if number < 2 {
                self.search.set_weighting(if number == 0 { &blended } else { &current }, EMPHASIS);
            }
            let residual = residual.map(|x| x / makeup as f32);
            *subframe = dispatch!(rules.instruction_set, _ => {
                self.search.search(rules, effort, excitation, &residual)
            });
            *sent = excitation.decode(rules, subframe);
            self.search.advance(&residual, sent);
        }
        (fields, sent)
    }

    /// Filters a sample into the residual. This lattice is the inverse of the decoder's.
    #[inline(always)]
    fn analysis_lattice(&mut self, reflections: &[f32; ORDER], sample: f32) -> f32 {
        let (mut forward, mut backward) = (sample, sample);
        for (memory, reflection) in self.memory.iter_mut().zip(reflections) {
            let earlier = std::mem::replace(memory, backward);
            backward = earlier + reflection * forward;
            forward += reflection * earlier;
        }
        forward
    }

    /// Replaces the residual with a DC-free pulse train, for which the filter outputs `power`.
    fn write_pulse_train(&mut self, period: f64, power: f64, filter: &LpcFilter, out: &mut [f32]) {
        let size = (power / filter.pulse_power(&MEAN_PULSE, period, EMPHASIS).max(1e-9)).sqrt();
        let last = std::mem::replace(&mut self.pulse_amplitude, size);
        for (i, residual) in out.iter_mut().enumerate() {
            // The amplitude ramps over the first subframe, as the filter does.
            let size = last + (size - last) * (i as f64 / SUBFRAME_LEN as f64).min(1.0);
            *residual = (size * (pulse(self.pulse_age) - period.recip())) as f32;
            self.pulse_age += 1.0;
            if self.pulse_age >= period {
                self.pulse_age = (self.pulse_age - period).fract();
            }
        }
    }
}
