//! Level and tone: what surrounds the codec, and the machine after it.

use egui::Rect;

use crate::editor::layout::{Cut, columns, rows};
use crate::editor::live::decibels;
use crate::editor::theme;
use crate::editor::views::response;
use crate::editor::widgets::{Canvas, Caption};
use crate::engine::{AutoGain, Control};

const KNOBS: [[Control; 3]; 2] = [
    [Control::Emphasis, Control::Dither, Control::Jitter],
    [Control::LowCut, Control::HighCut, Control::Resonance],
];
const KNOBS_WIDTH: f32 = 222.0;
const READOUT_WIDTH: f32 = 104.0;

pub fn tone(canvas: &mut Canvas, mut rect: Rect, mut summary: Rect) {
    if canvas.edits.settings().auto_gain != AutoGain::Off && canvas.live.is_running() {
        let figure = format!("{:+.1} dB", decibels(canvas.live.auto_gain));
        let help = "What Auto Gain does to the wet signal at present.";
        canvas.readout(summary.cut_right(READOUT_WIDTH), "Gain", help, &figure, canvas.accent);
    }
    let menus = columns(rect.cut_bottom(theme::ROW), [1.0; 3], theme::TIGHT);
    rect.cut_bottom(theme::TIGHT);
    let knobs = rows::<2>(rect.cut_right(KNOBS_WIDTH), 0.0);
    rect.cut_right(theme::TIGHT);
    response(canvas.ui, rect, canvas.edits.settings(), canvas.figures);
    for (row, controls) in knobs.into_iter().zip(KNOBS) {
        for (place, control) in columns(row, [1.0; 3], 0.0).into_iter().zip(controls) {
            canvas.knob(place, control);
        }
    }
    let controls = [Control::Machine, Control::AutoGain, Control::Listen];
    for (place, control) in menus.into_iter().zip(controls) {
        canvas.row(place, control, Caption::Full);
    }
}
