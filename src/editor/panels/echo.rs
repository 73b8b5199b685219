//! The echo's controls, beside a picture of its repeats.

use egui::Rect;

use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::views::repeats;
use crate::editor::widgets::{Canvas, Caption};
use crate::engine::Control;

const KNOBS_WIDTH: f32 = 222.0;

pub fn echo(canvas: &mut Canvas, mut rect: Rect) {
    let menus = columns(rect.cut_bottom(theme::ROW), [1.0; 3], theme::TIGHT);
    rect.cut_bottom(theme::TIGHT);
    let [amount, time] = columns(rect.cut_right(KNOBS_WIDTH), [1.0; 2], theme::GAP);
    rect.cut_right(theme::GAP);
    repeats(canvas.ui, rect, canvas.edits.settings(), canvas.figures, canvas.live.bpm.into());
    canvas.large_knob(amount, Control::Echo);
    canvas.large_knob(time, Control::EchoTime);
    let controls = [Control::EchoMode, Control::EchoFilter, Control::EchoSync];
    for (place, control) in menus.into_iter().zip(controls) {
        canvas.row(place, control, Caption::LastWord);
    }
}
