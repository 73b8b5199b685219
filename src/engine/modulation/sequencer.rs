//! Plays one sequence of steps, locked to the song.

use super::slew::Slew;
use crate::engine::controls::{OnChange, Sequence};
use crate::engine::time::SongTime;

#[derive(Default)]
pub struct Sequencer {
    value: Slew,
}

/// The step that plays in a tick of `seconds`, and how much of it has passed. A step begins with
/// the tick that holds its start, so that a slice which begins with it has its value.
pub fn place_in(sequence: &Sequence, song: SongTime, seconds: f64) -> (usize, f32) {
    // Takes the end of a tick off the round numbers, where it would fall now early and now late.
    const NUDGE: f64 = 0.99;
    let place = (song.beats + NUDGE * seconds * song.beats_per_second) / sequence.rate.beats();
    let whole = place.floor();
    ((whole as i64).rem_euclid(sequence.steps.len() as i64) as usize, (place - whole) as f32)
}

impl Sequencer {
    pub fn advance(&mut self, sequence: &Sequence, song: SongTime, seconds: f64) {
        let control = sequence.destination.control();
        // On its way to a new number of bits, say, a slew would set every number between.
        if control.is_none_or(|it| it.spec().behaviour.on_change != OnChange::Glides) {
            self.value = Slew::default();
        }
        if control.is_none() {
            return;
        }
        let ((step, passed), steps) = (place_in(sequence, song, seconds), sequence.steps);
        let [last, present] =
            [step + steps.len() - 1, step].map(|step| f32::from(steps[step % steps.len()]) / 100.0);
        let glide = sequence.glide / 100.0;
        let value = if passed < glide { last + (present - last) * passed / glide } else { present };
        self.value.follow(value, seconds);
    }

    /// From 0 to 1.
    pub fn value(&self) -> f32 {
        self.value.get()
    }
}
