//! A panel that has several pages.

use egui::{Align, Id, Rect, Role, Sense, WidgetInfo, vec2};

use super::{Canvas, explain, focus_ring, is_waited_on, title_text};
use crate::editor::layout::Cut;
use crate::editor::sections::{Page, PageSpec};
use crate::editor::theme;

impl Canvas<'_> {
    /// Paints a panel with a tab for each page. Gives what is left of the bar, and the page's place.
    pub fn tabbed_panel(&mut self, rect: Rect, pages: &[Page]) -> [Rect; 2] {
        self.ui.painter().rect_filled(rect, theme::CORNER, theme::PANEL);
        let mut area = rect.shrink(theme::GAP);
        let mut bar = area.cut_top(22.0);
        area.cut_top(6.0);
        for &page in pages {
            self.tab(bar.cut_left(page.spec().tab_width), page);
            bar.cut_left(theme::TIGHT);
        }
        [bar, area]
    }

    /// A dot marks a tab whose controls are changing the sound.
    fn tab(&mut self, rect: Rect, page: Page) {
        let (ui, PageSpec { name, help, colour, .. }) = (&*self.ui, page.spec());
        let is_open = [self.opened.left, self.opened.right].contains(&page);
        let response = ui.interact(rect, Id::unique(("tab", name)), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_open, name));
        explain(&response, name, help, None);
        focus_ring(ui, &response);
        let (face, ink) = match (is_open, response.hovered()) {
            (true, _) => (theme::PANEL.lerp_to_gamma(colour, 0.2), colour),
            (false, true) => (theme::RAISED, theme::BRIGHT),
            (false, false) => (theme::FIELD, theme::FAINT),
        };
        ui.painter().rect_filled(rect, theme::CORNER, face);
        title_text(ui, rect, Align::Center, name, ink);
        if page.is_acting(self.edits) {
            ui.painter().circle_filled(rect.right_top() + vec2(-5.0, 5.0), 2.5, colour);
        }
        if response.clicked() || is_waited_on(&response) {
            self.opened.turn_to(page);
        }
    }
}
