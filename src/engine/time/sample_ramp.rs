//! A sample-accurate linear ramp. Unlike `LinearRamp`, it can start and end anywhere in a tick.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SampleRamp {
    from: f32,
    to: f32,
    /// The ramp's length, and how much of it has passed, in samples.
    length: usize,
    done: usize,
}

impl SampleRamp {
    pub fn constant(value: f32) -> SampleRamp {
        SampleRamp { from: value, to: value, length: 0, done: 0 }
    }

    /// Ramps to `to` over `samples`. A ramp to the same target continues, unless this is faster.
    pub fn ramp_to(&mut self, to: f32, samples: usize) {
        if to != self.to || samples < self.length - self.done {
            *self = SampleRamp { from: self.after(0), to, length: samples, done: 0 };
        }
    }

    /// The value `samples` from now.
    #[inline(always)]
    pub fn after(&self, samples: usize) -> f32 {
        match self.done + samples {
            done if done >= self.length => self.to,
            done => self.from + (self.to - self.from) * (done as f32 / self.length as f32),
        }
    }

    /// The values of the coming samples, starting with `after(1)`.
    pub fn values(self) -> impl Iterator<Item = f32> {
        (1..).map(move |samples| self.after(samples))
    }

    pub fn advance(&mut self, samples: usize) {
        self.done = self.length.min(self.done + samples);
    }

    pub fn target(&self) -> f32 {
        self.to
    }

    pub fn stays_at(&self, value: f32) -> bool {
        self.to == value && self.done == self.length
    }
}
