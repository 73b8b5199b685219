//! SBC's bit allocation, from which both ends get the widths of the codes.
//!
//! Each subband *needs* a number of bits. A level, the *bit slice*, is lowered until what lies
//! above it fills the bitpool, and the bits that are left go to the lowest subbands.

use super::header::Header;

/// A value for each subband of each channel: the lowest subband's channels first.
pub type PerSubband<T> = [T; 16];

const MAX_WIDTH: i32 = 16;
/// What the loudness model takes from each subband's scale factor, for each sample rate.
const OFFSETS_OF_4: [[i32; 4]; 4] = [[-1, 0, 0, 0], [-2, 0, 0, 1], [-2, 0, 0, 1], [-2, 0, 0, 1]];
const OFFSETS_OF_8: [[i32; 8]; 4] = [
    [-2, 0, 0, 0, 0, 0, 0, 1],
    [-3, 0, 0, 0, 0, 0, 1, 2],
    [-4, 0, 0, 0, 0, 0, 1, 2],
    [-4, 0, 0, 0, 0, 0, 1, 2],
];

fn need(header: Header, subband: usize, factor: i32) -> i32 {
    if header.allocates_by_snr {
        return factor;
    }
    let offsets: &[i32] = match header.subbands {
        4 => &OFFSETS_OF_4[header.rate_index],
        _ => &OFFSETS_OF_8[header.rate_index],
    };
    match factor - offsets[subband] {
        _ if factor == 0 => -5,
        loudness @ 1.. => loudness / 2,
        loudness => loudness,
    }
}

pub fn code_widths(header: Header, factors: &PerSubband<usize>) -> PerSubband<usize> {
    let (channels, mut widths) = (header.channels(), [0; 16]);
    let pools = channels / header.channels_per_pool();
    for pool in 0..pools {
        let members = || (pool..header.subbands * channels).step_by(pools);
        let (mut needs, mut shares) = ([0; 16], [0; 16]);
        for (need_of, index) in needs.iter_mut().zip(members()) {
            *need_of = need(header, index / channels, factors[index] as i32);
        }
        share_out(header.bitpool as i32, &needs[..members().count()], &mut shares);
        for (share, index) in shares.into_iter().zip(members()) {
            widths[index] = share as usize;
        }
    }
    widths
}

fn share_out(bitpool: i32, needs: &[i32], widths: &mut [i32]) {
    // A subband gets no bits until it can have two.
    let width_at =
        |need: i32, slice: i32| if need < slice + 2 { 0 } else { (need - slice).min(MAX_WIDTH) };
    let total_at = |slice: i32| needs.iter().map(|&need| width_at(need, slice)).sum::<i32>();
    let mut slice = needs.iter().copied().max().unwrap_or(0);
    while total_at(slice) < bitpool && total_at(slice - 1) <= bitpool {
        slice -= 1;
    }
    let mut left = bitpool - total_at(slice);
    for (width, &need) in widths.iter_mut().zip(needs) {
        *width = width_at(need, slice);
        let extra = match *width {
            2..MAX_WIDTH => left.min(1),
            0 if need == slice + 1 && left >= 2 => 2,
            _ => 0,
        };
        *width += extra;
        left -= extra;
    }
    for width in
        widths[..needs.len()].iter_mut().filter(|width| **width < MAX_WIDTH).take(left as usize)
    {
        *width += 1;
    }
}

#[test]
fn the_widths_fill_the_bitpool_and_favour_the_bass() {
    let header = |bitpool| Header::new(44_100, 1, bitpool);
    let factors = [12, 10, 8, 8, 6, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    assert_eq!(code_widths(header(8), &factors)[..4], [6, 2, 0, 0]);
    for bitpool in header(2).bitpools() {
        assert_eq!(code_widths(header(bitpool), &factors).iter().sum::<usize>(), bitpool);
    }
}
