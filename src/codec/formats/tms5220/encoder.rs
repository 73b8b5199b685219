//! From sound to the chip's frames. The chip has no encoder of its own: its words were made offline.
//!
//! The filter is fitted to what the sound has beyond the chirp's own tilt. The energy is then found
//! by playing a model of the chip through that filter at that pitch.

use super::chip::{SpeechChip, energy_of, filter_of};
use super::frame::{ENERGY_WIDTH, PITCH_WIDTH, SpeechFrame};
use super::tables::{CHIRP, FILTER_WIDTHS, FRAME_SAMPLES, NOISE, PERIODS, reflection};
use crate::codec::scheme::Workspace;
use crate::codec::speech::{
    Choices, Likeness, MAX_ORDER, PitchTracker, Recent, Tract, nearest_by_ratio,
};
use crate::codec::tuning::{Period, Rules};

/// It ends with the frame, and holds three periods of a low voice.
const WINDOW: usize = 320;
/// From the middle of the window to where the chip has most of that frame's values.
pub const SIGNAL_DELAY: usize = WINDOW / 2 + FRAME_SAMPLES / 8;

/// A third of the converter's step, as a power.
const SILENCE: f64 = 85.0 * 85.0;
/// By this share of the sample rate the spectrum is blurred.
const BLUR: f64 = 0.008;
/// A sharp filter would make even the least energies too loud, and they lie 6 dB apart. A deep one
/// would make too much of the chirp's DC. So its valleys are filled by each of these in turn, until
/// the energy that it needs is in range.
const FLOORS: [f64; 5] = [1e-4, 2e-3, 0.02, 0.2, 2.0];
const MIN_GOOD_ENERGY: f64 = 1.7;
/// In 16-bit samples, which leaves most of the converter to the sound.
const MAX_DC: f64 = 10_000.0;

/// The softest noise through a flat filter is under the converter's step, and empties the lattice.
const HUSH: SpeechFrame =
    SpeechFrame { energy: 1, repeats: false, pitch: 0, filter: [23, 9, 8, 6, 7, 6, 6, 3, 3, 3] };

pub struct Listener {
    recent: Recent<{ PitchTracker::MEMORY }>,
    tracker: PitchTracker,
    /// Of the weights that take the chirp's own tilt out of a sound.
    untilting: Likeness,
}

impl Default for Listener {
    fn default() -> Self {
        let weights = Likeness::of(&CHIRP.map(f64::from)).filter(4, |_, exact| exact).weights();
        let (recent, tracker) = Default::default();
        Listener { recent, tracker, untilting: Likeness::of(&weights) }
    }
}

impl Workspace for Listener {}

/// The codes of a field that are in use when the widest has only `bits`, evenly spread.
fn usable(width: u8, bits: u32) -> impl Iterator<Item = u8> + Clone {
    let spacing = 1 << u32::from(width).saturating_sub(bits);
    (spacing / 2..1 << width).step_by(spacing.into())
}

/// The code for a period, by whole octaves if the chip does not reach it.
fn pitch_code(mut period: f64, bits: u32) -> u8 {
    let [shortest, longest] = [PERIODS[1], PERIODS[63]].map(f64::from);
    while !(0.97 * shortest..1.03 * longest).contains(&period) {
        period *= if period < longest { 2.0 } else { 0.5 };
    }
    // The pitch keeps a bit more than the other fields, as it has one more.
    let mut codes = usable(PITCH_WIDTH, bits + 1).filter(|&code| code > 0);
    let periods = codes.clone().map(|code| PERIODS[usize::from(code)].into());
    codes.nth(nearest_by_ratio(periods, period)).unwrap_or(1)
}

impl Listener {
    pub fn hear(&mut self, rules: &Rules, chip: &SpeechChip, samples: &[i16]) -> SpeechFrame {
        self.recent.push(samples);
        let newest = &self.recent.0[PitchTracker::MEMORY - WINDOW..];
        let bell = |at: f64| (1.0 - at * at) * (1.0 - at * at);
        let heard = Likeness::under::<WINDOW>(|at| newest[at].into(), bell);
        let played = rules.tuning.period.map(Period::frames);
        if heard.power() < SILENCE {
            self.tracker.forget();
            // The other fields count only if a bend or a sidechain gives this frame an energy.
            let pitch = played.map_or(chip.frame().pitch, |it| pitch_code(it, rules.bits));
            let silence = SpeechFrame { energy: SpeechFrame::SILENCE, pitch, ..*chip.frame() };
            return if chip.hums() && rules.is_standard() { HUSH } else { silence };
        }
        let period = match played {
            Some(period) => (!heard.is_hiss()).then_some(period),
            None => self.tracker.follow(&self.recent.0, WINDOW / 2, &heard),
        };
        let pitch = period.map_or(0, |period| pitch_code(period, rules.bits));
        let frame = SpeechFrame { pitch, ..SpeechFrame::default() };
        let shape = if frame.is_voiced() { heard.through(&self.untilting) } else { heard };
        fit(rules, &shape, heard.power(), frame)
    }
}

/// Gives a frame of this pitch the filter for a shape, and the energy for a power.
fn fit(rules: &Rules, shape: &Likeness, power: f64, mut frame: SpeechFrame) -> SpeechFrame {
    let believed = Tract::believed(rules);
    let choices = Choices::new(MAX_ORDER, |stage| {
        let (width, count) = (FILTER_WIDTHS[stage], 1 << FILTER_WIDTHS[stage]);
        let value = move |code| (code, reflection(stage, believed.place(code, count)));
        usable(width, rules.bits).map(value)
    });
    let mut need = EnergyNeed::default();
    for floor in FLOORS {
        let shape = shape.softened(BLUR, floor);
        frame.filter = match rules.tuning.predictor.amount {
            0 => shape.fit(&choices),
            _ => choices.codes_near(&believed.resonated(shape.filter(MAX_ORDER, |_, it| it))),
        };
        need = EnergyNeed::of(rules, power, &frame);
        if (MIN_GOOD_ENERGY..=need.most).contains(&need.wanted) {
            break;
        }
    }
    let mut codes =
        usable(ENERGY_WIDTH, rules.bits).filter(|code| (1..SpeechFrame::STOP).contains(code));
    let step = |code: u8| rules.tuning.steps.at(usize::from(code) - 1);
    let energies = codes.clone().map(|code| energy_of(step(code), need.make_up));
    frame.energy = codes.nth(nearest_by_ratio(energies, need.wanted.min(need.most))).unwrap_or(1);
    frame
}

/// In the chip's own measure.
#[derive(Default)]
struct EnergyNeed {
    wanted: f64,
    most: f64,
    /// What the bends multiply the table's energies by.
    make_up: f64,
}

impl EnergyNeed {
    /// For a frame to sound at this power.
    fn of(rules: &Rules, power: f64, frame: &SpeechFrame) -> EnergyNeed {
        /// From an energy times the excitation to a 16-bit sample.
        const SCALE: f64 = 2.0;
        let (filter, make_up) = filter_of(Tract::real(rules), frame, frame.order());
        let (unit_power, unit_dc) = if frame.is_voiced() {
            let tabled = PERIODS[usize::from(frame.pitch)].into();
            let period = rules.tuning.period.map_or(tabled, Period::frames);
            // A short period cuts the chirp off.
            let chirp = &CHIRP.map(f64::from)[..CHIRP.len().min((period + 0.5) as usize)];
            let dc = chirp.iter().sum::<f64>() / period / filter.weights().iter().sum::<f64>();
            (filter.pulse_power(chirp, period, 0.0), dc)
        } else {
            (f64::from(NOISE * NOISE) * filter.noise_gain(0.0), 0.0)
        };
        let wanted = (power / unit_power.max(1e-6)).sqrt() / SCALE;
        EnergyNeed { wanted, most: MAX_DC / SCALE / unit_dc.max(1e-6), make_up }
    }
}
