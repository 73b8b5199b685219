//! A control as one of the framework's parameters.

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
    /// It raises `has_moved` whenever its sounding value changes, whoever changes it.
    pub fn new(control: Control, has_moved: Arc<AtomicBool>) -> Parameter {
        let (name, default) = (control.spec().name, control.default_value());
        let parse = move |text: &str| control.parse_clamped(text).ok();
        // Each kind of parameter has these methods, and no trait has.
        macro_rules! flagged {
            ($param:expr) => {{
                let param = $param.with_callback(Arc::new(move |_| has_moved.store(true, Release)));
                if control.spec().behaviour.is_automatable {
                    param
                } else {
                    param.non_automatable()
                }
            }};
        }
        match control.spec().kind {
            Kind::Number(range) => {
                let (unit, text) = number_format(control, range);
                if is_stepped(range) {
                    let steps = IntRange::Linear {
                        min: range.lowest() as i32,
                        max: range.highest() as i32,
                    };
                    let param = IntParam::new(name, default as i32, steps)
                        .with_unit(unit)
                        .with_value_to_string(Arc::new(move |value| text(control, value as f32)))
                        .with_string_to_value(Arc::new(move |typed| Some(parse(typed)? as i32)));
                    return Self::Stepped(flagged!(param));
                }
                let travel = FloatRange::Skewed {
                    min: range.lowest(),
                    max: range.highest(),
                    factor: range.skew,
                };
                let param = FloatParam::new(name, default, travel)
                    .with_unit(unit)
                    .with_value_to_string(Arc::new(move |value| text(control, value)))
                    .with_string_to_value(Arc::new(parse));
                Self::Continuous(flagged!(param))
            }
            Kind::Choice { .. } if control.is_switch() => {
                let param = BoolParam::new(name, default != 0.0)
                    .with_value_to_string(Arc::new(move |on| control.text(on.into())))
                    .with_string_to_value(Arc::new(move |typed| Some(parse(typed)? != 0.0)));
                let param = flagged!(param);
                Self::Switch(if control == Control::Bypass { param.make_bypass() } else { param })
            }
            Kind::Choice { .. } => {
                NEXT_CHOICE.set(control);
                let param = EnumParam::new(name, SlotIndex(default as usize));
                Self::Choice(flagged!(param))
            }
        }
    }

    /// With a CLAP host's modulation, and not yet snapped.
    pub fn sounding_value(&self) -> f32 {
        any_kind!(self, param => param.modulated_plain_value().plain())
    }

    /// Where the knob stands, not yet snapped.
    pub fn value(&self) -> f32 {
        any_kind!(self, param => param.unmodulated_plain_value().plain())
    }

    /// A plain value on the host's scale, from 0 to 1.
    pub fn normalised(&self, value: f32) -> f32 {
        any_kind!(self, param => param.preview_normalized(Plain::from_plain(value)))
    }

    pub fn set_normalised(&self, value: f32) {
        // SAFETY: this only stores to atomics. The framework marks it unsafe so that a plugin
        // does not forget to tell the host, which is what `Outbox` is for.
        any_kind!(self, param => unsafe { param._internal_set_normalized_value(value) });
    }
}

/// A value of the one type that the framework will load into this control's parameter.
pub(super) fn stored_value(control: Control, value: f32) -> ParamValue {
    match control.spec().kind {
        // Not snapped, so that a host reads back the very number that it saved.
        Kind::Number(range) if !is_stepped(range) => {
            ParamValue::F32(value.clamp(range.lowest(), range.highest()))
        }
        Kind::Choice { .. } if control.is_switch() => ParamValue::Bool(value >= 0.5),
        kind => ParamValue::I32(kind.snap(value) as i32),
    }
}

/// The framework's stepped parameters have no skew.
fn is_stepped(range: Range) -> bool {
    range.decimals == 0 && range.skew == 1.0
}

/// Hosts put the unit after any text, so a range with a word keeps its unit in the text.
fn number_format(control: Control, range: Range) -> (&'static str, fn(Control, f32) -> String) {
    match range.word {
        None => (range.unit.suffix(), Control::bare_text),
        Some(_) if range.unit.suffix().trim() == control.spec().id => ("", Control::bare_text),
        Some(_) => ("", Control::text),
    }
}

/// A parameter's own type as the number that `Settings` takes.
trait Plain {
    fn plain(self) -> f32;
    fn from_plain(value: f32) -> Self;
}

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

/// The value of any choice.
///
/// Only an `EnumParam` is saved by its words, and it asks its type for them once, as it is made.
/// `NEXT_CHOICE` says whose words to give, so that one type serves every choice.
#[derive(PartialEq)]
pub(super) struct SlotIndex(usize);

thread_local! {
    static NEXT_CHOICE: Cell<Control> = const { Cell::new(Control::Codec) };
}

impl Enum for SlotIndex {
    fn variants() -> &'static [&'static str] {
        static WORDS: LazyLock<[Vec<&str>; Control::COUNT]> = LazyLock::new(|| {
            Control::ALL.map(|control| match control.spec().kind {
                Kind::Choice { slots, .. } => {
                    (0..slots).map(|index| &*control.bare_text(index as f32).leak()).collect()
                }
                Kind::Number(_) => Vec::new(),
            })
        });
        &WORDS[NEXT_CHOICE.get() as usize]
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
