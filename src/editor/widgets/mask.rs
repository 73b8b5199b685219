//! A byte mask as eight switches, the most significant bit first.

use egui::{Align, Rect, Sense, vec2};

use super::{Canvas, Caption, explain, text};
use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::engine::Control;

impl Canvas<'_> {
    pub(super) fn mask_row(&mut self, rect: Rect, control: Control) {
        let (response, ink) = self.claim(rect, control, Sense::click());
        let mut area = self.row_face(&response, control, Caption::Full, ink);
        let switches = area.cut_right((rect.width() - 78.0).min(144.0)).expand2(vec2(1.0, 0.0));
        let mask = self.edits.value(control) as u8;
        for (cell, bit) in columns(switches, [1.0; 8], 0.0).into_iter().zip((0..8).rev()) {
            let name = format!("{} bit {bit}", control.spec().name);
            // Not a stop for the Tab key: the row takes the whole mask as a number.
            let switch = self.ui.interact(cell, response.id.with(bit), Sense::CLICK);
            let is_set = mask >> bit & 1 == 1;
            switch.widget_info(|| {
                egui::WidgetInfo::selected(egui::Role::CheckBox, true, is_set, &name)
            });
            explain(&switch, &name, control.spec().help, None);
            let (fill, digit) = match (is_set, switch.hovered()) {
                (true, _) => (ink.accent, theme::SCREEN),
                (false, true) => (theme::LINE, theme::BRIGHT),
                (false, false) => (theme::SCREEN, theme::IDLE),
            };
            let face = Rect::from_center_size(cell.center(), vec2(cell.width() - 2.0, 15.0));
            self.ui.painter().rect_filled(face, 2.0, fill);
            text(
                self.ui,
                cell,
                Align::Center,
                if is_set { "1" } else { "0" },
                theme::scale_mark(),
                digit,
            );
            if switch.clicked() {
                self.edits.set(control, (mask ^ 1 << bit).into());
            }
        }
        self.adjust_number(&response, control, rect, None);
    }
}
