//! The popup list of a menu, in as many columns as it needs.

use egui::{Color32, Popup, Rect, Response, vec2};

use super::{ListItem, text_width};
use crate::editor::theme;

const MAX_ROWS: usize = 10;

/// Shows the list while `opener` has it open, and returns the value that the user has just picked.
/// `items` gives each value with its label, and `current` is highlighted in `accent`.
pub fn menu<T: Copy + PartialEq>(
    opener: &Response,
    items: impl FnOnce() -> Vec<(T, String)>,
    current: Option<T>,
    accent: Color32,
) -> Option<T> {
    let mut picked = None;
    Popup::menu(opener).gap(2.0).show(|ui| {
        let items = items();
        let columns = items.len().div_ceil(MAX_ROWS);
        let rows = items.len().div_ceil(columns);
        let widths = items.iter().map(|(_, name)| text_width(ui, name, theme::strong()));
        let widest = widths.fold(0.0, f32::max).ceil() + 3.0 * theme::GAP;
        let width = ((opener.rect.width() - theme::WIDE) / columns as f32).max(widest);
        let cell = vec2(width, theme::ROW);
        let (_, area) = ui.allocate_space(cell * vec2(columns as f32, rows as f32));
        for (index, (value, name)) in items.iter().enumerate() {
            let corner = area.min + cell * vec2((index / rows) as f32, (index % rows) as f32);
            let chosen = (Some(*value) == current).then_some(accent);
            let item = ListItem { name, chosen, ..ListItem::default() };
            if item.show(ui, Rect::from_min_size(corner, cell), opener.id.with(index)).clicked() {
                picked = Some(*value);
                ui.close();
            }
        }
    });
    picked
}
