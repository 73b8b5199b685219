//! The list that a choice opens.

use egui::{Popup, Rect, Response, vec2};

use super::{Canvas, ListItem, text_width};
use crate::editor::theme;
use crate::editor::wording::{offered_slots, short_value_text};
use crate::engine::Control;

const LONGEST_COLUMN: usize = 10;

impl Canvas<'_> {
    pub(super) fn menu(&mut self, opener: &Response, control: Control) {
        Popup::menu(opener).gap(2.0).show(|ui| {
            let slots = offered_slots(control);
            let columns = slots.len().div_ceil(LONGEST_COLUMN);
            let rows = slots.len().div_ceil(columns);
            let width_of =
                |&slot: &f32| text_width(ui, &short_value_text(control, slot), theme::strong());
            let widest = slots.iter().map(width_of).fold(0.0, f32::max).ceil() + 3.0 * theme::GAP;
            let width = ((opener.rect.width() - theme::WIDE) / columns as f32).max(widest);
            let cell = vec2(width, theme::ROW);
            let (_, area) = ui.allocate_space(cell * vec2(columns as f32, rows as f32));
            for (index, &slot) in slots.iter().enumerate() {
                let corner = area.min + cell * vec2((index / rows) as f32, (index % rows) as f32);
                let chosen = (slot == self.edits.value(control)).then_some(self.accent);
                let name = short_value_text(control, slot);
                let place = Rect::from_min_size(corner, cell);
                let item = ListItem { name: &name, chosen, ..ListItem::default() };
                if item.show(ui, place, opener.id.with(index)).clicked() {
                    self.edits.set(control, slot);
                    ui.close();
                }
            }
        });
    }
}
