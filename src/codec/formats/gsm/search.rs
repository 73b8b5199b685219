//! The search for one part's codes, by the error that they leave after the vocal filter.
//!
//! The echo's lags and gains are ranked first. Each of the best then gets its pulses.

use fearless_simd::dispatch;

use super::excitation::{
    Excitation, GAIN, GAINS, GRID, LAG, LONGEST_LAG, MAXIMUM, PART_SAMPLES, PULSES, PartCodes,
};
use super::pulses::{GRIDS, PulseSolver, Span};
use super::synthesis::ORDER;
use crate::codec::block::{believed, lanes, place_within};
use crate::codec::scheme::Effort;
use crate::codec::speech::VocalFilter;
use crate::codec::tuning::{Rules, Table, Tuning};

const MAX_ECHOES: usize = 8;
/// The error is judged through formants of this radius. At 1 the noise would be least, and white;
/// below, it hides under the formants.
const RADIUS: f64 = 0.8;
/// The lattice's stages and the low-pass.
const POLES: usize = ORDER + 1;
/// Twice the smallest pulse.
const SILENCE: f32 = 8.0;

#[derive(Clone, Copy)]
struct Echo {
    /// The squared error that it saves.
    worth: f32,
    lag: usize,
    gain: usize,
}

pub struct PartSearch {
    /// The weights of the past errors, and those errors. The oldest comes first.
    feedback: [f32; POLES],
    errors: [f32; POLES],
    /// What one pulse adds to the error, after as many zeros; and all that backwards.
    response: [f32; 2 * PART_SAMPLES],
    reversed: [f32; 2 * PART_SAMPLES],
    solver: PulseSolver,
}

impl Default for PartSearch {
    fn default() -> Self {
        let (feedback, errors, solver) = Default::default();
        PartSearch { feedback, errors, response: [0.0; _], reversed: [0.0; _], solver }
    }
}

/// In eight running sums, which the compiler can keep in vectors.
#[inline(always)]
fn dot(a: &Span, b: &Span) -> f32 {
    let mut sums = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        sums = lanes(|lane| sums[lane] + a[lane] * b[lane]);
    }
    let [a, b, c, d] = lanes(|lane| sums[lane] + sums[lane + 4]);
    (a + c) + (b + d)
}

/// The sum of a shape at each place, times the weight for that place. `first` is where the shape's
/// span begins for the first place, and it moves back from there.
#[inline(always)]
fn spread(weights: &Span, shape: &[f32; 2 * PART_SAMPLES], first: usize) -> Span {
    let mut sum = [0.0; PART_SAMPLES];
    for (place, weight) in weights.iter().enumerate() {
        let shape = &shape[first - place..][..PART_SAMPLES];
        sum = lanes(|at| sum[at] + weight * shape[at]);
    }
    sum
}

fn gain_of(gain: usize) -> f32 {
    f32::from(GAINS[gain]) / 32768.0
}

impl PartSearch {
    /// The filter is followed by a low-pass of this pole.
    pub fn listen_through(&mut self, filter: &VocalFilter, pole: f64) {
        let weights = filter.damped_weights(RADIUS);
        let feedback = |lag: usize| pole * RADIUS * weights[lag - 1] - weights[lag];
        self.feedback = lanes(|at| feedback(POLES - at) as f32);
        let response = self.filtered([0.0; _], &lanes(|at| f32::from(at == 0)));
        self.response[PART_SAMPLES..].copy_from_slice(&response);
        self.reversed = lanes(|at| self.response[2 * PART_SAMPLES - 1 - at]);
        self.solver.prepare(&response);
    }

    fn filtered(&self, past: [f32; POLES], input: &Span) -> Span {
        let mut line = [0.0; POLES + PART_SAMPLES];
        line[..POLES].copy_from_slice(&past);
        for at in 0..PART_SAMPLES {
            let terms = self.feedback.iter().zip(&line[at..]);
            line[POLES + at] = terms.fold(input[at], |sum, (weight, past)| sum + weight * past);
        }
        lanes(|at| line[POLES + at])
    }

    /// What the echo adds to the error at its full gain.
    #[inline(always)]
    fn heard(&self, past: &[i16; LONGEST_LAG], lag: usize) -> Span {
        let echo = &past[LONGEST_LAG - lag..][..PART_SAMPLES];
        spread(&lanes(|at| echo[at].into()), &self.response, PART_SAMPLES)
    }

    /// Among the first so many gains. The best come first.
    #[inline(always)]
    fn rank_echoes(
        &self,
        target: &Span,
        past: &[i16; LONGEST_LAG],
        gains: usize,
    ) -> [Echo; MAX_ECHOES] {
        let mut ranking = [Echo { worth: f32::MIN, lag: PART_SAMPLES, gain: 0 }; MAX_ECHOES];
        let mut line = [0.0; LONGEST_LAG];
        line[LONGEST_LAG - PART_SAMPLES..].copy_from_slice(&self.heard(past, PART_SAMPLES));
        for lag in PART_SAMPLES..=LONGEST_LAG {
            // It is the last lag's a sample later, with one more sample before it.
            let start = LONGEST_LAG - lag;
            let first = if lag > PART_SAMPLES { past[start].into() } else { 0.0 };
            let span = &mut line[start..][..PART_SAMPLES];
            let heard: Span = lanes(|at| span[at] + first * self.response[PART_SAMPLES + at]);
            span.copy_from_slice(&heard);
            let (likeness, energy) = (dot(target, &heard), dot(&heard, &heard));
            for gain in 0..gains {
                let worth = gain_of(gain) * (2.0 * likeness - gain_of(gain) * energy);
                let mut place = MAX_ECHOES;
                while place > 0 && worth > ranking[place - 1].worth {
                    ranking[place.min(MAX_ECHOES - 1)] = ranking[place - 1];
                    ranking[place - 1] = Echo { worth, lag, gain };
                    place -= 1;
                }
            }
        }
        ranking
    }

    pub fn best_part(
        &self,
        rules: &Rules,
        effort: Effort,
        excitation: &Excitation,
        ideal: &Span,
    ) -> PartCodes {
        dispatch!(rules.instruction_set, _ => self.search(rules, effort, excitation, ideal))
    }

    #[inline(always)]
    fn search(
        &self,
        rules: &Rules,
        effort: Effort,
        excitation: &Excitation,
        ideal: &Span,
    ) -> PartCodes {
        let target = self.filtered(self.errors, ideal);
        // The steps worth trying, against the largest of the pulses that would fit best.
        let (echoes, ratios): (usize, &[f32]) = match effort {
            Effort::Fast => (1, &[1.05, 0.87]),
            Effort::Good => (3, &[1.05, 0.87, 1.25]),
            Effort::Best => (MAX_ECHOES, &[1.05, 0.87, 1.25, 0.96]),
        };
        let scaler = Scaler::new(rules, ideal);
        // Under bent steps the maximum is meant to miss, and a search would undo that.
        let ratios = if rules.has_native_tables { ratios } else { &ratios[..1] };
        // At its full gain the echo would carry a decoder's damage on through any silence.
        let gains = if scaler.loudest < SILENCE { 2 } else { GAINS.len() };

        let (mut least, mut part) = (f32::INFINITY, PartCodes::default());
        for echo in &self.rank_echoes(&target, &excitation.past, gains)[..echoes] {
            let heard = self.heard(&excitation.past, echo.lag);
            let rest: Span = lanes(|at| target[at] - gain_of(echo.gain) * heard[at]);
            let aims = self.solver.aims(&spread(&rest, &self.reversed, PART_SAMPLES - 1));
            let (whole, reachable, peaks) =
                (dot(&rest, &rest), aims.energy(), self.solver.peaks(aims));
            for ratio in ratios {
                let maxima: [u8; GRIDS] = lanes(|grid| scaler.maximum_for(peaks[grid] * ratio));
                let steps = lanes(|grid| excitation.step(rules, maxima[grid]));
                let (errors, codes) = self.solver.round(aims, steps, rules.bits);
                for grid in 0..GRIDS {
                    let error = whole - reachable[grid] + errors[grid];
                    if error < least {
                        least = error;
                        [part[LAG], part[GAIN], part[GRID]] =
                            [echo.lag, echo.gain, grid].map(|it| it as u8);
                        part[MAXIMUM] = maxima[grid];
                        part[PULSES..]
                            .iter_mut()
                            .zip(&codes)
                            .for_each(|(to, it)| *to = it[grid] as u8);
                    }
                }
            }
        }
        part
    }

    /// Notes the error that the part has left.
    pub fn advance(&mut self, ideal: &Span, sent: &[i16; PART_SAMPLES]) {
        /// What an overload leaves beyond this is given up, or it would be chased for ever.
        const LARGEST: f32 = 65536.0;
        let all = self.filtered(self.errors, &lanes(|at| ideal[at] - f32::from(sent[at])));
        let errors: [f32; POLES] = lanes(|at| all[PART_SAMPLES - POLES + at]);
        self.errors = if errors.iter().all(|it| it.abs() < LARGEST) { errors } else { [0.0; _] };
    }
}

/// Chooses the maximum for pulses of a size.
struct Scaler<'a> {
    rules: &'a Rules,
    /// The steps that it goes by, if the real ones are bent.
    believed: Option<Table>,
    /// Twice the peak of the exact excitation.
    loudest: f32,
}

impl<'a> Scaler<'a> {
    fn new(rules: &'a Rules, ideal: &Span) -> Scaler<'a> {
        let loudest = 2.0 * ideal.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        Scaler { rules, believed: (!rules.has_native_tables).then(|| believed(rules)), loudest }
    }

    #[inline(always)]
    fn maximum_for(&self, peak: f32) -> u8 {
        // A narrow code has no value near zero, so most of its pulses need a smaller step.
        let reach = if self.rules.bits < 3 { 0.5 + 0.15 * self.rules.bits as f32 } else { 1.0 };
        let step = |peak: f32| (reach * peak * (1 << Tuning::FRACTION_BITS) as f32) as i32;
        let place = match &self.believed {
            // The limit keeps the noise of a large step from calling for a larger one.
            Some(steps) => place_within(steps, step(peak.min(self.loudest))),
            None => {
                let step = step(peak);
                self.rules.tuning.steps.partition_point(|&it| it <= step).max(1) - 1
            }
        };
        place as u8
    }
}
