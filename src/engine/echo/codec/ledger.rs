//! Keeps the loop's gain at `echo`, whatever the path does to a level.
//!
//! A bent path may add 30 dB or take 35, and a filter takes much from the first pass and little
//! from the next. So the energy that each repeat is meant to have goes round a loop of its own,
//! where it shrinks by exactly `echo`, and the sound is scaled to it. A sound is due to come out
//! again as loud as it just did: but no louder than the input and the echo in it together, and no
//! softer than that echo. Through a clean path all three agree, and the echo is a plain one.

use crate::engine::delay_line::Age;
use crate::engine::echo::GONE;
use crate::engine::time::TickLog;

/// Levels are compared over this many ticks each way, so that the gain does not follow the waves
/// of a bass note.
pub(super) const WINDOW_TICKS: usize = 12;

/// The most that a repeat is raised to keep its level: 12 dB. What has lost more is a dropout, and
/// raising it would fill the hole with the codec's idle noise.
const MAX_LIFT: f32 = 16.0;

/// A square wave at full scale. Nothing louder can go round.
pub(super) const LOUDEST: f32 = 1.0;

/// The mean squares of one tick of sound on its way through a wet path. Where Auto Gain undoes
/// Drive, they leave Drive out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Passage {
    /// What the input added to the echo, and what that echo was meant to come out with.
    pub(super) input: f32,
    pub(super) echoed: f32,
    /// What came out: before the filters, after them, and as it would be after them twice.
    pub(super) unfiltered: f32,
    pub(super) came: f32,
    pub(super) refiltered: f32,
    /// As `came` would be, had the codec not lowered it.
    pub(super) restored: f32,
}

impl Passage {
    fn plus(self, other: Passage, weight: f32) -> Passage {
        Passage {
            input: self.input + other.input * weight,
            echoed: self.echoed + other.echoed * weight,
            unfiltered: self.unfiltered + other.unfiltered * weight,
            came: self.came + other.came * weight,
            refiltered: self.refiltered + other.refiltered * weight,
            restored: self.restored + other.restored * weight,
        }
    }

    /// The part of `came` that is repeats, by their share of what went in.
    pub fn repeats(&self) -> f32 {
        let input = self.input.max(0.0) * self.came / self.unfiltered.max(GONE);
        let echoed = self.echoed.max(0.0);
        self.came * echoed / (echoed + input).max(GONE)
    }

    /// `share` of the way through a crossfade to another path.
    pub fn towards(self, other: Passage, share: f32) -> Passage {
        Passage::default().plus(self, 1.0 - share).plus(other, share)
    }
}

/// How one tick of the line goes back in at an `echo` of 100 %.
#[derive(Clone, Copy, Default)]
pub(super) struct Feed {
    pub gain: f32,
    /// The mean square that it is meant to come out with.
    pub energy: f32,
}

#[derive(Default)]
pub(super) struct Ledger(TickLog<Passage>);

impl Ledger {
    /// For a line of so many ticks.
    pub fn restart(&mut self, ticks: usize) {
        self.0.restart(ticks + 2 * WINDOW_TICKS);
    }

    pub fn push(&mut self, passage: Passage) {
        self.0.push(passage);
    }

    fn weighed(&self, weights: impl IntoIterator<Item = (usize, f32)>) -> Passage {
        weights.into_iter().fold(Passage::default(), |sum, (age, weight)| {
            sum.plus(self.0.ago(age).unwrap_or_default(), weight)
        })
    }

    /// For the sound that came out so many ticks before the last.
    pub fn feed(&self, age: f64) -> Feed {
        let centre = age.round() as usize;
        let near = self.weighed(window(centre));
        // In a filter's ringing nothing goes in, and the ratio has no meaning.
        let filter_gain = near.came / near.unfiltered.max(near.came / MAX_LIFT.powi(2) + GONE);
        let max_of = |passage: Passage| passage.echoed + passage.input * filter_gain;
        let most = max_of(near);
        if most.min(near.refiltered) < GONE * GONE {
            return Feed::default();
        }
        let within_reach = MAX_LIFT * near.refiltered * (near.restored / near.came.max(GONE));
        let due = near.restored.max(near.echoed).min(most).min(within_reach);
        // A straight line between two ticks would blur a drum hit a little more in each repeat.
        let own = max_of(self.weighed(Age::new(age).neighbours())) * (due / most);
        Feed { gain: (due / near.refiltered).sqrt(), energy: own.clamp(-LOUDEST, LOUDEST) }
    }
}

/// Ages and their weights in a triangle, whose newer side is cut to the ticks that there are.
fn window(centre: usize) -> impl Iterator<Item = (usize, f32)> {
    let newer = centre.min(WINDOW_TICKS);
    (centre - newer..=centre + WINDOW_TICKS).map(move |age| {
        let side = if age < centre { newer } else { WINDOW_TICKS };
        (age, 1.0 - age.abs_diff(centre) as f32 / (side + 1) as f32)
    })
}
