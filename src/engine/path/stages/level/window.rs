//! A sliding window over the last 1.6 s of loudness measurements, and the statistics from which
//! `matcher.rs` computes the gain of `auto_gain=match`.
//!
//! They are recomputed from the window alone, so nothing older has any effect, however loud it was.
//! The means follow ITU-R BS.1770: they average momentary loudness, and a relative gate leaves out
//! pauses, so that a sound that comes in bursts is not raised to make up for its gaps.

/// The window advances in blocks of 16 ms.
pub const BLOCK_TICKS: usize = 12;
const WINDOW_BLOCKS: usize = 100;
/// A *span* is the newest part of the window. These are the spans' lengths in blocks. The shortest,
/// 0.22 s, lets the gain recover from a loud passage within the 0.3 s that `docs/reference/mixing.md` promises.
pub const SPAN_BLOCKS: [usize; 6] = [14, 20, 28, 40, 56, 80];

/// The time constant of the momentary loudness. A one-pole with it averages about as much as the
/// standard's rectangular window of twice the length, 400 ms.
const MOMENTARY_SECONDS: f64 = 0.2;
/// A soft relative gate: a block counts less the further it is below -10 dB of the mean.
const GATE: f64 = 0.1;
/// The time constant with which older blocks in the window count less.
const MEMORY_SECONDS: f64 = 3.0;
/// The time constant of the short-term level, which evens out single drum hits.
const SHORT_TERM_SECONDS: f64 = 0.7;
/// Keeps ratios of silence finite.
pub const EPSILON: f64 = 1e-30;

/// Mean squares of one tick, or their sums over several ticks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Energies {
    /// The K-weighted input.
    pub input: f64,
    /// The sounds, other than a file, that play without the current input: voices, echoes, a frozen
    /// slice, the sidechain and the filters' ringing.
    pub held: f64,
    /// A fixed level that stands for a file while it plays, since a file has no input to measure.
    pub file: f64,
    /// The K-weighted wet signal before and after the limiter, both without the matching gain.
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

    /// The energy that the wet signal was made from: `input` or `held + file`, whichever is higher.
    pub fn source(self) -> f64 {
        self.input.max(self.held + self.file)
    }
}

#[derive(Clone, Copy, Default)]
struct Block {
    sum: Energies,
    /// The input was playing, and so the block counts towards the means.
    has_input: bool,
}

/// The statistics of one span: the newest blocks of the window.
#[derive(Clone, Copy, Default)]
pub struct RecentSpan {
    pub sum: Energies,
    /// The loudest blocks within the span, and in the rest of the window.
    loudest: Loudest,
    loudest_before: Loudest,
}

impl RecentSpan {
    /// Returns how far the level has dropped from the rest of the window to this span, comparing
    /// their loudest blocks. The larger it is, the lower the matcher caps its gain.
    ///
    /// It is the input's drop, as a ratio of energies, times the wet signal's if that fell too. So
    /// the end of a passage that was loud in the output counts for more than the end of a bass drum
    /// that a filter had removed.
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

/// The highest energies of single blocks. `input` also covers `Energies::held`, but not the file.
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
    /// The total weight in the input's mean, in seconds. Old and gated blocks count less.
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

/// A running, gated mean of one signal's momentary loudness.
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

/// The statistics of the window's whole blocks.
#[derive(Clone, Copy, Default)]
struct Summary {
    spans: [RecentSpan; SPAN_BLOCKS.len()],
    means: Means,
    short_term: ShortTerm,
}

/// The window itself. It sums ticks into blocks, and recomputes its statistics after each block.
#[derive(Clone, Copy)]
pub struct LoudnessWindow {
    block_seconds: f64,
    /// The first `count` blocks are in use, newest first. The others are zero.
    blocks: [Block; WINDOW_BLOCKS],
    count: usize,
    /// The block that is being filled, and how many ticks it has.
    partial: Energies,
    partial_ticks: usize,
    summary: Summary,
}

impl LoudnessWindow {
    pub fn new(tick_seconds: f64) -> LoudnessWindow {
        LoudnessWindow {
            block_seconds: tick_seconds * BLOCK_TICKS as f64,
            blocks: [Block::default(); _],
            count: 0,
            partial: Energies::default(),
            partial_ticks: 0,
            summary: Summary::default(),
        }
    }

    pub fn add(&mut self, tick: Energies) {
        self.partial = self.partial.plus(tick);
        self.partial_ticks += 1;
    }

    /// Advances the window if a block is full, and returns whether it did.
    pub fn advance(&mut self, has_input: bool) -> bool {
        if self.partial_ticks < BLOCK_TICKS {
            return false;
        }
        self.blocks.copy_within(..WINDOW_BLOCKS - 1, 1);
        self.blocks[0] = Block { sum: std::mem::take(&mut self.partial), has_input };
        self.count = (self.count + 1).min(WINDOW_BLOCKS);
        self.partial_ticks = 0;
        self.summary.spans = self.sum_spans();
        self.summary.means = self.gated_means();
        self.summary.short_term = self.short_term();
        true
    }

    pub fn means(&self) -> Means {
        self.summary.means
    }

    /// Returns the span of length `SPAN_BLOCKS[index]`, plus the block that is being filled.
    pub fn span(&self, index: usize) -> RecentSpan {
        let span = self.summary.spans[index];
        let loudest = span.loudest.with(self.partial);
        RecentSpan { sum: span.sum.plus(self.partial), loudest, ..span }
    }

    /// Returns the newest whole block, plus the block that is being filled.
    pub fn newest(&self) -> Energies {
        self.blocks[0].sum.plus(self.partial)
    }

    /// The input's highest short-term energy, divided by the limited wet signal's current one.
    pub fn short_term_ratio(&self) -> f64 {
        let short_term = self.summary.short_term;
        let weight = self.block_seconds / SHORT_TERM_SECONDS;
        let decay = 1.0 - weight * self.partial_ticks as f64 / BLOCK_TICKS as f64;
        let input = short_term.input * decay + self.partial.input * weight;
        let limited = short_term.limited * decay + self.partial.limited * weight;
        short_term.loudest_input.max(input) / (limited + EPSILON)
    }

    fn sum_spans(&self) -> [RecentSpan; SPAN_BLOCKS.len()] {
        let mut spans = [RecentSpan::default(); SPAN_BLOCKS.len()];
        let mut so_far = RecentSpan::default();
        let mut blocks = self.blocks[..self.count].iter().map(|block| block.sum);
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
        for Block { sum, has_input } in self.blocks[..self.count].iter().rev() {
            input.add(sum.input, self.block_seconds, *has_input);
            wet.add(sum.wet, self.block_seconds, *has_input);
            limited.add(sum.limited, self.block_seconds, *has_input);
        }
        Means { input: input.mean, wet: wet.mean, limited: limited.mean, seconds: input.seconds }
    }

    fn short_term(&self) -> ShortTerm {
        let weight = self.block_seconds / SHORT_TERM_SECONDS;
        let fade = 1.0 - self.block_seconds / MEMORY_SECONDS;
        let mut level = ShortTerm::default();
        for Block { sum, .. } in self.blocks[..self.count].iter().rev() {
            level.input += (sum.input - level.input) * weight;
            level.limited += (sum.limited - level.limited) * weight;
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
    fn a_span_is_compared_with_the_loudest_block_before_it() {
        let mut window = LoudnessWindow::new(1.0 / 750.0);
        fill(&mut window, 1, 100.0, 2.0);
        fill(&mut window, SPAN_BLOCKS[0], 1.0, 1.0);
        let [short, longer] = [0, 1].map(|index| window.span(index));
        // 14 blocks of 12 ticks sum to 168. Before them, the input had 100 times the energy and the
        // wet signal twice, which makes a drop of 200.
        assert_eq!([short.sum.input, short.drop_from_before()], [168.0, 200.0]);
        assert_eq!([longer.sum.input, longer.drop_from_before()], [1368.0, 0.0]);
    }
}
