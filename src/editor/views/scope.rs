//! A triggered, auto-scaling oscilloscope that shows the output over the input.

use egui::{Align2, Rect, Stroke, Ui, pos2, vec2};

use super::{axis_label, draw_view};
use crate::editor::telemetry::{Telemetry, gain_to_db};
use crate::editor::theme;
use crate::engine::TracePoint;

const SECONDS: f32 = 0.016;
/// Limits how far quiet sound is magnified.
const MIN_FULL_SCALE: f32 = 0.02;
const SCALE_HALF_LIFE_SECONDS: f32 = 0.15;

pub fn scope(ui: &Ui, rect: Rect, telemetry: &Telemetry) {
    let help = "The output's waveform over the delay-matched input's, scaled to fit.";
    draw_view(ui, rect, "Waveforms", help);
    let plot = rect.shrink(theme::TIGHT).with_max_y(rect.bottom() - 14.0);
    for quarter in [0.25, 0.5, 0.75] {
        let pos = plot.lerp_inside([quarter, quarter]);
        ui.painter().hline(plot.x_range(), pos.y, theme::hairline(theme::GRID));
        ui.painter().vline(pos.x, plot.y_range(), theme::hairline(theme::GRID));
    }
    let corner = plot.right_bottom() + vec2(-2.0, 2.0);
    axis_label(ui, corner, Align2::RIGHT_TOP, &format!("{:.0} ms", SECONDS * 1000.0));
    let shown = triggered(telemetry);
    if shown.is_empty() {
        return;
    }
    let peak = shown.iter().map(|point| point.input.abs().max(point.output.abs()));
    let needed = peak.fold(MIN_FULL_SCALE, f32::max) * 1.1;
    // The scale grows at once and shrinks slowly, so that the trace does not pump.
    let decay = (-ui.input(|input| input.unstable_dt) / SCALE_HALF_LIFE_SECONDS).exp2();
    let full_scale = ui.data_mut(|data| {
        let top = data.get_temp_mut_or(egui::Id::unique("scope scale"), needed);
        *top = needed.max(*top * decay);
        *top
    });
    let mark = format!("top {:.0} dB", gain_to_db(full_scale));
    axis_label(ui, plot.left_bottom() + vec2(2.0, 2.0), Align2::LEFT_TOP, &mark);
    let stride = shown.len().div_ceil((2 * plot.width() as usize).max(1));
    let curve = |sample: fn(&TracePoint) -> f32| {
        let points = shown.iter().enumerate().step_by(stride).map(|(index, point)| {
            let x = egui::lerp(plot.x_range(), index as f32 / shown.len() as f32);
            pos2(x, plot.center().y - sample(point) / full_scale * plot.height() / 2.0)
        });
        points.collect()
    };
    let painter = ui.painter().with_clip_rect(rect);
    painter.line(curve(|point| point.input), Stroke::new(1.2, theme::fade(theme::INPUT, 0.8)));
    painter.line(curve(|point| point.output), Stroke::new(1.2, theme::OUTPUT));
}

/// One screenful of recent samples, starting at the rising zero crossing before the input's peak.
/// Triggering there makes a steady note stand still.
fn triggered(telemetry: &Telemetry) -> Vec<TracePoint> {
    let length = (telemetry.sample_rate * SECONDS) as usize;
    let Some(latest) = telemetry.trace.len().checked_sub(length).filter(|_| length > 1) else {
        return Vec::new();
    };
    let input = |index: usize| telemetry.trace[index].input;
    let earliest = latest.saturating_sub(length);
    let peak = (earliest..=latest).max_by(|&a, &b| input(a).total_cmp(&input(b))).unwrap_or(latest);
    let start = (earliest..=peak).rfind(|&index| input(index) <= 0.0).unwrap_or(peak);
    telemetry.trace.range(start..start + length).copied().collect()
}
