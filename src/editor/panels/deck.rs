//! The lower right panel: analyser, tone, echo, file and modulation.

use egui::Rect;

use super::echo::echo;
use super::file::FilePage;
use super::modulation::modulation;
use super::tone::tone;
use crate::bend::FileMode;
use crate::editor::idle::is_in_use;
use crate::editor::layout::columns;
use crate::editor::routes::{Route, routes};
use crate::editor::theme;
use crate::editor::views::{legend, scope, spectra};
use crate::editor::widgets::{Canvas, Tab, tabbed_panel};
use crate::engine::{Control, Group, NoteMode};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum DeckPage {
    #[default]
    Analyser,
    Tone,
    Echo,
    File,
    Modulation,
}

impl DeckPage {
    fn tab(self) -> Tab {
        match self {
            Self::Analyser => {
                Tab::new("Analyser", "The output against the input.", 86.0, theme::OUTPUT)
            }
            Self::Tone => Tab::new("Tone", "Machines, filters and level.", 66.0, theme::DECODER),
            Self::Echo => {
                Tab::new("Echo", "Repeats that go through the codec again.", 66.0, theme::ENCODER)
            }
            Self::File => {
                Tab::new("File", "Plays any file's bytes through the decoder.", 54.0, theme::WIRE)
            }
            Self::Modulation => Tab::new(
                "Modulation",
                "An envelope follower and two LFOs.",
                126.0,
                theme::MODULATION,
            ),
        }
    }
}

#[derive(Default)]
pub struct Deck {
    page: DeckPage,
    file: FilePage,
}

impl Deck {
    pub fn show(&mut self, canvas: &mut Canvas, rect: Rect) {
        let [mut title, area] = tabbed_panel(canvas.ui, rect);
        self.file.take_results(canvas);
        let settings = canvas.edits.settings();
        let wants_file =
            settings.file_mode != FileMode::Off || settings.note_mode == NoteMode::File;
        let plays_file = wants_file && canvas.edits.file().is_some();
        let modulates = routes(settings).iter().any(Route::is_moving);
        let is_used = |control: Control| is_in_use(control, settings);
        for (page, is_at_work) in [
            (DeckPage::Analyser, false),
            (DeckPage::Tone, Group::Tone.controls().any(is_used)),
            (DeckPage::Echo, is_used(Control::Echo)),
            (DeckPage::File, plays_file),
            (DeckPage::Modulation, modulates),
        ] {
            if page.tab().clicked(canvas.ui, &mut title, self.page == page, is_at_work) {
                self.page = page;
            }
        }
        canvas.accent = self.page.tab().colour;
        match self.page {
            DeckPage::Analyser => analyser(canvas, area, title),
            DeckPage::Tone => tone(canvas, area, title),
            DeckPage::Echo => echo(canvas, area),
            DeckPage::File => self.file.show(canvas, area, title),
            DeckPage::Modulation => modulation(canvas, area),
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
