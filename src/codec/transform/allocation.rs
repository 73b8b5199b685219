//! Bit allocation: how an encoder shares a frame's bits among its bands.

use super::math::power;
use super::spectrum::MAX_BANDS;

/// The bits of codes that each band got in a frame, over all its granules and channels.
pub type BandBits = [u16; MAX_BANDS];

/// The bends of an encoder's bit allocation.
#[derive(Clone, Copy)]
pub struct AllocationBends {
    /// The share of the frame's codes that is left unspent, from 0 to 1.
    pub starve: f32,
    /// At -1 the bits go to the treble, so that the noise is dark. At 1 they go to the bass.
    pub tilt: f32,
    /// The widest code, in a codec whose frames have only one size.
    pub max_width: usize,
}

/// The tilt spans this many octaves below the top of the spectrum.
const TILT_OCTAVES: f32 = 7.0;

impl AllocationBends {
    pub fn unbent(max_width: usize) -> AllocationBends {
        AllocationBends { starve: 0.0, tilt: 0.0, max_width }
    }

    /// The bits to spend of those `available`. `min` is just enough for the loudest sound.
    pub fn budget(&self, available: usize, min: usize) -> usize {
        available - (available.saturating_sub(min) as f32 * self.starve) as usize
    }

    /// By how many halvings, from 0 to 7, the tilt makes the step finer at `frequency`, which is a
    /// fraction of the highest.
    pub fn finer_octaves(&self, frequency: f32) -> f32 {
        if self.tilt == 0.0 {
            return 0.0;
        }
        let below_top = (-f64::from(frequency).log2() as f32).clamp(0.0, TILT_OCTAVES);
        if self.tilt > 0.0 { self.tilt * below_top } else { self.tilt * (below_top - TILT_OCTAVES) }
    }

    /// The factor on the priority of a band whose mean square for each line is `density`.
    pub fn weight(&self, frequency: f32, density: f32) -> f32 {
        // A band under this level would round to nothing in 16-bit samples.
        const INAUDIBLE: f32 = 1e-14;
        if density < INAUDIBLE {
            return 0.0;
        }
        // A loud band masks its own noise. As in MP3's power law, it may have 1 dB more for each 4.
        power(4.0, self.finer_octaves(frequency)) / density.sqrt().sqrt()
    }
}

/// A band's claim to more bits: its weighted noise, when `levels` steps span its `peak` both ways.
pub fn noise_priority(weight: f32, density: f32, peak: f32, levels: usize) -> f32 {
    let step = 2.0 * peak / levels as f32;
    // The noise of few levels is under the signal's, however peaked that is.
    weight * (step * step / 12.0).min(density / levels as f32)
}

/// The greedy allocation of ISO/IEC 11172-3: the band with the highest priority gets wider codes,
/// again and again. `widen` returns the band's new priority, or `None` if it can have no more.
pub fn allocate(priorities: &mut [f32], mut widen: impl FnMut(usize) -> Option<f32>) {
    loop {
        let (mut first, mut highest) = (0, 0.0);
        for (band, &priority) in priorities.iter().enumerate() {
            if priority > highest {
                first = band;
                highest = priority;
            }
        }
        if highest == 0.0 {
            return;
        }
        priorities[first] = widen(first).unwrap_or(0.0);
    }
}

#[test]
fn each_bit_goes_to_the_noisiest_band() {
    let (levels, mut widths, mut left) = ([64.0, 0.0, 5.0], [0; 3], 5);
    allocate(&mut levels.clone(), |band| {
        left = usize::checked_sub(left, 1)?;
        widths[band] += 1;
        Some(levels[band] / 4_f32.powi(widths[band]))
    });
    assert_eq!(widths, [3, 0, 2]);
}
