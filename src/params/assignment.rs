//! Parses `ID=VALUE` assignments. Its errors suggest the closest valid id or value.

use std::str::FromStr;

use crate::engine::{Control, Kind};

/// One control and the value that it is to take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assignment {
    pub control: Control,
    pub value: f32,
}

impl Assignment {
    pub fn new(id: &str, value: &str) -> Result<Assignment, SettingError> {
        let control = control_by_id(id)?;
        Ok(Assignment { control, value: control.parse(value)? })
    }
}

impl FromStr for Assignment {
    type Err = SettingError;

    fn from_str(text: &str) -> Result<Self, SettingError> {
        let (id, value) = text.split_once('=').ok_or_else(|| SettingError::NoValue(text.into()))?;
        Assignment::new(id, value)
    }
}

pub(super) fn control_by_id(id: &str) -> Result<Control, SettingError> {
    let id = id.trim();
    Control::from_id(&id.replace('-', "_")).ok_or_else(|| SettingError::UnknownId {
        id: id.into(),
        nearest: nearest(id, Control::ALL.map(|control| control.spec().id)).unwrap_or_default(),
    })
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SettingError {
    #[error("'{0}' is not of the form ID=VALUE, as in codec=brr")]
    NoValue(String),
    #[error("there is no parameter '{id}'; the nearest is '{nearest}'")]
    UnknownId { id: String, nearest: &'static str },
    #[error("'{text}' is not a value of {}{}", control.spec().id, advice(*control, *nearest))]
    UnknownValue { control: Control, text: String, nearest: Option<&'static str> },
    #[error("{text} is out of range: {} takes {}", control.spec().id, control.values_text())]
    OutOfRange { control: Control, text: String },
}

/// The end of the message for an unknown value: the closest label, the valid values, or both.
fn advice(control: Control, nearest: Option<&str>) -> String {
    const MAX_LISTED_LABELS: usize = 20;
    let values = control.values_text();
    match (control.spec().kind, nearest) {
        (Kind::Choice { .. }, Some(label)) if control.labels().len() > MAX_LISTED_LABELS => {
            format!("; the nearest is '{label}'")
        }
        (Kind::Choice { .. }, Some(label)) => format!("; the nearest is '{label}' (of {values})"),
        _ => format!(", which takes {values}"),
    }
}

/// The candidate that is spelt most like `typed`, whatever the letter case.
pub fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.to_lowercase().chars().take(100).collect();
    let similarity = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        // Edit distance catches typos; Jaro-Winkler, which favours a shared prefix, catches
        // abbreviations.
        strsim::normalized_damerau_levenshtein(&typed, &candidate)
            + strsim::jaro_winkler(&typed, &candidate)
    };
    candidates.into_iter().min_by(|a, b| similarity(b).total_cmp(&similarity(a)))
}
