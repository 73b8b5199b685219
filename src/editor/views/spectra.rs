//! The spectrum of the output over that of the input.

use egui::{Pos2, Rect, Role, Stroke, Ui, pos2};

use super::frequency_plot::FrequencyPlot;
use super::{screen, shade_under};
use crate::editor::spectrum::{BANDS, BOTTOM_DB, Spectrum};
use crate::editor::theme;
use crate::editor::widgets::describe;

const TOP_DB: f32 = 0.0;

/// `codec_rate` is in Hz.
pub fn spectra(ui: &Ui, rect: Rect, spectrum: &Spectrum, codec_rate: f32) {
    let help = "The spectra of input and output. The dashed line is half the codec's rate, the \
                highest frequency that it can carry.";
    describe(ui, rect, Role::Image, "Spectra", help);
    screen(ui, rect);
    let grid = FrequencyPlot::paint(ui, rect, BOTTOM_DB..=TOP_DB, &[-24.0, -48.0, -72.0]);
    let (plot, painter) = (grid.area, ui.painter());
    let curve = |levels: &[f32; BANDS]| -> Vec<Pos2> {
        let across = |band| egui::lerp(plot.x_range(), band as f32 / (BANDS - 1) as f32);
        levels.iter().enumerate().map(|(band, &db)| pos2(across(band), grid.y(db))).collect()
    };
    let (input, output) = (curve(&spectrum.input), curve(&spectrum.output));
    shade_under(ui, &input, plot.bottom(), plot.top(), theme::wash(theme::INPUT, 0.22));
    shade_under(ui, &output, plot.bottom(), plot.top(), theme::wash(theme::OUTPUT, 0.4));
    painter.line(input, Stroke::new(1.2, theme::wash(theme::INPUT, 0.8)));
    painter.line(output, Stroke::new(1.5, theme::OUTPUT));
    grid.mark_codec_limit(ui, codec_rate);
}
