//! The two plots of level over frequency: the analyser's spectra and the Tone page's response.

use std::ops::RangeInclusive;

use egui::{Align2, Color32, Mesh, Pos2, Rect, Shape, Stroke, Ui, pos2, vec2};

use super::{axis_label, draw_heading, draw_view};
use crate::editor::spectrum::{BANDS, BOTTOM_DB, Spectrum, axis_to_hertz, hertz_to_axis};
use crate::editor::theme;
use crate::engine::filter::{AnalogueFilter, decibels_at};
use crate::engine::path::{emphasis_filter, wet_filters};
use crate::engine::{PatchInfo, Settings};

const MARKS_HZ: [(f32, &str); 5] =
    [(100.0, "100"), (300.0, "300"), (1e3, "1k"), (3e3, "3k"), (1e4, "10k")];

/// A grid of decibels over a logarithmic frequency axis.
struct FrequencyPlot {
    /// The area inside the axis labels.
    area: Rect,
    decibels: RangeInclusive<f32>,
}

impl FrequencyPlot {
    fn paint(ui: &Ui, rect: Rect, decibels: RangeInclusive<f32>, marks: &[f32]) -> Self {
        let area = Rect::from_min_max(rect.min + vec2(4.0, 4.0), rect.max - vec2(24.0, 14.0));
        let plot = FrequencyPlot { area, decibels };
        let line = theme::hairline(theme::GRID);
        for (hertz, name) in MARKS_HZ {
            ui.painter().vline(plot.x(hertz), area.y_range(), line);
            axis_label(ui, pos2(plot.x(hertz), area.bottom() + 2.0), Align2::CENTER_TOP, name);
        }
        for &db in marks {
            ui.painter().hline(area.x_range(), plot.y(db), line);
            let pos = pos2(area.right() + 4.0, plot.y(db));
            axis_label(ui, pos, Align2::LEFT_CENTER, &db.to_string());
        }
        plot
    }

    fn x(&self, hertz: f32) -> f32 {
        egui::lerp(self.area.x_range(), hertz_to_axis(hertz))
    }

    fn y(&self, db: f32) -> f32 {
        egui::remap_clamp(db, self.decibels.clone(), self.area.bottom()..=self.area.top())
    }

    /// Fills the area under a curve, fading towards the bottom.
    fn fill_under(&self, ui: &Ui, curve: &[Pos2], colour: Color32) {
        let (bottom, top) = (self.area.bottom(), self.area.top());
        let mut mesh = Mesh::default();
        for (index, point) in curve.iter().enumerate() {
            let height = ((bottom - point.y) / (bottom - top)).clamp(0.0, 1.0);
            mesh.colored_vertex(*point, theme::fade(colour, 0.15 + 0.85 * height));
            mesh.colored_vertex(pos2(point.x, bottom), theme::fade(colour, 0.15));
            if let Some(first) = (2 * index as u32).checked_sub(2) {
                mesh.add_triangle(first, first + 1, first + 2);
                mesh.add_triangle(first + 1, first + 2, first + 3);
            }
        }
        ui.painter().add(mesh);
    }

    /// Draws a dashed line at half of `codec_rate`, which is in Hz.
    fn mark_nyquist(&self, ui: &Ui, codec_rate: f32) {
        let x = self.x(codec_rate / 2.0);
        if self.area.x_range().contains(x) {
            let ends = [pos2(x, self.area.top()), pos2(x, self.area.bottom())];
            let stroke = theme::hairline(theme::fade(theme::ENCODER, 0.7));
            ui.painter().extend(Shape::dashed_line(&ends, stroke, 3.0, 3.0));
        }
    }
}

/// Plots the output's spectrum over the input's, and returns the rect inside the axis labels.
pub fn spectra(ui: &Ui, rect: Rect, spectrum: &Spectrum, codec_rate: f32) -> Rect {
    let help = "The spectra of input and output. The dashed line is half the codec's rate, the \
        highest frequency that it can carry.";
    draw_view(ui, rect, "Spectra", help);
    let plot = FrequencyPlot::paint(ui, rect, BOTTOM_DB..=0.0, &[-24.0, -48.0, -72.0]);
    let curve = |levels: &[f32; BANDS]| -> Vec<Pos2> {
        let x = |band| egui::lerp(plot.area.x_range(), band as f32 / (BANDS - 1) as f32);
        levels.iter().enumerate().map(|(band, &db)| pos2(x(band), plot.y(db))).collect()
    };
    let (input, output) = (curve(&spectrum.input), curve(&spectrum.output));
    plot.fill_under(ui, &input, theme::fade(theme::INPUT, 0.22));
    plot.fill_under(ui, &output, theme::fade(theme::OUTPUT, 0.4));
    ui.painter().line(input, Stroke::new(1.2, theme::fade(theme::INPUT, 0.8)));
    ui.painter().line(output, Stroke::new(1.5, theme::OUTPUT));
    plot.mark_nyquist(ui, codec_rate);
    plot.area
}

/// Plots the magnitude response of the wet path's filters, and of the emphasis.
pub fn frequency_response(ui: &Ui, mut rect: Rect, settings: &Settings, patch_info: &PatchInfo) {
    let help = "The filled curve is the machine's filters and the two cuts. The thin one is the \
        tilt that Emphasis gives the codec. The dashed line is half the codec's rate.";
    draw_view(ui, rect, "Response", help);
    let machine = settings.machine.spec();
    draw_heading(ui, &mut rect, machine.name, machine.summary, theme::FAINT);

    let plot = FrequencyPlot::paint(ui, rect, -42.0..=18.0, &[0.0, -18.0, -36.0]);
    let curve = |filters: &[AnalogueFilter]| -> Vec<Pos2> {
        let point = |column: usize| {
            let position = column as f32 / plot.area.width();
            let level = decibels_at(filters.iter().copied(), axis_to_hertz(position).into());
            pos2(egui::lerp(plot.area.x_range(), position), plot.y(level as f32))
        };
        (0..=plot.area.width() as usize).map(point).collect()
    };
    let filters = curve(&wet_filters(settings, patch_info.decoder_rate).collect::<Vec<_>>());
    plot.fill_under(ui, &filters, theme::fade(theme::DECODER, 0.4));
    if settings.emphasis != 0.0 {
        let tilt = curve(&[emphasis_filter(settings.emphasis)]);
        ui.painter().line(tilt, Stroke::new(1.2, theme::ENCODER));
    }
    ui.painter().line(filters, Stroke::new(1.5, theme::DECODER));
    plot.mark_nyquist(ui, patch_info.codec_rate as f32);
}
