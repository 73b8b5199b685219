//! The three sources over the four routes.

use egui::{Align, Rect, Role, vec2};

use super::movers::source_plot;
use crate::editor::layout::{Cut, columns, rows};
use crate::editor::links::{Mover, links};
use crate::editor::routes::{ROUTE_CONTROLS, routes};
use crate::editor::theme;
use crate::editor::views::screen;
use crate::editor::widgets::{Canvas, Caption, Icon, describe, text};
use crate::engine::Control;

const SOURCES: [(Mover, [Control; 3]); 3] = [
    (Mover::Envelope, [Control::EnvAttack, Control::EnvRelease, Control::EnvGain]),
    (Mover::Lfo1, [Control::Lfo1Shape, Control::Lfo1Rate, Control::Lfo1Sync]),
    (Mover::Lfo2, [Control::Lfo2Shape, Control::Lfo2Rate, Control::Lfo2Sync]),
];
const TALLEST_ROW: f32 = 26.0;

pub fn modulation(canvas: &mut Canvas, mut rect: Rect) {
    let lower = rect.cut_bottom((rect.height() * 0.33).min(2.0 * TALLEST_ROW + theme::TIGHT));
    let divide = rect.cut_bottom(theme::WIDE).center().y;
    canvas.ui.painter().hline(rect.x_range(), divide + 0.5, theme::hairline(theme::RAISED));
    for (index, row) in rows::<3>(rect, theme::TIGHT).into_iter().enumerate() {
        source(canvas, row, index);
    }
    let places = rows::<2>(lower, theme::TIGHT).map(|row| columns(row, [1.0; 2], theme::WIDE));
    for (index, place) in places.into_iter().flatten().enumerate() {
        route(canvas, place, index);
    }
}

fn source(canvas: &mut Canvas, mut rect: Rect, index: usize) {
    let (mover, controls) = SOURCES[index];
    let name = mover.name();
    text(canvas.ui, rect.cut_left(66.0), Align::Min, name, theme::strong(), theme::LABEL);
    let fields = rect.cut_right(368.0);
    rect.cut_right(theme::TIGHT);
    describe(canvas.ui, rect, Role::Image, name, "The last seconds of this source.");
    screen(canvas.ui, rect);
    let is_used = links(canvas.edits.settings()).any(|link| link.mover == mover);
    let ink = if is_used { theme::MODULATION } else { theme::IDLE };
    source_plot(canvas.ui, rect.shrink(3.0), canvas.live, mover, ink);
    let spare = ((fields.height() - TALLEST_ROW) / 2.0).max(0.0).round();
    let places = columns(fields.shrink2(vec2(0.0, spare)), [1.0; 3], theme::TIGHT);
    for (place, control) in places.into_iter().zip(controls) {
        canvas.row(place, control, Caption::LastWord);
    }
}

fn route(canvas: &mut Canvas, rect: Rect, index: usize) {
    let [source, destination, depth] = ROUTE_CONTROLS[index];
    let [from, arrow, mut to, amount] = columns(rect, [78.0, 12.0, 106.0, 64.0], 0.0);
    to.cut_right(theme::TIGHT);
    let is_moving = routes(canvas.edits.settings())[index].is_moving();
    let ink = if is_moving { theme::MODULATION } else { theme::IDLE };
    Icon::Right.paint(canvas.ui.painter(), arrow.center(), ink);
    canvas.row(from, source, Caption::Prompt);
    canvas.row(to, destination, Caption::Prompt);
    canvas.row(amount, depth, Caption::None);
}
