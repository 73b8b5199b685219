//! The compact view's indicators for controls that change the sound, but only the full view shows.

use egui::{Align, Color32, Rect};

use super::column_drawer::delay_warning;
use crate::editor::layout::Cut;
use crate::editor::sections::{Column, ColumnSpec, Page, PageSpec};
use crate::editor::theme;
use crate::editor::value_text::values_text;
use crate::editor::widgets::{Button, PanelContext, draw_caption, text_width};
use crate::engine::RouteSource;
use crate::params::ViewKind;

/// The width of the "+n" button, which stands for the indicators that do not fit.
const OVERFLOW_WIDTH: f32 = 34.0;

/// Where an indicator's controls are in the full view.
enum Location {
    Column(Column),
    Page(Page),
}

struct Indicator {
    name: &'static str,
    colour: Color32,
    help: String,
    location: Location,
}

/// Draws a lit button for each active page or column, which opens it in the full view.
pub fn active_indicators(cx: &mut PanelContext, mut rect: Rect) {
    let indicators = indicators(cx);
    let text = if indicators.is_empty() {
        "Drag one on to a knob. Echo, notes and more are in the full view."
    } else {
        "Also on"
    };
    let text_rect = draw_caption(cx.ui, rect, Align::Min, text, theme::FAINT);
    rect.min.x = (text_rect.right() + 6.0).round();
    for (index, indicator) in indicators.iter().enumerate() {
        let width = (text_width(cx.ui, indicator.name, theme::body()) + 12.0).round();
        let reserved = if index + 1 < indicators.len() { OVERFLOW_WIDTH } else { 0.0 };
        if width + reserved > rect.width() {
            overflow_button(cx, rect.cut_left(OVERFLOW_WIDTH - theme::TIGHT), &indicators[index..]);
            break;
        }
        let (name, cell) = (format!("{} is on", indicator.name), rect.cut_left(width));
        rect.cut_left(theme::TIGHT);
        let fill = theme::BACKDROP.lerp_to_gamma(indicator.colour, 0.2);
        cx.ui.painter().rect_filled(cell, theme::CORNER, fill);
        let button = Button::new(&name, &indicator.help).with_label(indicator.name).flat();
        if button.text_colour(indicator.colour).clicked(cx.ui, cell) {
            match indicator.location {
                Location::Page(page) => cx.reveal_page(page),
                Location::Column(column) => {
                    let in_drawer = cx.active_controls(column.spec(cx.edits.settings()).drawer);
                    // The Output drawer also holds the delay readout, so it always opens.
                    let opens = !in_drawer.is_empty() || column == Column::Output;
                    cx.reveal_drawer(opens.then_some(column));
                }
            }
        }
    }
}

fn overflow_button(cx: &PanelContext, rect: Rect, indicators: &[Indicator]) {
    let names = Vec::from_iter(indicators.iter().map(|indicator| indicator.name)).join(", ");
    let (help, text) = (format!("{names}. Click to see them."), format!("+{}", indicators.len()));
    if Button::new("Also on", &help).with_label(&text).clicked(cx.ui, rect) {
        cx.switch_to(ViewKind::Full);
    }
}

fn indicators(cx: &PanelContext) -> Vec<Indicator> {
    let page_indicator = |page: Page| {
        let PageSpec { name, colour, help, .. } = page.spec();
        let help = format!("{help} Click to see it.");
        Indicator { name, colour, help, location: Location::Page(page) }
    };
    let column_indicator = |column: Column| {
        let controls = cx.active_controls(&column.secondary_controls(cx.edits.settings()));
        let values = Some(values_text(&controls, cx.edits.settings())).filter(|it| !it.is_empty());
        let late = delay_warning(cx.patch_info, column);
        let list = values.into_iter().chain(late).reduce(|a, b| format!("{a}, {b}"))?;
        let ColumnSpec { name, colour, .. } = column.spec(cx.edits.settings());
        let help = format!("{list}. Click to see it.");
        Some(Indicator { name, colour, help, location: Location::Column(column) })
    };
    // The chips on the same line light up for all the Modulation page's sources but the macros.
    let uses_macros = RouteSource::MACROS.into_iter().any(|it| cx.edits.settings().uses_source(it));
    let pages = Page::LEFT.into_iter().chain(Page::RIGHT);
    let pages = pages.filter(|&page| page != Page::Modulation || uses_macros);
    let pages = pages.filter(|page| page.is_active(cx.edits)).map(page_indicator);
    pages.chain(Column::ALL.into_iter().filter_map(column_indicator)).collect()
}
