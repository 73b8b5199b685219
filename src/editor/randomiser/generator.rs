//! Generates the sections (groups of controls) that a roll of the dice replaces: a random codec and
//! rate, and up to three kinds of bend, each with values from a range that is known to be audible.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::controls_of;
use crate::codec::{Codec, CodingDelay, Family, Feature};
use crate::editor::step_fill::euclidean_rhythm;
use crate::engine::{Control, Group, Settings};

const MAX_BENDS: usize = 3;

type BendFn<'a> = fn(&mut PatchGenerator<'a>);

pub struct PatchGenerator<'a> {
    pub rng: &'a mut Rng,
    pub settings: Settings,
    /// The sections to generate. `set` ignores any control outside them.
    pub sections: &'a [Group],
    pub has_file: bool,
}

impl PatchGenerator<'_> {
    pub fn generate(mut self) -> Settings {
        // There are few transform codecs, and they sound like no other, so they are favoured.
        let has_bands = |codec: &Codec| codec.spec().offers(Feature::Bands);
        let lossy = self.rng.choice(Vec::from_iter(Codec::all().filter(has_bands)));
        let codec = lossy.filter(|_| self.rng.u8(..6) == 0).unwrap_or_else(|| self.random_codec());
        self.set(Control::Codec, codec.slot() as f32);
        // The rate is log-uniform from `lowest` to `span` times that, rounded to 50 Hz. A codec
        // with long blocks starts at 8 kHz, since they add audible delay below that, and a
        // transform codec's are longer still.
        let (lowest, span) = match self.settings.codec.spec().properties.delay {
            _ if self.offers(Feature::Bands) => (22_000.0, 2_f32),
            CodingDelay::Long => (8000.0, 2_f32),
            CodingDelay::Short => (4000.0, 8_f32),
        };
        let rate = (lowest * span.powf(self.rng.f32()) / 50.0).round() * 50.0;
        self.set(Control::Rate, rate);
        self.pick_choice(Control::Antialias, &["on", "on", "off"]);
        self.pick_choice(Control::Interpolation, &["sinc", "hold", "hold", "linear", "gaussian"]);
        self.pick_number(Control::Seed, 0..=9999);

        let mut bends: Vec<(Group, BendFn)> = vec![
            (Group::Encoder, Self::reduce_bits),
            (Group::Table, Self::bend_table),
            (Group::Table, Self::bend_predictor),
            (Group::Wire, Self::add_bit_errors),
            (Group::Slices, Self::damage_slices),
            (Group::Decoder, Self::misread_bytes),
            (Group::Tone, Self::choose_machine),
            (Group::Tone, Self::shape_tone),
            (Group::Echo, Self::add_echo),
            (Group::Routes, Self::add_route),
            (Group::Steps, Self::add_step_lane),
            (Group::File, Self::mix_in_file),
            (Group::Sidechain, Self::mix_in_sidechain),
        ];
        bends.retain(|(group, _)| {
            self.sections.contains(group) && (*group != Group::File || self.has_file)
        });
        self.rng.shuffle(&mut bends);
        // A transform codec is nearly clean by itself, so it always gets one bend of its own.
        if self.offers(Feature::Bands) {
            self.bend_bands();
        }
        for (_, bend) in bends.into_iter().take(self.rng.usize(1..=MAX_BENDS)) {
            bend(&mut self);
        }
        self.keep_bands();
        self.settings
    }

    /// Some rolls leave the bass clean, and a few the treble.
    fn keep_bands(&mut self) {
        if self.rng.u8(..3) == 0 {
            self.pick_number(Control::KeepLow, 80..=250);
        }
        if self.rng.u8(..8) == 0 {
            self.pick_number(Control::KeepHigh, 5000..=10_000);
        }
    }

    fn reduce_bits(&mut self) {
        if self.offers(Feature::Bits) {
            self.pick_number(Control::Bits, 2..=3);
        } else {
            self.pick_number(Control::Resolution, 5..=8);
        }
    }

    fn bend_bands(&mut self) {
        match self.rng.u8(..4) {
            0 => self.pick_number(Control::BandShift, -50..=50),
            1 => self.pick_choice(Control::BandOrder, &["mirror", "random"]),
            _ => self.pick_number(Control::Starve, 50..=95),
        }
        if self.offers(Feature::Windows) {
            self.pick_choice(Control::Window, &["auto", "auto", "long", "short", "misread"]);
        }
    }

    fn bend_table(&mut self) {
        if self.offers(Feature::Steps) {
            let shapes = ["native", "native", "exponential", "linear", "random"];
            self.pick_choice(Control::Table, &shapes);
            self.pick_number(Control::TableScale, -3..=2);
            self.pick_number(Control::TableCurve, -60..=60);
        }
        if self.offers(Feature::Adaptation) {
            self.pick_number(Control::Attack, 15..=250);
            self.pick_number(Control::Decay, 15..=250);
        }
        // An encoder that knows of a bend works around much of it.
        self.pick_choice(Control::TableSide, &["both", "decoder"]);
    }

    fn bend_predictor(&mut self) {
        if self.offers(Feature::Predictor) {
            self.pick_number(Control::Predictor, -70..=85);
            self.pick_choice(Control::TableSide, &["both", "decoder", "decoder"]);
        }
    }

    fn add_bit_errors(&mut self) {
        self.pick_number(Control::Errors, 30..=65);
        self.pick_number(Control::Burst, 0..=90);
        self.pick_number(Control::Resync, 15..=200);
    }

    fn damage_slices(&mut self) {
        let control = [Control::Loss, Control::Shuffle, Control::Reverse][self.rng.usize(..3)];
        self.pick_number(control, 15..=55);
        self.pick_choice(Control::SliceSync, &["off", "1/64", "1/32", "1/16"]);
        self.pick_number(Control::Slice, 5..=50);
    }

    fn misread_bytes(&mut self) {
        match self.rng.u8(..3) {
            0 => self.pick_choice(Control::Swap, &["nibbles", "bytes"]),
            _ => {
                // A misread transform codec, or its decoder, gives noise without the input's rhythm.
                let decoder = self.random_codec();
                let has_bands =
                    self.offers(Feature::Bands) || decoder.spec().offers(Feature::Bands);
                self.settings.decoder = Some(decoder).filter(|_| !has_bands);
            }
        }
    }

    fn choose_machine(&mut self) {
        self.pick_choice(Control::Machine, &Control::Machine.labels()[1..]);
    }

    fn shape_tone(&mut self) {
        match self.rng.u8(..3) {
            0 => self.pick_number(Control::Emphasis, -100..=100),
            1 => self.pick_number(Control::Jitter, 30..=100),
            _ => {
                self.pick_number(Control::HighCut, 700..=4000);
                self.pick_number(Control::Resonance, 30..=80);
            }
        }
    }

    fn add_echo(&mut self) {
        self.pick_number(Control::Echo, 25..=55);
        self.pick_choice(Control::EchoSync, &["1/32", "1/16", "1/16d", "1/8", "1/8d"]);
        if self.rng.u8(..3) == 0 {
            self.pick_choice(Control::EchoMode, &["snes"]);
            self.pick_choice(Control::EchoFilter, &Control::EchoFilter.labels());
        }
    }

    fn add_route(&mut self) {
        let (destination, depth) = self.random_destination();
        self.pick_choice(Control::Mod1Source, &["env", "lfo1"]);
        self.pick_choice(Control::Mod1Dest, &[destination]);
        self.pick_number(Control::Mod1Depth, depth);
        self.pick_choice(Control::Lfo1Shape, &Control::Lfo1Shape.labels());
        self.pick_choice(Control::Lfo1Sync, &["1/16", "1/8", "1/4", "1/2", "1/1"]);
    }

    fn add_step_lane(&mut self) {
        let (destination, depth) = self.random_destination();
        self.pick_choice(Control::Seq1Dest, &[destination]);
        self.pick_number(Control::Seq1Depth, depth);
        self.pick_choice(Control::Seq1Rate, &["1/16", "1/16", "1/8"]);
        let (lane, hits) = (&mut self.settings.sequences.0[0], self.rng.usize(0..=7));
        // Too few hits make no rhythm, so those cases get random step values instead.
        if hits < 3 {
            lane.fill_with(|| self.rng.u8(0..=100));
        } else {
            euclidean_rhythm(lane, hits);
            lane.rotate_right(self.rng.usize(..4));
        }
    }

    /// Picks the id of a control whose modulation is audible in any codec, and depths in per cent.
    fn random_destination(&mut self) -> (&'static str, RangeInclusive<i16>) {
        match self.rng.u8(..6) {
            0 => ("errors", 45..=70),
            1 => ("resolution", -85..=-65),
            2 => ("high_cut", -70..=-40),
            _ => ("rate", -22..=-8),
        }
    }

    fn mix_in_file(&mut self) {
        self.pick_choice(Control::FileMode, &["xor", "splice"]);
        self.pick_number(Control::FileAmount, 15..=40);
        self.pick_number(Control::FilePosition, 0..=90);
    }

    fn mix_in_sidechain(&mut self) {
        self.pick_choice(Control::SideMode, &["splice", "xor", "steps", "codes"]);
        self.pick_number(Control::SideAmount, 25..=60);
    }

    /// Half of the time the family is picked first, or small families would seldom come up.
    fn random_codec(&mut self) -> Codec {
        let family = self.rng.choice(Family::ALL).filter(|_| self.rng.bool());
        let is_in = |codec: &Codec| family.is_none_or(|family| codec.spec().family == family);
        self.rng.choice(Vec::from_iter(Codec::all().filter(is_in))).unwrap_or(Codec::VOX)
    }

    fn offers(&self, feature: Feature) -> bool {
        self.settings.codec.spec().offers(feature)
    }

    fn pick_number(&mut self, control: Control, range: RangeInclusive<i16>) {
        let value = self.rng.i16(range);
        self.set(control, value.into());
    }

    /// Sets a control to one of `ids` at random. Listing an id twice doubles its probability.
    fn pick_choice(&mut self, control: Control, ids: &[&str]) {
        if let Some(Ok(value)) = self.rng.choice(ids).map(|id| control.parse(id)) {
            self.set(control, value);
        }
    }

    fn set(&mut self, control: Control, value: f32) {
        if controls_of(self.sections).any(|own| own == control) {
            self.settings.set(control, value);
        }
    }
}
