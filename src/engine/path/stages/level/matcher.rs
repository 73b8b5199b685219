//! Automatic gain control for `auto_gain=match`: makes the wet signal as loud as the input.
//!
//! 1. The *target* is the ratio of the two loudnesses over a sliding window, so through an
//!    unchanging path it stays constant however the music rises and falls. The gain follows it.
//! 2. While the input pauses, the gain stops following the target.
//! 3. A *ceiling* on the gain keeps the wet signal close to the loudness of its source over each
//!    *span*: the newest 0.2 to 1.3 s of the window. It acts long before a loud passage has left
//!    the window.
//!
//! The *source* is the input or, if they are louder, the *held* sounds, which play without input:
//! voices, echoes, a frozen slice, a file. Gains here are in nepers (the natural logarithm of a
//! linear gain), and ratios are of energies. The limiter is the one in `limiter.rs`.

use super::window::{BLOCK_TICKS, EPSILON, Energies, LoudnessWindow, SPAN_BLOCKS};

/// The range of the gain, either way: 36 dB.
const MAX_RATIO: f64 = 3981.0;
/// A wet signal that is 60 dB under the input is a dropout, and not a level to be matched.
const GAP_RATIO: f64 = 1e6;
/// The gain makes up for the loudness that the limiter takes from a spiky sound, by up to 12 dB.
const MAX_MAKE_UP: f64 = 16.0;

/// Below this mean square, -70 LUFS, there is nothing to measure.
const SILENCE: f64 = 1e-7;
/// A sound that is 20 dB below another counts as a pause next to it.
const PAUSE_RATIO: f64 = 0.01;

/// The gain's time constant. It is shorter while the window holds little sound.
const SMOOTHING_SECONDS: f64 = 0.2;
/// Only the last 6 dB to the target are smoothed. The rest is covered at the slew limits below.
const SMOOTHED_NEPERS: f64 = 0.7;
/// Slew limits. A rise of 36 dB takes at least 0.2 s: the wet signal often starts just after the
/// input, and the gain must not shoot up in that gap.
const MAX_RISE_PER_SECOND: f64 = 20.0;
const MAX_FALL_PER_SECOND: f64 = 40.0;
/// The applied gain moves by at most 3 dB per tick, so that the ceiling does not click.
const MAX_CEILING_STEP: f64 = 0.35;

/// The window's mean lags behind a wet signal that is getting louder. So the gain also keeps the
/// short-term wet energy within 0.4 dB of the input's highest short-term energy.
const MAX_SWELL: f64 = 1.1;
/// How far the wet energy may exceed its source over each of `SPAN_BLOCKS`: from 9 dB down to 7 dB.
/// Single drum hits differ by that much through a narrow filter.
const MAX_EXCESS: [f64; SPAN_BLOCKS.len()] = [8.0, 6.8, 6.0, 5.4, 5.0, 4.7];
/// If a span's level differs from the rest of the window by this ratio, 20 dB, the target is out of
/// date. The ceiling then allows the wet signal no more energy than its source. See `excess_after`.
const LEVEL_JUMP_RATIO: f64 = 100.0;
/// After an even larger jump the ceiling errs on the quiet side, by 0.5 dB.
const MIN_EXCESS: f64 = 0.9;

/// How much input must pass before the gain can be trusted: after a start or an edit (settling),
/// and after a pause (resuming). Until then the limiter allows less headroom.
const SETTLING_SECONDS: f64 = 0.6;
const RESUMING_SECONDS: f64 = 0.1;

#[derive(Clone, Copy, Default)]
struct GainState {
    target: Option<f64>,
    /// The gain on its way to `target`, before and after the ceiling.
    smoothed: f64,
    applied: f64,
    /// `None` until there has been a sound to compute the ceiling from.
    ceiling: Option<f64>,
    seconds_to_settle: f64,
}

#[derive(Clone, Copy)]
pub struct LoudnessMatcher {
    tick_seconds: f64,
    window: LoudnessWindow,
    state: GainState,
}

/// Converts an energy ratio to a gain in nepers, within the range of `MAX_RATIO`.
fn nepers(ratio: f64) -> f64 {
    0.5 * ratio.clamp(MAX_RATIO.recip(), MAX_RATIO).ln()
}

/// Returns the excess allowed to a span whose level differs from the rest of the window by the
/// ratio `jump`. It is 1 at `LEVEL_JUMP_RATIO`, and too large to matter for a small jump.
fn excess_after(jump: f64) -> f64 {
    (LEVEL_JUMP_RATIO / jump).powi(2).max(MIN_EXCESS)
}

impl LoudnessMatcher {
    pub fn new(tick_seconds: f64) -> LoudnessMatcher {
        let state = GainState { seconds_to_settle: SETTLING_SECONDS, ..GainState::default() };
        LoudnessMatcher { tick_seconds, window: LoudnessWindow::new(tick_seconds), state }
    }

    /// The linear gain for the next tick.
    pub fn gain(&self) -> f32 {
        self.state.applied.exp() as f32
    }

    pub fn set_gain(&mut self, gain: f32) {
        self.state.smoothed = f64::from(gain).ln();
        self.state.applied = self.state.smoothed;
    }

    /// Marks the gain as unreliable, because the wet signal's level may be about to jump.
    pub fn start_settling(&mut self) {
        self.state.seconds_to_settle = SETTLING_SECONDS;
    }

    pub fn is_settled(&self) -> bool {
        self.state.seconds_to_settle <= 0.0
    }

    /// The input's largest sample in the shortest span.
    pub fn recent_peak(&self) -> f32 {
        self.window.span(0).sum.peak
    }

    /// Takes the measurements of one tick, and updates the gain.
    pub fn update(&mut self, tick: Energies) {
        self.window.add(tick);
        let recent = self.window.span(0).sum;
        let silence = SILENCE * (SPAN_BLOCKS[0] * BLOCK_TICKS) as f64;
        // Input that is 20 dB below the held sounds counts as a pause. For a file it takes 40 dB,
        // since a file is often far louder than the track that it is matched to.
        let pause = PAUSE_RATIO * (recent.held + PAUSE_RATIO * recent.file);
        let has_input = recent.input > silence + pause;
        if self.window.advance(has_input) {
            self.state.target = self.target().filter(|_| has_input);
        }
        // Update the ceiling only if the newest 16 ms block is not far below the shortest span's
        // mean. Just after the source stops, only the wet signal's tail is left, which says nothing
        // about the gain.
        let (newest, blocks) = (self.window.newest(), SPAN_BLOCKS[0] as f64);
        if newest.source() * blocks > silence + PAUSE_RATIO * recent.source() {
            let is_playing = has_input && newest.input * blocks > PAUSE_RATIO * recent.input;
            self.state.ceiling = Some(self.ceiling(is_playing));
        }
        if has_input {
            self.follow_target();
        } else {
            self.state.seconds_to_settle = self.state.seconds_to_settle.max(RESUMING_SECONDS);
        }
        let state = &mut self.state;
        let capped = state.ceiling.map_or(state.smoothed, |ceiling| ceiling.min(state.smoothed));
        if !has_input && recent.source() > silence {
            // The ceiling rises as a held sound fades, and the gain must not rise with it.
            state.smoothed = capped;
        }
        state.applied += (capped - state.applied).clamp(-MAX_CEILING_STEP, MAX_CEILING_STEP);
    }

    fn target(&self) -> Option<f64> {
        let means = self.window.means();
        let ratio = means.input / means.wet;
        let make_up = (means.wet / means.limited).clamp(1.0, MAX_MAKE_UP);
        (ratio < GAP_RATIO).then(|| nepers(ratio * make_up))
    }

    /// Returns the highest gain that every span allows. While the input `is_playing`, a file does
    /// not count as a source, so it is matched to the input.
    fn ceiling(&self, is_playing: bool) -> f64 {
        let ratio = |(index, mut excess): (usize, f64)| {
            let span = self.window.span(index);
            let file = if is_playing { 0.0 } else { span.sum.file };
            let sum = Energies { file, ..span.sum };
            let make_up = (sum.wet / (sum.limited + EPSILON)).clamp(1.0, MAX_MAKE_UP);
            if is_playing {
                excess = excess.min(excess_after(span.rise_from_before())) * make_up;
                // After a drop in level, the limiter acts only because the gain is still too high.
                // So this bound gets no make-up.
                excess = excess.min(excess_after(span.drop_from_before()));
            }
            excess * sum.source() / (sum.wet + EPSILON)
        };
        nepers(MAX_EXCESS.into_iter().enumerate().map(ratio).fold(f64::INFINITY, f64::min))
    }

    fn follow_target(&mut self) {
        let (seconds, state) = (self.tick_seconds, &mut self.state);
        if let Some(target) = state.target {
            // The smoothing takes at most a quarter of the time for which there has been sound.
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
}

#[cfg(test)]
mod tests {
    use super::*;

    const TICK_SECONDS: f64 = 1.0 / 750.0;

    /// Feeds in constant mean squares for `seconds`, and returns the gain in dB.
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
    fn the_gain_stays_put_under_a_held_sound_and_in_silence() {
        for (held, wet) in [(1e-2, 1e-4), (0.0, 0.0)] {
            let mut matcher = LoudnessMatcher::new(TICK_SECONDS);
            play(&mut matcher, 2.0, [1e-2, held, 1e-4]);
            let gain = play(&mut matcher, 5.0, [0.0, held, wet]);
            assert!((gain - 20.0).abs() < 0.5, "{gain}");
        }
    }
}
