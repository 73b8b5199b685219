//! What acts in the parts that the compact view hides.

use egui::{Align, Color32, Rect};

use super::more::lateness;
use crate::editor::layout::Cut;
use crate::editor::sections::{Column, Page, acting};
use crate::editor::theme;
use crate::editor::widgets::{Button, Canvas, text, text_width};
use crate::editor::wording::values_text;
use crate::params::ViewKind;

/// For the button that stands for all those that do not fit.
const REST_WIDTH: f32 = 34.0;

enum Hideout {
    Column(Column),
    Page(Page),
}

struct Lamp {
    name: &'static str,
    colour: Color32,
    help: String,
    hideout: Hideout,
}

/// A lit button for each, which opens it in the full view.
pub fn acting_line(canvas: &mut Canvas, mut rect: Rect) {
    let lamps = lamps(canvas);
    let words = if lamps.is_empty() {
        "Drag one on to a knob. Echo, notes and more are in the full view."
    } else {
        "Also on"
    };
    let taken = text(canvas.ui, rect, Align::Min, words, theme::caption(), theme::FAINT);
    rect.min.x = (taken.right() + 6.0).round();
    for (index, lamp) in lamps.iter().enumerate() {
        let width = (text_width(canvas.ui, lamp.name, theme::body()) + 12.0).round();
        let spare = if index + 1 < lamps.len() { REST_WIDTH } else { 0.0 };
        if width + spare > rect.width() {
            return rest(canvas, rect.cut_left(REST_WIDTH - theme::TIGHT), &lamps[index..]);
        }
        let (name, place) = (format!("{} is on", lamp.name), rect.cut_left(width));
        rect.cut_left(theme::TIGHT);
        let face = theme::BACKDROP.lerp_to_gamma(lamp.colour, 0.2);
        canvas.ui.painter().rect_filled(place, theme::CORNER, face);
        let button = Button::new(&name, &lamp.help).showing(lamp.name).flat().inked(lamp.colour);
        if button.clicked(canvas.ui, place) {
            match lamp.hideout {
                Hideout::Page(page) => canvas.reveal_page(page),
                Hideout::Column(column) => {
                    let is_in_drawer =
                        !acting(column.spec().rare, canvas.edits, canvas.live).is_empty();
                    canvas.reveal_drawer(
                        (is_in_drawer || column == Column::Output).then_some(column),
                    );
                }
            }
        }
    }
}

fn rest(canvas: &Canvas, rect: Rect, lamps: &[Lamp]) {
    let names = Vec::from_iter(lamps.iter().map(|lamp| lamp.name)).join(", ");
    let (help, words) = (format!("{names}. Click to see them."), format!("+{}", lamps.len()));
    if Button::new("Also on", &help).showing(&words).clicked(canvas.ui, rect) {
        canvas.switch_to(ViewKind::Full);
    }
}

fn lamps(canvas: &Canvas) -> Vec<Lamp> {
    let of_page = |page: Page| {
        let spec = page.spec();
        let help = format!("{} Click to see it.", spec.help);
        Lamp { name: spec.name, colour: spec.colour, help, hideout: Hideout::Page(page) }
    };
    let of_column = |column: Column| {
        let controls = acting(&column.lesser_controls(), canvas.edits, canvas.live);
        let values =
            Some(values_text(&controls, canvas.edits.settings())).filter(|it| !it.is_empty());
        let late = lateness(canvas.figures, column);
        let list = values.into_iter().chain(late).reduce(|a, b| format!("{a}, {b}"))?;
        let (spec, help) = (column.spec(), format!("{list}. Click to see it."));
        Some(Lamp { name: spec.name, colour: spec.colour, help, hideout: Hideout::Column(column) })
    };
    // The movers beside these light up by themselves.
    let pages = Page::LEFT.into_iter().chain(Page::RIGHT).filter(|&page| page != Page::Modulation);
    let pages = pages.filter(|page| page.is_acting(canvas.edits)).map(of_page);
    pages.chain(Column::ALL.into_iter().filter_map(of_column)).collect()
}
