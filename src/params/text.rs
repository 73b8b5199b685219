//! Formats a control's value as text, and parses typed text into a value.

use super::assignment::{SettingError, nearest};
use crate::codec::Codec;
use crate::engine::{Control, Kind, Range, Slot, Unit};

impl Unit {
    /// The text that follows a number, with its space: " Hz".
    pub fn suffix(self) -> &'static str {
        match self {
            Self::Plain => "",
            Self::Percent => " %",
            Self::Decibels => " dB",
            Self::Hertz => " Hz",
            Self::Milliseconds => " ms",
            Self::Octaves => " oct",
            Self::Semitones => " st",
            Self::Bits => " bits",
            Self::Samples => " samples",
        }
    }

    /// The multiplier for a typed, lower-case unit, such as 1000 for "khz"; `None` if it is
    /// invalid.
    fn factor(self, typed: &str) -> Option<f64> {
        match (self, typed) {
            (_, "")
            | (Self::Percent, "%")
            | (Self::Decibels, "db")
            | (Self::Hertz, "hz")
            | (Self::Milliseconds, "ms")
            | (Self::Octaves, "oct" | "octave" | "octaves")
            | (Self::Semitones, "st" | "semitone" | "semitones")
            | (Self::Bits, "bit" | "bits")
            | (Self::Samples, "smp" | "sample" | "samples") => Some(1.0),
            (Self::Hertz, "k" | "khz") | (Self::Milliseconds, "s" | "sec") => Some(1000.0),
            _ => None,
        }
    }
}

impl Control {
    /// The value as presets and `--set` write it: "11025", "native", "mid-side".
    pub fn unitless_text(self, value: f32) -> String {
        let kind = &self.spec().kind;
        let value = kind.snap(value);
        match kind {
            Kind::Choice { slot, .. } => slot_text(slot(value as usize)),
            Kind::Number(range @ Range { label: Some(label), .. }) if !range.is_number(value) => {
                (*label).into()
            }
            Kind::Number(_) => value.to_string(),
        }
    }

    /// The value with its unit: "11025 Hz".
    pub fn text(self, value: f32) -> String {
        let kind = &self.spec().kind;
        let suffix = match kind {
            Kind::Choice { slot, .. } if self == Control::LatencyTime => {
                if let Slot::Label(_) = slot(kind.snap(value) as usize) { " ms" } else { "" }
            }
            Kind::Number(range) if range.unit == Unit::Bits && kind.snap(value) == 1.0 => " bit",
            Kind::Number(range) if range.is_number(kind.snap(value)) => range.unit.suffix(),
            _ => "",
        };
        self.unitless_text(value) + suffix
    }

    /// The labels that the control accepts, without the slots reserved for future choices.
    pub fn labels(self) -> Vec<&'static str> {
        match self.spec().kind {
            Kind::Number(range) => range.label.into_iter().collect(),
            Kind::Choice { slots, slot } => (0..slots)
                .filter_map(|index| match slot(index) {
                    Slot::Label(label) => Some(label),
                    Slot::Free(_) => None,
                })
                .collect(),
        }
    }

    /// Describes the valid values: "native, 1 to 8 bits".
    pub fn values_text(self) -> String {
        let mut parts: Vec<String> = self.labels().into_iter().map(String::from).collect();
        if let Kind::Number(Range { min, max, unit, .. }) = self.spec().kind {
            parts.push(format!("{min} to {max}{}", unit.suffix()));
        }
        parts.join(", ")
    }

    /// Reads a value in any letter case, with or without its unit, and refuses one out of range.
    pub fn parse(self, text: &str) -> Result<f32, SettingError> {
        let (value, in_range) = self.read(text)?;
        if in_range {
            Ok(value)
        } else {
            Err(SettingError::OutOfRange { control: self, text: text.trim().into() })
        }
    }

    /// Parses like `parse`, but clamps a number that is out of range, as a text field should.
    pub fn parse_clamped(self, text: &str) -> Result<f32, SettingError> {
        self.read(text).map(|(value, _)| value)
    }

    /// Returns the nearest valid value, and whether the text was in range.
    fn read(self, text: &str) -> Result<(f32, bool), SettingError> {
        let typed = text.trim().to_lowercase();
        let kind = &self.spec().kind;
        let value = match kind {
            Kind::Choice { slots, slot } => {
                let label = self.synonym(&typed).unwrap_or(&typed);
                let index = (0..*slots).position(|index| slot_text(slot(index)) == label);
                index.map(|index| (index as f32, true))
            }
            Kind::Number(range) if range.label == Some(&typed) => Some((range.label_value(), true)),
            Kind::Number(range) => parse_number(&typed, range.unit).map(|number| {
                let valid = number.clamp(range.min, range.max);
                (kind.snap(valid), valid == number)
            }),
        };
        value.ok_or_else(|| SettingError::UnknownValue {
            control: self,
            text: text.trim().into(),
            nearest: nearest(&typed, self.labels()),
        })
    }

    /// Maps another spelling to its label: a codec's full name to its id, "40 ms" to "40",
    /// or "yes" to "on".
    fn synonym(self, typed: &str) -> Option<&'static str> {
        match (self, typed) {
            (Control::Codec | Control::Decoder, _) => Codec::all()
                .map(Codec::spec)
                .find(|spec| spec.name.eq_ignore_ascii_case(typed))
                .filter(|_| Codec::from_id(typed).is_none())
                .map(|spec| spec.id),
            (Control::LatencyTime, _) => {
                let number = typed.strip_suffix("ms")?.trim_end();
                self.labels().into_iter().find(|&label| label == number)
            }
            (_, "true" | "yes" | "1") if self.is_switch() => Some("on"),
            (_, "false" | "no" | "0") if self.is_switch() => Some("off"),
            _ => None,
        }
    }

    pub(super) fn is_switch(self) -> bool {
        self.labels() == ["off", "on"]
    }
}

fn slot_text(slot: Slot) -> String {
    match slot {
        Slot::Label(label) => label.into(),
        Slot::Free(number) => format!("(free {number})"),
    }
}

/// Parses a number with an optional unit, a decimal point or comma, or a `0x` or `0b` prefix.
fn parse_number(typed: &str, unit: Unit) -> Option<f32> {
    for (prefix, radix) in [("0x", 16), ("0b", 2)] {
        if let (Unit::Plain, Some(digits)) = (unit, typed.strip_prefix(prefix)) {
            return u32::from_str_radix(digits, radix).ok().map(|number| number as f32);
        }
    }
    let digits = typed.trim_end_matches(|c: char| c.is_alphabetic() || c == '%');
    let factor = unit.factor(&typed[digits.len()..])?;
    let mut digits = digits.trim().replace('−', "-");
    // Treat a comma as a decimal point, except before exactly three digits: "1,000" is ambiguous,
    // so it is left to fail.
    if digits.split_once(',').is_some_and(|(_, decimals)| decimals.len() != 3) {
        digits = digits.replace(',', ".");
    }
    let number = digits.parse::<f64>().ok()? * factor;
    (!number.is_nan()).then_some(number as f32)
}
