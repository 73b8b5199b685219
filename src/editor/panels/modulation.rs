//! The Modulation page: the envelope follower and the two LFOs, above the four matrix slots.

use egui::{Align, Rect, vec2};

use super::source_chips::source_plot;
use crate::editor::layout::{Cut, columns, grid, rows};
use crate::editor::routes::{ModulationSource as Source, Route, RouteSlot, SLOTS, routes};
use crate::editor::theme;
use crate::editor::views::draw_view;
use crate::editor::widgets::{Caption, Icon, PanelContext, draw_text};
use crate::engine::Control;

const SOURCES: [(Source, [Control; 3]); 3] = [
    (Source::Envelope, [Control::EnvAttack, Control::EnvRelease, Control::EnvGain]),
    (Source::Lfo1, [Control::Lfo1Shape, Control::Lfo1Rate, Control::Lfo1Sync]),
    (Source::Lfo2, [Control::Lfo2Shape, Control::Lfo2Rate, Control::Lfo2Sync]),
];
const MAX_ROW_HEIGHT: f32 = 26.0;

pub fn modulation_page(cx: &mut PanelContext, mut rect: Rect) {
    let lower = rect.cut_bottom((rect.height() * 0.33).min(2.0 * MAX_ROW_HEIGHT + theme::TIGHT));
    let divider_y = rect.cut_bottom(theme::WIDE).center().y;
    cx.ui.painter().hline(rect.x_range(), divider_y + 0.5, theme::hairline(theme::RAISED));
    for (row, (source, controls)) in rows::<3>(rect, theme::TIGHT).into_iter().zip(SOURCES) {
        source_row(cx, row, source, controls);
    }
    for (cell, slot) in grid::<2, 2>(lower, [theme::WIDE, theme::TIGHT]).into_iter().zip(SLOTS) {
        slot_row(cx, cell, slot);
    }
}

fn source_row(cx: &mut PanelContext, mut rect: Rect, source: Source, controls: [Control; 3]) {
    let name = source.name();
    draw_text(cx.ui, rect.cut_left(66.0), Align::Min, name, theme::strong(), theme::LABEL);
    let fields = rect.cut_right(368.0);
    rect.cut_right(theme::TIGHT);
    draw_view(cx.ui, rect, name, "The last seconds of this source.");
    let is_used = routes(cx.edits.settings()).any(|route| route.source == source);
    let colour = if is_used { theme::MODULATION } else { theme::INACTIVE };
    source_plot(cx, rect.shrink(3.0), source, colour);
    let margin = ((fields.height() - MAX_ROW_HEIGHT) / 2.0).max(0.0).round();
    let cells = columns(fields.shrink2(vec2(0.0, margin)), [1.0; 3], theme::TIGHT);
    cx.rows(&cells, &controls, Caption::LastWord);
}

fn slot_row(cx: &mut PanelContext, rect: Rect, slot: RouteSlot) {
    let RouteSlot { source: Some(source), destination, depth } = slot else { return };
    let [from, arrow, mut to, amount] = columns(rect, [78.0, 12.0, 106.0, 64.0], 0.0);
    to.cut_right(theme::TIGHT);
    let is_active = slot.route(cx.edits.settings()).is_some_and(Route::is_active);
    let colour = if is_active { theme::MODULATION } else { theme::INACTIVE };
    Icon::Right.paint(cx.ui.painter(), arrow.center(), colour);
    cx.row(from, source, Caption::Prompt);
    cx.row(to, destination, Caption::Prompt);
    cx.row(amount, depth, Caption::None);
}
