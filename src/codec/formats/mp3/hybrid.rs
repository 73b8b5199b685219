//! Layer III's hybrid filter bank: 32 polyphase subbands, each split by an MDCT into 18 lines or
//! into three short blocks of 6. Butterflies between neighbouring subbands cancel their aliasing.

use super::scale_bands::LINES;
use crate::codec::transform::mpeg::{FILTER_BANK, SUBBANDS};
use crate::codec::transform::{FilterState, Mdct, Overlap, TransformParams, Window, Windows};

/// The samples of one subband in a granule. A window spans two granules.
const SLOTS: usize = LINES / SUBBANDS;
/// A block stands for the middle half of its window.
const BLOCK_START: usize = SLOTS / 2;
const SHORT_LINES: usize = SLOTS / 3;

/// The two lowest subbands have a window of their own, for mixed blocks.
fn window_of(windows: Windows, subband: usize) -> Window {
    windows[if subband < 2 { 0 } else { 2 }]
}

fn long_mdct(window: Window, gain: f32) -> Mdct<SLOTS> {
    let overlap = |is_short| if is_short { Overlap::OF_6 } else { Overlap::OF_18 };
    Mdct { overlaps: [overlap(window == Window::Stop), overlap(window == Window::Start)], gain }
}

fn short_mdct(gain: f32) -> Mdct<SHORT_LINES> {
    Mdct { overlaps: [Overlap::OF_6; 2], gain }
}

/// Turns every odd subband's spectrum over, since the polyphase bank leaves those upside down.
fn invert_odd_subbands(subbands: &mut [f32]) {
    for subband in subbands.chunks_mut(SLOTS).skip(1).step_by(2) {
        for sample in subband.iter_mut().skip(1).step_by(2) {
            *sample = -*sample;
        }
    }
}

/// Rotates the eight pairs of lines around each edge between long blocks. `direction` is 1 in the
/// encoder and -1 in the decoder.
fn alias_butterflies(lines: &mut [f32], windows: Windows, direction: f32) {
    const TANGENTS: [f32; 8] = [-0.6, -0.535, -0.33, -0.185, -0.095, -0.041, -0.0142, -0.0037];
    let rotations = TANGENTS.map(|tangent| {
        let cosine = (1.0 + tangent * tangent).sqrt().recip();
        (cosine, direction * tangent * cosine)
    });
    for subband in (1..SUBBANDS).take_while(|&it| window_of(windows, it) != Window::Short) {
        let (below, above) = lines.split_at_mut(subband * SLOTS);
        for ((below, above), (cosine, sine)) in below.iter_mut().rev().zip(above).zip(rotations) {
            let rotated_below = *below * cosine + *above * sine;
            *above = *above * cosine - *below * sine;
            *below = rotated_below;
        }
    }
}

pub fn analyse(
    params: TransformParams,
    state: &mut FilterState,
    samples: &[f32],
    lines: &mut [f32],
) {
    let (subbands, gain) = (&mut [0.0; LINES], (SLOTS as f32).sqrt().recip());
    FILTER_BANK.analyse(state, samples, subbands);
    invert_odd_subbands(subbands);
    let blocks = subbands.chunks(SLOTS).zip(state.overlap.chunks(SLOTS));
    for (subband, (lines, (current, previous))) in lines.chunks_mut(SLOTS).zip(blocks).enumerate() {
        let input = &mut [0.0; 2 * SLOTS];
        for (input, previous) in input.iter_mut().zip(previous) {
            *input = previous * (1.0 - params.fade);
        }
        input[SLOTS..].copy_from_slice(current);
        match window_of(params.windows, subband) {
            Window::Short => {
                for block in 0..3 {
                    let short = short_mdct(gain).forward(input, BLOCK_START + block * SHORT_LINES);
                    for (line, value) in lines[block..].iter_mut().step_by(3).zip(short) {
                        *line = value;
                    }
                }
            }
            window => lines.copy_from_slice(&long_mdct(window, gain).forward(input, BLOCK_START)),
        }
    }
    state.overlap = *subbands;
    alias_butterflies(lines, params.windows, 1.0);
}

pub fn synthesise(
    params: TransformParams,
    state: &mut FilterState,
    lines: &mut [f32],
    samples: &mut [f32],
) {
    let gain = (SLOTS as f32).sqrt();
    alias_butterflies(lines, params.windows, -1.0);
    let blocks = lines.as_chunks_mut::<SLOTS>().0.iter_mut().zip(state.overlap.chunks_mut(SLOTS));
    for (subband, (lines, overlap)) in blocks.enumerate() {
        let output = &mut [0.0; 2 * SLOTS];
        match window_of(params.windows, subband) {
            Window::Short => {
                for block in 0..3 {
                    let short = std::array::from_fn(|line| lines[3 * line + block]);
                    short_mdct(gain).add_inverse(&short, output, BLOCK_START + block * SHORT_LINES);
                }
            }
            window => long_mdct(window, gain).add_inverse(lines, output, BLOCK_START),
        }
        // The subband's samples take the place of its lines.
        for ((sample, first_half), overlap) in lines.iter_mut().zip(&*output).zip(&*overlap) {
            *sample = first_half + overlap * (1.0 - params.fade);
        }
        overlap.copy_from_slice(&output[SLOTS..]);
    }
    invert_odd_subbands(lines);
    FILTER_BANK.synthesise(state, lines, samples);
}
