//! Looks up, sets, formats and parses parameters by the numeric ids that hosts use.

use std::sync::Arc;

use nice_plug::prelude::{ParamPtr, Params};

use super::panic_guard::PanicSite;
use crate::engine::Control;
use crate::params::SharedState;

/// A change from the host. Amounts are normalised, so that a control's whole range is 1.
#[derive(Clone, Copy)]
pub(super) enum ParameterChange {
    Value(Control, f32),
    /// A CLAP modulation offset, which affects the sound but is not saved.
    Modulation(Control, f32),
}

/// A control's id in both CLAP and VST3, which is nice-plug's hash of its string id. The top bit is
/// cleared, since VST3 reserves such ids for the host.
pub(super) fn host_id(control: Control) -> u32 {
    let step = |hash: u32, byte| hash.wrapping_mul(31).wrapping_add(u32::from(byte));
    control.spec().id.bytes().fold(0, step) & (u32::MAX >> 1)
}

pub(super) struct Parameters {
    /// Owns the parameters that `pointers` point to.
    shared: Arc<SharedState>,
    /// nice-plug's parameters, in the order of `Control::ALL`.
    pointers: Vec<ParamPtr>,
    /// Each control with its host id, sorted by id.
    ids: Vec<(u32, Control)>,
}

impl Parameters {
    pub fn new(shared: Arc<SharedState>) -> Parameters {
        let mut listed = shared.param_map();
        listed.sort_by_cached_key(|(id, ..)| Control::ALL.iter().position(|it| it.spec().id == id));
        let pointers = listed.into_iter().map(|(_, pointer, _)| pointer).collect();
        let mut ids = Control::ALL.map(|control| (host_id(control), control)).to_vec();
        ids.sort_by_key(|&(id, _)| id);
        Parameters { shared, pointers, ids }
    }

    pub fn find(&self, id: u32) -> Option<Control> {
        let index = self.ids.binary_search_by_key(&id, |&(id, _)| id).ok()?;
        Some(self.ids[index].1)
    }

    pub fn is_list(&self, id: u32) -> bool {
        self.find(id).is_some_and(|control| self.shared.is_list(control))
    }

    /// Applies a change, from any thread. An amount that is not finite is ignored.
    pub fn apply(&self, change: ParameterChange) {
        match change {
            ParameterChange::Value(control, value) if value.is_finite() => {
                self.shared.set_normalised(control, value);
            }
            ParameterChange::Modulation(control, offset) if offset.is_finite() => {
                // SAFETY: `shared` keeps the parameter alive, and this only stores to atomics.
                unsafe { self.pointers[control as usize]._internal_modulate_value(offset) };
            }
            _ => {}
        }
    }

    /// Formats a normalised value, with its unit.
    pub fn format(&self, control: Control, value: f32) -> String {
        PanicSite::FormatValue.panic_if_armed();
        // SAFETY: `shared` keeps the parameter alive.
        unsafe { self.pointers[control as usize].normalized_value_to_string(value, true) }
    }

    /// Parses text that a user has typed into a normalised value.
    pub fn parse(&self, control: Control, text: &str) -> Option<f32> {
        // SAFETY: `shared` keeps the parameter alive.
        unsafe { self.pointers[control as usize].string_to_normalized_value(text) }
    }
}
