//! The Echo page: its controls, beside a plot of the repeats.

use egui::Rect;

use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::views::repeats;
use crate::editor::widgets::{Caption, PanelContext};
use crate::engine::Control;

const KNOBS_WIDTH: f32 = 222.0;

pub fn echo_page(cx: &mut PanelContext, mut rect: Rect) {
    let menus = columns(rect.cut_bottom(theme::ROW), [1.0; 3], theme::TIGHT);
    rect.cut_bottom(theme::TIGHT);
    let [amount, time] = columns(rect.cut_right(KNOBS_WIDTH), [1.0; 2], theme::GAP);
    rect.cut_right(theme::GAP);
    repeats(cx.ui, rect, cx.edits.settings(), cx.figures, cx.telemetry.bpm.into());
    cx.large_knob(amount, Control::Echo);
    cx.large_knob(time, Control::EchoTime);
    let controls = [Control::EchoMode, Control::EchoFilter, Control::EchoSync];
    cx.rows(menus, controls, Caption::LastWord);
}
