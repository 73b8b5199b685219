//! The machines' analogue filters.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::engine::filter::{AnalogueFilter, butterworth_qs};

pub const MAX_FILTERS: usize = HANDSETS.len();

#[derive(Clone, Copy, Debug)]
pub enum MachineFilters {
    Fixed(&'static [AnalogueFilter]),
    /// The S950's switched-capacitor filter: a six-pole Butterworth at 0.4 of the decoder's rate.
    Clocked,
}

impl MachineFilters {
    /// The filters in series, for a decoder that runs at `rate` Hz.
    pub fn at(self, rate: f64) -> impl Iterator<Item = AnalogueFilter> {
        let (fixed, qs) = match self {
            MachineFilters::Fixed(filters) => (filters, None),
            MachineFilters::Clocked => (&[][..], Some(butterworth_qs::<3>())),
        };
        let clocked =
            qs.into_iter().flatten().map(move |q| AnalogueFilter::low_pass(0.4 * rate, q));
        fixed.iter().copied().chain(clocked)
    }
}

pub(super) const NES: &[AnalogueFilter] = &[
    AnalogueFilter::one_pole_high_pass(90.0),
    AnalogueFilter::one_pole_high_pass(440.0),
    AnalogueFilter::one_pole_low_pass(14_000.0),
];

/// The Mega Drive Model 1, board VA2.
pub(super) const MEGA_DRIVE: &[AnalogueFilter] = &[AnalogueFilter::one_pole_low_pass(3390.0)];

/// Board revision 6A.
pub(super) const AMIGA_500: &[AnalogueFilter] =
    &[AnalogueFilter::one_pole_low_pass(4421.0), AnalogueFilter::one_pole_high_pass(5.13)];

pub(super) const AMIGA_500_LED: &[AnalogueFilter] =
    &[AMIGA_500[0], AMIGA_500[1], AnalogueFilter::low_pass(3090.5, 0.66)];

/// Board revision 1D4.
pub(super) const AMIGA_1200: &[AnalogueFilter] =
    &[AnalogueFilter::one_pole_low_pass(34_400.0), AnalogueFilter::one_pole_high_pass(5.32)];

/// The first Sound Blaster. The 2.0 is filtered at 4800 Hz.
pub(super) const SOUND_BLASTER: &[AnalogueFilter] =
    &[AnalogueFilter::low_pass(3800.0, FRAC_1_SQRT_2)];

pub(super) const SOUND_BLASTER_PRO: &[AnalogueFilter] =
    &[AnalogueFilter::low_pass(3200.0, FRAC_1_SQRT_2)];

/// A telephone channel, after ITU-T G.712, with 0 dB at 1 kHz. The last three sections are an
/// elliptic low-pass at 3348.5 Hz, with a ripple of 0.031 dB and a stop band 44.65 dB down.
pub(super) const LINE: &[AnalogueFilter] = &[
    AnalogueFilter::high_pass(177.4, 1.719).with_gain(1.0079),
    AnalogueFilter::high_pass(154.0, 0.435),
    AnalogueFilter::notched(2570.26, 0.59614, 14_618.6),
    AnalogueFilter::notched(3261.84, 1.53662, 5831.05),
    AnalogueFilter::notched(3598.57, 6.52265, 4617.36),
];

/// A least-squares fit to the sum of ITU-T's modified IRS curves for sending and for receiving.
pub(super) const HANDSETS: &[AnalogueFilter] = &[
    AnalogueFilter::high_pass(152.97, 1.352).with_gain(0.5558),
    AnalogueFilter::high_pass(273.95, 1.518),
    AnalogueFilter::high_pass(484.28, 0.813),
    AnalogueFilter::one_pole_shelf(965.84, 3110.87),
    AnalogueFilter::notched(1708.61, 0.761, 17_256.8),
    AnalogueFilter::notched(2682.96, 1.521, 6576.64),
    AnalogueFilter::notched(3154.61, 3.412, 4744.42),
    AnalogueFilter::notched(3503.05, 8.074, 4172.7),
    AnalogueFilter::notched(3645.26, 20.0, 3988.41),
];
