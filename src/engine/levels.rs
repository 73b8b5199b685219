//! A lane's memory of levels, so that the guard compares the wet signal with the sound it came from.

use multiversion::multiversion;

use super::converter::Frame;
use super::guard::HEADROOM;

/// The level at which a file may play, as an energy: -13 dBFS, for a promise of -12.
const FILE_ENERGY: f32 = 0.05;

/// Sound that is driven further past full scale is no louder for it.
pub const LOUDEST: f32 = 2.0;

/// Long enough to even out the waves of a bass note.
const OUTLOOK_TICKS: usize = 8;

/// One value for each of the last ticks: 21 seconds, beyond the lateness of the slowest lane.
#[derive(Clone)]
pub struct TickLog<T> {
    values: Box<[T]>,
    count: usize,
}

impl<T: Copy + Default> TickLog<T> {
    pub const LENGTH: usize = 1 << 14;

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
    /// The share of the driven dry signal's energy, sample by sample, and an energy to add to it.
    pub dry_share: f32,
    pub energy: f32,
    /// The mean of the next few ticks' references, or of the newest that are known.
    pub outlook: f32,
    pub is_frozen: bool,
}

/// How many ticks ago what is heard now went in, and crossed the wire.
pub struct Ages {
    pub input: usize,
    pub wire: usize,
    /// Whether it trails the dry signal by a tick or more.
    pub is_late: bool,
}

pub struct Levels {
    /// Mean squares of the driven input, and of the guard's output up to a freeze.
    driven: TickLog<f32>,
    heard: TickLog<f32>,
    sending: TickLog<Sending>,
    was_frozen: bool,
    /// A recalled slice is on its way out; its first bytes cross the wire in this many ticks.
    recalled: Option<usize>,
}

impl Levels {
    pub fn new() -> Levels {
        Levels {
            driven: TickLog::new(),
            heard: TickLog::new(),
            sending: TickLog::new(),
            was_frozen: false,
            recalled: None,
        }
    }

    pub fn restart(&mut self) {
        self.driven.clear();
        self.heard.clear();
        self.sending.clear();
        (self.was_frozen, self.recalled) = (false, None);
    }

    pub fn inherit(&mut self, other: &Levels) {
        self.heard.copy_from(&other.heard);
    }

    /// Once a frozen slice is being heard: how many ticks' energies are known from before it.
    pub fn ticks_before_freeze(&self) -> Option<usize> {
        self.was_frozen.then(|| self.heard.count.min(TickLog::<f32>::LENGTH))
    }

    /// Copies the newest `ticks` of those energies, oldest first.
    pub fn keep(&self, ticks: usize, energies: &mut Vec<f32>) {
        energies.clear();
        let ages = (0..ticks.min(TickLog::<f32>::LENGTH)).rev();
        energies.extend(ages.filter_map(|age| self.heard.ago(age)));
    }

    /// The slice's first bytes will cross the wire in `ticks`. Were the guard pinned before its
    /// sound arrived, it would meet that sound with all its gain.
    pub fn recall(&mut self, energies: &[f32], ticks: usize) {
        self.heard.clear();
        energies.iter().for_each(|&energy| self.heard.push(energy));
        self.recalled = Some(ticks);
    }

    /// Notes the energies of the tick that has ended.
    pub fn record(&mut self, driven: f32, heard: f32) {
        self.driven.push(driven);
        if !self.was_frozen && self.recalled.is_none() {
            self.heard.push(heard);
        }
    }

    /// For the tick that begins.
    pub fn reference(&mut self, mut sending: Sending, ages: Ages) -> Reference {
        match &mut self.recalled {
            Some(ticks @ 1..) => (*ticks, sending.frozen_age) = (*ticks - 1, None),
            // Freeze has ended before the slice was heard, or the slice is being heard.
            Some(0) if sending.frozen_age.is_none() || self.was_frozen => self.recalled = None,
            _ => {}
        }
        self.sending.push(sending);
        let sent = self.sending.ago_or_first(ages.wire);
        self.was_frozen = sent.frozen_age.is_some();
        if let Some(age) = sent.frozen_age {
            let energy = self.heard.ago_or_first(usize::from(age));
            return Reference { dry_share: 0.0, energy, outlook: energy, is_frozen: true };
        }
        let input_share = 1.0 - sent.file_share;
        let file = sent.file_share * FILE_ENERGY / HEADROOM;
        let driven = |age: usize| input_share * self.driven.ago(age).unwrap_or(0.0);
        let newest = ages.input.saturating_sub(OUTLOOK_TICKS);
        let outlook =
            file + (newest..newest + OUTLOOK_TICKS).map(driven).sum::<f32>() / OUTLOOK_TICKS as f32;
        // A late lane's reference is up to a tick early, so that the guard is open for an attack.
        let (dry_share, energy) = match ages.input.checked_sub(1) {
            Some(age) if ages.is_late => (0.0, driven(age) + file),
            _ => (input_share, file),
        };
        Reference { dry_share, energy, outlook, is_frozen: false }
    }
}

/// The energy that the guard measures each frame against.
#[multiversion(targets("x86_64+avx2"))]
pub fn references_of(tick: Reference, dry: &[Frame], drive: f32, references: &mut [f32]) {
    let gain = 0.5 * drive * drive;
    for (reference, [left, right]) in references.iter_mut().zip(dry) {
        let driven = gain * (left * left + right * right);
        *reference = tick.energy + tick.dry_share * if driven < LOUDEST { driven } else { LOUDEST };
    }
}

/// The mean square over both channels.
#[multiversion(targets("x86_64+avx2"))]
pub fn energy_of(frames: &[Frame]) -> f32 {
    let (vectors, rest) = frames.as_flattened().as_chunks::<8>();
    let mut sums = [0.0; 8];
    for vector in vectors {
        sums = std::array::from_fn(|lane| sums[lane] + vector[lane] * vector[lane]);
    }
    let sum = sums.iter().sum::<f32>() + rest.iter().map(|x| x * x).sum::<f32>();
    sum / (2 * frames.len().max(1)) as f32
}
