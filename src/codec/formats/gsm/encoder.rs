//! From a block of sound to its filter, and to the excitation that would give it back exactly.
//!
//! The standard's encoder rounds that excitation. This one searches for the codes whose error is
//! least after the filter, which any decoder plays with less noise.

use std::array::from_fn;

use super::excitation::{Excitation, PART_SAMPLES, PartCodes};
use super::search::PartSearch;
use super::synthesis::{
    Areas, BLOCK_SAMPLES, EMPHASIS, FILTER_WIDTHS, ORDER, areas_of, reflection, stretches,
};
use crate::codec::scheme::{Effort, Workspace};
use crate::codec::speech::{Choices, Likeness, MAX_ORDER, Recent, Tract, VocalFilter};
use crate::codec::tuning::{Period, Rules};

/// The block, and for a played pitch the end of the one before, to even out a low voice's pulses.
const WINDOW: usize = 200;
/// The spectrum's valleys are filled up to this share of the power.
const FLOOR: f64 = 1e-4;
/// The smallest pulses never stop, and a sharp filter would raise them over a quiet sound. So the
/// valleys are also filled up to this power.
const IDLE_POWER: f64 = 20.0;
/// The decoder drops three low bits, which lowers a sample by this much on average.
const DROPPED: f64 = 3.0;

#[derive(Default)]
pub struct Analyser {
    recent: Recent<{ WINDOW + 1 }>,
    /// Of the last block, as the encoder believes them to be.
    areas: Areas,
    /// The inverse lattice's.
    memory: [f32; ORDER],
    search: PartSearch,
    /// Under a played pitch: the samples since the last pulse, and the pulses' size.
    pulse_age: f64,
    pulse_size: f64,
}

impl Workspace for Analyser {}

fn filter_from(reflections: [i16; ORDER]) -> VocalFilter {
    VocalFilter::from_fn(ORDER, |stage| f64::from(reflections[stage]) / 32768.0)
}

/// A pulse of the played voice, shared between the two samples that it lies between.
fn pulse(age: f64) -> f64 {
    (1.0 - (age - 1.0).abs()).max(0.0)
}

/// It has the spectrum that `pulse` has on average.
const MEAN_PULSE: [f64; 2] = [0.79, 0.21];

fn flat_top(at: f64) -> f64 {
    let square = at * at;
    (1.0 - square * square) * (1.0 - square * square)
}

/// The filter must serve the block's ends as well as its middle.
fn nearly_square(at: f64) -> f64 {
    1.0 - (0..4).fold(at, |power, _| power * power)
}

/// The filter for a bare tone would be so sharp that each small error rang on in it. So the spectrum
/// is blurred by up to 2.4 % of the rate, the more the better it can be predicted.
fn softened(heard: &Likeness) -> Likeness {
    let floor = FLOOR + IDLE_POWER / heard.power().max(1e-3);
    let gain = heard.softened(0.0, FLOOR).filter(ORDER, |_, exact| exact).noise_gain(0.0);
    heard.softened(0.005 + 0.019 * gain / (gain + 200.0), floor)
}

impl Analyser {
    /// Fills the parts. Gives the filter's fields, and the excitation that a decoder will have.
    pub fn encode(
        &mut self,
        rules: &Rules,
        effort: Effort,
        excitation: &mut Excitation,
        samples: &[i16],
        parts: &mut [PartCodes],
    ) -> ([u8; MAX_ORDER], [i16; BLOCK_SAMPLES]) {
        self.recent.push(samples);
        let sample = |at: usize| 0.5 * (f64::from(self.recent.0[at]) + DROPPED);
        // This undoes the decoder's low-pass and its doubling.
        let emphasised: [f64; WINDOW] = from_fn(|at| sample(at + 1) - EMPHASIS * sample(at));
        let played = rules.tuning.period.map(Period::frames).and_then(|period| {
            let plain = Likeness::under::<WINDOW>(|at| sample(at + 1), flat_top);
            (!plain.is_hiss()).then_some((period, plain.power()))
        });

        let believed = Tract::believed(rules);
        let choices = Choices::new(ORDER, |stage| {
            let count = 1 << FILTER_WIDTHS[stage];
            (0..count as u8).map(move |code| (code, reflection(stage, believed.place(code, count))))
        });
        let block = &emphasised[WINDOW - BLOCK_SAMPLES..];
        let heard = match played {
            // Another pitch has other harmonics, which a sharp filter would miss.
            Some(_) => {
                Likeness::under::<WINDOW>(|at| emphasised[at], flat_top).softened(0.01, 0.02)
            }
            None => softened(&Likeness::under::<BLOCK_SAMPLES>(|at| block[at], nearly_square)),
        };
        let fields = heard.fit(&choices);
        let (areas, make_up) = areas_of(rules, believed, &fields);
        let stretches = stretches(std::mem::replace(&mut self.areas, areas), areas);
        let [first, rest] = [1, 3].map(|stretch| filter_from(stretches[stretch].1));

        let mut ideal = [0.0; BLOCK_SAMPLES];
        for (stretch, reflections) in stretches {
            let reflections = reflections.map(|it| f32::from(it) / 32768.0);
            for at in stretch {
                ideal[at] = self.unfilter(&reflections, block[at] as f32);
            }
        }
        match played {
            Some((period, power)) => self.sing(period, power, &rest, &mut ideal),
            None => self.pulse_size = 0.0,
        }

        let mut sent = [0; BLOCK_SAMPLES];
        let spans = ideal.as_chunks::<PART_SAMPLES>().0.iter().zip(sent.as_chunks_mut().0);
        for (number, (part, (ideal, sent))) in parts.iter_mut().zip(spans).enumerate() {
            if number < 2 {
                self.search.listen_through(if number == 0 { &first } else { &rest }, EMPHASIS);
            }
            let ideal = ideal.map(|it| it / make_up as f32);
            *part = self.search.best_part(rules, effort, excitation, &ideal);
            *sent = excitation.play(rules, part);
            self.search.advance(&ideal, sent);
        }
        (fields, sent)
    }

    /// What the lattice must be given to make this sample.
    #[inline(always)]
    fn unfilter(&mut self, reflections: &[f32; ORDER], sample: f32) -> f32 {
        let (mut forward, mut backward) = (sample, sample);
        for (memory, reflection) in self.memory.iter_mut().zip(reflections) {
            let earlier = std::mem::replace(memory, backward);
            (forward, backward) = (forward + reflection * earlier, earlier + reflection * forward);
        }
        forward
    }

    /// Replaces the excitation with a row of pulses that comes out of the filter at `power`.
    fn sing(&mut self, period: f64, power: f64, filter: &VocalFilter, ideal: &mut [f32]) {
        let size = (power / filter.pulse_power(&MEAN_PULSE, period, EMPHASIS).max(1e-9)).sqrt();
        let last = std::mem::replace(&mut self.pulse_size, size);
        for (at, ideal) in ideal.iter_mut().enumerate() {
            // The size arrives as the filter does.
            let size = last + (size - last) * (at as f64 / PART_SAMPLES as f64).min(1.0);
            *ideal = (size * (pulse(self.pulse_age) - period.recip())) as f32;
            self.pulse_age += 1.0;
            if self.pulse_age >= period {
                self.pulse_age = (self.pulse_age - period).fract();
            }
        }
    }
}
