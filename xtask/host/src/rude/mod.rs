//! The hosts' rude mode: any call at any time and from any thread, with buses of any shape.
//!
//! A rude host is still honest about memory. Each pointer is null or valid for the sizes that come
//! with it, and nothing is called after the instance has been destroyed.

mod buffer;
mod random;

pub(crate) use buffer::BusPointers;
pub use buffer::{Buffer, Bus, Event};
use fastrand::Rng;
pub use random::misbehave;

/// An instance whose calls go to the plugin unchecked. A `bool` says whether it agreed.
pub trait RudeHost: Sync {
    /// A CLAP plugin hears of these when it is next activated.
    fn set_up(&self, sample_rate: f64, max_frames: i32) -> bool;
    /// Takes the channel counts. CLAP has no say in the sidechain's.
    fn arrange(&self, inputs: usize, sidechain: usize, outputs: usize) -> bool;
    fn set_active(&self, on: bool) -> bool;
    fn set_processing(&self, on: bool);
    /// Runs under the allocation guard, if the program has its allocator.
    fn process(&self, buffer: &mut Buffer) -> bool;

    fn parameters(&self) -> Vec<u32>;
    /// Outside a buffer, and on the format's own scale.
    fn set_value(&self, parameter: u32, value: f64);
    fn value(&self, parameter: u32) -> f64;
    fn has_text(&self, parameter: u32, value: f64) -> bool;

    /// The state, with the framing of the format.
    fn save(&self) -> Option<Vec<u8>>;
    fn load(&self, state: &[u8]) -> bool;

    /// Makes one of the format's other calls, often with a null pointer or an index out of range.
    fn make_odd_call(&self, random: &mut Rng);

    /// Starts the plugin by the book, in stereo.
    fn start(&self, sample_rate: f64, max_frames: i32) {
        self.set_processing(false);
        self.set_active(false);
        assert!(self.arrange(2, 2, 2) && self.set_up(sample_rate, max_frames));
        assert!(self.set_active(true));
        self.set_processing(true);
    }
}

/// Gives null for one call in three.
pub(crate) fn or_null<T>(random: &mut Rng, place: &mut T) -> *mut T {
    if random.u8(..3) == 0 { std::ptr::null_mut() } else { place }
}

/// An index that is often just out of range, and at times far out.
pub(crate) fn any_index(random: &mut Rng, count: usize) -> i32 {
    pick(random, &[0, 0, 1, 2, 3, -1, count as i32 - 1, count as i32, i32::MAX, i32::MIN])
}

pub(crate) fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}
