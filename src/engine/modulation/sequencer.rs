//! A step sequencer that is locked to the song position.

use super::slew::Slew;
use crate::engine::controls::Sequence;
use crate::engine::time::SongTime;

#[derive(Default)]
pub struct Sequencer {
    value: f32,
    slewed: Slew,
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
        let steps = sequence.steps;
        let (step, passed) = current_step(sequence, song, seconds);
        let [last, current] =
            [step + steps.len() - 1, step].map(|step| f32::from(steps[step % steps.len()]) / 100.0);
        let glide = sequence.glide / 100.0;
        self.value =
            if passed < glide { last + (current - last) * passed / glide } else { current };
        self.slewed.advance(self.value, seconds);
    }

    /// The output, from 0 to 1, with its edges smoothed or not.
    pub fn value(&self, is_slewed: bool) -> f32 {
        if is_slewed { self.slewed.get() } else { self.value }
    }
}
