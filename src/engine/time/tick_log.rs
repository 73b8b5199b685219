//! One value for each of the last ticks.

pub struct TickLog<T> {
    /// It is filled as the values come, so that a log that is never used takes no real memory.
    values: Vec<T>,
    /// How many it keeps: a power of two.
    length: usize,
    count: usize,
}

impl<T: Copy + Default> Default for TickLog<T> {
    fn default() -> Self {
        TickLog { values: Vec::with_capacity(Self::LENGTH), length: Self::LENGTH, count: 0 }
    }
}

impl<T: Copy + Default> TickLog<T> {
    /// 21 seconds: longer than the longest block takes at the lowest rate.
    pub const LENGTH: usize = 1 << 14;

    /// How many values it holds.
    pub fn held(&self) -> usize {
        self.values.len()
    }

    pub fn clear(&mut self) {
        self.values.clear();
        self.count = 0;
    }

    /// Clears it, and from now on keeps little more than ages of up to `ticks` need.
    pub fn restart(&mut self, ticks: usize) {
        self.clear();
        self.length = (ticks.min(Self::LENGTH - 1) + 1).next_power_of_two();
    }

    pub fn push(&mut self, value: T) {
        match self.values.get_mut(self.count & (self.length - 1)) {
            Some(oldest) => *oldest = value,
            None => self.values.push(value),
        }
        self.count += 1;
    }

    /// The value pushed `ticks` before the newest, if the log goes back so far.
    pub fn ago(&self, ticks: usize) -> Option<T> {
        debug_assert!(ticks < self.length || self.length == Self::LENGTH, "the log is too short");
        let number = self.count.checked_sub(ticks.min(self.length - 1) + 1)?;
        Some(self.values[number & (self.length - 1)])
    }

    /// The `COUNT` values up to the one pushed `ticks` before the newest, oldest first, unless the
    /// log has them in two pieces or not at all.
    pub fn run<const COUNT: usize>(&self, ticks: usize) -> Option<&[T; COUNT]> {
        let first =
            self.count.checked_sub(ticks + COUNT).filter(|_| ticks + COUNT <= self.length)?;
        self.values[first & (self.length - 1)..].first_chunk()
    }

    /// As `ago`, with the first value standing for the time before it.
    pub fn ago_or_first(&self, ticks: usize) -> T {
        self.ago(ticks.min(self.count.saturating_sub(1))).unwrap_or_default()
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.values.clear();
        self.values.extend_from_slice(&other.values);
        (self.length, self.count) = (other.length, other.count);
    }
}
