//! Step Scale in a transform codec's encoder: steps that are too coarse or too fine for each band.

use super::math::power;
use super::spectrum::{Bands, energy, peak, scale};

/// The range of Step Scale each way, in octaves.
pub const MAX_OCTAVES: f32 = 6.0;

/// Coarser steps round a band's weaker lines to zero, until only its peak is left. Finer ones clip
/// its stronger lines, until all are alike. The band keeps its level either way.
pub fn bend_steps(lines: &mut [f32], bands: &Bands, octaves: f32) {
    if octaves == 0.0 {
        return;
    }
    // Both limits are fractions of the band's peak. At the top of the knob, half a step is nearly 1.
    let (half_step, limit) = (0.95 * octaves / MAX_OCTAVES, power(2.0, octaves));
    for range in bands.ranges() {
        let band = &mut lines[range];
        let (peak, before) = (peak(band), energy(band));
        if before == 0.0 {
            continue;
        }
        let step = 2.0 * half_step * peak;
        for line in band.iter_mut() {
            *line = if octaves > 0.0 {
                (*line / step).round() * step
            } else {
                line.clamp(-limit * peak, limit * peak)
            };
        }
        scale(band, (before / energy(band).max(f32::MIN_POSITIVE)).sqrt());
    }
}

#[test]
fn a_band_is_gated_or_clipped_at_its_own_level() {
    let bent = |octaves| {
        let mut lines = [4.0, -2.0, 2.0, 1.0];
        bend_steps(&mut lines, &Bands::of_widths([4]), octaves);
        lines.map(|line| (line * 100.0).round())
    };
    assert_eq!(bent(6.0), [500.0, 0.0, 0.0, 0.0]);
    assert_eq!(bent(-2.0), [250.0, -250.0, 250.0, 250.0]);
}
