//! The lower left panel, with all that is drawn and played: step table, notes, steps and sidechain.

use egui::Rect;

use super::notes::NotesPage;
use super::sidechain::sidechain;
use super::steps::steps;
use super::table::step_table;
use crate::editor::idle::is_in_use;
use crate::editor::routes::played_routes;
use crate::editor::theme;
use crate::editor::widgets::{Canvas, Tab, tabbed_panel};
use crate::engine::{Control, Group};
use crate::params::Keyboard;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum DeskPage {
    #[default]
    Table,
    Notes,
    Steps,
    Sidechain,
}

impl DeskPage {
    fn tab(self) -> Tab {
        match self {
            Self::Table => Tab::new(
                "Table",
                "The codec's step sizes, and how they move.",
                62.0,
                theme::ENCODER,
            ),
            Self::Notes => {
                Tab::new("Notes", "Plays the effect from keys and pads.", 64.0, theme::DECODER)
            }
            Self::Steps => {
                Tab::new("Steps", "Two lanes of steps that move any knob.", 62.0, theme::MODULATION)
            }
            Self::Sidechain => Tab::new(
                "Sidechain",
                "A second sound, which meets ours on the wire.",
                96.0,
                theme::INPUT,
            ),
        }
    }
}

#[derive(Default)]
pub struct Desk {
    page: DeskPage,
    pub notes: NotesPage,
}

impl Desk {
    pub fn show(&mut self, canvas: &mut Canvas, rect: Rect, keyboard: &Keyboard) {
        let [mut bar, area] = tabbed_panel(canvas.ui, rect);
        let settings = canvas.edits.settings();
        let is_used = |control: Control| is_in_use(control, settings);
        let [first, second, velocity] = played_routes(settings).map(|route| route.is_moving());
        let bends_table = |control| control != Control::Predictor && is_used(control);
        for (page, is_at_work) in [
            (DeskPage::Table, Group::Table.controls().any(bends_table)),
            (DeskPage::Notes, is_used(Control::NoteMode) || velocity),
            (DeskPage::Steps, first || second),
            (DeskPage::Sidechain, is_used(Control::SideMode) || is_used(Control::EnvInput)),
        ] {
            if page.tab().clicked(canvas.ui, &mut bar, self.page == page, is_at_work) {
                self.page = page;
            }
        }
        canvas.accent = self.page.tab().colour;
        match self.page {
            DeskPage::Table => step_table(canvas, area, bar),
            DeskPage::Notes => self.notes.show(canvas, area, bar, keyboard),
            DeskPage::Steps => steps(canvas, area),
            DeskPage::Sidechain => sidechain(canvas, area),
        }
        if self.page != DeskPage::Notes {
            self.notes.lift_pointer(keyboard);
        }
    }
}
