//! Caps each band's level before synthesis.
//!
//! A damaged gain can ask for 87 dB over full scale. Clipped, that would be a blast of noise
//! whatever the band held. Capped, it is a loud tone.

use super::spectrum::{Bands, energy, peak, scale};
use crate::codec::tuning::Overflow;

/// No 16-bit sound gives a granule this mean square. A full-scale square wave has 1, and the MDCT
/// can gather twice that in one block.
pub const MAX_LIVE_ENERGY: f32 = 3.0;
/// A file may have been encoded from floats. One of ISO's conformance streams reaches +14 dBFS.
pub const MAX_FILE_ENERGY: f32 = 64.0;
/// The highest level of one band, -15 dBFS, and of all together, -14 dBFS. That leaves room for the
/// peaks of noise.
const BAND_CAP: f32 = 0.18;
const TOTAL_CAP: f32 = 0.2;
/// While one band is brought down to the cap, the others are not lowered past this: -33 dBFS.
const OTHER_BANDS_FLOOR: f32 = BAND_CAP / 8.0;
/// The range under the cap in which a level wraps or folds: 24 dB.
const RANGE_OCTAVES: f64 = 4.0;
/// Damage also gives levels that a real sound could have, but that clip as noise. So after an
/// impossible level, this many lines are held to a mean square of -10 dBFS.
const DAMAGED_LINES: usize = 1 << 17;
const MAX_DAMAGED_ENERGY: f32 = 0.1;

#[derive(Clone)]
pub struct LevelCap {
    /// A granule with a higher mean square than this is damaged.
    max_energy: f32,
    /// For how many more lines the stream counts as damaged.
    damaged_lines: usize,
}

impl LevelCap {
    pub fn new(max_energy: f32) -> LevelCap {
        LevelCap { max_energy, damaged_lines: 0 }
    }

    /// The native rule leaves an undamaged stream alone. The others act on any loud band. `slots`
    /// is the number of samples in each subband, or 1 if the lines are MDCT coefficients.
    pub fn apply(&mut self, lines: &mut [f32], bands: &Bands, slots: usize, overflow: Overflow) {
        let energy = energy(lines);
        // A subband's scale factors are too small for an impossible mean, so its peak counts too.
        let is_possible = energy.max(peak(lines).powi(2) * slots as f32) <= self.max_energy;
        self.damaged_lines = if is_possible {
            self.damaged_lines.saturating_sub(lines.len())
        } else {
            DAMAGED_LINES
        };
        if overflow != Overflow::Native || !is_possible {
            cap_bands(lines, bands, overflow);
        } else if self.damaged_lines > 0 && energy > MAX_DAMAGED_ENERGY {
            scale(lines, (MAX_DAMAGED_ENERGY / energy).sqrt());
        }
    }
}

fn cap_bands(lines: &mut [f32], bands: &Bands, overflow: Overflow) {
    let levels = bands.levels(lines);
    let loudest = peak(&levels);
    let mut capped = levels.map(|level| match overflow {
        Overflow::Native => level.min(OTHER_BANDS_FLOOR).max(level * BAND_CAP / loudest),
        _ if level <= BAND_CAP => level,
        Overflow::Clamp => BAND_CAP,
        Overflow::Wrap => under_cap(RANGE_OCTAVES - excess_octaves(level) % RANGE_OCTAVES),
        Overflow::Fold => {
            let phase = excess_octaves(level) % (2.0 * RANGE_OCTAVES);
            under_cap(phase.min(2.0 * RANGE_OCTAVES - phase))
        }
    });
    let gain = (TOTAL_CAP / energy(&capped).sqrt()).min(1.0);
    scale(&mut capped, gain);
    bands.set_levels(lines, &levels, &capped);
}

fn excess_octaves(level: f32) -> f64 {
    f64::from(level / BAND_CAP).log2()
}

fn under_cap(octaves: f64) -> f32 {
    BAND_CAP * (-octaves).exp2() as f32
}

#[test]
fn only_an_impossible_level_is_capped_natively() {
    let capped = |first: f32, overflow| {
        let mut lines = [first, 0.01];
        LevelCap::new(MAX_LIVE_ENERGY).apply(&mut lines, &Bands::of_widths([1, 1]), 1, overflow);
        lines.map(|line| (line * 1000.0).round())
    };
    assert_eq!(capped(1.0, Overflow::Native), [1000.0, 10.0]);
    assert_eq!(capped(-20_000.0, Overflow::Native), [-180.0, 10.0]);
    assert_eq!(capped(0.36, Overflow::Clamp), [180.0, 10.0]);
    assert_eq!(capped(0.36, Overflow::Fold), [90.0, 10.0]);
    assert_eq!(capped(0.36, Overflow::Wrap)[0], 23.0);
}

#[test]
fn a_loud_level_is_lowered_only_for_a_while_after_an_impossible_one() {
    let mut cap = LevelCap::new(MAX_LIVE_ENERGY);
    let mut capped = |line: f32| {
        let mut lines = [line];
        cap.apply(&mut lines, &Bands::of_widths([1]), 1, Overflow::Native);
        (lines[0] * 1000.0).round()
    };
    assert_eq!([1.0, 9.0, 1.0, 0.2].map(&mut capped), [1000.0, 180.0, 316.0, 200.0]);
    assert_eq!((0..DAMAGED_LINES).map(|_| capped(1.0)).fold(0.0, f32::max), 1000.0);
}
