//! A panel with tabs.

use egui::{Align, Id, Rect, Role, Sense, WidgetInfo, vec2};

use super::{PanelContext, draw_focus_ring, draw_title, is_drag_resting_on, set_help};
use crate::editor::layout::Cut;
use crate::editor::sections::{Page, PageSpec};
use crate::editor::theme;

impl PanelContext<'_> {
    /// Draws a panel with a tab for each page. Returns the rest of the tab bar, and the page's
    /// rect.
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
        let ui = &*self.ui;
        let PageSpec { name, help, colour, .. } = page.spec();
        let is_open = [self.navigation.left, self.navigation.right].contains(&page);
        let response = ui.interact(rect, Id::unique(("tab", name)), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_open, name));
        set_help(&response, name, help, None);
        draw_focus_ring(ui, &response);
        let (fill, text_colour) = match (is_open, response.hovered()) {
            (true, _) => (theme::PANEL.lerp_to_gamma(colour, 0.2), colour),
            (false, true) => (theme::RAISED, theme::BRIGHT),
            (false, false) => (theme::FIELD, theme::FAINT),
        };
        ui.painter().rect_filled(rect, theme::CORNER, fill);
        draw_title(ui, rect, Align::Center, name, text_colour);
        if page.is_active(self.edits) {
            ui.painter().circle_filled(rect.right_top() + vec2(-5.0, 5.0), 2.5, colour);
        }
        if response.clicked() || is_drag_resting_on(&response) {
            self.navigation.open_page(page);
        }
    }
}
