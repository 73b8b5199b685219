//! The Echo page: its controls, beside a plot of the repeats.

use egui::{Align2, Rect, Role, Ui, pos2, vec2};

use crate::editor::inactive::is_in_use;
use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::views::{axis_label, draw_heading, draw_screen};
use crate::editor::widgets::{Caption, PanelContext, describe_value};
use crate::engine::{Control, EchoMode, PatchInfo, Settings};

const KNOBS_WIDTH: f32 = 222.0;
/// The plot shows at least this many repeats. Its width is rounded up to 1, 2, 4, 8... beats.
const REPEATS_SHOWN: f64 = 8.0;
const MAX_BEAT_LINES: f64 = 8.0;
const RANGE_DB: f32 = 48.0;

pub fn echo_page(cx: &mut PanelContext, mut rect: Rect) {
    let menus = columns(rect.cut_bottom(theme::ROW), [1.0; 3], theme::TIGHT);
    rect.cut_bottom(theme::TIGHT);
    let [amount, time] = columns(rect.cut_right(KNOBS_WIDTH), [1.0; 2], theme::GAP);
    rect.cut_right(theme::GAP);
    plot_repeats(cx.ui, rect, cx.edits.settings(), cx.patch_info, cx.telemetry.bpm.into());
    cx.large_knob(amount, Control::Echo);
    cx.large_knob(time, Control::EchoTime);
    let controls = [Control::EchoMode, Control::EchoFilter, Control::EchoSync];
    cx.rows(&menus, &controls, Caption::LastWord);
}

/// Plots the repeats of one impulse, on a grid of beats.
fn plot_repeats(ui: &Ui, mut rect: Rect, settings: &Settings, patch_info: &PatchInfo, bpm: f64) {
    let time = patch_info.echo_time(settings, bpm);
    let is_on = is_in_use(Control::Echo, settings);
    let text = if is_on { format!("Every {:.0} ms", time.ms) } else { "No echo".into() };
    describe_value(ui, rect, Role::Image, "Repeats", "A hit and its repeats, in beats.", &text);
    draw_screen(ui, rect);
    let (subtitle, colour) = match (time.limit, settings.echo_mode) {
        _ if !is_on => ("until you turn it up".into(), theme::FAINT),
        (Some(obstacle), _) => (format!("as {obstacle}"), theme::ENCODER),
        (None, EchoMode::Codec) => ("through the codec again".into(), theme::FAINT),
        (None, EchoMode::Snes) => ("after the decoder".into(), theme::FAINT),
    };
    draw_heading(ui, &mut rect, &text, &subtitle, colour);

    let plot = Rect::from_min_max(rect.min + vec2(10.0, 4.0), rect.max - vec2(10.0, 14.0));
    let beats_per_repeat = time.ms / 60_000.0 * bpm;
    let span = (REPEATS_SHOWN * beats_per_repeat).log2().ceil().max(0.0).exp2();
    let x = |beats: f64| egui::lerp(plot.x_range(), (beats / span) as f32).round();
    let lines = span.min(MAX_BEAT_LINES);
    for beat in (0..=lines as usize).map(|line| line as f64 * span / lines) {
        ui.painter().vline(x(beat), plot.y_range(), theme::hairline(theme::RAISED));
        axis_label(ui, pos2(x(beat), plot.bottom() + 2.0), Align2::CENTER_TOP, &beat.to_string());
    }
    for repeat in 0..=(span / beats_per_repeat) as i32 {
        let height = 1.0 + 20.0 * (settings.echo / 100.0).powi(repeat).log10() / RANGE_DB;
        if height <= 0.0 {
            break;
        }
        let centre = x(f64::from(repeat) * beats_per_repeat);
        let top = plot.bottom() - height * plot.height();
        let bar = Rect::from_x_y_ranges(centre - 2.0..=centre + 2.0, top..=plot.bottom());
        let colour = if repeat == 0 { theme::INPUT } else { theme::ENCODER };
        ui.painter().rect_filled(bar, 1.0, theme::fade(colour, 0.35 + 0.65 * height));
    }
}
