//! The gain that makes the wet signal as loud as the input.
//!
//! It is the ratio of two long means, so through a steady path it stands still however the music
//! rises and falls. As in ITU-R BS.1770, the means are of momentary loudness and leave pauses out:
//! a sound that comes in bursts is not raised to make up for its gaps.

/// Below this energy, -70 LUFS, there is nothing to measure.
pub const SILENCE: f64 = 1e-7;
/// Keeps ratios of silence finite.
const TINY: f64 = 1e-30;

/// As a time constant, about the standard's window of 400 ms.
const MOMENTARY_SECONDS: f64 = 0.2;
/// A moment counts less, the further it is below this share of the mean: -10 dB.
const GATE: f64 = 0.1;
/// Longer than a bar, so that the gain does not move with the beat.
const MEMORY_SECONDS: f64 = 3.0;
/// The gain follows the ratio over this time, and sooner while little has been heard.
const EASING_SECONDS: f64 = 0.2;
/// The natural logarithm of the gain rises by this in a second at most: 36 dB in a fifth of one.
/// The wet signal often starts a little after the input, and must not be met with all the gain.
const STEEPEST_RISE: f64 = 20.0;
/// Below this share of the input's mean, -20 dB, time slows down and then stops. So in a pause the
/// gain rests, and does not duck an echo or a drone.
const FAINT: f64 = 0.01;
/// A wet signal that swells would outrun the mean. So over this time, which evens out single drum
/// hits, it is held within 0.4 dB above the input's loudest of late.
const SWELL_SECONDS: f64 = 0.7;
const MOST_SWELL: f64 = 1.1;
/// What the limiter takes from a spiky sound is made up for, by up to 12 dB.
const MOST_MAKE_UP: f64 = 16.0;
/// After a control has moved, this much sound is measured by itself. If its ratio is more than
/// 4 dB from the old one, the past is forgotten.
const RECHECK_SECONDS: f64 = 0.6;
const RECHECK_TOLERANCE: f64 = 2.5;
/// The same is done when the wet signal has been 10 dB too faint for this long.
const PATIENCE_SECONDS: f64 = 0.6;
/// The most gain and the most Drive together: 60 dB. What needs more is a gap, and not a level.
const WIDEST_RATIO: f64 = 1e6;

/// Weighted energies, with Drive and the gain taken out of the wet ones.
#[derive(Clone, Copy, Default)]
pub struct Loudnesses {
    pub input: f64,
    pub wet: f64,
    pub limited: f64,
}

impl Loudnesses {
    fn with(self, other: Loudnesses, join: impl Fn(f64, f64) -> f64) -> Loudnesses {
        Loudnesses {
            input: join(self.input, other.input),
            wet: join(self.wet, other.wet),
            limited: join(self.limited, other.limited),
        }
    }

    fn ratio(self) -> f64 {
        (self.input + TINY) / (self.wet + TINY)
    }
}

#[derive(Clone, Copy, Default)]
struct GatedMean {
    mean: f64,
    /// How much sound it stands for.
    seconds: f64,
}

impl GatedMean {
    fn add(&mut self, energy: f64, seconds: f64) {
        let weight = seconds * ((energy + TINY) / (GATE * self.mean + TINY)).min(1.0);
        self.seconds = self.seconds * (1.0 - seconds / MEMORY_SECONDS) + weight + TINY;
        self.mean += (energy + TINY - self.mean) * weight / self.seconds;
    }
}

#[derive(Clone, Copy)]
struct Recheck {
    ticks_to_wait: usize,
    seconds: f64,
    sums: Loudnesses,
    /// A control has moved again since it began.
    is_repeated: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Matcher {
    momentary: Loudnesses,
    swelling: Loudnesses,
    input: GatedMean,
    wet: GatedMean,
    limited: GatedMean,
    loudest_input: f64,
    /// The share of the past that the last tick displaced.
    forgetting: f64,
    /// The natural logarithm of the gain.
    log_gain: f64,
    faint_seconds: f64,
    recheck: Option<Recheck>,
}

impl Matcher {
    pub fn gain(&self) -> f32 {
        self.log_gain.exp() as f32
    }

    pub fn start_from(&mut self, other: &Matcher) {
        self.log_gain = other.log_gain;
    }

    pub fn forgetting(&self) -> f32 {
        self.forgetting as f32
    }

    pub fn is_rechecking(&self) -> bool {
        self.recheck.is_some()
    }

    /// A control has moved, and that will have been heard in so many ticks.
    pub fn expect_change(&mut self, ticks_to_wait: usize) {
        let sums = Loudnesses::default();
        self.recheck = Some(match self.recheck {
            Some(recheck) => Recheck { is_repeated: true, ..recheck },
            None => Recheck { ticks_to_wait, seconds: 0.0, sums, is_repeated: false },
        });
    }

    fn means(&self) -> Loudnesses {
        Loudnesses { input: self.input.mean, wet: self.wet.mean, limited: self.limited.mean }
    }

    pub fn hear(&mut self, heard: Loudnesses, tick_seconds: f64) {
        let follow = |level: Loudnesses, seconds: f64| {
            level.with(heard, |old, new| old + (new + TINY - old) * tick_seconds / seconds)
        };
        self.momentary = follow(self.momentary, MOMENTARY_SECONDS);
        self.swelling = follow(self.swelling, SWELL_SECONDS);
        if self.momentary.input < SILENCE {
            self.forgetting = 0.0;
            return;
        }
        let now = self.momentary;
        let seconds = tick_seconds * (now.input / (FAINT * self.input.mean)).min(1.0);
        self.forgetting = seconds / MEMORY_SECONDS;
        self.loudest_input = self.swelling.input.max(self.loudest_input * (1.0 - self.forgetting));
        self.input.add(now.input, seconds);
        self.wet.add(now.wet, seconds);
        self.limited.add(now.limited, seconds);
        let is_faint = now.ratio() * GATE > self.means().ratio();
        self.faint_seconds = if is_faint { self.faint_seconds + seconds } else { 0.0 };
        if self.faint_seconds > PATIENCE_SECONDS && self.recheck.is_none() {
            self.expect_change(0);
        }
        self.follow_change(heard, seconds);

        let means = self.means();
        let make_up = (means.wet / means.limited).clamp(1.0, MOST_MAKE_UP);
        let wanted = 0.5 * (means.ratio() * make_up).clamp(WIDEST_RATIO.recip(), WIDEST_RATIO).ln();
        let easing = seconds / (seconds + EASING_SECONDS.min(self.input.seconds / 4.0));
        self.log_gain += ((wanted - self.log_gain) * easing).min(STEEPEST_RISE * seconds);
        let most = 0.5 * (MOST_SWELL * self.loudest_input / self.swelling.limited).ln();
        self.log_gain = self.log_gain.min(most);
    }

    fn follow_change(&mut self, heard: Loudnesses, seconds: f64) {
        let old_ratio = self.means().ratio();
        let Some(recheck) = &mut self.recheck else { return };
        if recheck.ticks_to_wait > 0 {
            recheck.ticks_to_wait -= 1;
            return;
        }
        recheck.sums = recheck.sums.with(heard, |sum, new| sum + new * seconds / RECHECK_SECONDS);
        recheck.seconds += seconds;
        if recheck.seconds < RECHECK_SECONDS {
            return;
        }
        let Recheck { sums, is_repeated, .. } = *recheck;
        let has_moved = (sums.ratio() / old_ratio).ln().abs() > RECHECK_TOLERANCE.ln();
        if has_moved && sums.ratio() < WIDEST_RATIO {
            // The limiter was only holding back the old gain.
            self.momentary = Loudnesses { limited: sums.wet, ..sums };
            (self.swelling, self.loudest_input) = (self.momentary, sums.input);
            [self.input, self.wet, self.limited] = [sums.input, sums.wet, sums.wet]
                .map(|mean| GatedMean { mean, seconds: RECHECK_SECONDS });
        }
        self.recheck = None;
        if is_repeated {
            self.expect_change(0);
        }
    }
}
