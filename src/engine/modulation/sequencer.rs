//! A step sequencer that is locked to the song position.

use super::slew::Slew;
use crate::engine::controls::{OnChange, Sequence};
use crate::engine::time::SongTime;

#[derive(Default)]
pub struct Sequencer {
    value: Slew,
}

/// The index of the step that plays in a tick of `seconds`, and the fraction of the step that has
/// passed. A step acts for the whole tick in which it starts, so that it already applies to a slice
/// that starts on the same beat.
pub fn current_step(sequence: &Sequence, song: SongTime, seconds: f64) -> (usize, f32) {
    // Not quite 1: a tick's end often falls exactly on a step, where rounding could go either way.
    const LOOKAHEAD_TICKS: f64 = 0.99;
    let position =
        (song.beats + LOOKAHEAD_TICKS * seconds * song.beats_per_second) / sequence.rate.beats();
    let whole = position.floor();
    ((whole as i64).rem_euclid(sequence.steps.len() as i64) as usize, (position - whole) as f32)
}

impl Sequencer {
    pub fn advance(&mut self, sequence: &Sequence, song: SongTime, seconds: f64) {
        let control = sequence.destination.control();
        // Only ramped controls are slewed: a slewed Bits would pass through every width on the way.
        if control.is_none_or(|it| it.spec().behaviour.on_change != OnChange::Ramps) {
            self.value = Slew::default();
        }
        if control.is_none() {
            return;
        }
        let steps = sequence.steps;
        let (step, passed) = current_step(sequence, song, seconds);
        let [last, current] =
            [step + steps.len() - 1, step].map(|step| f32::from(steps[step % steps.len()]) / 100.0);
        let glide = sequence.glide / 100.0;
        let value = if passed < glide { last + (current - last) * passed / glide } else { current };
        self.value.advance(value, seconds);
    }

    /// The output, from 0 to 1.
    pub fn value(&self) -> f32 {
        self.value.get()
    }
}
