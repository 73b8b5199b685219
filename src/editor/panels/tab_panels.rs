//! The two tabbed panels below the signal path.

use egui::{Align, Id, Rect, Role, Sense, WidgetInfo, vec2};

use super::analyser::analyser_page;
use super::echo::echo_page;
use super::file::FilePage;
use super::modulation::modulation_page;
use super::notes::NotesPage;
use super::route_list::route_list;
use super::sidechain::sidechain_page;
use super::steps::steps_page;
use super::table::table_page;
use super::tone::tone_page;
use crate::editor::layout::{Cut, columns};
use crate::editor::sections::{Page, PageSpec};
use crate::editor::theme;
use crate::editor::widgets::{
    PanelContext, draw_focus_ring, draw_title, is_drag_resting_on, set_help,
};

#[derive(Default)]
pub struct TabPanels {
    pub file: FilePage,
    pub notes: NotesPage,
}

impl TabPanels {
    /// Does what must go on whichever page is shown, and in the compact view.
    pub fn poll(&mut self, cx: &mut PanelContext) {
        self.file.poll_tasks(cx);
        if !cx.are_keys_shown() {
            self.notes.release_pointer(&cx.shared.keyboard);
        }
    }

    pub fn show(&mut self, cx: &mut PanelContext, rect: Rect) {
        if cx.navigation.shows_routes {
            return route_list(cx, rect);
        }
        let [left, right] = columns(rect, [1.0; 2], theme::GAP);
        let rects = tabbed_panel(cx, left, &Page::LEFT);
        self.page(cx, cx.navigation.left, rects);
        let rects = tabbed_panel(cx, right, &Page::RIGHT);
        self.page(cx, cx.navigation.right, rects);
    }

    fn page(&mut self, cx: &mut PanelContext, page: Page, [bar, area]: [Rect; 2]) {
        cx.accent = page.spec().colour;
        match page {
            Page::Table => table_page(cx, area, bar),
            Page::Notes => self.notes.show(cx, area, bar, &cx.shared.keyboard),
            Page::Steps => steps_page(cx, area),
            Page::Sidechain => sidechain_page(cx, area),
            Page::Analyser => analyser_page(cx, area, bar),
            Page::Tone => tone_page(cx, area, bar),
            Page::Echo => echo_page(cx, area),
            Page::File => self.file.show(cx, area, bar),
            Page::Modulation => modulation_page(cx, area),
        }
    }
}

/// Draws a panel with a tab for each page. Returns the rest of the tab bar, and the page's rect.
fn tabbed_panel(cx: &mut PanelContext, rect: Rect, pages: &[Page]) -> [Rect; 2] {
    cx.ui.painter().rect_filled(rect, theme::CORNER, theme::PANEL);
    let mut area = rect.shrink(theme::GAP);
    let mut bar = area.cut_top(22.0);
    area.cut_top(6.0);
    for &page in pages {
        tab(cx, bar.cut_left(page.spec().tab_width), page);
        bar.cut_left(theme::TIGHT);
    }
    [bar, area]
}

/// Draws a tab, with a dot if its page's controls are changing the sound.
fn tab(cx: &mut PanelContext, rect: Rect, page: Page) {
    let ui = &*cx.ui;
    let PageSpec { name, help, colour, .. } = page.spec();
    let is_open = [cx.navigation.left, cx.navigation.right].contains(&page);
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
    if page.is_active(cx.edits) {
        ui.painter().circle_filled(rect.right_top() + vec2(-5.0, 5.0), 2.5, colour);
    }
    if response.clicked() || is_drag_resting_on(&response) {
        cx.navigation.open_page(page);
    }
}
