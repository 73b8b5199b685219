//! The recent past of a sound, to be read at any age.

use super::frames::Frame;

pub struct DelayLine {
    ring: Box<[Frame]>,
    next: usize,
    /// Counting these spares clearing a long ring on the audio thread.
    held: usize,
}

impl DelayLine {
    pub fn new(frames: usize) -> DelayLine {
        DelayLine { ring: vec![[0.0; 2]; frames].into(), next: 0, held: 0 }
    }

    pub fn clear(&mut self) {
        (self.next, self.held) = (0, 0);
    }

    #[inline(always)]
    pub fn push(&mut self, frame: Frame) {
        self.ring[self.next] = frame;
        self.next = if self.next + 1 == self.ring.len() { 0 } else { self.next + 1 };
        self.held = self.ring.len().min(self.held + 1);
    }

    /// The newest frame has age 0. What is older than the oldest is silence.
    #[inline(always)]
    pub fn ago(&self, age: usize) -> Frame {
        if age >= self.held {
            return [0.0; 2];
        }
        let lap = if age < self.next { 0 } else { self.ring.len() };
        self.ring[self.next + lap - 1 - age]
    }

    #[inline(always)]
    pub fn at(&self, age: Age) -> Frame {
        let mut sum = [0.0; 2];
        for (age, weight) in age.neighbours() {
            let frame = self.ago(age);
            sum = [sum[0] + frame[0] * weight, sum[1] + frame[1] * weight];
        }
        sum
    }
}

/// An age that may lie between two entries, with the weights of a cubic through the nearest four.
/// That has no gain above 1 at any frequency, so it is safe in a loop.
#[derive(Clone, Copy, Debug)]
pub struct Age {
    whole: usize,
    weights: [f32; 4],
}

impl Age {
    pub fn new(age: f64) -> Age {
        let whole = age as usize;
        let x = (age - whole as f64) as f32;
        let (before, after, far) = (x + 1.0, x - 1.0, x - 2.0);
        let weights = [
            -x * after * far / 6.0,
            before * after * far / 2.0,
            -before * x * far / 2.0,
            before * x * after / 6.0,
        ];
        Age { whole, weights }
    }

    pub fn younger_by(self, entries: usize) -> Age {
        Age { whole: self.whole.saturating_sub(entries), ..self }
    }

    /// Whole ages with their weights.
    #[inline(always)]
    pub fn neighbours(self) -> [(usize, f32); 4] {
        [0, 1, 2, 3].map(|place| ((self.whole + place).saturating_sub(1), self.weights[place]))
    }
}
