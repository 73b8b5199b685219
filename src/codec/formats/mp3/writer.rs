//! Makes a Layer III frame of a spectrum.

use super::huffman::{write_pairs, write_quads};
use super::quantiser::{PartQuantiser, fit};
use super::scale_bands::{LINES, long_bands};
use super::scale_factors::FactorLayout;
use super::side_info::SideInfo;
use super::stereo::{MID_SIDE, prefers_mid_side, rotate};
use crate::codec::transform::mpeg::{Header, Mode};
use crate::codec::transform::{AllocationBends, BandBits, BitWriter, Spectrum};

/// The bits with which a part can code one or two partials of a voice.
const MIN_PART_BITS: usize = 24;

pub fn write(
    mut header: Header,
    spectrum: &Spectrum,
    allocation: &AllocationBends,
    frame: &mut [u8],
) -> BandBits {
    let (channels, samples) = (header.channels(), header.samples());
    let mut lines = spectrum.lines;
    let [left, right] = lines.each_mut().map(|lines| &mut lines[..samples]);
    let may_join = header.mode == Mode::Joint && spectrum.windows[0] == spectrum.windows[1];
    header.extension = 0;
    if may_join && prefers_mid_side(left, right, &long_bands(header)) {
        rotate(left, right);
        header.extension = MID_SIDE;
    }

    let (opening, data) = frame.split_at_mut(header.size() + header.side_info_bytes());
    let count = channels * samples / LINES;
    let budget = allocation.budget(8 * data.len(), count * MIN_PART_BITS);
    let mut parts: [_; 4] = std::array::from_fn(|part| {
        let (granule, channel) = (part / channels, part % channels);
        (part < count).then(|| {
            let content = (&lines[channel][granule * LINES..], spectrum.windows[channel][granule]);
            PartQuantiser::new(header, content, allocation, budget / count / 2)
        })
    });
    fit(&mut parts, budget);

    let (mut side, mut band_bits) = (SideInfo::default(), [0; _]);
    let bits = &mut BitWriter::new(data);
    for (number, part) in parts.iter().flatten().enumerate() {
        side.parts[number / channels][number % channels] = part.info;
        write_part(header, part, bits, &mut band_bits);
    }
    side.write(header, opening);
    band_bits
}

fn write_part(
    header: Header,
    part: &PartQuantiser,
    bits: &mut BitWriter,
    band_bits: &mut BandBits,
) {
    let PartQuantiser { info, magnitudes, is_negative, .. } = part;
    for ((_, width), &factor) in FactorLayout::new(header, info, false).fields().zip(&part.factors)
    {
        bits.write(factor.into(), width);
    }
    // The codes are written band by band, so that each band's bits can be counted.
    let [first_end, second_end, pairs_end] = info.region_ends(&part.bands);
    let mut line = 0;
    for (band, total) in long_bands(header).ranges().zip(band_bits) {
        let before = bits.position;
        for (table, end) in info.tables.into_iter().zip([first_end, second_end, pairs_end]) {
            let range = line..end.min(band.end).max(line);
            line = range.end;
            write_pairs(bits, table, &magnitudes[range.clone()], &is_negative[range]);
        }
        let quad_lines = band.end.min(part.end).saturating_sub(line).next_multiple_of(4);
        let range = line..line + quad_lines;
        line = range.end;
        write_quads(bits, info.uses_quad_table_b, &magnitudes[range.clone()], &is_negative[range]);
        *total += (bits.position - before) as u16;
    }
}
