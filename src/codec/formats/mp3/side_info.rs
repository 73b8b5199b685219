//! The side information of a Layer III frame: the fields that say how its main data is coded.

use super::scale_bands::{LINES, ScaleBands};
use crate::codec::transform::mpeg::Header;
use crate::codec::transform::{BitReader, BitWriter, Window, Windows};

/// The windows by their `block_type` field.
const BLOCK_TYPES: [Window; 4] = [Window::Long, Window::Start, Window::Short, Window::Stop];

/// The fields of one channel of one granule. The names in comments are the standard's.
#[derive(Clone, Copy, Default)]
pub struct PartInfo {
    /// The bits of scale factors and codes (`part2_3_length`).
    pub length: usize,
    /// The number of pairs that come before the quads (`big_values`).
    pub pairs: usize,
    pub global_gain: usize,
    /// Chooses the widths of the scale factors (`scalefac_compress`).
    pub packing: usize,
    /// With window switching there are two regions of pairs, and each short block has a gain.
    pub is_switched: bool,
    pub windows: Windows,
    pub tables: [usize; 3],
    pub block_gains: [usize; 3],
    /// One less than the number of bands in each of the first two regions.
    pub region_counts: [usize; 2],
    pub has_pre_emphasis: bool,
    /// A step of a scale factor is 6 dB, and not 3 (`scalefac_scale`).
    pub has_wide_steps: bool,
    pub uses_quad_table_b: bool,
}

impl PartInfo {
    /// The line at which each of the three regions of pairs ends.
    pub fn region_ends(&self, bands: &ScaleBands) -> [usize; 3] {
        let ends = match (self.is_switched, self.windows) {
            (false, _) => {
                let [first, second] = self.region_counts;
                [bands.edge(first + 1), bands.edge(first + second + 2)]
            }
            (true, [Window::Short, ..]) => [bands.edge(9), LINES],
            (true, [.., Window::Short]) => {
                [bands.edge(bands.iter().take_while(|band| band.block.is_none()).count()), LINES]
            }
            (true, _) => [bands.edge(8), LINES],
        };
        [ends[0], ends[1], LINES].map(|end| end.min(2 * self.pairs))
    }

    fn read(bits: &mut BitReader, is_mpeg1: bool) -> PartInfo {
        let mut part = PartInfo {
            length: bits.read(12),
            pairs: bits.read(9),
            global_gain: bits.read(8),
            packing: bits.read(if is_mpeg1 { 4 } else { 9 }),
            is_switched: bits.flag(),
            ..PartInfo::default()
        };
        if part.is_switched {
            let (window, is_mixed) = (BLOCK_TYPES[bits.read(2)], bits.flag());
            part.windows = [if is_mixed { Window::Long } else { window }, window, window];
            part.tables = [5, 5, 0].map(|width| bits.read(width));
            part.block_gains = [3; 3].map(|width| bits.read(width));
        } else {
            part.tables = [5; 3].map(|width| bits.read(width));
            part.region_counts = [4, 3].map(|width| bits.read(width));
        }
        part.has_pre_emphasis = is_mpeg1 && bits.flag();
        part.has_wide_steps = bits.flag();
        part.uses_quad_table_b = bits.flag();
        part
    }

    fn write(&self, bits: &mut BitWriter, is_mpeg1: bool) {
        bits.write(self.length, 12);
        bits.write(self.pairs, 9);
        bits.write(self.global_gain, 8);
        bits.write(self.packing, if is_mpeg1 { 4 } else { 9 });
        bits.write(self.is_switched.into(), 1);
        let mut write_all = |fields: &[usize], widths: &[usize]| {
            for (&field, &width) in fields.iter().zip(widths) {
                bits.write(field, width);
            }
        };
        if self.is_switched {
            let [low, _, window] = self.windows;
            let block_type = BLOCK_TYPES.iter().position(|&it| it == window).unwrap_or(0);
            write_all(&[block_type, usize::from(low != window)], &[2, 1]);
            write_all(&self.tables, &[5, 5]);
            write_all(&self.block_gains, &[3; 3]);
        } else {
            write_all(&self.tables, &[5; 3]);
            write_all(&self.region_counts, &[4, 3]);
        }
        bits.write(self.has_pre_emphasis.into(), is_mpeg1.into());
        bits.write(self.has_wide_steps.into(), 1);
        bits.write(self.uses_quad_table_b.into(), 1);
    }
}

#[derive(Clone, Copy, Default)]
pub struct SideInfo {
    /// How many bytes back in the reservoir the main data starts.
    pub main_data_begin: usize,
    /// For each channel, a bit for each of four groups of bands in which the second granule reuses
    /// the first one's scale factors (`scfsi`).
    pub reused_groups: [usize; 2],
    /// The parts of each granule.
    pub parts: [[PartInfo; 2]; 2],
}

/// The widths of `main_data_begin`, of the private bits and of each `reused_groups`.
fn opening_widths(header: Header) -> [usize; 3] {
    match (header.is_mpeg1(), header.channels()) {
        (true, 1) => [9, 5, 4],
        (true, _) => [9, 3, 4],
        (false, channels) => [8, channels, 0],
    }
}

impl SideInfo {
    pub fn read(header: Header, frame: &[u8]) -> SideInfo {
        let bits = &mut BitReader::new(frame.get(header.size()..).unwrap_or_default());
        let ([begin, private, reused], channels) = (opening_widths(header), header.channels());
        let mut side = SideInfo { main_data_begin: bits.read(begin), ..SideInfo::default() };
        bits.position += private;
        side.reused_groups[..channels].fill_with(|| bits.read(reused));
        for granule in &mut side.parts[..header.samples() / LINES] {
            granule[..channels].fill_with(|| PartInfo::read(bits, header.is_mpeg1()));
        }
        side
    }

    /// Writes the frame's header too.
    pub fn write(&self, header: Header, frame: &mut [u8]) {
        frame[..4].copy_from_slice(&header.to_bytes());
        let bits = &mut BitWriter::new(&mut frame[header.size()..]);
        let ([begin, private, reused], channels) = (opening_widths(header), header.channels());
        bits.write(self.main_data_begin, begin);
        bits.position += private;
        for &groups in &self.reused_groups[..channels] {
            bits.write(groups, reused);
        }
        for granule in &self.parts[..header.samples() / LINES] {
            for part in &granule[..channels] {
                part.write(bits, header.is_mpeg1());
            }
        }
    }
}
