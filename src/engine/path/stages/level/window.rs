//! The last 1.6 s of loudness measurements, and the figures that `match` works out from them.
//!
//! Every figure is computed afresh from this sliding window, so nothing older can have any effect,
//! however loud it was. The means follow ITU-R BS.1770: they are of momentary loudness, and a gate
//! leaves pauses out, so a sound that comes in bursts is not raised to make up for its gaps.

use std::collections::VecDeque;

/// The window moves on in blocks of 16 ms.
pub const BLOCK_TICKS: usize = 12;
const WINDOW_BLOCKS: usize = 100;
/// The lengths of the stretches up to the present that are summed, in blocks. The shortest is
/// 0.22 s, which leaves time for filters to ring out before 0.3 s have passed.
pub const SPAN_BLOCKS: [usize; 6] = [14, 20, 28, 40, 56, 80];

/// As a time constant, this is about the standard's window of 400 ms.
const MOMENTARY_SECONDS: f64 = 0.2;
/// A moment counts less, the further it is below this share of the mean: -10 dB.
const GATE: f64 = 0.1;
/// The time constant with which older moments in the window count less.
const MEMORY_SECONDS: f64 = 3.0;
/// The time constant of the short-term level, which evens out single drum hits.
const SHORT_TERM_SECONDS: f64 = 0.7;
/// Keeps ratios of silence finite.
pub const EPSILON: f64 = 1e-30;

/// Mean squares of one tick, or their sums over several ticks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Energies {
    /// K-weighted.
    pub input: f64,
    /// What sounds without the present input, such as a note or an echo, on the input's scale.
    pub held: f64,
    /// The most that a loaded file can play at.
    pub file: f64,
    /// The K-weighted wet signal before and after the limiter. Both leave the gain out.
    pub wet: f64,
    pub limited: f64,
    /// The input's largest sample, which is not summed.
    pub peak: f32,
}

impl Energies {
    pub fn plus(self, other: Energies) -> Energies {
        Energies {
            input: self.input + other.input,
            held: self.held + other.held,
            file: self.file + other.file,
            wet: self.wet + other.wet,
            limited: self.limited + other.limited,
            peak: self.peak.max(other.peak),
        }
    }

    /// The energy of the input or of what is held, whichever is more.
    pub fn source(self) -> f64 {
        self.input.max(self.held + self.file)
    }
}

#[derive(Clone, Copy)]
struct Block {
    sum: Energies,
    /// The input was playing, and so the block counts towards the means.
    has_input: bool,
}

/// The newest few blocks of the window.
#[derive(Clone, Copy, Default)]
pub struct RecentSpan {
    pub sum: Energies,
    /// The loudest blocks within it, and in the rest of the window.
    loudest: Loudest,
    loudest_before: Loudest,
}

impl RecentSpan {
    /// How much louder the rest of the window was, as a ratio of energies. It is the input's ratio
    /// times the wet signal's, where that was louder too: so a louder passage counts for more than a
    /// bass drum that a filter has removed.
    pub fn drop_from_before(&self) -> f64 {
        let (recent, before) = (self.loudest, self.loudest_before);
        before.input / (recent.input + EPSILON) * (before.wet / (recent.wet + EPSILON)).max(1.0)
    }

    /// How much further the wet signal has risen above the rest of the window than the input has,
    /// as a ratio of energies. It is large once the music has moved into a filter's pass band.
    pub fn rise_from_before(&self) -> f64 {
        let (recent, before) = (self.loudest, self.loudest_before);
        recent.wet / (before.wet + EPSILON) / (recent.input / (before.input + EPSILON)).max(1.0)
    }
}

/// The largest energies of single blocks. A note or a sidechain counts as input here.
#[derive(Clone, Copy, Default)]
struct Loudest {
    input: f64,
    wet: f64,
}

impl Loudest {
    fn with(self, block: Energies) -> Loudest {
        Loudest { input: self.input.max(block.input).max(block.held), wet: self.wet.max(block.wet) }
    }
}

/// The gated means over the whole window.
#[derive(Clone, Copy, Default)]
pub struct Means {
    pub input: f64,
    pub wet: f64,
    pub limited: f64,
    /// How much sound they stand for.
    pub seconds: f64,
}

/// One-pole averages of the blocks' energies.
#[derive(Clone, Copy, Default)]
struct ShortTerm {
    input: f64,
    limited: f64,
    /// The highest that `input` has been, with older highs counting less.
    loudest_input: f64,
}

#[derive(Clone, Copy, Default)]
struct GatedMean {
    momentary: f64,
    mean: f64,
    seconds: f64,
}

impl GatedMean {
    fn add(&mut self, energy: f64, seconds: f64, counts: bool) {
        self.momentary += (energy + EPSILON - self.momentary) * seconds / MOMENTARY_SECONDS;
        if counts {
            let weight = seconds * (self.momentary / (GATE * self.mean + EPSILON)).min(1.0);
            self.seconds = self.seconds * (1.0 - seconds / MEMORY_SECONDS) + weight;
            self.mean += (self.momentary - self.mean) * weight / self.seconds;
        }
    }
}

/// Everything in the window but its whole blocks.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// The block that is being filled, and how many ticks it has.
    partial: Energies,
    partial_ticks: usize,
    spans: [RecentSpan; SPAN_BLOCKS.len()],
    means: Means,
    short_term: ShortTerm,
}

pub struct LoudnessWindow {
    block_seconds: f64,
    /// The newest comes first.
    blocks: VecDeque<Block>,
    summary: Summary,
}

impl LoudnessWindow {
    pub fn new(tick_seconds: f64) -> LoudnessWindow {
        LoudnessWindow {
            block_seconds: tick_seconds * BLOCK_TICKS as f64,
            blocks: VecDeque::with_capacity(WINDOW_BLOCKS),
            summary: Summary::default(),
        }
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
        self.summary = Summary::default();
    }

    /// Allocates nothing.
    pub fn copy_from(&mut self, other: &LoudnessWindow) {
        self.blocks.clear();
        self.blocks.extend(&other.blocks);
        self.summary = other.summary;
    }

    pub fn add(&mut self, tick: Energies) {
        self.summary.partial = self.summary.partial.plus(tick);
        self.summary.partial_ticks += 1;
    }

    /// Moves the window on if a block is full, and says whether it did.
    pub fn advance(&mut self, has_input: bool) -> bool {
        if self.summary.partial_ticks < BLOCK_TICKS {
            return false;
        }
        self.blocks.truncate(WINDOW_BLOCKS - 1);
        self.blocks.push_front(Block { sum: self.summary.partial, has_input });
        self.summary = Summary {
            spans: self.sum_spans(),
            means: self.gated_means(),
            short_term: self.short_term(),
            ..Summary::default()
        };
        true
    }

    pub fn means(&self) -> Means {
        self.summary.means
    }

    /// The stretch of this index in `STRETCH_BLOCKS`, with the block that is being filled.
    pub fn span(&self, index: usize) -> RecentSpan {
        let (span, partial) = (self.summary.spans[index], self.summary.partial);
        let loudest = span.loudest.with(partial);
        RecentSpan { sum: span.sum.plus(partial), loudest, ..span }
    }

    /// The newest whole block, with the one that is being filled.
    pub fn newest(&self) -> Energies {
        let partial = self.summary.partial;
        self.blocks.front().map_or(partial, |block| block.sum.plus(partial))
    }

    /// The input's highest short-term energy over the limited wet signal's present one.
    pub fn short_term_ratio(&self) -> f64 {
        let Summary { partial, partial_ticks, short_term, .. } = self.summary;
        let share = self.block_seconds / SHORT_TERM_SECONDS;
        let saved = 1.0 - share * partial_ticks as f64 / BLOCK_TICKS as f64;
        let input = short_term.input * saved + partial.input * share;
        let limited = short_term.limited * saved + partial.limited * share;
        short_term.loudest_input.max(input) / (limited + EPSILON)
    }

    fn sum_spans(&self) -> [RecentSpan; SPAN_BLOCKS.len()] {
        let mut spans = [RecentSpan::default(); SPAN_BLOCKS.len()];
        let mut so_far = RecentSpan::default();
        let mut blocks = self.blocks.iter().map(|block| block.sum);
        let mut taken = 0;
        for (span, length) in spans.iter_mut().zip(SPAN_BLOCKS) {
            for block in blocks.by_ref().take(length - taken) {
                so_far.sum = so_far.sum.plus(block);
                so_far.loudest = so_far.loudest.with(block);
            }
            let loudest_before = blocks.clone().fold(Loudest::default(), Loudest::with);
            *span = RecentSpan { loudest_before, ..so_far };
            taken = length;
        }
        spans
    }

    fn gated_means(&self) -> Means {
        let [mut input, mut wet, mut limited] = [GatedMean::default(); 3];
        for Block { sum, has_input } in self.blocks.iter().rev() {
            input.add(sum.input, self.block_seconds, *has_input);
            wet.add(sum.wet, self.block_seconds, *has_input);
            limited.add(sum.limited, self.block_seconds, *has_input);
        }
        Means { input: input.mean, wet: wet.mean, limited: limited.mean, seconds: input.seconds }
    }

    fn short_term(&self) -> ShortTerm {
        let share = self.block_seconds / SHORT_TERM_SECONDS;
        let fade = 1.0 - self.block_seconds / MEMORY_SECONDS;
        let mut level = ShortTerm::default();
        for Block { sum, .. } in self.blocks.iter().rev() {
            level.input += (sum.input - level.input) * share;
            level.limited += (sum.limited - level.limited) * share;
            level.loudest_input = level.input.max(level.loudest_input * fade);
        }
        level
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fill(window: &mut LoudnessWindow, blocks: usize, input: f64, wet: f64) {
        for _ in 0..blocks * BLOCK_TICKS {
            window.add(Energies { input, wet, limited: wet, ..Energies::default() });
            window.advance(true);
        }
    }

    #[test]
    fn what_has_left_the_window_leaves_no_trace() {
        let [mut fresh, mut used] = [(); 2].map(|()| LoudnessWindow::new(1.0 / 750.0));
        fill(&mut used, 30, 1e12, 1e-3);
        for window in [&mut fresh, &mut used] {
            fill(window, WINDOW_BLOCKS, 0.04, 0.01);
        }
        assert_eq!(used.means().input, fresh.means().input);
        assert_eq!(used.short_term_ratio(), fresh.short_term_ratio());
        assert!((used.means().input / used.means().wet - 4.0).abs() < 1e-9);
    }

    #[test]
    fn a_stretch_knows_what_was_louder_before_it() {
        let mut window = LoudnessWindow::new(1.0 / 750.0);
        fill(&mut window, 1, 100.0, 2.0);
        fill(&mut window, SPAN_BLOCKS[0], 1.0, 1.0);
        let [short, longer] = [0, 1].map(|index| window.span(index));
        assert_eq!([short.sum.input, short.drop_from_before()], [168.0, 200.0]);
        assert_eq!([longer.sum.input, longer.drop_from_before()], [1368.0, 0.0]);
    }
}
