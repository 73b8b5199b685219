//! Random patches that are worth hearing.
//!
//! A roll picks a codec and one or two kinds of bend, then plays a short phrase through the engine
//! and rolls again if the result is too quiet, too loud, unchanged or without the phrase's rhythm.

use std::f32::consts::TAU;
use std::ops::RangeInclusive;

use fastrand::Rng;

use crate::codec::{Bend, Codec};
use crate::engine::{Context, Control, Engine, Group, Latency, Settings, Transport};

const TRIES: usize = 24;
const PROBE_RATE: usize = 32000;
/// The stretches whose levels make up a sound's rhythm.
const PROBE_WINDOW: usize = PROBE_RATE / 25;

/// A new patch with the output stage and the drawn tables of `present`. The guard is put on.
pub fn roll(present: &Settings, seed: u64) -> Settings {
    let mut dice = Dice { rng: Rng::with_seed(seed), settings: Settings::default() };
    let phrase = probe_phrase();
    let mut engine = Engine::new(PROBE_RATE as f64, 1);
    let mut candidates = std::iter::repeat_with(|| dice.patch()).take(TRIES);
    let usable = candidates.find(|patch| is_usable(patch, &phrase, &mut engine));
    let mut patch = Settings { drawn: present.drawn, ..usable.unwrap_or_default() };
    for control in Group::Output.controls().filter(|&control| control != Control::Guard) {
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
        if self.offers(Bend::Bits) {
            self.number(Control::Bits, 2..=3);
        } else {
            self.number(Control::Resolution, 5..=8);
        }
    }

    fn bend_table(&mut self) {
        if self.offers(Bend::Steps) {
            self.word(Control::Table, &["native", "native", "exponential", "linear", "random"]);
            self.number(Control::TableScale, -3..=2);
            self.number(Control::TableCurve, -60..=60);
        }
        if self.offers(Bend::Adaptation) {
            self.number(Control::Attack, 15..=250);
            self.number(Control::Decay, 15..=250);
        }
    }

    fn bend_predictor(&mut self) {
        if self.offers(Bend::Predictor) {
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

    fn offers(&self, bend: Bend) -> bool {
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

/// Four plucked notes from bass to treble, each with a click of noise, peaking near -12 dBFS.
fn probe_phrase() -> Vec<f32> {
    let mut noise = Rng::with_seed(0);
    let notes = [82.0, 330.0, 147.0, 660.0].into_iter();
    let times = (0..PROBE_RATE * 3 / 10).map(|index| index as f32 / PROBE_RATE as f32);
    notes
        .flat_map(|hertz| times.clone().map(move |time| (hertz, time)))
        .map(|(hertz, time)| {
            let partial = |n: f32| (TAU * hertz * n * time).sin() / n;
            let tone: f32 = [1.0, 2.0, 3.0, 5.0].into_iter().map(partial).sum();
            0.15 * tone * (-9.0 * time).exp() + 0.1 * (noise.f32() - 0.5) * (-40.0 * time).exp()
        })
        .collect()
}

fn is_usable(patch: &Settings, phrase: &[f32], engine: &mut Engine) -> bool {
    let delay = Engine::latency(PROBE_RATE as f64, Latency::Aligned);
    let mut played = phrase.to_vec();
    played.resize(phrase.len() + delay, 0.0);
    engine.reset();
    let context =
        Context { settings: patch, transport: Transport::default(), file: &[], monitor: None };
    engine.process(&mut [&mut played], context);
    let played = &played[delay..];

    let energy = |sound: &[f32]| sound.iter().map(|sample| sample * sample).sum::<f32>();
    let relative_db = |sound: &[f32]| 10.0 * (energy(sound) / energy(phrase)).log10();
    let difference: Vec<f32> = played.iter().zip(phrase).map(|(wet, dry)| wet - dry).collect();
    let rhythm = |sound: &[f32]| -> Vec<f32> {
        let levels: Vec<f32> = sound.chunks(PROBE_WINDOW).map(|part| energy(part).sqrt()).collect();
        let mean = levels.iter().sum::<f32>() / levels.len() as f32;
        levels.iter().map(|level| level - mean).collect()
    };
    let (wet, dry) = (rhythm(played), rhythm(phrase));
    let likeness = wet.iter().zip(&dry).map(|(a, b)| a * b).sum::<f32>()
        / (energy(&wet) * energy(&dry)).sqrt();
    (-3.0..=3.0).contains(&relative_db(played))
        && relative_db(&difference) > -17.0
        && likeness > 0.6
}
