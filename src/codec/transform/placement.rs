//! Band Order and Band Shift: the decoder puts lines where they do not belong.
//!
//! A *row* is the lines of one frequency. Rows move whole, so that the sound keeps its timing.

use super::codec::FrameShape;
use super::math::random_bits;
use super::spectrum::{MAX_BANDS, MAX_LINES};
use crate::codec::tuning::{BandOrder, BandTuning};

/// Nearly all of a sound's power lies in the lowest quarter of the spectrum. Moved further up, it
/// would be shrill or inaudible, so the bends work within this part.
const PARTS: usize = 4;

/// Rearranges one granule, whose rows have `row` lines.
pub fn misplace(lines: &mut [f32], shape: &FrameShape, row: usize, tuning: &BandTuning) {
    match tuning.order {
        BandOrder::Normal => {}
        BandOrder::Reverse => {
            for part in lines.chunks_mut(lines.len() / PARTS) {
                reverse_rows(part, row);
            }
        }
        BandOrder::Mirror => {
            for range in shape.bands.ranges() {
                mirror(&mut lines[range], row);
            }
        }
        BandOrder::Random => shuffle_bands(lines, shape, tuning.seed),
    }
    if tuning.shift != 0.0 {
        let max_rows = (lines.len() / row / PARTS).max(2) as f32;
        // The square leaves half of the knob's travel to the small shifts, which only detune.
        shift_rows(lines, row, tuning.shift * tuning.shift.abs() * max_rows);
    }
}

fn reverse_rows(lines: &mut [f32], row: usize) {
    lines.reverse();
    for row in lines.chunks_mut(row) {
        row.reverse();
    }
}

/// Turns a band's spectrum upside down. In a single subband, negating every other sample does so.
fn mirror(band: &mut [f32], row: usize) {
    if band.len() > row {
        return reverse_rows(band, row);
    }
    for sample in band.iter_mut().skip(1).step_by(2) {
        *sample = -*sample;
    }
}

/// Sattolo's shuffle, which moves every band, with each exchange limited to nearby bands.
fn shuffle_bands(lines: &mut [f32], shape: &FrameShape, seed: u16) {
    let count = shape.bands.count();
    let mut order: [usize; MAX_BANDS] = std::array::from_fn(|band| band);
    for place in (1..count).rev() {
        let reach = (count / PARTS).max(2).min(place) as u64;
        order.swap(place, place - 1 - (random_bits(seed.into(), place) % reach) as usize);
    }
    let original = &mut [0.0; MAX_LINES][..lines.len()];
    original.copy_from_slice(lines);
    let moved = order[..count].iter().flat_map(|&band| &original[shape.bands.range(band)]);
    for (line, value) in lines.iter_mut().zip(moved) {
        *line = *value;
    }
}

/// Moves the lines up by `rows`. A fraction shares them between two rows, at equal power.
fn shift_rows(lines: &mut [f32], row: usize, rows: f32) {
    let original = &mut [0.0; MAX_LINES][..lines.len()];
    original.copy_from_slice(lines);
    lines.fill(0.0);
    let (whole, fraction) = (rows.floor() as isize, rows - rows.floor());
    for (shift, gain) in [(whole, (1.0 - fraction).sqrt()), (whole + 1, fraction.sqrt())] {
        // Every other subband is upside down, so after an odd shift its samples must be mirrored.
        let gains = [gain, if shift % 2 == 0 { gain } else { -gain }];
        for (source, to) in original.chunks(row).zip(shift..) {
            // As in a frequency shifter, what goes below 0 Hz comes back up.
            let to = if to < 0 { -1 - to } else { to } as usize;
            let weighted = source.iter().zip(gains.iter().cycle());
            for (line, (value, gain)) in lines.iter_mut().skip(to * row).zip(weighted) {
                *line += gain * value;
            }
        }
    }
}

#[test]
fn rows_move_whole_and_are_reflected_at_the_bottom() {
    let shifted = |rows| {
        let mut lines = [1.0, 2.0, 10.0, 20.0, 100.0, 200.0];
        shift_rows(&mut lines, 2, rows);
        lines
    };
    assert_eq!(shifted(1.0), [0.0, 0.0, 1.0, -2.0, 10.0, -20.0]);
    assert_eq!(shifted(-1.0), [11.0, -22.0, 100.0, -200.0, 0.0, 0.0]);
}
