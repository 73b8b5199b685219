//! The two panels with tabs, below the signal path.

use egui::Rect;

use super::echo::echo;
use super::file::FilePage;
use super::modulation::modulation;
use super::notes::NotesPage;
use super::sidechain::sidechain;
use super::steps::steps;
use super::table::step_table;
use super::tone::tone;
use crate::editor::layout::columns;
use crate::editor::sections::Page;
use crate::editor::theme;
use crate::editor::views::{legend, scope, spectra};
use crate::editor::widgets::Canvas;

#[derive(Default)]
pub struct Deck {
    pub file: FilePage,
    pub notes: NotesPage,
}

impl Deck {
    /// Without a place, it only goes on with what its pages have begun.
    pub fn show(&mut self, canvas: &mut Canvas, rect: Option<Rect>) {
        self.file.take_results(canvas);
        if let Some([left, right]) = rect.map(|rect| columns(rect, [1.0; 2], theme::GAP)) {
            let places = canvas.tabbed_panel(left, &Page::LEFT);
            self.page(canvas, canvas.opened.left, places);
            let places = canvas.tabbed_panel(right, &Page::RIGHT);
            self.page(canvas, canvas.opened.right, places);
        }
        if rect.is_none() || canvas.opened.left != Page::Notes {
            self.notes.lift_pointer(&canvas.shared.keyboard);
        }
    }

    fn page(&mut self, canvas: &mut Canvas, page: Page, [bar, area]: [Rect; 2]) {
        canvas.accent = page.spec().colour;
        match page {
            Page::Table => step_table(canvas, area, bar),
            Page::Notes => self.notes.show(canvas, area, bar, &canvas.shared.keyboard),
            Page::Steps => steps(canvas, area),
            Page::Sidechain => sidechain(canvas, area),
            Page::Analyser => analyser(canvas, area, bar),
            Page::Tone => tone(canvas, area, bar),
            Page::Echo => echo(canvas, area),
            Page::File => self.file.show(canvas, area, bar),
            Page::Modulation => modulation(canvas, area),
        }
    }
}

fn analyser(canvas: &Canvas, rect: Rect, legend_place: Rect) {
    let live = canvas.live;
    let [left, right] = columns(rect, [2.0, 3.0], theme::TIGHT);
    legend(canvas.ui, legend_place, &[("input", theme::INPUT), ("output", theme::OUTPUT)]);
    scope(canvas.ui, left, live);
    spectra(canvas.ui, right, &live.spectrum, canvas.figures.codec_rate as f32);
}
