//! The step table's page: its choice, its knobs and its tools.

use egui::Rect;

use super::table_plot::{draw, plots};
use crate::editor::idle::why_idle;
use crate::editor::layout::{Cut, columns, rows};
use crate::editor::sketch::Tool;
use crate::editor::theme;
use crate::editor::widgets::{Button, Canvas, Caption, Icon};
use crate::engine::Control;

pub fn step_table(canvas: &mut Canvas, mut area: Rect, bar: Rect) {
    let [table, side] =
        columns(bar.with_min_x(bar.left().max(bar.right() - 252.0)), [1.0, 1.2], theme::TIGHT);
    canvas.row(table, Control::Table, Caption::None);
    canvas.row(side, Control::TableSide, Caption::LastWord);
    if canvas.weak_bends.iter().any(|weak| weak.bites_on.is_some()) {
        let outline = theme::hairline(theme::ENCODER);
        canvas.ui.painter().rect_stroke(side, 3.0, outline, egui::StrokeKind::Inside);
    }
    let knobs = area.cut_right((area.width() * 0.26).max(144.0));
    area.cut_right(theme::GAP);
    let tools = area.cut_bottom(22.0);
    area.cut_bottom(6.0);
    plots(canvas, area);
    tool_bar(canvas, tools);
    let places = rows::<2>(knobs, theme::TIGHT).map(|row| columns(row, [1.0; 2], 0.0));
    let controls = [Control::TableScale, Control::TableCurve, Control::Attack, Control::Decay];
    for (place, control) in places.into_iter().flatten().zip(controls) {
        canvas.knob(place, control);
    }
}

fn tool_bar(canvas: &mut Canvas, rect: Rect) {
    let tools = [
        (Tool::Reset, Button::new("Reset", "Sets the drawn tables to the codec's own.")),
        (Tool::Smooth, Button::new("Smooth", "Evens out the curve.")),
        (Tool::Randomise, Button::new("Randomise", "Draws a new rising curve with random hills.")),
        (Tool::Left, Button::icon(Icon::Left, "Shift left", "Moves the curve to the left.")),
        (Tool::Right, Button::icon(Icon::Right, "Shift right", "Moves the curve to the right.")),
        (Tool::Down, Button::icon(Icon::Down, "Shift down", "Lowers the curve by half an octave.")),
        (Tool::Up, Button::icon(Icon::Up, "Shift up", "Raises the curve by half an octave.")),
    ];
    let why_not = why_idle(Control::Table, canvas.edits, canvas.live);
    let places = columns(rect, [2.0, 2.2, 2.8, 1.0, 1.0, 1.0, 1.0], theme::TIGHT);
    for (place, (tool, button)) in places.into_iter().zip(tools) {
        if button.disabled_because(why_not.as_deref()).clicked(canvas.ui, place) {
            draw(canvas, tool.apply(canvas.edits.settings()));
        }
    }
}
