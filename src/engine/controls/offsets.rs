//! The sum of all modulation for each control, in *travel*: the knob's position from 0 to 1.

use super::{Control, Settings};

/// The modulated controls, each with its offset in travel. There is room for every route to have a
/// destination of its own. Used entries come first.
#[derive(Clone, Copy, Debug, Default)]
pub struct ModOffsets([Option<(Control, f32)>; Settings::MAX_ROUTES]);

/// Every tick compares offsets several times, so this stops at the first unused entry.
impl PartialEq for ModOffsets {
    fn eq(&self, other: &ModOffsets) -> bool {
        self.iter().eq(other.iter())
    }
}

impl ModOffsets {
    pub fn add(&mut self, control: Control, offset: f32) {
        let fits = |entry: &&mut Option<_>| entry.is_none_or(|(moved, _)| moved == control);
        if let Some(entry) = self.0.iter_mut().find(fits) {
            entry.get_or_insert((control, 0.0)).1 += offset;
        }
    }

    /// Each modulated control, once, with its offset.
    pub fn iter(&self) -> impl Iterator<Item = (Control, f32)> {
        self.0.iter().map_while(|entry| *entry)
    }

    pub fn moves(&self, control: Control) -> bool {
        self.iter().any(|(moved, _)| moved == control)
    }

    fn apply(&self, control: Control, value: f32) -> f32 {
        let kind = &control.spec().kind;
        match self.iter().find(|&(moved, _)| moved == control) {
            Some((_, offset)) if offset != 0.0 => kind.value_at(kind.travel(value) + offset),
            _ => value,
        }
    }

    /// The value of `control` in `settings`, with its modulation applied.
    pub fn value(&self, settings: &Settings, control: Control) -> f32 {
        let value = settings.get(control);
        if control != Control::Bits {
            return self.apply(control, value);
        }
        // Modulation starts from the codec's own width, and stops at 1, because 0 means `native`.
        let from = f32::from(settings.bits.unwrap_or(settings.codec.spec().native_bits));
        let moved = self.apply(control, from);
        if moved == from { value } else { moved.max(1.0) }
    }
}
