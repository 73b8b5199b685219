//! Layer III's joint stereo: mid and side, and intensity stereo, where the upper bands are mono with
//! a pan position each.

use std::f32::consts::FRAC_1_SQRT_2;

use super::quantiser::quarter_octaves;
use super::scale_bands::{LINES, MAX_SCALE_BANDS, ScaleBands};
use super::scale_factors::{FactorLayout, ScaleFactors};
use super::side_info::PartInfo;
use crate::codec::transform::mpeg::Header;
use crate::codec::transform::{Bands, energy};

/// The two bits of the header's mode extension.
pub const INTENSITY: usize = 1;
pub const MID_SIDE: usize = 2;

/// Turns left and right into mid and side, or back.
pub fn rotate(first: &mut [f32], second: &mut [f32]) {
    for (first, second) in first.iter_mut().zip(second) {
        let (sum, difference) = (*first + *second, *first - *second);
        *first = sum * FRAC_1_SQRT_2;
        *second = difference * FRAC_1_SQRT_2;
    }
}

/// Whether mid and side need fewer bits than left and right. A band's bits grow slowly with its
/// energy, which the fourth root stands for.
pub fn prefers_mid_side(left: &[f32], right: &[f32], bands: &Bands) -> bool {
    let mut saving = 0.0;
    for (left, right) in left.chunks(LINES).zip(right.chunks(LINES)) {
        for range in bands.ranges() {
            let (left, right, width) =
                (&left[range.clone()], &right[range.clone()], range.len() as f32);
            let cost = |energy: f32| width * (energy.max(0.0) / width).sqrt().sqrt();
            let product: f32 = left.iter().zip(right).map(|(left, right)| left * right).sum();
            let [left, right] = [left, right].map(energy);
            let mean = 0.5 * (left + right);
            saving += cost(left) + cost(right) - cost(mean + product) - cost(mean - product);
        }
    }
    saving > 0.0
}

/// The gains of left and right in each band, if its scale factor is a valid pan position.
pub struct IntensityStereo {
    gains: [Option<[f32; 2]>; MAX_SCALE_BANDS],
    centre: [f32; 2],
}

impl IntensityStereo {
    /// `part`, `layout` and `positions` are the right channel's.
    pub fn new(
        header: Header,
        part: &PartInfo,
        layout: &FactorLayout,
        positions: &ScaleFactors,
    ) -> IntensityStereo {
        // MPEG-1's ratio of left to right is the tangent of 15 degrees for each position.
        const LEFT_SHARES: [f32; 7] =
            [0.0, 0.211_324_87, 0.366_025_4, 0.5, 0.633_974_6, 0.788_675_1, 1.0];
        let mut gains = [None; MAX_SCALE_BANDS];
        for ((gains, &position), (_, width)) in gains.iter_mut().zip(positions).zip(layout.fields())
        {
            *gains = if header.is_mpeg1() {
                LEFT_SHARES.get(usize::from(position)).map(|&left| [left, 1.0 - left])
            } else {
                // In MPEG-2 an odd position lowers the left, and an even one the right.
                let gain =
                    quarter_octaves(-(i32::from(position.div_ceil(2)) << (part.packing & 1)));
                let is_valid = width == 0 || usize::from(position) + 1 < 1 << width;
                is_valid.then_some(if position % 2 == 1 { [gain, 1.0] } else { [1.0, gain] })
            };
        }
        IntensityStereo { gains, centre: if header.is_mpeg1() { [0.5; 2] } else { [1.0; 2] } }
    }
}

/// Turns a granule's two parts, in the coded order, into left and right.
pub fn unjoin(
    [first, second]: &mut [[f32; LINES]; 2],
    extension: usize,
    intensity: Option<(IntensityStereo, &ScaleBands)>,
) {
    let is_mid_side = extension & MID_SIDE != 0;
    let Some((IntensityStereo { gains, centre }, bands)) = intensity else {
        if is_mid_side {
            rotate(first, second);
        }
        return;
    };
    // In each short block, intensity stereo begins above the last band that has a right channel.
    let mut starts = [0; 3];
    for (number, band) in bands.iter().enumerate() {
        if second[band.range()].iter().any(|&line| line != 0.0) {
            match band.block {
                Some(block) => starts[block] = number + 1,
                None => starts = [number + 1; 3],
            }
        }
    }
    let top_bands = if bands[bands.len() - 1].block.is_some() { 3 } else { 1 };
    for (number, band) in bands.iter().enumerate() {
        let start =
            band.block.map_or(starts[0].max(starts[1]).max(starts[2]), |block| starts[block]);
        let gains = if number < start {
            None
        } else if number + top_bands < bands.len() {
            gains[number]
        } else if number - top_bands >= start {
            // The highest band has no scale factor, and follows the one below it.
            gains[number - top_bands]
        } else {
            Some(centre)
        };
        let (first, second) = (&mut first[band.range()], &mut second[band.range()]);
        if let Some([left, right]) = gains {
            for (first, second) in first.iter_mut().zip(second) {
                *second = *first * right;
                *first *= left;
            }
        } else if is_mid_side {
            rotate(first, second);
        }
    }
}
