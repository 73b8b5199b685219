//! The part of the plugin's saved state that is not a parameter, and its JSON form. Loading is
//! lenient: an invalid field takes its default.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, from_value, json};

use super::{Locks, View};
use crate::bend::DrawnTables;
use crate::engine::{Frozen, LatencyTime, Route, Routes, Sequences};
use crate::params::saved_frozen::{MATCH_GAINS, SavedCatch, SavedCodebooks, SavedSlice};
use crate::params::saved_sample::SavedSample;
use crate::params::{FileWindow, MacroNames};

/// The version of the saved state. Each older one lacks some fields, which load as follows:
///
/// - Before 2, `frozen` and `codebooks`: nothing is frozen.
/// - Before 3, `steps`: both step sequences are empty.
/// - Before 4, `layout` and `locks`: the full view, and no control is locked against presets.
/// - Before 5, `match_gain` (the last gain of `auto_gain=match`), which stays unset, and a slice's
///   `compensations` (the gains that undid Drive), which are computed from the saved Drive. Also
///   `routes`, `macros` and `auto_latency_time`: no routes, no names, and the editor may set the
///   time. Also `caught` and a file's `sample`: nothing is caught, and the file is plain bytes.
const FORMAT_VERSION: u32 = 5;

#[derive(Clone)]
pub(super) struct ExtraState {
    /// The hand-drawn tuning. Its step sizes are saved as `steps` within the field `drawn`.
    pub drawn: DrawnTables,
    /// The step sequencer's two lanes, which are saved as the field `steps`.
    pub sequences: Sequences,
    pub routes: Routes,
    pub macro_names: MacroNames,
    pub file: Option<FileWindow>,
    pub frozen: Arc<Frozen>,
    pub preset_name: String,
    pub view: View,
    pub locks: Locks,
    /// The `latency_time` that the editor last set by itself. If the parameter has another value,
    /// or this is `None`, then the user has chosen the time.
    pub auto_latency_time: Option<LatencyTime>,
}

impl Default for ExtraState {
    fn default() -> Self {
        ExtraState::from_fields(&BTreeMap::new(), 1.0)
    }
}

impl ExtraState {
    /// Serialises to nice-plug's persistent fields, each of which is a JSON text.
    pub fn to_fields(&self) -> BTreeMap<String, String> {
        let file = self.file.as_ref().map(|file| {
            let mut saved = json!({
                "name": file.name,
                "path": file.path.as_ref().and_then(|path| path.to_str()),
                "offset": file.offset,
                "total_size": file.total_size,
                "bytes": BASE64_STANDARD.encode(&file.bytes),
            });
            if let Some(sample) = &file.sample {
                saved["sample"] = json!(SavedSample::new(sample));
            }
            saved
        });
        let [first, second] = Sequences::NAMES;
        let Sequences(steps) = self.sequences;
        let routes = self.routes.iter().map(|Route { source, destination, depth, curve }| {
            let dest = destination.spec().id;
            json!({ "source": source.id(), "dest": dest, "depth": depth, "curve": curve })
        });
        let auto_latency_time = self.auto_latency_time.map_or(json!(false), |it| json!(it.ms()));
        let [view, layout] = self.view.to_json();
        let fields = [
            ("format", json!(FORMAT_VERSION)),
            ("drawn", json!({ "steps": self.drawn.steps[..], "moves": self.drawn.moves })),
            ("steps", json!({ first: steps[0], second: steps[1] })),
            ("routes", routes.collect()),
            ("macros", json!(self.macro_names)),
            ("auto_latency_time", auto_latency_time),
            ("file", json!(file)),
            ("frozen", json!(SavedSlice::new(&self.frozen.slice))),
            ("codebooks", json!(self.frozen.codebooks.map(SavedCodebooks::new))),
            ("caught", json!(SavedCatch::new(&self.frozen.caught))),
            ("match_gain", json!(self.frozen.match_gain)),
            ("preset", json!(self.preset_name)),
            ("view", view),
            ("layout", layout),
            ("locks", self.locks.to_json()),
        ];
        fields.into_iter().map(|(key, value)| (key.into(), value.to_string())).collect()
    }

    /// Parses the fields. `compensation` is the linear gain with which the saved Auto Gain undoes
    /// the saved Drive. Only states before version 5 need it; later ones omit only gains of 1.
    pub fn from_fields(fields: &BTreeMap<String, String>, compensation: f32) -> ExtraState {
        let field = |key: &str| -> Value {
            fields.get(key).and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default()
        };
        let mut drawn = DrawnTables::default();
        overlay(&mut drawn.steps, &field("drawn")["steps"], DrawnTables::STEP_RANGE);
        overlay(&mut drawn.moves, &field("drawn")["moves"], DrawnTables::MOVE_RANGE);
        let mut sequences = Sequences::default();
        for (steps, name) in sequences.0.iter_mut().zip(Sequences::NAMES) {
            overlay(steps, &field("steps")[name], Sequences::RANGE);
        }
        let predates_compensations = field("format").as_u64().is_none_or(|version| version < 5);
        let compensation = if predates_compensations { compensation } else { 1.0 };
        let slice = from_value::<SavedSlice>(field("frozen")).ok();
        let codebooks = from_value::<SavedCodebooks>(field("codebooks")).ok();
        let caught = from_value::<SavedCatch>(field("caught")).ok();
        let match_gain = from_value::<f32>(field("match_gain")).ok();
        let (names, auto_time) = (field("macros"), field("auto_latency_time"));
        let saved_time = LatencyTime::ALL.into_iter().find(|time| auto_time == time.ms());
        ExtraState {
            drawn,
            sequences,
            routes: routes(&field("routes")),
            macro_names: std::array::from_fn(|index| names[index].as_str().unwrap_or("").into()),
            auto_latency_time: (auto_time != false).then(|| saved_time.unwrap_or_default()),
            file: file_window(&field("file")),
            frozen: Arc::new(Frozen {
                slice: slice.and_then(|it| it.load(compensation).ok()).unwrap_or_default(),
                codebooks: codebooks.and_then(|it| it.load().ok()),
                caught: caught.and_then(|it| it.load().ok()).unwrap_or_default(),
                match_gain: match_gain.filter(|gain| MATCH_GAINS.contains(gain)),
            }),
            preset_name: field("preset").as_str().unwrap_or_default().into(),
            view: View::from_json(&field("view"), &field("layout")),
            locks: Locks::from_json(&field("locks")),
        }
    }
}

/// Overwrites each entry of `table` for which the array `saved` has a number, clamped to `range`.
fn overlay<T: Copy + Into<f64> + TryFrom<i64>>(
    table: &mut [T],
    saved: &Value,
    range: RangeInclusive<T>,
) {
    let (low, high) = ((*range.start()).into(), (*range.end()).into());
    for (index, entry) in table.iter_mut().enumerate() {
        let number = saved[index].as_f64().map(|number| number.clamp(low, high) as i64);
        *entry = number.and_then(|number| number.try_into().ok()).unwrap_or(*entry);
    }
}

/// Reads the first `Routes::MAX` routes that are valid, and leaves out the rest.
fn routes(saved: &Value) -> Routes {
    let route = |saved: &Value| {
        let percent = |key: &str| saved[key].as_f64().map(|it| it.clamp(-100.0, 100.0).to_string());
        let (source, dest) = (saved["source"].as_str()?, saved["dest"].as_str()?);
        Route::parse(source, dest, &percent("depth")?, &percent("curve").unwrap_or("0".into())).ok()
    };
    saved.as_array().into_iter().flatten().filter_map(route).collect()
}

fn file_window(saved: &Value) -> Option<FileWindow> {
    let window = FileWindow::stored(
        saved["name"].as_str().unwrap_or_default().into(),
        saved["offset"].as_u64().unwrap_or(0),
        saved["total_size"].as_u64().unwrap_or(0),
        &BASE64_STANDARD.decode(saved["bytes"].as_str()?).ok()?,
    )?;
    let sample = from_value::<SavedSample>(saved["sample"].clone()).ok();
    let sample = sample.and_then(|it| it.load().ok()).map(Arc::new);
    Some(FileWindow { path: saved["path"].as_str().map(Into::into), sample, ..window })
}
