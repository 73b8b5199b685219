//! A ring buffer with one value for each of the most recent ticks.

pub struct TickLog<T> {
    /// Grows within its capacity, so that an unused log takes no resident memory.
    values: Vec<T>,
    /// The ring's length, a power of two.
    length: usize,
    count: usize,
}

impl<T: Copy + Default> Default for TickLog<T> {
    fn default() -> Self {
        TickLog { values: Vec::with_capacity(Self::LENGTH), length: Self::LENGTH, count: 0 }
    }
}

impl<T: Copy + Default> TickLog<T> {
    /// The longest ring, almost 22 seconds: more than any codec block lasts at the lowest rate.
    pub const LENGTH: usize = 1 << 14;

    pub fn filled(&self) -> usize {
        self.values.len()
    }

    pub fn clear(&mut self) {
        self.values.clear();
        self.count = 0;
    }

    /// Clears the log, and sizes the ring for ages of up to `ticks`.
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

    /// The value pushed `ticks` before the newest, or `None` if fewer have been pushed. Only a ring
    /// of the full `LENGTH` may be asked for a greater age, and then gives its oldest value.
    pub fn ago(&self, ticks: usize) -> Option<T> {
        debug_assert!(ticks < self.length || self.length == Self::LENGTH, "the log is too short");
        let number = self.count.checked_sub(ticks.min(self.length - 1) + 1)?;
        Some(self.values[number & (self.length - 1)])
    }

    /// The `COUNT` values that end `ticks` before the newest, oldest first. Returns `None` if they
    /// wrap around the ring or are not all there.
    pub fn window<const COUNT: usize>(&self, ticks: usize) -> Option<&[T; COUNT]> {
        let first =
            self.count.checked_sub(ticks + COUNT).filter(|_| ticks + COUNT <= self.length)?;
        self.values[first & (self.length - 1)..].first_chunk()
    }

    /// The value pushed `ticks` before the newest, or the first value if the log is younger.
    pub fn ago_or_first(&self, ticks: usize) -> T {
        self.ago(ticks.min(self.count.saturating_sub(1))).unwrap_or_default()
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.values.clear();
        self.values.extend_from_slice(&other.values);
        self.length = other.length;
        self.count = other.count;
    }
}
