//! The spectrum of the output over that of the input.

use egui::{Align2, Pos2, Rect, Role, Shape, Stroke, Ui, pos2, vec2};

use super::{scale_mark, screen, shade_under};
use crate::editor::spectrum::{BANDS, BOTTOM_DB, Spectrum, place_of};
use crate::editor::theme;
use crate::editor::widgets::describe;

const TOP_DB: f32 = 0.0;

/// `codec_rate` is in Hz.
pub fn spectra(ui: &Ui, rect: Rect, spectrum: &Spectrum, codec_rate: f32) {
    let help = "The spectra of input and output. The dashed line is half the codec's rate, the \
                highest frequency that it can carry.";
    describe(ui, rect, Role::Image, "Spectra", help);
    screen(ui, rect);
    let plot = Rect::from_min_max(rect.min + vec2(4.0, 4.0), rect.max - vec2(24.0, 14.0));
    let x = |hertz: f32| egui::lerp(plot.x_range(), place_of(hertz));
    let y = |db: f32| egui::remap_clamp(db, BOTTOM_DB..=TOP_DB, plot.bottom()..=plot.top());
    let painter = ui.painter();
    for (hertz, name) in [(100.0, "100"), (300.0, "300"), (1e3, "1k"), (3e3, "3k"), (1e4, "10k")] {
        painter.vline(x(hertz), plot.y_range(), theme::hairline(theme::GRID));
        scale_mark(ui, pos2(x(hertz), plot.bottom() + 2.0), Align2::CENTER_TOP, name);
    }
    for db in [-24.0, -48.0, -72.0] {
        painter.hline(plot.x_range(), y(db), theme::hairline(theme::GRID));
        scale_mark(ui, pos2(plot.right() + 4.0, y(db)), Align2::LEFT_CENTER, &db.to_string());
    }
    let curve = |levels: &[f32; BANDS]| -> Vec<Pos2> {
        let across = |band| egui::lerp(plot.x_range(), band as f32 / (BANDS - 1) as f32);
        levels.iter().enumerate().map(|(band, &db)| pos2(across(band), y(db))).collect()
    };
    let (input, output) = (curve(&spectrum.input), curve(&spectrum.output));
    shade_under(ui, &input, plot.bottom(), plot.top(), theme::wash(theme::INPUT, 0.22));
    shade_under(ui, &output, plot.bottom(), plot.top(), theme::wash(theme::OUTPUT, 0.4));
    painter.line(input, Stroke::new(1.2, theme::wash(theme::INPUT, 0.8)));
    painter.line(output, Stroke::new(1.5, theme::OUTPUT));
    let limit = x(codec_rate / 2.0);
    if plot.x_range().contains(limit) {
        let ends = [pos2(limit, plot.top()), pos2(limit, plot.bottom())];
        let stroke = theme::hairline(theme::wash(theme::ENCODER, 0.7));
        painter.extend(Shape::dashed_line(&ends, stroke, 3.0, 3.0));
    }
}
