//! The scale factors of Layer III. They come in four groups of bands, each with its own width.

use super::scale_bands::MAX_SCALE_BANDS;
use super::side_info::PartInfo;
use crate::codec::transform::mpeg::Header;
use crate::codec::transform::{Window, Windows};

/// One for each of a part's `ScaleBands`. The highest band's is always 0.
pub type ScaleFactors = [u8; MAX_SCALE_BANDS];

/// What the pre-emphasis flag adds to the scale factors of long bands.
pub const PRE_EMPHASIS: [u8; 22] =
    [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 3, 2, 0];

/// MPEG-1's widths in the lower and the upper two groups, by `PartInfo::packing`.
#[rustfmt::skip]
const MPEG1_WIDTHS: [[usize; 2]; 16] = [
    [0, 0], [0, 1], [0, 2], [0, 3], [3, 0], [1, 1], [1, 2], [1, 3],
    [2, 1], [2, 2], [2, 3], [3, 1], [3, 2], [3, 3], [4, 2], [4, 3],
];

/// The bands in each group, for long, short and mixed blocks.
type GroupSizes = [[usize; 4]; 3];
const MPEG1_SIZES: GroupSizes = [[6, 5, 5, 5], [9, 9, 6, 12], [8, 9, 6, 12]];

/// MPEG-2 has three schemes, and three more for the right channel of intensity stereo. Within one,
/// the packing is a number whose four digits, in these bases, are the widths.
const MPEG2_SCHEMES: [([usize; 4], GroupSizes); 6] = [
    ([5, 5, 4, 4], [[6, 5, 5, 5], [9, 9, 9, 9], [6, 9, 9, 9]]),
    ([5, 5, 4, 1], [[6, 5, 7, 3], [9, 9, 12, 6], [6, 9, 12, 6]]),
    ([4, 3, 1, 1], [[11, 10, 0, 0], [18, 18, 0, 0], [15, 18, 0, 0]]),
    ([5, 6, 6, 1], [[7, 7, 7, 0], [12, 12, 12, 0], [6, 15, 12, 0]]),
    ([4, 4, 4, 1], [[6, 6, 6, 3], [12, 9, 9, 6], [6, 12, 9, 6]]),
    ([4, 3, 1, 1], [[8, 8, 5, 0], [15, 12, 9, 0], [6, 18, 9, 0]]),
];

/// How one part's scale factors are packed.
pub struct FactorLayout {
    sizes: [usize; 4],
    widths: [usize; 4],
    pub has_pre_emphasis: bool,
}

fn block_kind(windows: Windows) -> usize {
    match windows {
        [Window::Short, ..] => 1,
        [.., Window::Short] => 2,
        _ => 0,
    }
}

impl FactorLayout {
    /// `is_intensity` marks the right channel of intensity stereo.
    pub fn new(header: Header, part: &PartInfo, is_intensity: bool) -> FactorLayout {
        let kind = block_kind(part.windows);
        if header.is_mpeg1() {
            let [low, high] = MPEG1_WIDTHS[part.packing];
            let (sizes, has_pre_emphasis) = (MPEG1_SIZES[kind], part.has_pre_emphasis);
            return FactorLayout { sizes, widths: [low, low, high, high], has_pre_emphasis };
        }
        let (scheme, mut number) = match (is_intensity, part.packing >> usize::from(is_intensity)) {
            (false, number @ ..400) => (0, number),
            (false, number @ ..500) => (1, number - 400),
            (false, number) => (2, number - 500),
            (true, number @ ..180) => (3, number),
            (true, number @ ..244) => (4, number - 180),
            (true, number) => (5, number - 244),
        };
        let ((bases, sizes), mut widths) = (MPEG2_SCHEMES[scheme], [0; 4]);
        for (width, base) in widths.iter_mut().zip(bases).rev() {
            *width = number % base;
            number /= base;
        }
        FactorLayout { sizes: sizes[kind], widths, has_pre_emphasis: scheme == 2 }
    }

    /// Returns the smallest `PartInfo::packing` that holds `factors`, which must be at most 7.
    pub fn packing_for(header: Header, windows: Windows, factors: &ScaleFactors) -> usize {
        let (bases, mpeg2_sizes) = MPEG2_SCHEMES[0];
        let sizes = if header.is_mpeg1() { MPEG1_SIZES } else { mpeg2_sizes }[block_kind(windows)];
        let mut rest = factors.iter();
        let needed = sizes.map(|size| {
            let all_bits = rest.by_ref().take(size).fold(0, |bits, factor| bits | factor);
            8 - all_bits.leading_zeros() as usize
        });
        if !header.is_mpeg1() {
            return bases.iter().zip(needed).fold(0, |number, (base, width)| number * base + width);
        }
        let [low, high] = [needed[0].max(needed[1]), needed[2].max(needed[3])];
        let fitting =
            MPEG1_WIDTHS.iter().enumerate().filter(|(_, it)| it[0] >= low && it[1] >= high);
        fitting.min_by_key(|(_, it)| it[0] + it[1]).map_or(0, |(packing, _)| packing)
    }

    /// The group and the width of each scale factor.
    pub fn fields(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..4).flat_map(|group| std::iter::repeat_n((group, self.widths[group]), self.sizes[group]))
    }

    pub fn bits(&self) -> usize {
        self.sizes.iter().zip(self.widths).map(|(size, width)| size * width).sum()
    }
}
