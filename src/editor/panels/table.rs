//! The Table page: the choice of step table, its plots, knobs and tools.

use egui::Rect;

use super::table_plot::{TABLE_KNOBS, plots, set_drawn_tables};
use crate::editor::idle::why_inactive;
use crate::editor::layout::{Cut, columns, grid};
use crate::editor::sketch::TableTool;
use crate::editor::theme;
use crate::editor::widgets::{Button, Caption, Icon, PanelContext};
use crate::engine::Control;

pub fn table_page(cx: &mut PanelContext, mut area: Rect, bar: Rect) {
    let [table, side] =
        columns(bar.with_min_x(bar.left().max(bar.right() - 252.0)), [1.0, 1.2], theme::TIGHT);
    cx.row(table, Control::Table, Caption::None);
    cx.row(side, Control::TableSide, Caption::LastWord);
    if cx.weak_bends.iter().any(|weak| weak.better_side.is_some()) {
        let outline = theme::hairline(theme::ENCODER);
        cx.ui.painter().rect_stroke(side, 3.0, outline, egui::StrokeKind::Inside);
    }
    let knobs = area.cut_right((area.width() * 0.26).max(144.0));
    area.cut_right(theme::GAP);
    let tools = area.cut_bottom(22.0);
    area.cut_bottom(6.0);
    plots(cx, area);
    toolbar(cx, tools);
    for (cell, control) in grid::<2, 2>(knobs, theme::TIGHT, 0.0).zip(TABLE_KNOBS) {
        cx.knob(cell, control);
    }
}

fn toolbar(cx: &mut PanelContext, rect: Rect) {
    let tools = [
        (TableTool::Reset, Button::new("Reset", "Sets the drawn tables to the codec's own.")),
        (TableTool::Smooth, Button::new("Smooth", "Evens out the curve.")),
        (
            TableTool::Randomise,
            Button::new("Randomise", "Draws a new rising curve with random hills."),
        ),
        (TableTool::Left, Button::icon(Icon::Left, "Shift left", "Moves the curve to the left.")),
        (
            TableTool::Right,
            Button::icon(Icon::Right, "Shift right", "Moves the curve to the right."),
        ),
        (
            TableTool::Down,
            Button::icon(Icon::Down, "Shift down", "Lowers the curve by half an octave."),
        ),
        (TableTool::Up, Button::icon(Icon::Up, "Shift up", "Raises the curve by half an octave.")),
    ];
    let why_not = why_inactive(Control::Table, cx.edits, cx.telemetry);
    let cells = columns(rect, [2.0, 2.2, 2.8, 1.0, 1.0, 1.0, 1.0], theme::TIGHT);
    for (cell, (tool, button)) in cells.into_iter().zip(tools) {
        if button.disabled_because(why_not.as_deref()).clicked(cx.ui, cell) {
            set_drawn_tables(cx, tool.apply(cx.edits.settings()));
        }
    }
}
