//! What a setting was in each of the last ticks.

use super::TickLog;

/// Notes only the changes, so that a setting which stays as it is takes no time and no memory.
#[derive(Default)]
pub struct SettingLog<T: Copy + Default> {
    /// Each value, and the number of the tick from which it held.
    changes: TickLog<(u64, T)>,
}

impl<T: Copy + Default + PartialEq> SettingLog<T> {
    /// For ages of up to `ticks`.
    pub fn restart(&mut self, ticks: usize) {
        self.changes.restart(ticks);
    }

    pub fn newest(&self) -> Option<T> {
        self.changes.ago(0).map(|(_, value)| value)
    }

    /// Notes the value for tick number `now`, and gives the one of `age` ticks earlier. The first
    /// value stands for the time before it.
    pub fn pass(&mut self, now: u64, value: T, age: usize) -> T {
        if self.newest() != Some(value) {
            self.changes.push((now, value));
        }
        let then = now.saturating_sub(age.min(TickLog::<T>::LENGTH - 1) as u64);
        let is_later = |changes_ago: usize| self.changes.ago_or_first(changes_ago).0 > then;
        if !is_later(0) {
            return value;
        }
        // No tick has more than one change.
        let (mut later, mut found) = (0, age.min(self.changes.held() - 1));
        while later + 1 < found {
            let middle = later.midpoint(found);
            if is_later(middle) { later = middle } else { found = middle }
        }
        self.changes.ago_or_first(found).1
    }
}
