//! Knobs. The large one's ring is a staircase, as a step table is.

use egui::{Align, Rect, Sense, Stroke, Vec2, vec2};

use super::dial::{Dial, between};
use super::{Canvas, text};
use crate::editor::layout::Cut;
use crate::editor::routes::reach;
use crate::editor::theme;
use crate::editor::wording::short_value_text;
use crate::engine::{Control, Kind};

const TEXT_LINE: f32 = 15.0;
const LARGEST_SMALL_DIAL: f32 = 60.0;
const LARGEST_DIAL: f32 = 176.0;

/// The travel from which a control's arc is lit: its neutral value if that lies in the middle or is
/// a word at the top.
pub(super) fn origin(control: Control) -> f32 {
    let kind = control.spec().kind;
    let neutral = kind.travel(control.default_value());
    let is_centred = matches!(kind, Kind::Number(range) if range.min < 0.0) || neutral == 0.5;
    let is_off_on_top = matches!(kind, Kind::Number(range) if range.word_is_on_top);
    if is_centred || is_off_on_top { neutral } else { 0.0 }
}

impl Canvas<'_> {
    /// A small dial over its name and value.
    pub fn knob(&mut self, rect: Rect, control: Control) {
        let room = rect.size() - vec2(theme::WIDE, 2.0 * TEXT_LINE);
        let diameter = room.min_elem().min(LARGEST_SMALL_DIAL);
        let mut area = centred(rect, vec2(rect.width(), diameter + 2.0 * TEXT_LINE));
        let (response, ink) = self.claim(area, control, Sense::click_and_drag());
        let value = self.edits.value(control);
        let travel = control.spec().kind.travel(value);
        let (value_line, name_line) = (area.cut_bottom(TEXT_LINE), area.cut_bottom(TEXT_LINE));
        let dial = Dial { painter: self.ui.painter(), centre: area.center() + vec2(0.0, 1.0) };
        let radius = diameter / 2.0 - 2.0;
        dial.arc(between(0.0, 1.0), radius, Stroke::new(2.5, theme::LINE));
        dial.arc(between(origin(control), travel), radius, Stroke::new(2.5, ink.accent));
        let cap = radius - 4.5;
        dial.cap(cap, response.hovered());
        dial.pointer(travel, between(cap * 0.25, cap), Stroke::new(2.0, ink.value));
        self.show_modulation(dial, control, radius + 3.5);
        text(self.ui, name_line, Align::Center, control.spec().name, theme::caption(), ink.name);
        let words = short_value_text(control, value);
        text(self.ui, value_line, Align::Center, &words, theme::figure(), ink.value);
        self.adjust_number(&response, control, value_line);
    }

    /// For the control that matters most in its stage: the value on its cap, the name at its foot.
    pub fn large_knob(&mut self, rect: Rect, control: Control) {
        let area = centred(rect, Vec2::splat(rect.size().min_elem().min(LARGEST_DIAL)));
        let (response, ink) = self.claim(area, control, Sense::click_and_drag());
        let value = self.edits.value(control);
        let (start, travel) = (origin(control), control.spec().kind.travel(value));
        let dial = Dial { painter: self.ui.painter(), centre: area.center() };
        let radius = area.width() / 2.0;
        let (foot, cap) = (radius * 0.78, radius * 0.65);
        dial.glow(radius * 1.3, theme::wash(ink.accent, 0.1 + 0.3 * (travel - start).abs()));
        dial.stairs(between(foot, radius), start, travel, ink.accent);
        dial.cap(cap, response.hovered());
        dial.pointer(travel, between(cap * 0.88, foot - 2.0), Stroke::new(3.0, ink.accent));
        self.show_modulation(dial, control, (cap + foot) / 2.0);

        let words = short_value_text(control, value);
        let (figure, unit) = words.split_once(' ').unwrap_or((&words, ""));
        let font = theme::display(cap / 2.0);
        let height = font.size + if unit.is_empty() { 0.0 } else { TEXT_LINE - 2.0 };
        let face = centred(area, vec2(2.0 * cap, height));
        let (figure_line, unit_line) = face.split_top_bottom_at_y(face.top() + font.size);
        text(self.ui, figure_line, Align::Center, figure, font, ink.value);
        text(self.ui, unit_line, Align::Center, unit, theme::caption(), ink.name);
        let name_line = area.with_min_y(area.center().y + cap + 3.0).expand2(vec2(theme::GAP, 0.0));
        text(self.ui, name_line, Align::Center, control.spec().name, theme::strong(), ink.value);
        self.adjust_number(&response, control, face);
    }

    /// An arc over all that the routes can reach, and a dot where they have the value now.
    fn show_modulation(&self, dial: Dial, control: Control, radius: f32) {
        let Some(span) = reach(self.edits.settings(), control) else { return };
        dial.arc(span, radius, Stroke::new(1.5, theme::MODULATION));
        if let Some(value) = self.live.modulated(control) {
            let place = dial.at(control.spec().kind.travel(value), radius);
            dial.painter.circle(place, 3.0, theme::MODULATION, theme::hairline(theme::SCREEN));
        }
    }
}

fn centred(rect: Rect, size: Vec2) -> Rect {
    Rect::from_min_size((rect.center() - size / 2.0).round(), size)
}
