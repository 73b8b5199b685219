//! A plot of an array as bars or a staircase, on which the mouse can draw new values.

use egui::{Color32, Mesh, Pos2, Rangef, Rect, Response, Stroke, Ui, pos2};

use crate::editor::theme;

/// Maps indices to x within `rect`, and `values` from its bottom to its top.
#[derive(Clone, Copy)]
pub struct BarPlot {
    pub rect: Rect,
    pub values: Rangef,
}

impl BarPlot {
    pub fn y(self, value: f32) -> f32 {
        let Rangef { min, max } = self.values;
        egui::remap_clamp(value, min..=max, self.rect.bottom()..=self.rect.top())
    }

    /// The x range of one entry among `count`.
    pub fn span(self, index: usize, count: usize) -> Rangef {
        let x = |edge: usize| egui::lerp(self.rect.x_range(), edge as f32 / count as f32);
        Rangef::new(x(index), x(index + 1))
    }

    pub fn staircase(self, ui: &Ui, values: &[f32], stroke: Stroke) {
        let segment = |(index, &value): (usize, &f32)| {
            let span = self.span(index, values.len());
            [pos2(span.min, self.y(value)), pos2(span.max, self.y(value))]
        };
        let mut points: Vec<Pos2> = values.iter().enumerate().flat_map(segment).collect();
        points.dedup();
        ui.painter().line(points, stroke);
    }

    /// Draws bars from zero. `opacity` is given each bar's index.
    pub fn bars(self, ui: &Ui, values: &[f32], colour: Color32, opacity: impl Fn(usize) -> f32) {
        let mut mesh = Mesh::default();
        for (index, &value) in values.iter().enumerate() {
            let span = self.span(index, values.len());
            let gap = if span.span() > 3.0 { 1.0 } else { 0.0 };
            let (left, right) = (span.min.round(), span.max.round() - gap);
            let bar = Rect::from_two_pos(pos2(left, self.y(0.0)), pos2(right, self.y(value)));
            mesh.add_colored_rect(bar, theme::fade(colour, opacity(index)));
        }
        ui.painter().add(mesh);
    }

    /// The (index, value) of each entry that the mouse has drawn over since the last repaint.
    /// Values between the two pointer positions are interpolated, so a fast stroke leaves no gaps.
    pub fn drawn_values(self, response: &Response, count: usize) -> Vec<(usize, f32)> {
        let last = response.ctx.data_mut(|data| data.remove_temp::<Pos2>(response.id));
        let is_down = response.ctx.input(|input| input.pointer.primary_down());
        let is_drawing = response.is_pointer_button_down_on() && is_down || response.clicked();
        let Some(current) = response.interact_pointer_pos().filter(|_| is_drawing) else {
            return Vec::new();
        };
        response.ctx.data_mut(|data| data.insert_temp(response.id, current));
        let entry = |point: Pos2| {
            let fraction = egui::remap_clamp(point.x, self.rect.x_range(), 0.0..=1.0);
            let value =
                egui::remap_clamp(point.y, self.rect.y_range(), self.values.max..=self.values.min);
            (((fraction * count as f32) as usize).min(count - 1), value)
        };
        let ((from, old), (to, new)) = (entry(last.unwrap_or(current)), entry(current));
        let value = |index: usize| match from.abs_diff(to) {
            0 => new,
            length => egui::lerp(old..=new, from.abs_diff(index) as f32 / length as f32),
        };
        (from.min(to)..=from.max(to)).map(|index| (index, value(index))).collect()
    }
}
