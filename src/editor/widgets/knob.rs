//! Knobs. The large one's ring is a staircase, as a step table is.

use std::f32::consts::PI;

use egui::{Align, Color32, Painter, Pos2, Rangef, Rect, Sense, Shape, Stroke, Vec2, vec2};

use super::{Canvas, text};
use crate::editor::layout::Cut;
use crate::editor::routes::reach;
use crate::editor::theme;
use crate::editor::wording::short_value_text;
use crate::engine::{Control, Kind};

const SWEEP: f32 = 1.5 * PI;
const STAIRS: usize = 24;
const TEXT_LINE: f32 = 14.0;

#[derive(Clone, Copy)]
struct Dial {
    centre: Pos2,
    radius: f32,
}

impl Dial {
    fn at(self, travel: f32, radius: f32) -> Pos2 {
        self.centre + radius * Vec2::angled(-PI / 2.0 + SWEEP * (travel - 0.5))
    }

    fn arc(self, painter: &Painter, span: Rangef, radius: f32, stroke: Stroke) {
        let pieces = (span.span() * 40.0).ceil() as usize;
        if pieces > 0 {
            let point = |i| self.at(span.min + span.span() * i as f32 / pieces as f32, radius);
            painter.line((0..=pieces).map(point).collect(), stroke);
        }
    }

    fn cap(self, painter: &Painter, radius: f32, is_hot: bool) {
        painter.circle_filled(self.centre + vec2(0.0, 2.0), radius + 1.0, theme::BACKDROP);
        let rim = if is_hot { theme::IDLE } else { theme::LINE };
        painter.circle(self.centre, radius, theme::RAISED, theme::hairline(rim));
    }

    fn pointer(self, painter: &Painter, travel: f32, reach: Rangef, ink: Color32) {
        let ends = [self.at(travel, reach.min), self.at(travel, reach.max)];
        painter.line_segment(ends, Stroke::new(2.0, ink));
    }
}

/// The travel from which a control's arc is lit: its neutral value if that lies in the middle.
pub(super) fn origin(control: Control) -> f32 {
    let kind = control.spec().kind;
    let neutral = kind.travel(control.default_value());
    let is_centred = matches!(kind, Kind::Number(range) if range.min < 0.0) || neutral == 0.5;
    if is_centred { neutral } else { 0.0 }
}

pub(super) fn between(a: f32, b: f32) -> Rangef {
    Rangef::new(a.min(b), a.max(b))
}

impl Canvas<'_> {
    /// A small dial over its name and value.
    pub fn knob(&mut self, rect: Rect, control: Control) {
        let diameter = (rect.height() - 2.0 * TEXT_LINE).min(rect.width() - theme::WIDE).min(56.0);
        let mut area = centred(rect, diameter + 2.0 * TEXT_LINE);
        let (response, ink) = self.claim(area, control, Sense::click_and_drag());
        let value = self.edits.value(control);
        let travel = control.spec().kind.travel(value);
        let (value_line, name_line) = (area.cut_bottom(TEXT_LINE), area.cut_bottom(TEXT_LINE));
        let dial = Dial { centre: area.center() + vec2(0.0, 2.0), radius: diameter / 2.0 - 2.0 };
        let painter = self.ui.painter();
        dial.arc(painter, between(0.0, 1.0), dial.radius, Stroke::new(2.5, theme::LINE));
        let lit = between(origin(control), travel);
        dial.arc(painter, lit, dial.radius, Stroke::new(2.5, ink.accent));
        let cap = dial.radius - 4.5;
        dial.cap(painter, cap, response.hovered());
        dial.pointer(painter, travel, between(cap * 0.25, cap), ink.value);
        self.show_modulation(dial, control, dial.radius + 3.5);
        text(self.ui, name_line, Align::Center, control.spec().name, theme::caption(), ink.name);
        let words = short_value_text(control, value);
        text(self.ui, value_line, Align::Center, &words, theme::figure(), ink.value);
        self.adjust_number(&response, control, value_line);
    }

    /// The knob for the control that matters most in its stage.
    pub fn large_knob(&mut self, rect: Rect, control: Control) {
        const TEXT: f32 = 34.0;
        let diameter = (rect.height() - TEXT).min(rect.width()).min(150.0);
        let mut area = centred(rect, diameter + TEXT - theme::GAP);
        let (response, ink) = self.claim(area, control, Sense::click_and_drag());
        let value = self.edits.value(control);
        let travel = control.spec().kind.travel(value);
        let dial = Dial {
            centre: area.center_top() + vec2(0.0, diameter / 2.0),
            radius: diameter / 2.0 - 1.0,
        };
        let painter = self.ui.painter();
        let foot = dial.radius * 0.74;
        let start = origin(control);
        let lit = between(start, travel);
        for stair in 0..STAIRS {
            let span = between(stair as f32 + 0.13, stair as f32 + 0.87);
            let (from, to) = (span.min / STAIRS as f32, span.max / STAIRS as f32);
            let rise = ((from + to) / 2.0 - start).abs() / (1.0 - start);
            let top = egui::lerp(foot + 2.5..=dial.radius, rise);
            let is_lit = lit.span() > 0.0 && lit.min < to && lit.max > from;
            let corners = [(from, foot), (from, top), (to, top), (to, foot)];
            let corners = corners.map(|(travel, radius)| dial.at(travel, radius)).to_vec();
            let fill = if is_lit { ink.accent } else { theme::LINE };
            painter.add(Shape::convex_polygon(corners, fill, Stroke::NONE));
        }
        let cap = foot - 6.0;
        dial.cap(painter, cap, response.hovered());
        painter.circle_filled(dial.centre, cap * 0.72, theme::PANEL);
        painter.circle_filled(dial.centre, 2.0, theme::LINE);
        dial.pointer(painter, travel, between(cap * 0.4, cap), ink.accent);
        self.show_modulation(dial, control, foot - 3.0);
        let (value_line, name_line) = (area.cut_bottom(18.0), area.cut_bottom(TEXT_LINE));
        text(self.ui, name_line, Align::Center, control.spec().name, theme::body(), ink.name);
        let words = short_value_text(control, value);
        text(self.ui, value_line, Align::Center, &words, theme::heading(), ink.value);
        self.adjust_number(&response, control, value_line);
    }

    /// An arc over all that the routes can reach, and a dot where they have the value now.
    fn show_modulation(&self, dial: Dial, control: Control, radius: f32) {
        let Some(span) = reach(self.edits.settings(), control) else { return };
        let painter = self.ui.painter();
        dial.arc(painter, span, radius, Stroke::new(1.5, theme::MODULATION));
        if let Some(value) = self.live.modulated(control) {
            let place = dial.at(control.spec().kind.travel(value), radius);
            painter.circle(place, 3.0, theme::MODULATION, theme::hairline(theme::SCREEN));
        }
    }
}

fn centred(rect: Rect, height: f32) -> Rect {
    let top = (rect.center().y - height / 2.0).round();
    Rect::from_x_y_ranges(rect.x_range(), top..=top + height)
}
