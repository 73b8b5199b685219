//! The tabs of a panel that has several pages.

use egui::{Align, Color32, Id, Rect, Role, Sense, Ui, WidgetInfo, vec2};

use super::{explain, focus_ring, title_text};
use crate::editor::layout::Cut;
use crate::editor::theme;

#[derive(Clone, Copy)]
pub struct Tab {
    pub name: &'static str,
    pub help: &'static str,
    pub width: f32,
    pub colour: Color32,
}

/// Paints a panel, and gives its bar of tabs and its page.
pub fn tabbed_panel(ui: &Ui, rect: Rect) -> [Rect; 2] {
    ui.painter().rect_filled(rect, theme::CORNER, theme::PANEL);
    let mut page = rect.shrink(theme::GAP);
    let bar = page.cut_top(22.0);
    page.cut_top(6.0);
    [bar, page]
}

impl Tab {
    pub const fn new(name: &'static str, help: &'static str, width: f32, colour: Color32) -> Tab {
        Tab { name, help, width, colour }
    }

    /// Takes its place from the left of `bar`. A dot marks a tab whose controls are changing the
    /// sound.
    pub fn clicked(self, ui: &Ui, bar: &mut Rect, is_open: bool, is_at_work: bool) -> bool {
        let Tab { name, help, width, colour } = self;
        let rect = bar.cut_left(width);
        bar.cut_left(theme::TIGHT);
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
        if is_at_work {
            ui.painter().circle_filled(rect.right_top() + vec2(-5.0, 5.0), 2.5, colour);
        }
        response.clicked()
    }
}
