//! An LPC vocoder's analysis for the TMS5220, which has no encoder of its own.
//!
//! A voiced frame is excited by the "chirp", a stored pulse, whose spectral tilt is removed before
//! the filter is fitted. A frame's "energy" is the amplitude of its excitation. It is chosen so
//! that the chip, with that filter at that pitch, outputs the input's power.

use super::chip::{SpeechChip, decode_filter, step_to_energy};
use super::frame::{ENERGY_WIDTH, PITCH_WIDTH, SpeechFrame};
use super::tables::{CHIRP, FILTER_BITS, FRAME_SAMPLES, NOISE, PERIODS, reflection};
use crate::codec::scheme::Workspace;
use crate::codec::speech::{
    Autocorrelation, FilterBend, MAX_ORDER, PitchTracker, ReflectionQuantiser, SampleHistory,
    nearest_by_ratio,
};
use crate::codec::tuning::{Period, Rules};

/// The analysis window, in samples. It ends with the frame, and at 8 kHz is three periods of 75 Hz.
const WINDOW: usize = 320;
/// The codec's delay in samples: half the analysis window, plus one interpolation period.
pub const SIGNAL_DELAY: usize = WINDOW / 2 + FRAME_SAMPLES / 8;

/// The power below which a frame is silent: an amplitude of a third of the 8-bit DAC's step of 256.
const SILENCE: f64 = 85.0 * 85.0;
/// The spectral smoothing before the LPC fit, as a fraction of the sample rate.
const SMOOTHING: f64 = 0.008;
/// Noise floors, relative to the signal's power. Each flattens the filter more, and they are tried
/// in turn until the energy is in range. A sharp filter would need the lowest energies, which lie
/// up to 6 dB apart and may still be too loud. One with much bass gain would amplify the chirp's
/// DC.
const NOISE_FLOORS: [f64; 5] = [1e-4, 2e-3, 0.02, 0.2, 2.0];
const MIN_GOOD_ENERGY: f64 = 1.7;
/// The largest DC offset, in 16-bit sample units. It leaves most of the DAC's range to the sound.
const MAX_DC: f64 = 10_000.0;

/// A frame that ends a limit cycle: the softest noise, below the DAC's step, through a flat filter.
const DAMPING_FRAME: SpeechFrame =
    SpeechFrame { energy: 1, repeats: false, pitch: 0, filter: [23, 9, 8, 6, 7, 6, 6, 3, 3, 3] };

pub struct Encoder {
    recent: SampleHistory<{ PitchTracker::HISTORY }>,
    tracker: PitchTracker,
    /// The autocorrelation of a fourth-order FIR filter that removes the chirp's spectral tilt.
    inverse_tilt: Autocorrelation,
}

impl Default for Encoder {
    fn default() -> Self {
        let weights = Autocorrelation::new(&CHIRP.map(f64::from)).lpc(4).weights();
        let (recent, tracker) = Default::default();
        Encoder { recent, tracker, inverse_tilt: Autocorrelation::new(&weights) }
    }
}

impl Workspace for Encoder {}

/// The evenly spread codes that a field of `width` bits may use when it is limited to `bits`.
fn usable_codes(width: u8, bits: u32) -> impl Iterator<Item = u8> + Clone {
    let spacing = 1 << u32::from(width).saturating_sub(bits);
    (spacing / 2..1 << width).step_by(spacing.into())
}

/// The code nearest to a period in samples, transposed by octaves into the chip's range.
fn pitch_code(mut period: f64, bits: u32) -> u8 {
    let [shortest, longest] = [PERIODS[1], PERIODS[63]].map(f64::from);
    while !(0.97 * shortest..1.03 * longest).contains(&period) {
        period *= if period < longest { 2.0 } else { 0.5 };
    }
    // The pitch field is one bit wider than the widest other field, so it keeps one more.
    let mut codes = usable_codes(PITCH_WIDTH, bits + 1).filter(|&code| code > 0);
    let periods = codes.clone().map(|code| PERIODS[usize::from(code)].into());
    codes.nth(nearest_by_ratio(periods, period)).unwrap_or(1)
}

impl Encoder {
    pub fn analyse(&mut self, rules: &Rules, chip: &SpeechChip, samples: &[i16]) -> SpeechFrame {
        self.recent.push(samples);
        let newest = &self.recent.0[PitchTracker::HISTORY - WINDOW..];
        let bell = |x: f64| (1.0 - x * x) * (1.0 - x * x);
        let spectrum = Autocorrelation::windowed::<WINDOW>(|i| newest[i].into(), bell);
        let note_period = rules.tuning.period.map(Period::samples);
        if spectrum.power() < SILENCE {
            self.tracker.reset();
            // The other fields count only if a bend or a sidechain gives this frame an energy.
            let pitch = note_period.map_or(chip.frame().pitch, |x| pitch_code(x, rules.bits));
            let silence = SpeechFrame { energy: SpeechFrame::SILENCE, pitch, ..*chip.frame() };
            let needs_damping = chip.has_limit_cycle() && rules.is_standard();
            return if needs_damping { DAMPING_FRAME } else { silence };
        }
        let period = match note_period {
            Some(period) => (!spectrum.is_hiss()).then_some(period),
            None => self.tracker.estimate(&self.recent.0, WINDOW / 2, &spectrum),
        };
        let pitch = period.map_or(0, |period| pitch_code(period, rules.bits));
        let shape = if pitch > 0 { spectrum.filtered(&self.inverse_tilt) } else { spectrum };
        fit(rules, &shape, spectrum.power(), SpeechFrame { pitch, ..SpeechFrame::default() })
    }
}

/// Completes `frame`, which has its pitch, with a filter for `shape` and an energy for `power`.
fn fit(rules: &Rules, shape: &Autocorrelation, power: f64, mut frame: SpeechFrame) -> SpeechFrame {
    let assumed = FilterBend::assumed(rules);
    let quantiser = ReflectionQuantiser::new(MAX_ORDER, |stage| {
        let (width, count) = (FILTER_BITS[stage], 1 << FILTER_BITS[stage]);
        let value = move |code| (code, reflection(stage, assumed.index(code, count)));
        usable_codes(width, rules.bits).map(value)
    });
    let mut energy = RequiredEnergy::default();
    for floor in NOISE_FLOORS {
        let shape = shape.smoothed(SMOOTHING, floor);
        // Under a predictor bend, the filter is sent with half of that bend already applied.
        frame.filter = match rules.tuning.predictor.amount {
            0 => shape.fit(&quantiser),
            _ => quantiser.quantise(&assumed.bend_resonance(shape.lpc(MAX_ORDER))),
        };
        energy = RequiredEnergy::new(rules, power, &frame);
        if (MIN_GOOD_ENERGY..=energy.max).contains(&energy.wanted) {
            break;
        }
    }
    let mut codes =
        usable_codes(ENERGY_WIDTH, rules.bits).filter(|code| (1..SpeechFrame::STOP).contains(code));
    let step = |code: u8| rules.tuning.steps.at(usize::from(code) - 1);
    let energies = codes.clone().map(|code| step_to_energy(step(code), energy.makeup));
    frame.energy =
        codes.nth(nearest_by_ratio(energies, energy.wanted.min(energy.max))).unwrap_or(1);
    frame
}

/// The energy that a frame needs, in the chip's unit.
#[derive(Default)]
struct RequiredEnergy {
    wanted: f64,
    /// The highest energy that keeps the offset within `MAX_DC`.
    max: f64,
    /// The make-up gain by which the bends multiply the table's energies.
    makeup: f64,
}

impl RequiredEnergy {
    /// Computes the energy at which `frame` sounds with this `power`.
    fn new(rules: &Rules, power: f64, frame: &SpeechFrame) -> RequiredEnergy {
        /// The lattice divides energy times excitation by 8, and the DAC's 12 bits become 16.
        const SCALE: f64 = 2.0;
        let (filter, makeup) = decode_filter(FilterBend::real(rules), frame, frame.order());
        let (unit_power, unit_dc) = if frame.is_voiced() {
            let tabled = PERIODS[usize::from(frame.pitch)].into();
            let period = rules.tuning.period.map_or(tabled, Period::samples);
            // A short period cuts the chirp off.
            let chirp = &CHIRP.map(f64::from)[..CHIRP.len().min((period + 0.5) as usize)];
            let dc = chirp.iter().sum::<f64>() / period / filter.weights().iter().sum::<f64>();
            (filter.pulse_power(chirp, period, 0.0), dc)
        } else {
            (f64::from(NOISE * NOISE) * filter.noise_gain(0.0), 0.0)
        };
        let wanted = (power / unit_power.max(1e-6)).sqrt() / SCALE;
        RequiredEnergy { wanted, max: MAX_DC / SCALE / unit_dc.max(1e-6), makeup }
    }
}
