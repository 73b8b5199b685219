//! Meters, and the last seconds of input and output.

use egui::{Align, Color32, Mesh, Rect, Role, Ui, pos2, vec2};

use super::screen;
use crate::editor::layout::Cut;
use crate::editor::live::{FLOOR_DB, Live, Meter, Peaks};
use crate::editor::theme;
use crate::editor::widgets::{describe, text};

const GUARD_RANGE_DB: f32 = 24.0;
/// How much of the output's screen the guard's whole range takes.
const GUARD_SHARE: f32 = 0.22;
const SEGMENT: f32 = 4.0;

pub fn input_history(ui: &Ui, rect: Rect, live: &Live) {
    describe(ui, rect, Role::Image, "Input history", "The last seconds of the input.");
    screen(ui, rect);
    waveform(ui, rect, live, theme::INPUT, |peaks| peaks.input);
}

pub fn side_history(ui: &Ui, rect: Rect, live: &Live) {
    describe(ui, rect, Role::Image, "Sidechain history", "The last seconds of the sidechain.");
    screen(ui, rect);
    waveform(ui, rect, live, theme::INPUT, |peaks| peaks.side);
}

pub fn output_history(ui: &Ui, rect: Rect, live: &Live) {
    let help = "The last seconds of the output. Red hangs from the top where the guard turns the \
                level down.";
    describe(ui, rect, Role::Image, "Output history", help);
    screen(ui, rect);
    let plot = rect.shrink(theme::TIGHT);
    let depth = |peaks: &Peaks| {
        plot.top() + (peaks.guard_db / GUARD_RANGE_DB).min(1.0) * plot.height() * GUARD_SHARE
    };
    bars(ui, plot, live, theme::wash(theme::WIRE, 0.25), |peaks| (plot.top(), depth(peaks)));
    bars(ui, plot, live, theme::WIRE, |peaks| ((depth(peaks) - 1.5).max(plot.top()), depth(peaks)));
    waveform(ui, rect, live, theme::OUTPUT, |peaks| peaks.output);
}

fn waveform(ui: &Ui, rect: Rect, live: &Live, colour: Color32, peak: fn(&Peaks) -> f32) {
    let plot = rect.shrink(theme::TIGHT);
    let middle = plot.center().y;
    ui.painter().hline(plot.x_range(), middle, theme::hairline(theme::wash(colour, 0.35)));
    bars(ui, plot, live, colour, |peaks| {
        // The root keeps quiet sound visible.
        let reach = peak(peaks).min(1.0).powf(0.7) * plot.height() / 2.0;
        (middle - reach, middle + reach)
    });
}

/// One bar for each stretch, fading with age.
fn bars(ui: &Ui, plot: Rect, live: &Live, colour: Color32, span: impl Fn(&Peaks) -> (f32, f32)) {
    let mut mesh = Mesh::default();
    for (age, peaks) in live.peaks.iter().rev().take(plot.width() as usize).enumerate() {
        let (top, bottom) = span(peaks);
        let right = plot.right() - age as f32;
        let bar = Rect::from_min_max(pos2(right - 1.0, top), pos2(right, bottom));
        if bottom > top {
            let strength = 1.0 - 0.65 * age as f32 / plot.width();
            mesh.add_colored_rect(bar, theme::wash(colour, strength));
        }
    }
    ui.painter().add(mesh);
}

/// Left over right, with the recent peak in figures.
pub fn level_meter(ui: &Ui, rect: Rect, name: &str, meters: &[Meter], colour: Color32) {
    let response = describe(ui, rect, Role::Meter, name, "The peak level in dBFS.");
    let held = meters.iter().map(|meter| meter.held_db).fold(FLOOR_DB, f32::max);
    response.ctx.accesskit_node_builder(response.id, |node| node.set_numeric_value(held.into()));
    let words = if held > FLOOR_DB { format!("{held:.1}") } else { "-inf".into() };
    let ink = if held > 0.0 { theme::WIRE } else { theme::LABEL };
    let area = meter_line(ui, rect, "Peak", &words, ink);
    let mut strips = Rect::from_center_size(area.center(), vec2(area.width(), 12.0));
    for meter in meters {
        let strip = strips.cut_top(12.0 / meters.len() as f32).shrink2(vec2(0.0, 1.0));
        let share = |db: f32| 1.0 - db / FLOOR_DB;
        let colour = if meter.held_db > 0.0 { theme::WIRE } else { colour };
        segments(ui, strip, colour, |from, to| {
            let held = share(meter.held_db);
            from < share(meter.db) || (from < held && held <= to)
        });
    }
}

/// How far the guard turns the level down, growing from the right.
pub fn guard_meter(ui: &Ui, rect: Rect, guard: Meter) {
    let help = "How far the guard turns the wet signal down, in dB.";
    let response = describe(ui, rect, Role::Meter, "Guard action", help);
    let held = guard.held_db;
    response.ctx.accesskit_node_builder(response.id, |node| node.set_numeric_value(held.into()));
    let (words, ink) = if held < 0.05 {
        ("0.0".into(), theme::FAINT)
    } else {
        (format!("-{held:.1}"), theme::WIRE)
    };
    let area = meter_line(ui, rect, "Guard's cut", &words, ink);
    let strip = Rect::from_center_size(area.center(), vec2(area.width(), 4.0));
    segments(ui, strip, theme::WIRE, |_, to| 1.0 - to < (guard.db - 0.05) / GUARD_RANGE_DB);
}

/// Writes a meter's name and figure, and returns the space between them.
fn meter_line(ui: &Ui, rect: Rect, name: &str, figure: &str, ink: Color32) -> Rect {
    let mut area = rect.shrink2(vec2(6.0, 0.0));
    area.min.x =
        text(ui, area, Align::Min, name, theme::caption(), theme::FAINT).right().round() + 6.0;
    text(ui, area.cut_right(38.0), Align::Max, figure, theme::figure(), ink);
    area
}

/// `is_lit` gets the shares of the strip at which a segment begins and ends.
fn segments(ui: &Ui, strip: Rect, colour: Color32, is_lit: impl Fn(f32, f32) -> bool) {
    let count = (strip.width() / SEGMENT).floor();
    let mut mesh = Mesh::default();
    for index in (0..count as usize).map(|index| index as f32) {
        let corner = pos2(strip.left() + index * SEGMENT, strip.top().round());
        let fill =
            if is_lit(index / count, (index + 1.0) / count) { colour } else { theme::RAISED };
        mesh.add_colored_rect(
            Rect::from_min_size(corner, vec2(SEGMENT - 1.0, strip.height())),
            fill,
        );
    }
    ui.painter().add(mesh);
}
