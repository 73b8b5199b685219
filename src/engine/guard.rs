//! Keeps the wet signal safe: no DC, no peak over full scale, no level far above the input's.

use wide::f32x4;

use super::converter::Frame;

/// How far the wet level may rise above its reference, as a ratio of energies: 4 dB. The rest of
/// the promised 6 dB is room for the moment that a detector needs to notice a burst.
pub const HEADROOM: f32 = 2.5;

const DC_CUTOFF_HZ: f64 = 5.0;
const SLOW_SECONDS: f64 = 0.008;
const FAST_SECONDS: f64 = 0.001;
const PEAK_RELEASE_SECONDS: f64 = 0.05;
/// A reference below this energy, -130 dBFS, is silence.
const SILENCE: f32 = 1e-13;
/// The most that a frozen slice is raised to stay at its level: 48 dB.
const MOST_MAKE_UP: f32 = 65_536.0;

/// How long after its input the guard's output is silent.
pub const TAIL_SECONDS: f64 = 0.4;

pub struct Guard {
    dc_pole: f32,
    /// The share of the way to its input that each of `means` goes in a sample.
    rates: f32x4,
    hold_decay: f32,
    peak_decay: f32,
    state: State,
}

#[derive(Clone, Copy)]
struct State {
    last_input: Frame,
    last_output: Frame,
    /// Mean squares: the reference's and the wet signal's over the slow time, then over the fast.
    means: f32x4,
    /// The recent highs of `means`. The fast pair's catch a burst before the slow pair can.
    highs: f32x4,
    peak: f32,
    gain: f32,
    is_pinned: bool,
}

impl State {
    const NEW: State = State {
        last_input: [0.0; 2],
        last_output: [0.0; 2],
        means: f32x4::ZERO,
        highs: f32x4::ZERO,
        peak: 0.0,
        gain: 1.0,
        is_pinned: false,
    };
}

impl Guard {
    pub fn new(sample_rate: f64) -> Guard {
        let decay = |seconds: f64| (-(seconds * sample_rate).recip()).exp() as f32;
        let (slow, fast) = (1.0 - decay(SLOW_SECONDS), 1.0 - decay(FAST_SECONDS));
        Guard {
            dc_pole: decay((std::f64::consts::TAU * DC_CUTOFF_HZ).recip()),
            rates: f32x4::from_array([slow, slow, fast, fast]),
            hold_decay: decay(SLOW_SECONDS),
            peak_decay: decay(PEAK_RELEASE_SECONDS),
            state: State::NEW,
        }
    }

    pub fn restart(&mut self) {
        self.state = State::NEW;
    }

    /// The gain of the last sample, or 1 where there was nothing to hold down.
    pub fn gain(&self) -> f32 {
        if self.state.means.to_array()[0] < SILENCE { 1.0 } else { self.state.gain }
    }

    /// Begins a tick. While `is_pinned`, the reference is the level to keep and not a limit.
    pub fn tick(&mut self, is_pinned: bool) {
        let state = &mut self.state;
        if is_pinned && !state.is_pinned {
            // From here the reference is what has been heard.
            let heard = |values: f32x4| {
                let [_, slow, _, fast] = values.to_array();
                let gain = state.gain * state.gain;
                f32x4::from_array([slow * gain, slow, fast * gain, fast])
            };
            (state.means, state.highs) = (heard(state.means), heard(state.highs));
        }
        state.is_pinned = is_pinned;
        // Left to decay, these would become denormal and slow.
        let flush = |x: f32| if x.abs() < 1e-15 { 0.0 } else { x };
        state.means = state.means.to_array().map(flush).into();
        state.highs = state.highs.to_array().map(flush).into();
        state.last_output = state.last_output.map(|x| if x.abs() < 1e-9 { 0.0 } else { x });
        state.peak = flush(state.peak);
    }

    /// `references` holds the energy that each frame is measured against.
    pub fn process(&mut self, frames: &mut [Frame], references: &[f32]) {
        let mut s = self.state;
        let (headroom, most) = if s.is_pinned { (1.0, MOST_MAKE_UP) } else { (HEADROOM, 1.0) };
        for (frame, &reference) in frames.iter_mut().zip(references) {
            let left = frame[0] - s.last_input[0] + self.dc_pole * s.last_output[0];
            let right = frame[1] - s.last_input[1] + self.dc_pole * s.last_output[1];
            (s.last_input, s.last_output) = (*frame, [left, right]);

            let energy = 0.5 * (left * left + right * right);
            let energies = f32x4::from_array([reference, energy, reference, energy]);
            s.means = s.means * (f32x4::ONE - self.rates) + energies * self.rates;
            s.highs = s.means.fast_max(s.highs * f32x4::splat(self.hold_decay));
            let [slow_reference, slow, ..] = s.means.to_array();
            let [.., high_reference, high] = s.highs.to_array();
            let (allowed, allowed_high) = (headroom * slow_reference, HEADROOM * high_reference);
            s.gain = if slow_reference < SILENCE {
                0.0
            } else if s.is_pinned || slow > allowed || high > allowed_high {
                (allowed / slow).min(allowed_high / high).min(most).sqrt()
            } else {
                1.0
            };

            let peak = larger(left.abs(), right.abs()) * s.gain;
            s.peak = larger(peak, s.peak * self.peak_decay);
            if s.peak > 1.0 {
                s.gain /= s.peak.next_up().next_up();
            }
            *frame = [left * s.gain, right * s.gain];
        }
        self.state = s;
    }
}

/// `f32::max` without its care for NaN, which takes time.
#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
