//! The tabbed panel: analyser, tone, echo, file and modulation.

use egui::{Align, Color32, Id, Rect, Role, Sense, WidgetInfo, vec2};

use super::echo::echo;
use super::file::FilePage;
use super::modulation::modulation;
use super::tone::tone;
use crate::bend::FileMode;
use crate::editor::idle::is_in_use;
use crate::editor::layout::{Cut, columns};
use crate::editor::routes::{Route, routes};
use crate::editor::theme;
use crate::editor::views::{legend, scope, spectra};
use crate::editor::widgets::{Canvas, explain, focus_ring, title_text};
use crate::engine::{Control, Group};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Tab {
    #[default]
    Analyser,
    Tone,
    Echo,
    File,
    Modulation,
}

impl Tab {
    /// The name, the help, the width and the colour.
    fn looks(self) -> (&'static str, &'static str, f32, Color32) {
        match self {
            Tab::Analyser => ("Analyser", "The output against the input.", 86.0, theme::OUTPUT),
            Tab::Tone => ("Tone", "Machines, filters and level.", 66.0, theme::DECODER),
            Tab::Echo => ("Echo", "Repeats that go through the codec again.", 66.0, theme::ENCODER),
            Tab::File => ("File", "Plays any file's bytes through the decoder.", 54.0, theme::WIRE),
            Tab::Modulation => {
                ("Modulation", "An envelope follower and two LFOs.", 126.0, theme::MODULATION)
            }
        }
    }
}

#[derive(Default)]
pub struct Deck {
    tab: Tab,
    file: FilePage,
}

impl Deck {
    pub fn show(&mut self, canvas: &mut Canvas, rect: Rect) {
        canvas.ui.painter().rect_filled(rect, theme::CORNER, theme::PANEL);
        let mut area = rect.shrink(theme::GAP);
        let mut title = area.cut_top(22.0);
        area.cut_top(6.0);
        self.file.take_results(canvas);
        let settings = canvas.edits.settings();
        let plays_file = settings.file_mode != FileMode::Off && canvas.edits.file().is_some();
        let modulates = routes(settings).iter().any(Route::is_moving);
        let is_used = |control: Control| is_in_use(control, settings);
        for (tab, is_at_work) in [
            (Tab::Analyser, false),
            (Tab::Tone, Group::Tone.controls().any(is_used)),
            (Tab::Echo, is_used(Control::Echo)),
            (Tab::File, plays_file),
            (Tab::Modulation, modulates),
        ] {
            self.tab_button(canvas, &mut title, tab, is_at_work);
        }
        canvas.accent = self.tab.looks().3;
        match self.tab {
            Tab::Analyser => analyser(canvas, area, title),
            Tab::Tone => tone(canvas, area, title),
            Tab::Echo => echo(canvas, area),
            Tab::File => self.file.show(canvas, area, title),
            Tab::Modulation => modulation(canvas, area),
        }
    }

    /// A dot marks a tab whose controls are changing the sound.
    fn tab_button(&mut self, canvas: &Canvas, bar: &mut Rect, tab: Tab, is_at_work: bool) {
        let (name, help, width, colour) = tab.looks();
        let (ui, rect) = (&*canvas.ui, bar.cut_left(width));
        bar.cut_left(theme::TIGHT);
        let response = ui.interact(rect, Id::unique(("tab", name)), Sense::click());
        if response.clicked() {
            self.tab = tab;
        }
        let is_open = self.tab == tab;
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
            ui.painter().circle_filled(rect.right_center() - vec2(7.0, 0.0), 2.5, colour);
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
