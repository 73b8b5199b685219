//! Delays a setting by some ticks, for the stages after the codec, whose sound is that much older.

use super::TickLog;

/// Logs only changes, so that a constant setting costs almost no time and no resident memory.
#[derive(Default)]
pub struct SettingLog<T: Copy + Default> {
    /// Each value, and the number of the tick from which it held.
    changes: TickLog<(u64, T)>,
}

impl<T: Copy + Default + PartialEq> SettingLog<T> {
    /// Clears the log, and sizes it for ages of up to `ticks`.
    pub fn restart(&mut self, ticks: usize) {
        self.changes.restart(ticks);
    }

    pub fn newest(&self) -> Option<T> {
        self.changes.ago(0).map(|(_, value)| value)
    }

    /// Logs `value` for tick number `now`, and returns the value of `age` ticks earlier. The first
    /// value also stands for the time before it.
    pub fn delay(&mut self, now: u64, value: T, age: usize) -> T {
        if self.newest() != Some(value) {
            self.changes.push((now, value));
        }
        let then = now.saturating_sub(age.min(TickLog::<T>::LENGTH - 1) as u64);
        let is_later = |changes_ago: usize| self.changes.ago_or_first(changes_ago).0 > then;
        if !is_later(0) {
            return value;
        }
        // Binary search. A tick has at most one change, so the answer is within `age` entries.
        let (mut later, mut found) = (0, age.min(self.changes.filled() - 1));
        while later + 1 < found {
            let middle = later.midpoint(found);
            if is_later(middle) { later = middle } else { found = middle }
        }
        self.changes.ago_or_first(found).1
    }
}
