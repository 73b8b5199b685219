//! Finds the part of a sound that sustains, from its level over time.

use std::ops::Range;

/// The level is measured once in each hop, over a window that holds a wave of the lowest note.
const HOP_SECONDS: f64 = 0.01;
const WINDOW_HOPS: usize = 4;
/// The sound goes from the first level to the last that is within this many dB of the peak.
const RANGE_DB: f64 = 15.0;
const MIN_HOPS: usize = 11;
/// A hit raises the treble by this many dB from one window to the next.
const HIT_DB: f64 = 10.0;
/// A note may have one more hit than its attack, such as the noise of its release.
const MAX_HITS: usize = 1;
/// A sound dies away if it falls by this many dB over every two fifths of its length.
const DECAY_DB: f64 = 2.5;
/// The attack has ended once the level is this many dB below the median, or nearer.
const SETTLED_DB: f64 = 3.0;

/// Why a sound has no loop.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum NoLoopReason {
    #[error("it does not sustain")]
    NoSustain,
    #[error("it dies away")]
    Decays,
    #[error("it has several hits")]
    SeveralHits,
    #[error("no two places in it are alike")]
    NoMatch,
}

/// The frames of interleaved `sound` from the end of its attack to the start of its release.
pub fn find_sustain(
    sound: &[f32],
    channels: usize,
    rate: u32,
) -> Result<Range<usize>, NoLoopReason> {
    let hop = (HOP_SECONDS * f64::from(rate)).ceil() as usize;
    let levels = levels_db(sound, hop * channels);
    let loud = span_above(&levels, peak(&levels) - RANGE_DB);
    if loud.len() < MIN_HOPS {
        return Err(NoLoopReason::NoSustain);
    }
    let fifths = levels[loud.clone()].chunks_exact(loud.len() / 5).take(5).map(median);
    if Vec::from_iter(fifths).windows(3).all(|three| three[0] - three[2] > DECAY_DB) {
        return Err(NoLoopReason::Decays);
    }
    let sustain = span_above(&levels, median(&levels[loud]) - SETTLED_DB);

    // The first difference is a high-pass filter, which shows a hit above a steady bass.
    let treble = Vec::from_iter(sound.iter().zip(&sound[channels..]).map(|(a, b)| b - a));
    if count_hits(&levels_db(&treble, hop * channels)[sustain.start..]) > MAX_HITS {
        return Err(NoLoopReason::SeveralHits);
    }
    Ok(sustain.start * hop..(sustain.end - 1 + WINDOW_HOPS) * hop)
}

fn levels_db(samples: &[f32], hop_samples: usize) -> Vec<f64> {
    let energy = |hop: &[f32]| hop.iter().map(|&sample| f64::from(sample).powi(2)).sum();
    let energies: Vec<f64> = samples.chunks_exact(hop_samples).map(energy).collect();
    energies.windows(WINDOW_HOPS).map(|it| 10.0 * it.iter().sum::<f64>().log10()).collect()
}

fn count_hits(levels: &[f64]) -> usize {
    let floor = peak(levels) - RANGE_DB;
    let is_rising = |span: &[f64]| span[WINDOW_HOPS] > floor.max(span[0] + HIT_DB);
    let rises = Vec::from_iter(levels.windows(WINDOW_HOPS + 1).map(is_rising));
    rises.windows(2).filter(|pair| *pair == [false, true]).count()
}

/// The indices from the first level above `floor` to the last.
fn span_above(levels: &[f64], floor: f64) -> Range<usize> {
    let first = levels.iter().position(|&level| level > floor);
    let last = levels.iter().rposition(|&level| level > floor);
    first.zip(last).map_or(0..0, |(first, last)| first..last + 1)
}

fn peak(levels: &[f64]) -> f64 {
    levels.iter().copied().fold(f64::MIN, f64::max)
}

fn median(values: &[f64]) -> f64 {
    *values.to_vec().select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}
