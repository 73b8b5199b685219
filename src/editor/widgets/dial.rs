//! The shapes that knobs are drawn from. Angles are given as `travel`, the knob position, which
//! runs clockwise from 0 to 1.

use std::f32::consts::{PI, TAU};

use egui::{Color32, Mesh, Painter, Pos2, Rangef, Shape, Stroke, Vec2, vec2};

use crate::editor::theme;

const SWEEP: f32 = 1.5 * PI;
const STAIRS: usize = 24;

pub fn between(a: f32, b: f32) -> Rangef {
    Rangef::new(a.min(b), a.max(b))
}

#[derive(Clone, Copy)]
pub struct Dial<'a> {
    pub painter: &'a Painter,
    pub centre: Pos2,
}

impl Dial<'_> {
    pub fn at(self, travel: f32, radius: f32) -> Pos2 {
        self.centre + radius * Vec2::angled(-PI / 2.0 + SWEEP * (travel - 0.5))
    }

    pub fn arc(self, span: Rangef, radius: f32, stroke: Stroke) {
        let segments = (span.span() * 40.0).ceil() as usize;
        if segments > 0 {
            let point = |i| self.at(span.min + span.span() * i as f32 / segments as f32, radius);
            self.painter.line((0..=segments).map(point).collect(), stroke);
        }
    }

    /// Draws bars within the radii `ring`, rising away from `origin` and lit from it to `travel`.
    pub fn stairs(self, ring: Rangef, origin: f32, travel: f32, colour: Color32) {
        let lit = between(origin, travel);
        for stair in 0..STAIRS {
            let [from, to] = [0.12, 0.88].map(|edge| (stair as f32 + edge) / STAIRS as f32);
            let rise = ((from + to) / 2.0 - origin).abs() / (1.0 - origin);
            let top = egui::lerp(ring.min + 3.0..=ring.max, rise);
            let corners = [(from, ring.min), (from, top), (to, top), (to, ring.min)];
            let corners = corners.map(|(travel, radius)| self.at(travel, radius)).to_vec();
            let is_lit = lit.span() > 0.0 && lit.intersects(Rangef::new(from, to));
            let fill = if is_lit { colour } else { theme::LINE.lerp_to_gamma(colour, 0.2) };
            self.painter.add(Shape::convex_polygon(corners, fill, Stroke::NONE));
        }
    }

    /// Draws the knob's round cap, shaded as if lit from above.
    pub fn cap(self, radius: f32, is_hovered: bool) {
        let shadow = Color32::from_black_alpha(110);
        self.painter.circle_filled(self.centre + vec2(0.0, 2.0), radius + 1.0, shadow);
        let shade = |down: f32| theme::LINE.lerp_to_gamma(theme::PANEL, 0.55 + 0.45 * down);
        self.gradient(radius, shade(0.0), |direction| shade(direction.y));
        let rim = if is_hovered { theme::FAINT } else { theme::LINE };
        self.painter.circle_stroke(self.centre, radius - 0.5, theme::hairline(rim));
    }

    pub fn pointer(self, travel: f32, radii: Rangef, stroke: Stroke) {
        self.painter.line_segment([radii.min, radii.max].map(|it| self.at(travel, it)), stroke);
    }

    /// Draws a radial gradient. `edge` gives the rim's colour in each direction.
    pub fn gradient(self, radius: f32, middle: Color32, edge: impl Fn(Vec2) -> Color32) {
        const SEGMENTS: u32 = 40;
        let mut mesh = Mesh::default();
        for segment in 0..SEGMENTS {
            let direction = Vec2::angled(TAU * segment as f32 / SEGMENTS as f32);
            mesh.colored_vertex(self.centre + radius * direction, edge(direction));
            mesh.add_triangle(segment, (segment + 1) % SEGMENTS, SEGMENTS);
        }
        mesh.colored_vertex(self.centre, middle);
        self.painter.add(mesh);
    }
}
