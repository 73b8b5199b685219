//! The sum of all modulation for each control, in *travel*: the knob's position from 0 to 1.

use super::{Control, Settings};

/// The modulated controls, each with its offset in travel. There is room for the destinations of
/// the four routes, the two sequences and the velocity. Used entries come first.
#[derive(Clone, Copy, Debug, Default)]
pub struct ModOffsets([Option<(Control, f32)>; 7]);

impl ModOffsets {
    pub fn add(&mut self, control: Control, offset: f32) {
        let fits = |entry: &&mut Option<_>| entry.is_none_or(|(moved, _)| moved == control);
        if let Some(entry) = self.0.iter_mut().find(fits) {
            entry.get_or_insert((control, 0.0)).1 += offset;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0[0].is_none()
    }

    /// Each modulated control, once.
    pub fn controls(&self) -> impl Iterator<Item = Control> {
        self.0.iter().map_while(Option::as_ref).map(|&(control, _)| control)
    }

    pub fn moves(&self, control: Control) -> bool {
        self.controls().any(|moved| moved == control)
    }

    /// Returns `value` with the modulation of `control` applied.
    pub fn apply(&self, control: Control, value: f32) -> f32 {
        let kind = &control.spec().kind;
        match self.0.iter().map_while(Option::as_ref).find(|(moved, _)| *moved == control) {
            Some(&(_, offset)) if offset != 0.0 => kind.value_at(kind.travel(value) + offset),
            _ => value,
        }
    }

    /// The `bits` setting after modulation. If it is `native` (`None`), modulation starts from the
    /// codec's own code width. The result is at least 1, because 0 would stand for `native`.
    pub fn bits(&self, settings: &Settings) -> Option<u8> {
        let from = f32::from(settings.bits.unwrap_or(settings.codec.spec().native_bits));
        let moved = self.apply(Control::Bits, from);
        if moved == from { settings.bits } else { Some(moved.max(1.0) as u8) }
    }
}
