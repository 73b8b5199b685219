//! Automatic gain control: the gain that makes the wet signal as loud as the input.
//!
//! It keeps three rules.
//!
//! 1. The gain follows the ratio of the two loudnesses over a sliding window. Through a steady path
//!    it therefore stands still, however the music rises and falls.
//! 2. While the input pauses, the gain rests.
//! 3. A ceiling keeps the wet signal, over any stretch up to the present, close to the loudness of
//!    what it was made from. This acts long before a loud passage has left the window.

use super::window::{BLOCK_TICKS, EPSILON, Energies, LoudnessWindow, SPAN_BLOCKS};

/// The largest ratio of energies that the gain makes up, either way: 36 dB.
const MAX_RATIO: f64 = 3981.0;
/// A wet signal that is 60 dB under the input is a gap, and not a level to be matched.
const GAP_RATIO: f64 = 1e6;
/// What the limiter takes from a spiky sound is made up for, by up to 12 dB.
const MAX_MAKE_UP: f64 = 16.0;

/// Below this mean square, -70 LUFS, there is nothing to measure.
const SILENCE: f64 = 1e-7;
/// A sound under this share of another's energy, -20 dB, counts as a pause beside it.
const PAUSE_RATIO: f64 = 0.01;

/// The gain follows its target with this time constant, and sooner while little has been heard.
const SMOOTHING_SECONDS: f64 = 0.2;
/// It eases over the last 6 dB only, and covers the rest as fast as it may. This and the next three
/// are in nepers, the natural logarithm of a gain.
const SMOOTHED_NEPERS: f64 = 0.7;
/// It rises by 36 dB in 0.2 s at most, since the wet signal often starts a little after the input.
const MAX_RISE_PER_SECOND: f64 = 20.0;
const MAX_FALL_PER_SECOND: f64 = 40.0;
/// The ceiling moves the gain by 3 dB in a tick at most, so that it does not click.
const MAX_CEILING_STEP: f64 = 0.35;

/// A wet signal that swells would outrun the mean. So its short-term energy is held within this
/// ratio, 0.4 dB, of the input's highest.
const MAX_SWELL: f64 = 1.1;
/// For each of `STRETCH_BLOCKS`, how much more energy than its source the wet signal may have: from
/// 9 dB down to 7 dB. Single drum hits differ by that much through a narrow filter.
const MAX_EXCESS: [f64; SPAN_BLOCKS.len()] = [8.0, 6.8, 6.0, 5.4, 5.0, 4.7];
/// A stretch that differs from the rest of the window by this ratio, 20 dB, gets no allowance. The
/// target then says more about the past than about the present.
const LEVEL_JUMP_RATIO: f64 = 100.0;
/// So short a stretch is a poor guide, and it is better to be too soft: by 0.5 dB.
const MIN_EXCESS: f64 = 0.9;

/// The gain may be far off until this much input has been heard after a start or an edit.
const SETTLING_SECONDS: f64 = 0.6;
/// The same after a pause.
const RESUMING_SECONDS: f64 = 0.1;

#[derive(Clone, Copy, Default)]
struct GainState {
    /// These three are in nepers: what the window asks for, how far the gain has followed that, and
    /// what the ceiling leaves of it.
    target: Option<f64>,
    smoothed: f64,
    applied: f64,
    /// In nepers, or `None` until there has been a sound to set it by.
    ceiling: Option<f64>,
    /// Of input, until the gain can be trusted.
    seconds_to_settle: f64,
}

pub struct LoudnessMatcher {
    tick_seconds: f64,
    window: LoudnessWindow,
    state: GainState,
}

/// The gain that multiplies an energy by `ratio`, within the range of `match`.
fn nepers(ratio: f64) -> f64 {
    0.5 * ratio.clamp(MAX_RATIO.recip(), MAX_RATIO).ln()
}

/// Input under this energy is a pause beside what is held. A file counts for less, since it is often
/// much louder than the track that it is to be matched to.
fn pause_energy(sum: Energies) -> f64 {
    PAUSE_RATIO * (sum.held + PAUSE_RATIO * sum.file)
}

/// The allowance for a stretch that differs from the rest of the window by this ratio.
fn excess_after(change: f64) -> f64 {
    (LEVEL_JUMP_RATIO / change).powi(2).max(MIN_EXCESS)
}

impl LoudnessMatcher {
    pub fn new(tick_seconds: f64) -> LoudnessMatcher {
        let window = LoudnessWindow::new(tick_seconds);
        LoudnessMatcher { tick_seconds, window, state: GainState::default() }
    }

    pub fn restart(&mut self) {
        self.window.clear();
        self.state = GainState::default();
        self.start_settling();
    }

    /// Allocates nothing.
    pub fn copy_from(&mut self, other: &LoudnessMatcher) {
        self.window.copy_from(&other.window);
        self.state = other.state;
    }

    /// The linear gain for the next tick.
    pub fn gain(&self) -> f32 {
        self.state.applied.exp() as f32
    }

    pub fn set_gain(&mut self, gain: f32) {
        self.state.smoothed = f64::from(gain).ln();
        self.state.applied = self.state.smoothed;
    }

    /// Notes that the wet signal's level may be about to jump.
    pub fn start_settling(&mut self) {
        self.state.seconds_to_settle = SETTLING_SECONDS;
    }

    pub fn is_settled(&self) -> bool {
        self.state.seconds_to_settle <= 0.0
    }

    /// The input's largest sample in the shortest stretch.
    pub fn recent_peak(&self) -> f32 {
        self.window.span(0).sum.peak
    }

    pub fn update(&mut self, tick: Energies) {
        self.window.add(tick);
        let recent = self.window.span(0).sum;
        let silence = SILENCE * (SPAN_BLOCKS[0] * BLOCK_TICKS) as f64;
        let has_input = recent.input > silence + pause_energy(recent);
        if self.window.advance(has_input) {
            self.state.target = self.target().filter(|_| has_input);
        }
        // A sound that has just stopped leaves only the wet signal's tail to compare.
        let (newest, blocks) = (self.window.newest(), SPAN_BLOCKS[0] as f64);
        if newest.source() * blocks > silence + PAUSE_RATIO * recent.source() {
            let is_playing = has_input && newest.input * blocks > PAUSE_RATIO * recent.input;
            self.state.ceiling = Some(self.ceiling(is_playing));
        }
        match has_input {
            true => self.follow_target(),
            false => self.hold(recent.source() > silence),
        }
        let GainState { smoothed: eased, applied, ceiling, .. } = self.state;
        let wanted = ceiling.map_or(eased, |ceiling| ceiling.min(eased));
        self.state.applied += (wanted - applied).clamp(-MAX_CEILING_STEP, MAX_CEILING_STEP);
    }

    fn target(&self) -> Option<f64> {
        let means = self.window.means();
        let ratio = means.input / means.wet;
        let make_up = (means.wet / means.limited).clamp(1.0, MAX_MAKE_UP);
        (ratio < GAP_RATIO).then(|| nepers(ratio * make_up))
    }

    /// While the input `is_playing`, a file is held to that and not to its own level.
    fn ceiling(&self, is_playing: bool) -> f64 {
        let ratio = |(index, mut excess): (usize, f64)| {
            let span = self.window.span(index);
            let file = if is_playing { 0.0 } else { span.sum.file };
            let sum = Energies { file, ..span.sum };
            let make_up = (sum.wet / (sum.limited + EPSILON)).clamp(1.0, MAX_MAKE_UP);
            if is_playing {
                excess = excess.min(excess_after(span.rise_from_before())) * make_up;
                // After a drop the limiter is only holding back the old gain, and earns no make-up.
                excess = excess.min(excess_after(span.drop_from_before()));
            }
            excess * sum.source() / (sum.wet + EPSILON)
        };
        nepers(MAX_EXCESS.into_iter().enumerate().map(ratio).fold(f64::INFINITY, f64::min))
    }

    fn follow_target(&mut self) {
        let (seconds, state) = (self.tick_seconds, &mut self.state);
        if let Some(target) = state.target {
            let smoothing_seconds = SMOOTHING_SECONDS.min(self.window.means().seconds / 4.0);
            let distance = target - state.smoothed;
            let near = distance.clamp(-SMOOTHED_NEPERS, SMOOTHED_NEPERS);
            let step = distance - near + near * seconds / (seconds + smoothing_seconds);
            state.smoothed +=
                step.clamp(-MAX_FALL_PER_SECOND * seconds, MAX_RISE_PER_SECOND * seconds);
        }
        state.smoothed = state.smoothed.min(nepers(MAX_SWELL * self.window.short_term_ratio()));
        state.seconds_to_settle -= seconds;
    }

    fn hold(&mut self, is_held: bool) {
        let state = &mut self.state;
        state.seconds_to_settle = state.seconds_to_settle.max(RESUMING_SECONDS);
        // The ceiling rises as a held sound fades, and the gain must not rise with it.
        if let Some(ceiling) = state.ceiling.filter(|_| is_held) {
            state.smoothed = state.smoothed.min(ceiling);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TICK_SECONDS: f64 = 1.0 / 750.0;

    /// Gives the gain in dB after so many seconds of these mean squares.
    fn play(matcher: &mut LoudnessMatcher, seconds: f64, [input, held, wet]: [f64; 3]) -> f32 {
        for _ in 0..(seconds / TICK_SECONDS) as usize {
            matcher.update(Energies { input, held, wet, limited: wet, ..Energies::default() });
        }
        20.0 * matcher.gain().log10()
    }

    #[test]
    fn a_wet_signal_with_a_hundredth_of_the_energy_gets_20_db() {
        let gain = play(&mut LoudnessMatcher::new(TICK_SECONDS), 1.0, [1e-2, 0.0, 1e-4]);
        assert!((gain - 20.0).abs() < 0.01, "{gain}");
    }

    #[test]
    fn the_gain_for_an_overload_is_gone_after_a_third_of_a_second() {
        let mut matcher = LoudnessMatcher::new(TICK_SECONDS);
        assert!(play(&mut matcher, 2.0, [1.0, 0.0, 1e-3]) > 29.0);
        for seconds in [0.3, 0.7, 1.0] {
            let gain = play(&mut matcher, seconds, [1e-4, 0.0, 1e-4]);
            assert!(gain.abs() < 1.0, "{gain}");
        }
    }

    #[test]
    fn the_gain_rests_under_a_held_sound_and_in_silence() {
        for (held, wet) in [(1e-2, 1e-4), (0.0, 0.0)] {
            let mut matcher = LoudnessMatcher::new(TICK_SECONDS);
            play(&mut matcher, 2.0, [1e-2, held, 1e-4]);
            let gain = play(&mut matcher, 5.0, [0.0, held, wet]);
            assert!((gain - 20.0).abs() < 0.5, "{gain}");
        }
    }
}
