//! The machines' analogue filters.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::engine::filter::{Analogue, butterworth_qs};

pub const MAX_FILTERS: usize = HANDSETS.len();

#[derive(Clone, Copy, Debug)]
pub enum MachineFilters {
    Fixed(&'static [Analogue]),
    /// The S950's switched-capacitor filter: a six-pole Butterworth at 0.4 of the sample rate.
    Clocked,
}

impl MachineFilters {
    /// The filters in series, for a decoder that runs at `rate` Hz.
    pub fn at(self, rate: f64) -> impl Iterator<Item = Analogue> {
        let (fixed, qs) = match self {
            MachineFilters::Fixed(filters) => (filters, None),
            MachineFilters::Clocked => (&[][..], Some(butterworth_qs::<3>())),
        };
        let clocked = qs.into_iter().flatten().map(move |q| Analogue::low_pass(0.4 * rate, q));
        fixed.iter().copied().chain(clocked)
    }
}

pub(super) const NES: &[Analogue] = &[
    Analogue::one_pole_high_pass(90.0),
    Analogue::one_pole_high_pass(440.0),
    Analogue::one_pole_low_pass(14_000.0),
];

/// The Mega Drive Model 1, board VA2.
pub(super) const MEGA_DRIVE: &[Analogue] = &[Analogue::one_pole_low_pass(3390.0)];

/// Board revision 6A.
pub(super) const AMIGA_500: &[Analogue] =
    &[Analogue::one_pole_low_pass(4421.0), Analogue::one_pole_high_pass(5.13)];

pub(super) const AMIGA_500_LED: &[Analogue] =
    &[AMIGA_500[0], AMIGA_500[1], Analogue::low_pass(3090.5, 0.66)];

/// Board revision 1D4.
pub(super) const AMIGA_1200: &[Analogue] =
    &[Analogue::one_pole_low_pass(34_400.0), Analogue::one_pole_high_pass(5.32)];

/// The first Sound Blaster. The 2.0 is filtered at 4800 Hz.
pub(super) const SOUND_BLASTER: &[Analogue] = &[Analogue::low_pass(3800.0, FRAC_1_SQRT_2)];

pub(super) const SOUND_BLASTER_PRO: &[Analogue] = &[Analogue::low_pass(3200.0, FRAC_1_SQRT_2)];

/// ITU-T G.712. The last three are an elliptic low-pass at 3348.5 Hz, with a ripple of 0.031 dB and
/// a stop band 44.65 dB down. The gain makes 1 kHz 0 dB.
pub(super) const LINE: &[Analogue] = &[
    Analogue::high_pass(177.4, 1.719).times(1.0079),
    Analogue::high_pass(154.0, 0.435),
    Analogue::notched(2570.26, 0.59614, 14_618.6),
    Analogue::notched(3261.84, 1.53662, 5831.05),
    Analogue::notched(3598.57, 6.52265, 4617.36),
];

/// A least-squares fit to the sum of ITU-T's modified IRS curves for sending and for receiving.
pub(super) const HANDSETS: &[Analogue] = &[
    Analogue::high_pass(152.97, 1.352).times(0.5558),
    Analogue::high_pass(273.95, 1.518),
    Analogue::high_pass(484.28, 0.813),
    Analogue::slope(965.84, 3110.87),
    Analogue::notched(1708.61, 0.761, 17_256.8),
    Analogue::notched(2682.96, 1.521, 6576.64),
    Analogue::notched(3154.61, 3.412, 4744.42),
    Analogue::notched(3503.05, 8.074, 4172.7),
    Analogue::notched(3645.26, 20.0, 3988.41),
];
