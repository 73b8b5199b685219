//! A strided view of one channel of interleaved samples.

#[derive(Clone, Copy)]
pub struct OneChannel<'a> {
    /// The interleaved samples of all channels.
    pub samples: &'a [i16],
    /// The number of this channel.
    pub index: usize,
    pub channels: usize,
}

impl OneChannel<'_> {
    #[inline(always)]
    pub fn get(&self, frame: usize) -> Option<i16> {
        self.samples.get(frame * self.channels + self.index).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = i16> {
        self.samples.iter().skip(self.index).step_by(self.channels).copied()
    }
}
