//! Turns whatever a host hands back, even truncated JSON, into a complete and valid saved state.
//!
//! Left alone, nice-plug refuses a whole state for one flaw, loads an out-of-range value as it is,
//! and keeps the current value in place of a missing one.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{BufReader, Read};

use nice_plug::plugin::PluginState;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use super::extra_state::ExtraState;
use super::parameter::stored_value;
use crate::engine::Control;

/// A generous size limit. A 1 MiB file and the longest frozen slice take 4.3 MiB in base64.
const MAX_BYTES: u64 = 16 << 20;

/// Returns the repaired state as nice-plug's JSON, or `None` if `saved` is not our state at all: it
/// has none of our parameters or `ExtraState` fields, and is not a well-formed empty state either.
pub fn repair_state(saved: impl Read) -> Option<Vec<u8>> {
    let mut salvaged = SalvagedState::default();
    let mut json = serde_json::Deserializer::from_reader(BufReader::new(saved.take(MAX_BYTES)));
    let is_well_formed = json.deserialize_map(&mut salvaged).is_ok();
    let is_blank =
        salvaged.has_section && salvaged.params.0.is_empty() && salvaged.fields.0.is_empty();
    let has_parameter = salvaged.params.0.keys().any(|id| Control::from_id(id).is_some());
    let has_field =
        ExtraState::default().to_fields().keys().any(|key| salvaged.fields.0.contains_key(key));
    if !(has_parameter || has_field || (is_well_formed && is_blank)) {
        return None;
    }
    let param = |control: Control| {
        let id = control.spec().id;
        let value = salvaged.params.0.get(id).and_then(|saved| plain_value(control, saved));
        (id.into(), stored_value(control, value.unwrap_or(control.default_value())))
    };
    let text = |(key, value): (&String, &Value)| Some((key.clone(), value.as_str()?.into()));
    let state = PluginState {
        version: env!("CARGO_PKG_VERSION").into(),
        params: Control::ALL.into_iter().map(param).collect(),
        fields: salvaged.fields.0.iter().filter_map(text).collect(),
    };
    serde_json::to_vec(&state).ok()
}

/// Reads a saved value, which nice-plug wraps in its type, as in `{"f32": 0.5}`.
fn plain_value(control: Control, saved: &Value) -> Option<f32> {
    match saved {
        Value::Object(typed) => plain_value(control, typed.values().next()?),
        Value::Number(number) => number.as_f64().map(|number| number as f32),
        Value::Bool(on) => control.is_switch().then_some(f32::from(*on)),
        Value::String(text) => control.parse_clamped(text).ok(),
        Value::Null | Value::Array(_) => None,
    }
}

/// A serde visitor that fills up as parsing goes, and so keeps all that precedes a syntax error.
#[derive(Default)]
struct SalvagedState {
    params: Entries,
    fields: Entries,
    /// Whether a `params` or `fields` key was seen.
    has_section: bool,
}

/// The entries of the `params` or the `fields` object that have been parsed so far.
#[derive(Default)]
struct Entries(BTreeMap<String, Value>);

impl<'de> Visitor<'de> for &mut SalvagedState {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a state")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            self.has_section |= key == "params" || key == "fields";
            match key.as_str() {
                "params" => map.next_value_seed(&mut self.params)?,
                "fields" => map.next_value_seed(&mut self.fields)?,
                _ => map.next_value::<IgnoredAny>().map(drop)?,
            }
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Entries {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

/// Defines visitor methods that ignore a value of each of these types.
macro_rules! skip {
    ($($visit:ident($($type:ty)?))*) => {$(
        fn $visit<E>(self $(, _: $type)?) -> Result<(), E> {
            Ok(())
        }
    )*};
}

/// A section that is not a map counts as empty, so that the rest of the state still loads.
impl<'de> Visitor<'de> for &mut Entries {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("named values")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some((key, value)) = map.next_entry()? {
            self.0.insert(key, value);
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<(), A::Error> {
        IgnoredAny.visit_seq(items).map(drop)
    }

    skip! { visit_unit() visit_bool(bool) visit_str(&str) }
    skip! { visit_u64(u64) visit_i64(i64) visit_f64(f64) }
}
