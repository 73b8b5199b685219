//! Formats values in the few characters that fit on a control.

use super::analysis::WeakBend;
use super::labels::{choice_label, label};
use crate::engine::{Control, Kind, Settings, Slot, TableSide, Unit};

/// The values that a choice offers, without the slots that are reserved for later releases.
pub fn choice_values(control: Control) -> Vec<f32> {
    let Kind::Choice { slots, slot } = control.spec().kind else { return Vec::new() };
    (0..slots).filter(|&index| matches!(slot(index), Slot::Label(_))).map(|i| i as f32).collect()
}

pub fn short_value_text(control: Control, value: f32) -> String {
    let range = match control.spec().kind {
        Kind::Number(range) if range.is_number(value) => range,
        _ => return choice_label(control, value),
    };
    let sign = if range.min < 0.0 && value > 0.0 { "+" } else { "" };
    match range.unit {
        Unit::Hertz => hertz_text(value.into()),
        Unit::Milliseconds if value >= 1000.0 => format!("{} s", rounded(value / 1000.0, 3)),
        Unit::Bits | Unit::Samples | Unit::Plain => control.text(value),
        unit => format!("{sign}{}{}", rounded(value, 3), unit.suffix()),
    }
}

/// Lists controls with their values, as in "Rate: 8000 Hz, Swap: Nibbles".
pub fn values_text(controls: &[Control], settings: &Settings) -> String {
    let text = |&it: &Control| format!("{}: {}", label(it), short_value_text(it, settings.get(it)));
    controls.iter().map(text).collect::<Vec<_>>().join(", ")
}

pub fn weak_bend_text(WeakBend { control, better_side }: WeakBend, settings: &Settings) -> String {
    let name = label(control);
    match (better_side, settings.table_side) {
        (None, _) => format!("{name} does little to {}, on any side.", settings.codec.spec().name),
        (Some(_), TableSide::Both) => format!("{name} does little: the encoder works around it."),
        (Some(_), _) => format!("{name} does little on this side."),
    }
}

pub fn hertz_text(hertz: f64) -> String {
    if hertz >= 100.0 {
        format!("{hertz:.0} Hz")
    } else {
        format!("{} Hz", rounded(hertz as f32, 3))
    }
}

pub fn bit_rate_text(bits_per_second: f64) -> String {
    format!("{} kbit/s", rounded((bits_per_second / 1000.0) as f32, 3))
}

pub fn size_text(bytes: u64) -> String {
    let power = (bytes.max(1).ilog2() / 10).min(4);
    let unit = ["bytes", "KiB", "MiB", "GiB", "TiB"][power as usize];
    format!("{} {unit}", rounded(bytes as f32 / 1024_f32.powi(power as i32), 3))
}

/// Rounds to `digits` digits, where a leading "0." counts as one, but never to less than whole
/// units. Adding 0.0 turns -0 into 0.
fn rounded(value: f32, digits: i32) -> f32 {
    let whole_digits = value.abs().max(1.0).log10() as i32 + 1;
    let scale = 10_f32.powi((digits - whole_digits).max(0));
    (value * scale).round() / scale + 0.0
}

#[test]
fn sizes_and_rates_keep_three_digits() {
    assert_eq!(size_text(1536), "1.5 KiB");
    assert_eq!(bit_rate_text(44_123.0), "44.1 kbit/s");
}
