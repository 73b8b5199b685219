//! A grid of decibels over frequency.

use std::ops::RangeInclusive;

use egui::{Align2, Rect, Shape, Ui, pos2, vec2};

use super::scale_mark;
use crate::editor::spectrum::place_of;
use crate::editor::theme;

const MARKS_HZ: [(f32, &str); 5] =
    [(100.0, "100"), (300.0, "300"), (1e3, "1k"), (3e3, "3k"), (1e4, "10k")];

pub struct FrequencyPlot {
    /// Inside the scales.
    pub area: Rect,
    decibels: RangeInclusive<f32>,
}

impl FrequencyPlot {
    pub fn paint(ui: &Ui, rect: Rect, decibels: RangeInclusive<f32>, marks: &[f32]) -> Self {
        let area = Rect::from_min_max(rect.min + vec2(4.0, 4.0), rect.max - vec2(24.0, 14.0));
        let (plot, line) = (FrequencyPlot { area, decibels }, theme::hairline(theme::GRID));
        for (hertz, name) in MARKS_HZ {
            ui.painter().vline(plot.x(hertz), area.y_range(), line);
            scale_mark(ui, pos2(plot.x(hertz), area.bottom() + 2.0), Align2::CENTER_TOP, name);
        }
        for &db in marks {
            ui.painter().hline(area.x_range(), plot.y(db), line);
            let place = pos2(area.right() + 4.0, plot.y(db));
            scale_mark(ui, place, Align2::LEFT_CENTER, &db.to_string());
        }
        plot
    }

    fn x(&self, hertz: f32) -> f32 {
        egui::lerp(self.area.x_range(), place_of(hertz))
    }

    pub fn y(&self, db: f32) -> f32 {
        egui::remap_clamp(db, self.decibels.clone(), self.area.bottom()..=self.area.top())
    }

    /// A dashed line at half of `codec_rate`.
    pub fn mark_codec_limit(&self, ui: &Ui, codec_rate: f32) {
        let limit = self.x(codec_rate / 2.0);
        if self.area.x_range().contains(limit) {
            let ends = [pos2(limit, self.area.top()), pos2(limit, self.area.bottom())];
            let stroke = theme::hairline(theme::wash(theme::ENCODER, 0.7));
            ui.painter().extend(Shape::dashed_line(&ends, stroke, 3.0, 3.0));
        }
    }
}
