//! Fills the sections that a roll renews: a codec, its rate, and a few kinds of bend.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::controls_of;
use crate::codec::{Codec, CodingDelay, Family, Feature};
use crate::editor::fills::Fill;
use crate::engine::{Control, Group, Settings};

const MAX_BENDS: usize = 3;

type Invention<'a> = fn(&mut Inventor<'a>);

pub struct Inventor<'a> {
    rng: &'a mut Rng,
    settings: Settings,
    /// It changes no other.
    sections: &'a [Group],
    has_file: bool,
}

impl<'a> Inventor<'a> {
    pub fn new(
        rng: &'a mut Rng,
        settings: Settings,
        sections: &'a [Group],
        has_file: bool,
    ) -> Self {
        Inventor { rng, settings, sections, has_file }
    }

    pub fn invent(mut self) -> Settings {
        let codec = self.codec();
        self.set(Control::Codec, codec.slot() as f32);
        // A codec with long blocks is audibly late below 8 kHz.
        let (lowest, span) = match self.settings.codec.spec().properties.delay {
            CodingDelay::Long => (8000.0, 2_f32),
            CodingDelay::Short => (4000.0, 8_f32),
        };
        let rate = (lowest * span.powf(self.rng.f32()) / 50.0).round() * 50.0;
        self.set(Control::Rate, rate);
        self.word(Control::Antialias, &["on", "on", "off"]);
        self.word(Control::Interpolation, &["sinc", "hold", "hold", "linear", "gaussian"]);
        self.number(Control::Seed, 0..=9999);

        let mut bends: Vec<(Group, Invention)> = vec![
            (Group::Encoder, Self::coarsen),
            (Group::Table, Self::bend_table),
            (Group::Table, Self::bend_predictor),
            (Group::Wire, Self::break_bits),
            (Group::Slices, Self::cut_slices),
            (Group::Decoder, Self::misread),
            (Group::Tone, Self::choose_machine),
            (Group::Tone, Self::colour),
            (Group::Echo, Self::echo),
            (Group::Routes, Self::modulate),
            (Group::Steps, Self::step),
            (Group::File, Self::mix_in_file),
            (Group::Sidechain, Self::cross),
        ];
        bends.retain(|(group, _)| {
            self.sections.contains(group) && (*group != Group::File || self.has_file)
        });
        self.rng.shuffle(&mut bends);
        for (_, bend) in bends.into_iter().take(self.rng.usize(1..=MAX_BENDS)) {
            bend(&mut self);
        }
        self.settings
    }

    fn coarsen(&mut self) {
        if self.offers(Feature::Bits) {
            self.number(Control::Bits, 2..=3);
        } else {
            self.number(Control::Resolution, 5..=8);
        }
    }

    fn bend_table(&mut self) {
        if self.offers(Feature::Steps) {
            self.word(Control::Table, &["native", "native", "exponential", "linear", "random"]);
            self.number(Control::TableScale, -3..=2);
            self.number(Control::TableCurve, -60..=60);
        }
        if self.offers(Feature::Adaptation) {
            self.number(Control::Attack, 15..=250);
            self.number(Control::Decay, 15..=250);
        }
    }

    fn bend_predictor(&mut self) {
        if self.offers(Feature::Predictor) {
            self.number(Control::Predictor, -70..=85);
            self.word(Control::TableSide, &["both", "decoder", "decoder"]);
        }
    }

    fn break_bits(&mut self) {
        self.number(Control::Errors, 30..=65);
        self.number(Control::Burst, 0..=90);
        self.number(Control::Resync, 15..=200);
    }

    fn cut_slices(&mut self) {
        let how = [Control::Loss, Control::Shuffle, Control::Reverse][self.rng.usize(..3)];
        self.number(how, 15..=55);
        self.word(Control::SliceSync, &["off", "1/64", "1/32", "1/16"]);
        self.number(Control::Slice, 5..=50);
    }

    fn misread(&mut self) {
        match self.rng.u8(..3) {
            0 => self.word(Control::Swap, &["nibbles", "bytes"]),
            _ => self.settings.decoder = Some(self.codec()),
        }
    }

    fn choose_machine(&mut self) {
        self.word(Control::Machine, &Control::Machine.words()[1..]);
    }

    fn colour(&mut self) {
        match self.rng.u8(..3) {
            0 => self.number(Control::Emphasis, -100..=100),
            1 => self.number(Control::Jitter, 30..=100),
            _ => {
                self.number(Control::HighCut, 700..=4000);
                self.number(Control::Resonance, 30..=80);
            }
        }
    }

    fn echo(&mut self) {
        self.number(Control::Echo, 25..=55);
        self.word(Control::EchoSync, &["1/32", "1/16", "1/16d", "1/8", "1/8d"]);
        if self.rng.u8(..3) == 0 {
            self.word(Control::EchoMode, &["snes"]);
            self.word(Control::EchoFilter, &Control::EchoFilter.words());
        }
    }

    fn modulate(&mut self) {
        let (destination, depth) = self.movement();
        self.word(Control::Mod1Source, &["env", "lfo1"]);
        self.word(Control::Mod1Dest, &[destination]);
        self.number(Control::Mod1Depth, depth);
        self.word(Control::Lfo1Shape, &Control::Lfo1Shape.words());
        self.word(Control::Lfo1Sync, &["1/16", "1/8", "1/4", "1/2", "1/1"]);
    }

    fn step(&mut self) {
        let (destination, depth) = self.movement();
        self.word(Control::Seq1Dest, &[destination]);
        self.number(Control::Seq1Depth, depth);
        self.word(Control::Seq1Rate, &["1/16", "1/16", "1/8"]);
        let (lane, hits) = (&mut self.settings.sequences.0[0], self.rng.usize(0..=7));
        if hits < 3 {
            lane.fill_with(|| self.rng.u8(0..=100));
        } else {
            Fill::spread(lane, hits);
            lane.rotate_right(self.rng.usize(..4));
        }
    }

    /// A control that is heard moving in any codec, and depths that suit it.
    fn movement(&mut self) -> (&'static str, RangeInclusive<i16>) {
        match self.rng.u8(..6) {
            0 => ("errors", 45..=70),
            1 => ("resolution", -85..=-65),
            2 => ("high_cut", -70..=-40),
            _ => ("rate", -22..=-8),
        }
    }

    fn mix_in_file(&mut self) {
        self.word(Control::FileMode, &["xor", "splice"]);
        self.number(Control::FileAmount, 15..=40);
        self.number(Control::FilePosition, 0..=90);
    }

    fn cross(&mut self) {
        self.word(Control::SideMode, &["splice", "xor", "steps", "codes"]);
        self.number(Control::SideAmount, 25..=60);
    }

    /// Half of the time by family, or the small families would seldom come.
    fn codec(&mut self) -> Codec {
        let family = self.rng.choice(Family::ALL).filter(|_| self.rng.bool());
        let is_in = |codec: &Codec| family.is_none_or(|family| codec.spec().family == family);
        self.rng.choice(Vec::from_iter(Codec::all().filter(is_in))).unwrap_or(Codec::VOX)
    }

    fn offers(&self, bend: Feature) -> bool {
        self.settings.codec.spec().offers(bend)
    }

    fn number(&mut self, control: Control, range: RangeInclusive<i16>) {
        let number = self.rng.i16(range);
        self.set(control, number.into());
    }

    fn word(&mut self, control: Control, words: &[&str]) {
        if let Some(Ok(value)) = self.rng.choice(words).map(|word| control.parse(word)) {
            self.set(control, value);
        }
    }

    fn set(&mut self, control: Control, value: f32) {
        if controls_of(self.sections).any(|own| own == control) {
            self.settings.set(control, value);
        }
    }
}
