//! Random patches that are worth hearing.
//!
//! A roll picks a codec and up to three kinds of bend, and rolls again until a patch passes its
//! audition.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::audition::Audition;
use crate::codec::{Codec, Feature};
use crate::engine::{Control, Group, Settings};

const TRIES: usize = 100;

/// Takes some tens of milliseconds.
pub fn roll(seed: u64) -> Settings {
    let mut dice = Dice { rng: Rng::with_seed(seed), settings: Settings::default() };
    let mut audition = Audition::default();
    let mut candidates = std::iter::repeat_with(|| dice.patch()).take(TRIES);
    candidates.find(|patch| audition.passes(patch)).unwrap_or_default()
}

/// `rolled` with what `present` has drawn, how it is played, and its output stage but for the guard.
pub fn fitted(rolled: Settings, present: &Settings) -> Settings {
    let Settings { drawn, sequences, auto_gain, listen, .. } = *present;
    let mut patch = Settings { drawn, sequences, auto_gain, listen, ..rolled };
    let kept = [Group::Output, Group::Sidechain, Group::Notes, Group::Steps];
    for control in
        kept.into_iter().flat_map(Group::controls).filter(|&control| control != Control::Guard)
    {
        patch.set(control, present.get(control));
    }
    patch
}

struct Dice {
    rng: Rng,
    settings: Settings,
}

impl Dice {
    fn patch(&mut self) -> Settings {
        const BENDS: [fn(&mut Dice); 7] = [
            Dice::coarsen,
            Dice::bend_table,
            Dice::bend_predictor,
            Dice::break_bits,
            Dice::cut_slices,
            Dice::misread,
            Dice::modulate,
        ];
        self.settings = Settings { codec: self.codec(), ..Settings::default() };
        self.settings.rate = (4000.0 * 8_f32.powf(self.rng.f32()) / 50.0).round() * 50.0;
        self.settings.antialias = self.rng.f32() < 0.7;
        self.word(Control::Interpolation, &["sinc", "hold", "hold", "linear", "gaussian"]);
        self.number(Control::Seed, 0..=9999);
        let mut bends = BENDS;
        self.rng.shuffle(&mut bends);
        for bend in &bends[..self.rng.usize(1..=3)] {
            bend(self);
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
            self.word(Control::TableSide, &["both", "decoder"]);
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

    fn modulate(&mut self) {
        self.word(Control::Mod1Source, &["env", "lfo1"]);
        self.word(Control::Mod1Dest, &["rate"]);
        self.number(Control::Mod1Depth, 6..=20);
        self.word(Control::Lfo1Shape, &["sine", "triangle", "saw", "square", "random"]);
        self.word(Control::Lfo1Sync, &["1/16", "1/8", "1/4", "1/2", "1/1"]);
    }

    fn codec(&mut self) -> Codec {
        Codec::from_slot(self.rng.usize(..Codec::all().count()))
    }

    fn offers(&self, bend: Feature) -> bool {
        self.settings.codec.spec().offers(bend)
    }

    fn number(&mut self, control: Control, range: RangeInclusive<i16>) {
        self.settings.set(control, self.rng.i16(range).into());
    }

    fn word(&mut self, control: Control, words: &[&str]) {
        if let Some(Ok(value)) = self.rng.choice(words).map(|word| control.parse(word)) {
            self.settings.set(control, value);
        }
    }
}
