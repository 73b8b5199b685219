//! A value that moves in a straight line from one sample on, whatever the ticks do.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sweep {
    from: f32,
    to: f32,
    /// In samples.
    length: usize,
    done: usize,
}

impl Sweep {
    pub fn at_rest(value: f32) -> Sweep {
        Sweep { from: value, to: value, length: 0, done: 0 }
    }

    /// One that is already on its way there goes on, unless this is quicker.
    pub fn aim(&mut self, to: f32, samples: usize) {
        if to != self.to || samples < self.length - self.done {
            *self = Sweep { from: self.after(0), to, length: samples, done: 0 };
        }
    }

    /// The value once so many more samples have passed.
    #[inline(always)]
    pub fn after(&self, samples: usize) -> f32 {
        match self.done + samples {
            done if done >= self.length => self.to,
            done => self.from + (self.to - self.from) * (done as f32 / self.length as f32),
        }
    }

    /// One value for each sample from now on. The first has already moved.
    pub fn values(self) -> impl Iterator<Item = f32> {
        (1..).map(move |samples| self.after(samples))
    }

    pub fn advance(&mut self, samples: usize) {
        self.done = self.length.min(self.done + samples);
    }

    pub fn target(&self) -> f32 {
        self.to
    }

    pub fn has_arrived(&self) -> bool {
        self.done == self.length
    }

    pub fn rests_at(&self, value: f32) -> bool {
        self.to == value && self.has_arrived()
    }
}
