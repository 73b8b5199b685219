//! Wraps each `Control` in the matching kind of nice-plug parameter: float, integer, bool or enum.
//!
//! A plain value is in the control's own unit, such as Hz. A normalised value runs from 0 to 1.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Release};
use std::sync::{Arc, LazyLock};

use nice_plug::params::InternalParamMut;
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use crate::engine::{Control, Kind, Range};

pub(super) enum Parameter {
    Continuous(FloatParam),
    Stepped(IntParam),
    Switch(BoolParam),
    Choice(EnumParam<SlotIndex>),
}

/// Runs one expression on whichever kind of parameter this is.
macro_rules! any_kind {
    ($parameter:expr, $param:ident => $body:expr) => {
        match $parameter {
            Parameter::Continuous($param) => $body,
            Parameter::Stepped($param) => $body,
            Parameter::Switch($param) => $body,
            Parameter::Choice($param) => $body,
        }
    };
}
pub(super) use any_kind;

impl Parameter {
    /// Makes the parameter, which sets `changed` whenever anyone changes its modulated value.
    pub fn new(control: Control, changed: Arc<AtomicBool>) -> Parameter {
        let (name, default) = (control.spec().name, control.default_value());
        let parse = move |text: &str| control.parse_clamped(text).ok();
        // This is a macro because the four parameter types share these methods but no trait.
        macro_rules! with_flags {
            ($param:expr) => {{
                let param = $param.with_callback(Arc::new(move |_| changed.store(true, Release)));
                let is_automatable = control.spec().behaviour.is_automatable;
                if is_automatable { param } else { param.non_automatable() }
            }};
        }
        match control.spec().kind {
            Kind::Number(range) => {
                let (unit, text) = number_format(control, range);
                let (min, max) = (range.lowest(), range.highest());
                if is_stepped(range) {
                    let steps = IntRange::Linear { min: min as i32, max: max as i32 };
                    let param = IntParam::new(name, default as i32, steps)
                        .with_unit(unit)
                        .with_value_to_string(Arc::new(move |value| text(control, value as f32)))
                        .with_string_to_value(Arc::new(move |typed| Some(parse(typed)? as i32)));
                    return Self::Stepped(with_flags!(param));
                }
                let skewed = FloatRange::Skewed { min, max, factor: range.skew };
                let param = FloatParam::new(name, default, skewed)
                    .with_unit(unit)
                    .with_value_to_string(Arc::new(move |value| text(control, value)))
                    .with_string_to_value(Arc::new(parse));
                Self::Continuous(with_flags!(param))
            }
            Kind::Choice { .. } if control.is_switch() => {
                let param = BoolParam::new(name, default != 0.0)
                    .with_value_to_string(Arc::new(move |on| control.text(on.into())))
                    .with_string_to_value(Arc::new(move |typed| Some(parse(typed)? != 0.0)));
                let param = with_flags!(param);
                Self::Switch(if control == Control::Bypass { param.make_bypass() } else { param })
            }
            Kind::Choice { .. } => {
                NEXT_CHOICE.set(control);
                let param = EnumParam::new(name, SlotIndex(default as usize));
                Self::Choice(with_flags!(param))
            }
        }
    }

    /// The plain value with a CLAP host's modulation, not yet snapped to the control's steps.
    pub fn modulated_value(&self) -> f32 {
        any_kind!(self, param => param.modulated_plain_value().plain())
    }

    /// The plain value without modulation, not yet snapped to the control's steps.
    pub fn value(&self) -> f32 {
        any_kind!(self, param => param.unmodulated_plain_value().plain())
    }

    /// Converts a plain value to a normalised one.
    pub fn normalised(&self, value: f32) -> f32 {
        any_kind!(self, param => param.preview_normalized(Plain::from_plain(value)))
    }

    pub fn set_normalised(&self, value: f32) {
        // SAFETY: this only stores to atomics. nice-plug marks it unsafe so that a plugin does not
        // forget to notify the host, which is what `Outbox` is for.
        any_kind!(self, param => unsafe { param._internal_set_normalized_value(value) });
    }
}

/// Converts `value` to the only type that nice-plug will load into this control's parameter.
pub(super) fn stored_value(control: Control, value: f32) -> ParamValue {
    match control.spec().kind {
        // The value is not snapped, so that a host reads back exactly the number that it saved.
        Kind::Number(range) if !is_stepped(range) => {
            ParamValue::F32(value.clamp(range.lowest(), range.highest()))
        }
        Kind::Choice { .. } if control.is_switch() => ParamValue::Bool(value >= 0.5),
        kind => ParamValue::I32(kind.snap(value) as i32),
    }
}

/// Whether a range fits nice-plug's `IntParam`, which has whole numbers and no skew.
fn is_stepped(range: Range) -> bool {
    range.decimals == 0 && range.skew == 1.0
}

/// Returns the unit for the host to append, and the value's formatter. Hosts append the unit to any
/// text, so a range with a label such as "native" puts its unit in the text instead.
fn number_format(control: Control, range: Range) -> (&'static str, fn(Control, f32) -> String) {
    match range.label {
        None => (range.unit.suffix(), Control::unitless_text),
        // The parameter is named after its unit, as Bits is, so the text need not repeat it.
        Some(_) if range.unit.suffix().trim() == control.spec().id => ("", Control::unitless_text),
        Some(_) => ("", Control::text),
    }
}

/// Converts between a parameter's own value type and the `f32` that `Settings` takes.
trait Plain {
    fn plain(self) -> f32;
    fn from_plain(value: f32) -> Self;
}

/// Implements `Plain` from rows of `type: conversion to f32, conversion from f32`.
macro_rules! plain {
    ($($type:ty: $own:ident => $plain:expr, $number:ident => $from_plain:expr;)*) => {$(
        impl Plain for $type {
            fn plain(self) -> f32 {
                let $own = self;
                $plain
            }

            fn from_plain($number: f32) -> Self {
                $from_plain
            }
        }
    )*};
}

plain! {
    f32: own => own, number => number;
    i32: own => own as f32, number => number as i32;
    bool: on => on.into(), number => number != 0.0;
    SlotIndex: index => index.0 as f32, number => SlotIndex(number as usize);
}

/// The value of any choice parameter: an index into its labels.
///
/// Choices are saved by label, which nice-plug does only for an `EnumParam`. That asks its value
/// type for the labels once, when constructed. Setting `NEXT_CHOICE` just before selects whose
/// labels it gets, so this one type serves every choice.
#[derive(PartialEq)]
pub(super) struct SlotIndex(usize);

thread_local! {
    static NEXT_CHOICE: Cell<Control> = const { Cell::new(Control::Codec) };
}

impl Enum for SlotIndex {
    fn variants() -> &'static [&'static str] {
        static LABELS: LazyLock<[Vec<&str>; Control::COUNT]> = LazyLock::new(|| {
            Control::ALL.map(|control| match control.spec().kind {
                Kind::Choice { slots, .. } => {
                    (0..slots).map(|index| &*control.unitless_text(index as f32).leak()).collect()
                }
                Kind::Number(_) => Vec::new(),
            })
        });
        &LABELS[NEXT_CHOICE.get() as usize]
    }

    fn ids() -> Option<&'static [&'static str]> {
        Some(Self::variants())
    }

    fn to_index(self) -> usize {
        self.0
    }

    fn from_index(index: usize) -> Self {
        SlotIndex(index)
    }
}
