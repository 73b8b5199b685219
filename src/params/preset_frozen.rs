//! Reads and writes the `[frozen]` section of a preset.

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::saved_frozen::{MATCH_GAINS, SavedCatch, SavedCodebooks, SavedSlice};
use crate::engine::Frozen;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FrozenSection {
    match_gain: Option<f32>,
    slice: Option<SavedSlice>,
    codebooks: Option<SavedCodebooks>,
    caught: Option<SavedCatch>,
}

pub(super) fn write(frozen: &Frozen) -> Result<String, toml::ser::Error> {
    #[derive(Serialize)]
    struct Document {
        frozen: FrozenSection,
    }
    let frozen = FrozenSection {
        match_gain: frozen.match_gain,
        slice: SavedSlice::new(&frozen.slice),
        codebooks: frozen.codebooks.map(SavedCodebooks::new),
        caught: SavedCatch::new(&frozen.caught),
    };
    toml::to_string(&Document { frozen })
}

/// Parses the section. An error is a message for the user.
pub(super) fn read(section: Table) -> Result<Frozen, String> {
    let saved: FrozenSection = with_lower_case_keys(section.into())
        .try_into()
        .map_err(|error: toml::de::Error| format!("[frozen]: {}", error.message()))?;
    if saved.match_gain.is_some_and(|gain| !MATCH_GAINS.contains(&gain)) {
        let (low, high) = MATCH_GAINS.into_inner();
        return Err(format!("[frozen]: match_gain should be from {low} to {high}"));
    }
    // A preset has no `compensations` only if all of them are 1.
    let slice = saved.slice.map(|slice| slice.load(1.0)).transpose();
    let codebooks = saved.codebooks.map(SavedCodebooks::load).transpose();
    let caught = saved.caught.map(SavedCatch::load).transpose();
    Ok(Frozen {
        caught: caught.map_err(|cause| format!("[frozen.caught]: {cause}"))?.unwrap_or_default(),
        slice: slice.map_err(|cause| format!("[frozen.slice]: {cause}"))?.unwrap_or_default(),
        codebooks: codebooks.map_err(|cause| format!("[frozen.codebooks]: {cause}"))?,
        match_gain: saved.match_gain,
    })
}

pub(super) fn with_lower_case_keys(value: Value) -> Value {
    let entry = |(key, value): (String, Value)| (key.to_lowercase(), with_lower_case_keys(value));
    match value {
        Value::Table(table) => Value::Table(table.into_iter().map(entry).collect()),
        Value::Array(items) => Value::Array(items.into_iter().map(with_lower_case_keys).collect()),
        other => other,
    }
}
