//! A ring-buffer delay line, with cubic Lagrange interpolation for fractional delays.

use super::frames::Frame;

pub struct DelayLine {
    ring: Box<[Frame]>,
    next: usize,
    /// How many frames are valid. Counting them avoids clearing a long ring on the audio thread.
    filled: usize,
}

impl DelayLine {
    pub fn new(frames: usize) -> DelayLine {
        DelayLine { ring: vec![[0.0; 2]; frames].into(), next: 0, filled: 0 }
    }

    pub fn clear(&mut self) {
        self.next = 0;
        self.filled = 0;
    }

    #[inline(always)]
    pub fn push(&mut self, frame: Frame) {
        self.ring[self.next] = frame;
        self.next = if self.next + 1 == self.ring.len() { 0 } else { self.next + 1 };
        self.filled = self.ring.len().min(self.filled + 1);
    }

    /// The frame pushed `age` frames before the newest, or silence if the line does not hold it.
    #[inline(always)]
    pub fn ago(&self, age: usize) -> Frame {
        if age >= self.filled {
            return [0.0; 2];
        }
        let wrap = if age < self.next { 0 } else { self.ring.len() };
        self.ring[self.next + wrap - 1 - age]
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

/// A fractional age in a delay line or log, with the Lagrange weights of the nearest four entries.
/// The interpolation has no gain above 1 at any frequency, so it is safe in a feedback loop.
#[derive(Clone, Copy, Debug)]
pub struct Age {
    whole: usize,
    weights: [f32; 4],
}

impl Age {
    pub fn new(age: f64) -> Age {
        let whole = age as usize;
        let x = (age - whole as f64) as f32;
        // The signed distances from the entries at -1, 1 and 2. `x` is that from the entry at 0.
        let (a, c, d) = (x + 1.0, x - 1.0, x - 2.0);
        let weights = [-x * c * d / 6.0, a * c * d / 2.0, -a * x * d / 2.0, a * x * c / 6.0];
        Age { whole, weights }
    }

    pub fn minus(self, entries: usize) -> Age {
        Age { whole: self.whole.saturating_sub(entries), ..self }
    }

    /// The integer age and the weight of each of the four entries.
    #[inline(always)]
    pub fn neighbours(self) -> [(usize, f32); 4] {
        [0, 1, 2, 3].map(|tap| ((self.whole + tap).saturating_sub(1), self.weights[tap]))
    }
}
