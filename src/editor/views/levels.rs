//! The level meters, and the scrolling level histories of input, sidechain and output.

use egui::{Align, Color32, Mesh, Rect, Role, Ui, pos2, vec2};

use super::draw_view;
use crate::editor::layout::Cut;
use crate::editor::telemetry::{FLOOR_DB, Meter, Peaks, Telemetry};
use crate::editor::theme;
use crate::editor::widgets::{describe_view, draw_caption, draw_text};

const GUARD_RANGE_DB: f32 = 24.0;
/// The fraction of the output history's height that `GUARD_RANGE_DB` takes.
const GUARD_HEIGHT: f32 = 0.22;
const SEGMENT_WIDTH: f32 = 4.0;

pub fn input_history(ui: &Ui, rect: Rect, telemetry: &Telemetry) {
    draw_view(ui, rect, "Input history", "The last seconds of the input.");
    waveform(ui, rect, telemetry, theme::INPUT, |peaks| peaks.input);
}

pub fn sidechain_history(ui: &Ui, rect: Rect, telemetry: &Telemetry) {
    draw_view(ui, rect, "Sidechain history", "The last seconds of the sidechain.");
    waveform(ui, rect, telemetry, theme::INPUT, |peaks| peaks.sidechain);
}

pub fn output_history(ui: &Ui, rect: Rect, telemetry: &Telemetry) {
    let help = "The last seconds of the output. Red hangs from the top where the guard turns the \
                level down.";
    draw_view(ui, rect, "Output history", help);
    let plot = rect.shrink(theme::TIGHT);
    let y = |peaks: &Peaks| {
        plot.top() + (peaks.guard_db / GUARD_RANGE_DB).min(1.0) * plot.height() * GUARD_HEIGHT
    };
    bars(ui, plot, telemetry, theme::fade(theme::WIRE, 0.25), &|it| (plot.top(), y(it)));
    bars(ui, plot, telemetry, theme::WIRE, &|it| ((y(it) - 1.5).max(plot.top()), y(it)));
    waveform(ui, rect, telemetry, theme::OUTPUT, |peaks| peaks.output);
}

fn waveform(ui: &Ui, rect: Rect, telemetry: &Telemetry, colour: Color32, peak: fn(&Peaks) -> f32) {
    let plot = rect.shrink(theme::TIGHT);
    let middle = plot.center().y;
    ui.painter().hline(plot.x_range(), middle, theme::hairline(theme::fade(colour, 0.35)));
    bars(ui, plot, telemetry, colour, &|peaks| {
        // The exponent compresses the scale, to keep quiet sound visible.
        let height = peak(peaks).min(1.0).powf(0.7) * plot.height() / 2.0;
        (middle - height, middle + height)
    });
}

/// Gives the top and the bottom of the bar for one `Peaks`.
type BarSpan<'a> = &'a dyn Fn(&Peaks) -> (f32, f32);

/// Draws the level history as bars that fade with age.
fn bars(ui: &Ui, plot: Rect, telemetry: &Telemetry, colour: Color32, span: BarSpan) {
    let mut mesh = Mesh::default();
    for (age, peaks) in telemetry.peaks.iter().rev().take(plot.width() as usize).enumerate() {
        let (top, bottom) = span(peaks);
        let right = plot.right() - age as f32;
        let bar = Rect::from_min_max(pos2(right - 1.0, top), pos2(right, bottom));
        if bottom > top {
            let opacity = 1.0 - 0.65 * age as f32 / plot.width();
            mesh.add_colored_rect(bar, theme::fade(colour, opacity));
        }
    }
    ui.painter().add(mesh);
}

/// Draws a segmented meter for each channel, left above right, and the held peak as a number.
pub fn level_meter(ui: &Ui, rect: Rect, name: &str, meters: &[Meter], colour: Color32) {
    let response = describe_view(ui, rect, Role::Meter, name, "The peak level in dBFS.");
    let held = meters.iter().map(|meter| meter.held_db).fold(FLOOR_DB, f32::max);
    response.ctx.accesskit_node_builder(response.id, |node| node.set_numeric_value(held.into()));
    let text = if held > FLOOR_DB { format!("{held:.1}") } else { "-inf".into() };
    let text_colour = if held > 0.0 { theme::WIRE } else { theme::LABEL };
    let area = meter_labels(ui, rect, "Peak", &text, text_colour);
    let mut strips = Rect::from_center_size(area.center(), vec2(area.width(), 12.0));
    for meter in meters {
        let strip = strips.cut_top(12.0 / meters.len() as f32).shrink2(vec2(0.0, 1.0));
        let fraction = |db: f32| 1.0 - db / FLOOR_DB;
        let colour = if meter.held_db > 0.0 { theme::WIRE } else { colour };
        segments(ui, strip, colour, |from, to| {
            let held = fraction(meter.held_db);
            from < fraction(meter.db) || (from < held && held <= to)
        });
    }
}

/// Draws the guard's gain reduction, growing from the right.
pub fn guard_meter(ui: &Ui, rect: Rect, guard: Meter) {
    let help = "How far the guard turns the wet signal down, in dB.";
    let response = describe_view(ui, rect, Role::Meter, "Guard action", help);
    let held = guard.held_db;
    response.ctx.accesskit_node_builder(response.id, |node| node.set_numeric_value(held.into()));
    let text = if held < 0.05 { "0.0".into() } else { format!("-{held:.1}") };
    let colour = if held < 0.05 { theme::FAINT } else { theme::WIRE };
    let area = meter_labels(ui, rect, "Guard's cut", &text, colour);
    let strip = Rect::from_center_size(area.center(), vec2(area.width(), 4.0));
    segments(ui, strip, theme::WIRE, |_, to| 1.0 - to < (guard.db - 0.05) / GUARD_RANGE_DB);
}

/// Draws a meter's name and value, and returns the rect between them.
fn meter_labels(ui: &Ui, rect: Rect, name: &str, value: &str, colour: Color32) -> Rect {
    let mut area = rect.shrink2(vec2(6.0, 0.0));
    area.min.x = draw_caption(ui, area, Align::Min, name, theme::FAINT).right().round() + 6.0;
    draw_text(ui, area.cut_right(38.0), Align::Max, value, theme::mono(), colour);
    area
}

/// Draws a meter strip. `is_lit` gets the fractions of it at which a segment begins and ends.
fn segments(ui: &Ui, strip: Rect, colour: Color32, is_lit: impl Fn(f32, f32) -> bool) {
    let count = (strip.width() / SEGMENT_WIDTH).floor();
    let mut mesh = Mesh::default();
    for index in (0..count as usize).map(|index| index as f32) {
        let corner = pos2(strip.left() + index * SEGMENT_WIDTH, strip.top().round());
        let fill =
            if is_lit(index / count, (index + 1.0) / count) { colour } else { theme::RAISED };
        let size = vec2(SEGMENT_WIDTH - 1.0, strip.height());
        mesh.add_colored_rect(Rect::from_min_size(corner, size), fill);
    }
    ui.painter().add(mesh);
}
