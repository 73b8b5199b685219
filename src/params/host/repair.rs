//! Makes a whole and valid state out of whatever a host hands back.
//!
//! Left alone, the framework refuses all of a state for one flaw, loads a value out of range as it
//! is, and keeps the present value in place of a missing one.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{BufReader, Read};

use nice_plug::plugin::PluginState;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use super::extras::Extras;
use super::parameter::stored_value;
use crate::engine::Control;

/// Nearly four times a state with a full file window and the longest frozen slice.
const MAX_BYTES: u64 = 16 << 20;

/// Gives the framework's JSON. It gives `None` if `saved` is not a state at all: it has none of
/// our parameters or fields, and is not an empty list of them either.
pub fn repair_state(saved: impl Read) -> Option<Vec<u8>> {
    let mut found = Found::default();
    let mut json = serde_json::Deserializer::from_reader(BufReader::new(saved.take(MAX_BYTES)));
    let is_whole = json.deserialize_map(&mut found).is_ok();
    let is_blank = found.has_section && found.params.0.is_empty() && found.fields.0.is_empty();
    let has_parameter = found.params.0.keys().any(|id| Control::from_id(id).is_some());
    let has_field =
        Extras::default().to_fields().keys().any(|key| found.fields.0.contains_key(key));
    if !(has_parameter || has_field || (is_whole && is_blank)) {
        return None;
    }
    let param = |control: Control| {
        let id = control.spec().id;
        let value = found.params.0.get(id).and_then(|saved| plain_value(control, saved));
        (id.into(), stored_value(control, value.unwrap_or(control.default_value())))
    };
    let text = |(key, value): (&String, &Value)| Some((key.clone(), value.as_str()?.into()));
    let state = PluginState {
        version: env!("CARGO_PKG_VERSION").into(),
        params: Control::ALL.into_iter().map(param).collect(),
        fields: found.fields.0.iter().filter_map(text).collect(),
    };
    serde_json::to_vec(&state).ok()
}

/// The framework saves a value with its type, as in `{"f32": 0.5}`.
fn plain_value(control: Control, saved: &Value) -> Option<f32> {
    match saved {
        Value::Object(typed) => plain_value(control, typed.values().next()?),
        Value::Number(number) => number.as_f64().map(|number| number as f32),
        Value::Bool(on) => control.is_switch().then_some(f32::from(*on)),
        Value::String(text) => control.parse_clamped(text).ok(),
        Value::Null | Value::Array(_) => None,
    }
}

/// Fills up as the parser goes, so that it keeps all that came before a break in the text.
#[derive(Default)]
struct Found {
    params: Entries,
    fields: Entries,
    has_section: bool,
}

#[derive(Default)]
struct Entries(BTreeMap<String, Value>);

impl<'de> Visitor<'de> for &mut Found {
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

/// Passes over a value of each of these types.
macro_rules! skip {
    ($($visit:ident($($type:ty)?))*) => {$(
        fn $visit<E>(self $(, _: $type)?) -> Result<(), E> {
            Ok(())
        }
    )*};
}

/// What is not a map has no entries, and does not keep the rest of the state from loading.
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
