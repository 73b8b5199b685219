//! Automatic gain control that keeps the codec echo's loop gain at the `echo` setting.
//!
//! The wet path is inside the feedback loop, and bends can change its gain by +30 to -35 dB, so a
//! fixed feedback gain would explode or die. Beside the audio, we therefore track the energy (mean
//! square) that each repeat is *intended* to have, which falls by `echo` squared per pass.
//!
//! Recorded sound, a mix of input and earlier repeats, is fed back at a target energy. That is the
//! energy with which it left the path, but at least the intended energy of the repeats in it, and
//! at most that plus the input's. On a path that keeps the level, this gives a gain of 1.

use crate::engine::delay_line::Age;
use crate::engine::echo::SILENCE;
use crate::engine::time::TickLog;

/// Energies are averaged over this many ticks each way, so that the gain does not ripple with bass.
pub(super) const WINDOW_TICKS: usize = 12;
/// The largest boost, as a ratio of energies: 12 dB. A repeat that has lost more is a dropout, and
/// boosting it would fill the gap with the codec's idle noise.
const MAX_BOOST: f32 = 16.0;
/// The mean square of a full-scale square wave. Nothing louder can circulate.
pub(super) const MAX_ENERGY: f32 = 1.0;

/// The mean squares of one tick of sound along a wet path, without Drive if Auto Gain undoes it.
#[derive(Clone, Copy, Debug, Default)]
pub struct TickEnergies {
    /// The energy that entered the path, less the echo's. It is negative if the two cancel.
    pub(super) input: f32,
    /// The energy with which the echo that entered the path is intended to leave it.
    pub(super) echo: f32,
    /// The output before the path's filters, after them, and filtered a second time. The last
    /// predicts what the filters will leave of the recorded sound when it is fed back.
    pub(super) unfiltered: f32,
    pub(super) filtered: f32,
    pub(super) refiltered: f32,
    /// `filtered`, times the codec's broadband loss, so as if the codec had kept the level.
    pub(super) restored: f32,
}

impl TickEnergies {
    fn plus(self, other: TickEnergies, weight: f32) -> TickEnergies {
        TickEnergies {
            input: self.input + other.input * weight,
            echo: self.echo + other.echo * weight,
            unfiltered: self.unfiltered + other.unfiltered * weight,
            filtered: self.filtered + other.filtered * weight,
            refiltered: self.refiltered + other.refiltered * weight,
            restored: self.restored + other.restored * weight,
        }
    }

    /// The mean square of the repeats alone: `filtered` times the echo's share of echo and input.
    pub fn repeats(&self) -> f32 {
        let input = self.input.max(0.0) * self.filtered / self.unfiltered.max(SILENCE);
        let echo = self.echo.max(0.0);
        self.filtered * echo / (echo + input).max(SILENCE)
    }

    /// Interpolates linearly to another path's energies, for a crossfade.
    pub fn lerp(self, other: TickEnergies, amount: f32) -> TickEnergies {
        TickEnergies::default().plus(self, 1.0 - amount).plus(other, amount)
    }
}

/// How one tick of the delay line is fed back, at an `echo` of 100 %.
#[derive(Clone, Copy, Default)]
pub(super) struct Feedback {
    pub gain: f32,
    /// The mean square that the tick is intended to come out with.
    pub energy: f32,
}

/// Logs the `TickEnergies` of every tick in the delay line, and derives the feedback from them.
#[derive(Default)]
pub(super) struct FeedbackGainControl(TickLog<TickEnergies>);

impl FeedbackGainControl {
    /// Clears the log, and sizes it for a delay line of `ticks`.
    pub fn restart(&mut self, ticks: usize) {
        self.0.restart(ticks + 2 * WINDOW_TICKS);
    }

    pub fn push(&mut self, energies: TickEnergies) {
        self.0.push(energies);
    }

    fn weighted_sum(&self, weights: impl IntoIterator<Item = (usize, f32)>) -> TickEnergies {
        weights.into_iter().fold(TickEnergies::default(), |sum, (age, weight)| {
            sum.plus(self.0.ago(age).unwrap_or_default(), weight)
        })
    }

    /// The feedback for the sound that came out `age` ticks before the newest.
    pub fn feedback(&self, age: f64) -> Feedback {
        let sum = self.weighted_sum(triangular_window(age.round() as usize));
        // While a filter rings with no input, `filtered / unfiltered` would be unbounded.
        let floor = sum.filtered / MAX_BOOST.powi(2) + SILENCE;
        let filter_gain = sum.filtered / sum.unfiltered.max(floor);
        let ceiling_of = |energies: TickEnergies| energies.echo + energies.input * filter_gain;
        let ceiling = ceiling_of(sum);
        if ceiling.min(sum.refiltered) < SILENCE * SILENCE {
            return Feedback::default();
        }
        // The most that `MAX_BOOST` allows, on top of making up the codec's broadband loss.
        let reachable = MAX_BOOST * sum.refiltered * (sum.restored / sum.filtered.max(SILENCE));
        let target = sum.restored.max(sum.echo).min(ceiling).min(reachable);
        // The logged energy is read by cubic interpolation, without the window: a linear one would
        // blur a drum hit more on each pass.
        let energy = ceiling_of(self.weighted_sum(Age::new(age).neighbours())) * (target / ceiling);
        let gain = (target / sum.refiltered).sqrt();
        Feedback { gain, energy: energy.clamp(-MAX_ENERGY, MAX_ENERGY) }
    }
}

/// The ages and weights of a triangular window. Its newer side is shortened if it would pass age 0.
fn triangular_window(centre: usize) -> impl Iterator<Item = (usize, f32)> {
    let newer = centre.min(WINDOW_TICKS);
    (centre - newer..=centre + WINDOW_TICKS).map(move |age| {
        let side = if age < centre { newer } else { WINDOW_TICKS };
        (age, 1.0 - age.abs_diff(centre) as f32 / (side + 1) as f32)
    })
}

#[test]
fn the_gain_undoes_what_the_path_does_to_the_level() {
    // An echo of 0.01 comes out unchanged, 6 dB up, 6 dB down, and 20 dB down, past `MAX_BOOST`.
    for (output, gain) in [(0.01, 1.0), (0.04, 0.5), (0.0025, 2.0), (0.0001, 4.0)] {
        let mut tick = TickEnergies { echo: 0.01, ..Default::default() };
        [tick.unfiltered, tick.filtered, tick.refiltered, tick.restored] = [output; 4];
        let mut control = FeedbackGainControl::default();
        control.push(tick);
        assert!((control.feedback(0.0).gain - gain).abs() < 1e-5, "{output}");
    }
}
