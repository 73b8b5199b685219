//! Finds the table controls (those that bend a codec's tuning) that are off their defaults but
//! barely audible, and the side (encoder, decoder or both) on which they would do more.

use super::render::{OfflineRenderer, groove, plucks};
use super::spectral_distance::{WEAK_DB, band_levels, spectral_distance};
use crate::editor::inactive::why_unsupported;
use crate::editor::task::BackgroundTask;
use crate::engine::{Control, Group, Settings, TableSide};

/// The controls outside the table group that decide what a table bend does. Effort is left out: the
/// encoder's search is slow to render, and would only compensate more for a bend.
const CODEC_CONTROLS: [Control; 12] = {
    use Control::*;
    [
        Codec, Bits, Block, NoiseShape, Codebook, Decoder, Clock, Rate, Resolution, Drive,
        Overflow, Seed,
    ]
};
/// Another side is offered for a weak bend if it gives this spectral distance.
const STRONG_DB: f32 = 3.0;
/// With no better side, a weak bend is reported only if its knob is this fraction of a full turn
/// from its default. A smaller turn is not expected to be audible.
const AUDIBLE_TRAVEL: f32 = 0.2;
/// The controls must be unchanged for this long before they are measured.
const DEBOUNCE_SECONDS: f64 = 0.2;

/// A table control that has little audible effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WeakBend {
    pub control: Control,
    /// The side on which the control is clearly audible, if there is one.
    pub better_side: Option<TableSide>,
}

/// Finds the weak bends, in some tens of milliseconds for each table control that is in use.
pub fn weak_bends(settings: &Settings) -> Vec<WeakBend> {
    let patch = table_patch(settings);
    let (mut renderer, signal) = (OfflineRenderer::default(), [plucks(), groove()].concat());
    // Caches the band levels with all bends on, for each side. Every control is compared with them.
    let mut bent: [Option<_>; 3] = Default::default();
    let judge = |control: Control| {
        let mut effect_on = |table_side| {
            let mut levels_of = |patch: &Settings| band_levels(&renderer.render(patch, &signal));
            let mut unbent = Settings { table_side, ..patch };
            let bent = bent[table_side as usize].get_or_insert_with(|| levels_of(&unbent));
            unbent.set(control, control.default_value());
            spectral_distance(bent, &levels_of(&unbent))
        };
        if effect_on(patch.table_side) >= WEAK_DB {
            return None;
        }
        let sides = [TableSide::Decoder, TableSide::Encoder, TableSide::Both].into_iter();
        let better_side =
            sides.filter(|&it| it != patch.table_side).find(|&it| effect_on(it) >= STRONG_DB);
        let travel = |value| control.spec().kind.travel(value);
        let moved = (travel(patch.get(control)) - travel(control.default_value())).abs();
        (better_side.is_some() || moved >= AUDIBLE_TRAVEL)
            .then_some(WeakBend { control, better_side })
    };
    bends_in_use(&patch).filter_map(judge).collect()
}

/// The table controls that are off their defaults, except those that the codec does not support.
fn bends_in_use(settings: &Settings) -> impl Iterator<Item = Control> {
    let is_bent =
        |&it: &Control| it != Control::TableSide && settings.get(it) != it.default_value();
    Group::Table.controls().filter(is_bent).filter(|&it| why_unsupported(it, settings).is_none())
}

/// The default patch, with only the settings that decide what a table bend does.
fn table_patch(settings: &Settings) -> Settings {
    let mut patch = Settings { drawn: settings.drawn, ..Settings::default() };
    for control in Group::Table.controls().chain(CODEC_CONTROLS) {
        patch.set(control, settings.get(control));
    }
    patch
}

/// Keeps the result of `weak_bends` up to date with a background task.
#[derive(Default)]
pub struct WeakBendDetector {
    /// The latest `table_patch`, and the time in seconds at which it changed.
    current: (Settings, f64),
    measured: (Settings, Vec<WeakBend>),
    task: BackgroundTask<(Settings, Vec<WeakBend>)>,
}

impl WeakBendDetector {
    /// Returns the weak bends of `settings`, or none while the measurement is out of date.
    pub fn update(&mut self, ctx: &egui::Context, settings: &Settings, now: f64) -> &[WeakBend] {
        let patch = table_patch(settings);
        if self.current.0 != patch {
            self.current = (patch, now);
        }
        if let Some(measured) = self.task.poll() {
            self.measured = measured;
        }
        if self.measured.0 == patch {
            return &self.measured.1;
        }
        let has_settled = now - self.current.1 >= DEBOUNCE_SECONDS;
        if has_settled && !self.task.is_running() && bends_in_use(&patch).next().is_some() {
            self.task.start(ctx, move || (patch, weak_bends(&patch)));
        }
        &[]
    }
}
