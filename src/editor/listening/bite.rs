//! Which table controls are doing little, and on which side they would do more.
//!
//! Any change gives a codec other noise, so two sounds never null. They are compared by their
//! levels in bands instead.

use super::studio::{BEAT, RATE, Studio, groove, plucks, power_spectra};
use crate::editor::idle::why_codec_lacks;
use crate::editor::job::BackgroundJob;
use crate::engine::{Control, Group, Settings, TableSide};

/// Beside the table's own controls, these decide what a table does. Effort is left out: a search
/// costs many times as much to play, and only works around a bend the better.
const CODING: [Control; 12] = {
    use Control::*;
    [
        Codec, Bits, Block, NoiseShape, Codebook, Decoder, Clock, Rate, Resolution, Drive,
        Overflow, Seed,
    ]
};
const WINDOW: usize = BEAT / 8;
/// Bands of half an octave, from 80 Hz.
const BANDS: usize = 15;
const LOWEST_HERTZ: f32 = 80.0;
/// A band this far below the loudest of its beat is hidden by that.
const HIDDEN_DB: f32 = 45.0;
/// The root mean square of the bands' changes that counts as little, and as a bite.
const LITTLE_DB: f32 = 1.75;
const BITE_DB: f32 = 3.0;
/// A knob that has gone this share of its travel is expected to be heard.
const FAR: f32 = 0.2;
/// How long the controls must rest before they are measured.
const REST_SECONDS: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WeakBend {
    pub control: Control,
    /// `None` if it does little on any side.
    pub bites_on: Option<TableSide>,
}

/// Takes some tens of milliseconds for each control that is in use.
pub fn weak_bends(settings: &Settings) -> Vec<WeakBend> {
    let patch = table_alone(settings);
    let (mut studio, music) = (Studio::default(), [plucks(), groove()].concat());
    // The whole patch on each side, which is the same whichever control is judged.
    let mut bent: [Option<_>; 3] = Default::default();
    let judge = |control: Control| {
        let mut effect_on = |table_side| {
            let mut levels_of = |patch: &Settings| band_levels(&studio.play(patch, &music));
            let mut unbent = Settings { table_side, ..patch };
            let bent = bent[table_side as usize].get_or_insert_with(|| levels_of(&unbent));
            unbent.set(control, control.default_value());
            distance(bent, &levels_of(&unbent))
        };
        if effect_on(patch.table_side) >= LITTLE_DB {
            return None;
        }
        let sides = [TableSide::Decoder, TableSide::Encoder, TableSide::Both].into_iter();
        let bites_on =
            sides.filter(|&it| it != patch.table_side).find(|&it| effect_on(it) >= BITE_DB);
        let travel = |value| control.spec().kind.travel(value);
        let is_far = (travel(patch.get(control)) - travel(control.default_value())).abs() >= FAR;
        (bites_on.is_some() || is_far).then_some(WeakBend { control, bites_on })
    };
    bends_in(&patch).filter_map(judge).collect()
}

/// A control that the codec lacks is grey, and says so itself.
fn bends_in(settings: &Settings) -> impl Iterator<Item = Control> {
    let is_bent =
        |&it: &Control| it != Control::TableSide && settings.get(it) != it.default_value();
    Group::Table.controls().filter(is_bent).filter(|&it| why_codec_lacks(it, settings).is_none())
}

fn table_alone(settings: &Settings) -> Settings {
    let mut patch = Settings { drawn: settings.drawn, ..Settings::default() };
    for control in Group::Table.controls().chain(CODING) {
        patch.set(control, settings.get(control));
    }
    patch
}

/// In dB, for each beat.
fn band_levels(sound: &[f32]) -> Vec<[f32; BANDS]> {
    let band_of = |bin: usize| 2.0 * ((bin * RATE / WINDOW) as f32 / LOWEST_HERTZ).log2();
    let of_beat = |spectra: &[Vec<f32>]| {
        let mut powers = [1e-9_f32; BANDS];
        for bin in (0..=WINDOW / 2).filter(|&bin| band_of(bin) >= 0.0) {
            powers[(band_of(bin) as usize).min(BANDS - 1)] +=
                spectra.iter().map(|it| it[bin]).sum::<f32>();
        }
        let floor = powers.iter().copied().fold(0.0, f32::max) / 10_f32.powf(HIDDEN_DB / 10.0);
        powers.map(|power| 10.0 * (power + floor).log10())
    };
    power_spectra(sound, WINDOW).chunks(BEAT / WINDOW).map(of_beat).collect()
}

fn distance(one: &[[f32; BANDS]], other: &[[f32; BANDS]]) -> f32 {
    let pairs = one.as_flattened().iter().zip(other.as_flattened());
    (pairs.map(|(a, b)| (a - b).powi(2)).sum::<f32>() / (one.len() * BANDS) as f32).sqrt()
}

/// Keeps `weak_bends` up to date on another thread.
#[derive(Default)]
pub struct BiteWatch {
    /// Without what cannot matter, and since when.
    present: (Settings, f64),
    measured: (Settings, Vec<WeakBend>),
    job: BackgroundJob<(Settings, Vec<WeakBend>)>,
}

impl BiteWatch {
    /// Gives nothing while what it knows is out of date.
    pub fn follow(
        &mut self,
        context: &egui::Context,
        settings: &Settings,
        now: f64,
    ) -> &[WeakBend] {
        let patch = table_alone(settings);
        if self.present.0 != patch {
            self.present = (patch, now);
        }
        if let Some(measured) = self.job.finished() {
            self.measured = measured;
        }
        if self.measured.0 == patch {
            return &self.measured.1;
        }
        let has_rested = now - self.present.1 >= REST_SECONDS;
        if has_rested && !self.job.is_running() && bends_in(&patch).next().is_some() {
            self.job.start(context, move || (patch, weak_bends(&patch)));
        }
        &[]
    }
}
