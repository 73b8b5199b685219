//! The parameters under the numbers that hosts know them by.

use std::sync::Arc;

use nice_plug::prelude::{ParamPtr, Params};

use super::instance::parameter_number;
use super::panic_guard::PanicSite;
use crate::engine::Control;
use crate::params::Shared;

/// The numbers are on the host's scale, on which a control's whole travel is 1.
#[derive(Clone, Copy)]
pub(super) enum ParameterChange {
    Value(Control, f32),
    /// A CLAP host's offset, which is heard but not saved.
    Modulation(Control, f32),
}

pub(super) struct Parameters {
    /// It owns what `pointers` lead to.
    shared: Arc<Shared>,
    /// In the order of `Control::ALL`.
    pointers: Vec<ParamPtr>,
    /// Sorted by number.
    numbers: Vec<(u32, Control)>,
}

impl Parameters {
    pub fn new(shared: Arc<Shared>) -> Parameters {
        let mut listed = shared.param_map();
        listed.sort_by_cached_key(|(id, ..)| Control::ALL.iter().position(|it| it.spec().id == id));
        let pointers = listed.into_iter().map(|(_, pointer, _)| pointer).collect();
        let mut numbers = Control::ALL.map(|control| (parameter_number(control), control)).to_vec();
        numbers.sort_by_key(|&(number, _)| number);
        Parameters { shared, pointers, numbers }
    }

    pub fn find(&self, number: u32) -> Option<Control> {
        let index = self.numbers.binary_search_by_key(&number, |&(number, _)| number).ok()?;
        Some(self.numbers[index].1)
    }

    /// Any thread may call this. A number that is not finite is ignored.
    pub fn apply(&self, change: ParameterChange) {
        match change {
            ParameterChange::Value(control, value) if value.is_finite() => {
                self.shared.take_from_host(control, value);
            }
            ParameterChange::Modulation(control, offset) if offset.is_finite() => {
                // SAFETY: `shared` keeps the parameter alive, and this only stores to atomics.
                unsafe { self.pointers[control as usize]._internal_modulate_value(offset) };
            }
            _ => {}
        }
    }

    /// The text for a value from 0 to 1, with its unit.
    pub fn format(&self, control: Control, value: f32) -> String {
        PanicSite::FormatValue.pass();
        // SAFETY: `shared` keeps the parameter alive.
        unsafe { self.pointers[control as usize].normalized_value_to_string(value, true) }
    }

    /// The value from 0 to 1 that a user means by this text.
    pub fn parse(&self, control: Control, text: &str) -> Option<f32> {
        // SAFETY: `shared` keeps the parameter alive.
        unsafe { self.pointers[control as usize].string_to_normalized_value(text) }
    }
}
