//! The waveform of the output over that of the input.

use egui::{Align2, Rect, Role, Stroke, Ui, pos2, vec2};

use super::{scale_mark, screen};
use crate::editor::live::{Live, decibels};
use crate::editor::theme;
use crate::editor::widgets::describe;
use crate::engine::TracePoint;

const SECONDS: f32 = 0.016;
/// The most that quiet sound is magnified.
const QUIETEST_PEAK: f32 = 0.02;
/// The time in which the scale closes to half.
const HALVING_SECONDS: f32 = 0.15;

pub fn scope(ui: &Ui, rect: Rect, live: &Live) {
    let help = "The output's waveform over the delay-matched input's, scaled to fit.";
    describe(ui, rect, Role::Image, "Waveforms", help);
    screen(ui, rect);
    let plot = rect.shrink(theme::TIGHT).with_max_y(rect.bottom() - 14.0);
    for quarter in [0.25, 0.5, 0.75] {
        let place = plot.lerp_inside([quarter, quarter]);
        ui.painter().hline(plot.x_range(), place.y, theme::hairline(theme::GRID));
        ui.painter().vline(place.x, plot.y_range(), theme::hairline(theme::GRID));
    }
    let corner = plot.right_bottom() + vec2(-2.0, 2.0);
    scale_mark(ui, corner, Align2::RIGHT_TOP, &format!("{:.0} ms", SECONDS * 1000.0));
    let shown = triggered(live);
    if shown.is_empty() {
        return;
    }
    let peak = shown.iter().map(|point| point.input.abs().max(point.output.abs()));
    let wanted = peak.fold(QUIETEST_PEAK, f32::max) * 1.1;
    // The scale opens at once and closes slowly, so that the picture does not pump.
    let closing = (-ui.input(|input| input.unstable_dt) / HALVING_SECONDS).exp2();
    let eased = ui.data_mut(|data| {
        let top = data.get_temp_mut_or(egui::Id::unique("scope scale"), wanted);
        *top = wanted.max(*top * closing);
        *top
    });
    let mark = format!("top {:.0} dB", decibels(eased));
    scale_mark(ui, plot.left_bottom() + vec2(2.0, 2.0), Align2::LEFT_TOP, &mark);
    let stride = shown.len().div_ceil((2 * plot.width() as usize).max(1));
    let curve = |sample: fn(&TracePoint) -> f32| {
        let points = shown.iter().enumerate().step_by(stride).map(|(index, point)| {
            let x = egui::lerp(plot.x_range(), index as f32 / shown.len() as f32);
            pos2(x, plot.center().y - sample(point) / eased * plot.height() / 2.0)
        });
        points.collect()
    };
    let painter = ui.painter().with_clip_rect(rect);
    painter.line(curve(|point| point.input), Stroke::new(1.2, theme::wash(theme::INPUT, 0.8)));
    painter.line(curve(|point| point.output), Stroke::new(1.2, theme::OUTPUT));
}

/// A recent stretch that begins where the input rises to its peak, so that a note stands still.
fn triggered(live: &Live) -> Vec<TracePoint> {
    let length = (live.sample_rate * SECONDS) as usize;
    let Some(latest) = live.trace.len().checked_sub(length).filter(|_| length > 1) else {
        return Vec::new();
    };
    let input = |index: usize| live.trace[index].input;
    let earliest = latest.saturating_sub(length);
    let peak = (earliest..=latest).max_by(|&a, &b| input(a).total_cmp(&input(b))).unwrap_or(latest);
    let start = (earliest..=peak).rfind(|&index| input(index) <= 0.0).unwrap_or(peak);
    live.trace.range(start..start + length).copied().collect()
}
