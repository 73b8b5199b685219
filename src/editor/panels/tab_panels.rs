//! The two tabbed panels below the signal path.

use egui::Rect;

use super::echo::echo_page;
use super::file::FilePage;
use super::modulation::modulation_page;
use super::notes::NotesPage;
use super::sidechain::sidechain_page;
use super::steps::steps_page;
use super::table::table_page;
use super::tone::tone_page;
use crate::editor::layout::columns;
use crate::editor::sections::Page;
use crate::editor::theme;
use crate::editor::views::{draw_legend, scope, spectra};
use crate::editor::widgets::PanelContext;

#[derive(Default)]
pub struct TabPanels {
    pub file: FilePage,
    pub notes: NotesPage,
}

impl TabPanels {
    /// In the compact view `rect` is `None`: then this only polls tasks and releases a held key.
    pub fn show(&mut self, cx: &mut PanelContext, rect: Option<Rect>) {
        self.file.poll_tasks(cx);
        if let Some([left, right]) = rect.map(|rect| columns(rect, [1.0; 2], theme::GAP)) {
            let rects = cx.tabbed_panel(left, &Page::LEFT);
            self.page(cx, cx.navigation.left, rects);
            let rects = cx.tabbed_panel(right, &Page::RIGHT);
            self.page(cx, cx.navigation.right, rects);
        }
        if rect.is_none() || cx.navigation.left != Page::Notes {
            self.notes.release_pointer_key(&cx.shared.keyboard);
        }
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

fn analyser_page(cx: &PanelContext, rect: Rect, legend_rect: Rect) {
    let telemetry = cx.telemetry;
    let [left, right] = columns(rect, [2.0, 3.0], theme::TIGHT);
    draw_legend(cx.ui, legend_rect, &[("input", theme::INPUT), ("output", theme::OUTPUT)]);
    scope(cx.ui, left, telemetry);
    spectra(cx.ui, right, &telemetry.spectrum, cx.figures.codec_rate as f32);
}
