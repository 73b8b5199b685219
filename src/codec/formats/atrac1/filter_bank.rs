//! ATRAC1's filter bank: two stages of a 48-tap quadrature mirror filter (QMF), then an MDCT in each
//! of the three bands. A band is one long block, or short blocks of 32 lines.

use std::ops::Range;

use crate::codec::transform::{
    FilterState, Mdct, Overlap, TransformParams, Window, fade_out, weighted_sum,
};

pub const LINES: usize = 512;
/// The lines, and the subband samples, of the low, the middle and the high band.
pub const BANDS: [Range<usize>; 3] = [0..128, 128..256, 256..LINES];
/// The lines of a short block, and the samples by which any two blocks overlap.
pub const SHORT_LINES: usize = 32;

/// The first half of the QMF's low-pass filter, which is symmetric.
#[rustfmt::skip]
const HALF_TAPS: [f64; 24] = [
    -0.00001461907, -0.00009205479, -0.000056157569, 0.00030117269, 0.0002422519, -0.00085293897,
    -0.0005205574, 0.0020340169, 0.00078333891, -0.0042153862, -0.00075614988, 0.0078402944,
    -0.000061169922, -0.01344162, 0.0024626821, 0.021736089, -0.007801671, -0.034090221,
    0.01880949, 0.054326009, -0.043596379, -0.099384367, 0.13207909, 0.46424159,
];
/// Each of the QMF's two phases keeps this many samples.
const KEPT: usize = HALF_TAPS.len() - 1;
/// The high band passes one QMF fewer than the others, and waits this long at each end instead.
const HIGH_DELAY: usize = KEPT + SHORT_LINES / 2;
/// The delay of one QMF pair at the full rate, and of the other and the MDCT at lower ones.
pub const DELAY: usize = 2 * KEPT + 4 * KEPT + 4 * SHORT_LINES;

/// Divides a `FilterState`'s history among the two QMFs and the high band's delay.
fn histories(state: &mut [f32]) -> [&mut [f32]; 3] {
    let (outer, rest) = state.split_at_mut(2 * KEPT);
    let (inner, rest) = rest.split_at_mut(2 * KEPT);
    [outer, inner, &mut rest[..HIGH_DELAY]]
}

/// Returns `kept` followed by `input`, and keeps the newest samples for the next call.
fn after_kept(kept: &mut [f32], input: impl Iterator<Item = f32>) -> [f32; LINES / 2 + HIGH_DELAY] {
    let (mut joined, mut end) = ([0.0; _], kept.len());
    joined[..end].copy_from_slice(kept);
    for (slot, sample) in joined[kept.len()..].iter_mut().zip(input) {
        *slot = sample;
        end += 1;
    }
    kept.copy_from_slice(&joined[end - kept.len()..end]);
    joined
}

/// Filters the even phase of a signal with the even taps, and the odd phase with the odd ones.
/// `pair` gives the two phases' samples at each of `count` places.
fn filter_phases(
    history: &mut [f32],
    count: usize,
    pair: impl Fn(usize) -> [f32; 2],
) -> [[f32; LINES / 2]; 2] {
    let mut outputs = [[0.0; LINES / 2]; 2];
    for (phase, (kept, output)) in history.chunks_mut(KEPT).zip(&mut outputs).enumerate() {
        let input = after_kept(kept, (0..count).map(|index| pair(index)[phase]));
        let tap = |index: usize| HALF_TAPS[index.min(2 * KEPT + 1 - index)] as f32;
        let taps: [f32; KEPT + 1] = std::array::from_fn(|index| tap(2 * index + phase));
        for (run, output) in output[..count].as_chunks_mut::<32>().0.iter_mut().enumerate() {
            *output = weighted_sum(input[32 * run..].array_windows().zip(taps));
        }
    }
    outputs
}

/// Replaces `samples` with their lower half band, followed by their upper one.
fn split(history: &mut [f32], samples: &mut [f32]) {
    let count = samples.len() / 2;
    let [even, odd] =
        filter_phases(history, count, |index| [samples[2 * index], samples[2 * index + 1]]);
    for index in 0..count {
        samples[index] = odd[index] + even[index];
        samples[count + index] = odd[index] - even[index];
    }
}

/// The inverse of `split`.
fn merge(history: &mut [f32], samples: &mut [f32]) {
    let (low, high) = samples.split_at(samples.len() / 2);
    let pair = |index: usize| [low[index] + high[index], low[index] - high[index]];
    let [even, odd] = filter_phases(history, low.len(), pair);
    for (index, pair) in samples.as_chunks_mut().0.iter_mut().enumerate() {
        *pair = [2.0 * odd[index], 2.0 * even[index]];
    }
}

fn delay_high_band(history: &mut [f32], subbands: &mut [f32]) {
    let high = &mut subbands[LINES / 2..];
    let delayed = after_kept(history, high.iter().copied());
    high.copy_from_slice(&delayed[..high.len()]);
}

/// Where line `line` of block `block` lies in a band. The upper two bands come out of the QMFs
/// upside down, so their lines are reversed.
fn place<const N: usize>(band: usize, block: usize, line: usize) -> usize {
    let blocks = BANDS[band].len() / N;
    (if band == 0 { line } else { N - 1 - line }) * blocks + block
}

fn mdct<const N: usize>(gain: f32) -> Mdct<N> {
    Mdct { overlaps: [Overlap::OF_32; 2], gain }
}

/// `samples` are a band's, after the overlap from the last frame.
fn forward<const N: usize>(band: usize, samples: &[f32], lines: &mut [f32]) {
    let mdct = mdct::<N>((lines.len() as f32).sqrt().recip());
    for block in 0..lines.len() / N {
        for (line, value) in
            mdct.forward(samples, SHORT_LINES / 2 + block * N).into_iter().enumerate()
        {
            lines[place::<N>(band, block, line)] = value;
        }
    }
}

fn add_inverse<const N: usize>(band: usize, lines: &[f32], samples: &mut [f32]) {
    let mdct = mdct::<N>((lines.len() as f32).sqrt());
    for block in 0..lines.len() / N {
        let block_lines = std::array::from_fn(|line| lines[place::<N>(band, block, line)]);
        mdct.add_inverse(&block_lines, samples, SHORT_LINES / 2 + block * N);
    }
}

pub fn analyse(
    params: TransformParams,
    state: &mut FilterState,
    samples: &[f32],
    lines: &mut [f32],
) {
    let [outer, inner, high_delay] = histories(&mut state.history);
    lines.copy_from_slice(samples);
    split(outer, lines);
    split(inner, &mut lines[..LINES / 2]);
    delay_high_band(high_delay, lines);
    for (band, overlap) in state.overlap.chunks_mut(SHORT_LINES).enumerate().take(BANDS.len()) {
        let lines = &mut lines[BANDS[band].clone()];
        fade_out(lines, params.fade);
        let input = &after_kept(overlap, lines.iter().copied());
        match (params.windows[band], band) {
            (Window::Short, _) => forward::<SHORT_LINES>(band, input, lines),
            (_, 2) => forward::<256>(band, input, lines),
            _ => forward::<128>(band, input, lines),
        }
    }
}

pub fn synthesise(
    params: TransformParams,
    state: &mut FilterState,
    lines: &mut [f32],
    samples: &mut [f32],
) {
    for (band, overlap) in state.overlap.chunks_mut(SHORT_LINES).enumerate().take(BANDS.len()) {
        let (lines, subband) = (&lines[BANDS[band].clone()], &mut samples[BANDS[band].clone()]);
        let output = &mut [0.0; LINES / 2 + SHORT_LINES][..lines.len() + SHORT_LINES];
        output[..SHORT_LINES].copy_from_slice(overlap);
        match (params.windows[band], band) {
            (Window::Short, _) => add_inverse::<SHORT_LINES>(band, lines, output),
            (_, 2) => add_inverse::<256>(band, lines, output),
            _ => add_inverse::<128>(band, lines, output),
        }
        subband.copy_from_slice(&output[..lines.len()]);
        overlap.copy_from_slice(&output[lines.len()..]);
        fade_out(subband, params.fade);
    }
    let [outer, inner, high_delay] = histories(&mut state.history);
    merge(inner, &mut samples[..LINES / 2]);
    delay_high_band(high_delay, samples);
    merge(outer, samples);
}
