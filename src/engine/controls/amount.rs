//! What Amount does to a patch: it moves each control from a neutral value to the one that is set.
//!
//! Some of a patch has no halfway: a wrong decoder, a bit mask, or the codec itself. For that, the
//! wet signal fades in. The step table's shape is blended in `bend/table.rs`, and the loudness is
//! held steady in `mixer/make_up.rs`. The curves here shape the sound of saved projects.

use super::{AutoGain, Clock, Control, Settings, TableSide};
use crate::bend::{FileMode, Swap};
use crate::codec::{BandOrder, Feature, Waveform};
use crate::engine::machine::Machine;

/// The controls that move along their knob's travel from their default, which is neutral. The first
/// are those that damage the sound.
const DAMAGING: [Control; 19] = {
    use Control::*;
    [
        Resolution, NoiseShape, TableScale, TableCurve, Attack, Decay, Predictor, Errors, Loss,
        Shuffle, Reverse, Emphasis, Dither, Jitter, LowCut, HighCut, Resonance, Starve, BandShift,
    ]
};
const GAINS: [Control; 3] = [Control::Drive, Control::Output, Control::Width];

/// The rate moves towards the host's, but no higher than this. Nobody would hear the travel that
/// was spent above it.
const MAX_CLEAN_HZ: f64 = 48_000.0;
/// A rate that is not this far under the host's, as a ratio, has too little way to go to be heard.
const AUDIBLE_RATE_RATIO: f64 = 0.75;

impl Settings {
    /// Moves every control to where Amount puts it, except Rate and Mix. Those depend on the host's
    /// rate, and have the methods below.
    pub fn apply_amount(&mut self) {
        if self.amount == 100.0 {
            return;
        }
        // Most bends do the greater part of their damage early on, so they start slowly.
        let (amount, neutral) = (self.amount / 100.0, Settings::default());
        let tapered = amount * amount.sqrt();
        for control in DAMAGING.into_iter().chain(GAINS) {
            let (from, to) = (neutral.get(control), self.get(control));
            if from != to {
                let kind = &control.spec().kind;
                let (from, to) = (kind.travel(from), kind.travel(to));
                self.set(control, kind.value_at(from + (to - from) * tapered));
            }
        }
        self.echo *= tapered;
        self.file_amount *= tapered;
        self.side_amount *= tapered;
        // Wider codes than the native ones are no damage. A frozen slice plays at one width only.
        let native = self.codec.spec().native_bits;
        if let Some(bits) = self.bits.filter(|&bits| bits < native && !self.freeze) {
            // Each bit less is a large step, so the last one is kept for the top of the travel.
            self.bits = Some(native - (f32::from(native - bits) * amount.powi(3)).round() as u8);
        }
    }

    /// The codec's rate in Hz, as Clock and Amount make it. Amount moves it evenly in octaves.
    pub fn rate_at_amount(&self, host_rate: f64) -> f64 {
        let (rate, clean) = (self.full_amount_rate(host_rate), host_rate.min(MAX_CLEAN_HZ));
        if self.amount == 100.0 || rate >= clean || self.replaces_the_sound() {
            return rate;
        }
        clean * (rate / clean).powf(f64::from(self.amount) / 100.0)
    }

    fn full_amount_rate(&self, host_rate: f64) -> f64 {
        match self.clock {
            Clock::Free => f64::from(self.rate),
            Clock::Native => self.native_rate().into(),
            Clock::Host => host_rate,
        }
    }

    /// The factor on Mix, from 0 to 1, with which the wet signal fades in. The fade ends at half of
    /// Amount's travel if the patch has a milder form, and otherwise takes all of it.
    pub fn wet_fade(&self, host_rate: f64) -> f32 {
        let neutral = Settings::default();
        let can_move = self.full_amount_rate(host_rate)
            < AUDIBLE_RATE_RATIO * host_rate.min(MAX_CLEAN_HZ)
            || self.bits.is_some()
            || DAMAGING.into_iter().any(|control| self.get(control) != neutral.get(control));
        let length = if can_move && !self.is_never_mild() { 50.0 } else { 100.0 };
        // Noise is heard as soon as it is there at all, so the fade starts slowly.
        (self.amount / length).min(1.0).powi(2)
    }

    /// Whether the decoder puts out something other than the input. A higher rate would only raise
    /// that sound's pitch or widen its hiss, so Amount leaves the rate alone.
    fn replaces_the_sound(&self) -> bool {
        self.decoder.is_some_and(|decoder| decoder != self.codec)
            || self.xor | self.stuck_high | self.stuck_low | self.slip != 0
            || self.swap != Swap::Off
            || self.freeze
            || self.file_mode != FileMode::Off
            || self.codec.spec().is_vocoder()
            || (self.band_order != BandOrder::Normal && self.codec.spec().offers(Feature::Bands))
    }

    /// Whether the wet signal is far from the input even at a high rate and with slight bends.
    fn is_never_mild(&self) -> bool {
        let codec = self.codec.spec();
        self.replaces_the_sound()
            || self.table_side != TableSide::Both
            || self.machine != Machine::Off
            || codec.properties.waveform != Waveform::Kept
            || codec.native_bits == 1
    }

    /// The change of level in dB that the user means by Output: the part that does not undo Drive.
    pub fn level_trim(&self) -> f32 {
        let drive = if self.auto_gain == AutoGain::Off { self.drive } else { 0.0 };
        (self.output + drive).clamp(self.output.min(0.0), self.output.max(0.0))
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::controls::{Clock, Settings};

    fn at(amount: f32) -> Settings {
        let mut settings = Settings { amount, rate: 3000.0, drive: 16.0, ..Settings::default() };
        settings.bits = Some(2);
        settings.low_cut = Some(4000.0);
        settings.apply_amount();
        settings
    }

    #[test]
    fn the_controls_go_from_neutral_to_their_values() {
        let moved = |amount| (at(amount).drive, at(amount).bits.unwrap());
        assert_eq!([0.0, 25.0, 64.0, 100.0].map(moved), [(0.0, 4), (2.0, 4), (8.19, 3), (16.0, 2)]);
        assert_eq!(at(0.0).low_cut, None);
    }

    #[test]
    fn the_rate_falls_evenly_in_octaves_from_48_khz_at_most() {
        for host_rate in [48_000.0, 192_000.0] {
            assert_eq!(at(50.0).rate_at_amount(host_rate), 12_000.0);
        }
        assert_eq!(Settings { rate: 96_000.0, ..at(50.0) }.rate_at_amount(48_000.0), 96_000.0);
        assert_eq!(Settings { freeze: true, ..at(50.0) }.rate_at_amount(48_000.0), 3000.0);
    }

    #[test]
    fn only_what_has_no_halfway_is_still_fading_in_at_halfway() {
        assert_eq!([0.0, 25.0, 50.0].map(|it| at(it).wet_fade(48_000.0)), [0.0, 0.25, 1.0]);
        let codec_alone = Settings { amount: 50.0, clock: Clock::Host, ..Settings::default() };
        for settings in [codec_alone, Settings { xor: 1, ..at(50.0) }] {
            assert_eq!(settings.wet_fade(48_000.0), 0.25);
        }
    }

    #[test]
    fn output_that_undoes_drive_is_no_trim() {
        for (drive, output, trim) in [(14.0, -15.0, -1.0), (20.0, -6.0, 0.0), (6.0, 3.0, 3.0)] {
            assert_eq!(Settings { drive, output, ..Settings::default() }.level_trim(), trim);
        }
    }
}
