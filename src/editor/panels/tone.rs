//! The Tone page: emphasis, filters, machine and auto gain, beside their frequency response.

use egui::Rect;

use crate::editor::layout::{Cut, columns, grid};
use crate::editor::telemetry::gain_to_db;
use crate::editor::theme;
use crate::editor::views::frequency_response;
use crate::editor::widgets::{Caption, PanelContext};
use crate::engine::{AutoGain, Control};

const KNOBS: [Control; 6] = {
    use Control::*;
    [Emphasis, Dither, Jitter, LowCut, HighCut, Resonance]
};
const KNOBS_WIDTH: f32 = 222.0;
const READOUT_WIDTH: f32 = 104.0;

pub fn tone_page(cx: &mut PanelContext, mut rect: Rect, mut summary: Rect) {
    if cx.edits.settings().auto_gain != AutoGain::Off && cx.telemetry.is_running() {
        let value = format!("{:+.1} dB", gain_to_db(cx.telemetry.auto_gain));
        let help = "What Auto Gain does to the wet signal at present.";
        cx.readout(summary.cut_right(READOUT_WIDTH), "Gain", help, &value, cx.accent);
    }
    let menus = columns(rect.cut_bottom(theme::ROW), [1.0; 3], theme::TIGHT);
    rect.cut_bottom(theme::TIGHT);
    let knobs = grid::<2, 3>(rect.cut_right(KNOBS_WIDTH), [0.0; 2]);
    rect.cut_right(theme::TIGHT);
    frequency_response(cx.ui, rect, cx.edits.settings(), cx.patch_info);
    for (cell, control) in knobs.into_iter().zip(KNOBS) {
        cx.knob(cell, control);
    }
    cx.rows(&menus, &[Control::Machine, Control::AutoGain, Control::Listen], Caption::Full);
}
