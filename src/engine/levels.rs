//! A lane's memory of levels, so that the guard compares the wet signal with the sound it came from.

use super::converter::Frame;
use super::guard::HEADROOM;

/// The level at which a file may play, as an energy: -13 dBFS, for a promise of -12.
const FILE_ENERGY: f32 = 0.05;

/// One value for each of the last ticks: 21 seconds, beyond the lateness of the slowest lane.
#[derive(Clone)]
pub struct TickLog<T> {
    values: Box<[T]>,
    count: usize,
}

impl<T: Copy + Default> TickLog<T> {
    const LENGTH: usize = 1 << 14;

    pub fn new() -> Self {
        TickLog { values: vec![T::default(); Self::LENGTH].into(), count: 0 }
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    pub fn push(&mut self, value: T) {
        self.values[self.count % Self::LENGTH] = value;
        self.count += 1;
    }

    /// The value pushed `ticks` before the newest, if the log goes back so far.
    pub fn ago(&self, ticks: usize) -> Option<T> {
        let number = self.count.checked_sub(ticks.min(Self::LENGTH - 1) + 1)?;
        Some(self.values[number % Self::LENGTH])
    }

    /// As `ago`, with the first value standing for the time before it.
    pub fn ago_or_first(&self, ticks: usize) -> T {
        self.ago(ticks.min(self.count.saturating_sub(1))).unwrap_or_default()
    }

    fn copy_from(&mut self, other: &Self) {
        let used = other.count.min(Self::LENGTH);
        self.values[..used].copy_from_slice(&other.values[..used]);
        self.count = other.count;
    }
}

/// What the wire was sending during a tick.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sending {
    pub file_share: f32,
    /// While frozen: how many ticks before the end of its slice the sound comes from.
    pub frozen_age: Option<u16>,
}

/// What the guard measures one tick against.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reference {
    /// The share of the driven input's own energy, sample by sample, and an energy to add to it.
    pub live_share: f32,
    pub energy: f32,
    pub is_frozen: bool,
}

pub struct Levels {
    /// Mean squares of the driven input, and of the guard's output up to a freeze.
    driven: TickLog<f32>,
    heard: TickLog<f32>,
    sending: TickLog<Sending>,
    was_frozen: bool,
}

impl Levels {
    pub fn new() -> Levels {
        Levels {
            driven: TickLog::new(),
            heard: TickLog::new(),
            sending: TickLog::new(),
            was_frozen: false,
        }
    }

    pub fn restart(&mut self) {
        self.driven.clear();
        self.heard.clear();
        self.sending.clear();
        self.was_frozen = false;
    }

    pub fn inherit(&mut self, other: &Levels) {
        self.heard.copy_from(&other.heard);
    }

    /// Notes the energies of the tick that has ended.
    pub fn record(&mut self, driven: f32, heard: f32) {
        self.driven.push(driven);
        if !self.was_frozen {
            self.heard.push(heard);
        }
    }

    /// For the tick that begins. What is heard in it went in `input_age` ticks ago, and crossed the
    /// wire `wire_age` ticks ago.
    pub fn reference(&mut self, sending: Sending, input_age: usize, wire_age: usize) -> Reference {
        self.sending.push(sending);
        let sent = self.sending.ago_or_first(wire_age);
        self.was_frozen = sent.frozen_age.is_some();
        if let Some(age) = sent.frozen_age {
            let energy = self.heard.ago_or_first(usize::from(age));
            return Reference { live_share: 0.0, energy, is_frozen: true };
        }
        let input_share = 1.0 - sent.file_share;
        let file = sent.file_share * FILE_ENERGY / HEADROOM;
        // Up to a tick early, so that the guard is open when an attack arrives.
        match input_age.checked_sub(1) {
            None => Reference { live_share: input_share, energy: file, is_frozen: false },
            Some(age) => {
                let energy = input_share * self.driven.ago(age).unwrap_or(0.0) + file;
                Reference { live_share: 0.0, energy, is_frozen: false }
            }
        }
    }
}

/// The mean square over both channels.
pub fn energy_of(frames: &[Frame]) -> f32 {
    let (vectors, rest) = frames.as_flattened().as_chunks::<8>();
    let mut sums = [0.0; 8];
    for vector in vectors {
        sums = std::array::from_fn(|lane| sums[lane] + vector[lane] * vector[lane]);
    }
    let sum = sums.iter().sum::<f32>() + rest.iter().map(|x| x * x).sum::<f32>();
    sum / (2 * frames.len().max(1)) as f32
}
