//! Knobs. The large one's ring is a staircase, as a step table is.

use egui::{Align, Pos2, Rect, Sense, Stroke, Vec2, vec2};

use super::dial::{Dial, between};
use super::{Button, Canvas, Icon, text, text_width};
use crate::editor::knob_scale::KnobScale;
use crate::editor::labels::label;
use crate::editor::layout::Cut;
use crate::editor::routes::reach;
use crate::editor::theme;
use crate::engine::{Control, Kind};
use crate::params::Locks;

const TEXT_LINE: f32 = 15.0;
const LARGEST_SMALL_DIAL: f32 = 60.0;
const LARGEST_DIAL: f32 = 176.0;
const BADGE: f32 = 20.0;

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
        let scale = self.scale_of(control);
        let travel = scale.travel();
        let (value_line, name_line) = (area.cut_bottom(TEXT_LINE), area.cut_bottom(TEXT_LINE));
        let (centre, radius) = (area.center() + vec2(0.0, 1.0), diameter / 2.0 - 2.0);
        let cap = radius - 4.5;
        let is_on_ring = |aim: Pos2| {
            aim.y < name_line.top() && (cap..radius + 10.0).contains(&aim.distance(centre))
        };
        let ring = self.aimed_link(&response, control, is_on_ring);
        let dial = Dial { painter: self.ui.painter(), centre };
        dial.arc(between(0.0, 1.0), radius, Stroke::new(2.5, theme::LINE));
        dial.arc(between(origin(control), travel), radius, Stroke::new(2.5, ink.accent));
        dial.cap(cap, response.hovered() && ring.is_none());
        dial.pointer(travel, between(cap * 0.25, cap), Stroke::new(2.0, ink.value));
        self.show_modulation(dial, control, &scale, radius + 3.5, ring.is_some());
        text(self.ui, name_line, Align::Center, label(control), theme::caption(), ink.name);
        let (words, colour) = match ring {
            Some(link) => (self.depth_text(link), theme::MODULATION),
            None => (scale.reading(), ink.value),
        };
        let fits = text_width(self.ui, &words, theme::figure()) <= value_line.width();
        let font = if fits { theme::figure() } else { theme::caption() };
        text(self.ui, value_line, Align::Center, &words, font, colour);
        self.adjust_number(&response, control, value_line, ring);
        self.badge(centre + vec2(radius + 12.0, 6.0 - radius), control);
    }

    /// For the control that matters most in its stage: the value on its cap, the name at its foot.
    pub fn large_knob(&mut self, rect: Rect, control: Control) {
        let area = centred(rect, Vec2::splat(rect.size().min_elem().min(LARGEST_DIAL)));
        let (response, ink) = self.claim(area, control, Sense::click_and_drag());
        let scale = self.scale_of(control);
        let (start, travel) = (origin(control), scale.travel());
        let (centre, radius) = (area.center(), area.width() / 2.0);
        let (foot, cap) = (radius * 0.78, radius * 0.65);
        let name_line = area.with_min_y(centre.y + cap + 3.0).expand2(vec2(theme::GAP, 0.0));
        let is_on_ring =
            |aim: Pos2| aim.y < name_line.top() && (cap..radius).contains(&aim.distance(centre));
        let ring = self.aimed_link(&response, control, is_on_ring);
        let dial = Dial { painter: self.ui.painter(), centre };
        dial.glow(radius * 1.3, theme::wash(ink.accent, 0.1 + 0.3 * (travel - start).abs()));
        dial.stairs(between(foot, radius), start, travel, ink.accent);
        dial.cap(cap, response.hovered() && ring.is_none());
        dial.pointer(travel, between(cap * 0.88, foot - 2.0), Stroke::new(3.0, ink.accent));
        self.show_modulation(dial, control, &scale, (cap + foot) / 2.0, ring.is_some());

        let words = ring.map_or_else(|| scale.reading(), |link| self.depth_text(link));
        let (figure, unit) = words.split_once(' ').unwrap_or((&words, ""));
        let (figure_ink, unit, unit_ink) = match (ring, self.weakness_of(control)) {
            (Some(_), _) => (theme::MODULATION, "% depth", theme::MODULATION),
            (None, Some(_)) => (ink.value, "does little", theme::ENCODER),
            (None, None) => (ink.value, unit, ink.name),
        };
        let font = theme::display(cap / if figure.len() < 5 { 2.0 } else { 2.3 });
        let height = font.size + if unit.is_empty() { 0.0 } else { TEXT_LINE - 2.0 };
        let face = centred(area, vec2(2.0 * cap, height));
        let (figure_line, unit_line) = face.split_top_bottom_at_y(face.top() + font.size);
        text(self.ui, figure_line, Align::Center, figure, font, figure_ink);
        text(self.ui, unit_line, Align::Center, unit, theme::caption(), unit_ink);
        text(self.ui, name_line, Align::Center, label(control), theme::strong(), ink.value);
        self.adjust_number(&response, control, face, ring);
        self.badge(area.right_top() + vec2(-BADGE / 2.0 + 3.0, BADGE / 2.0 - 5.0), control);
    }

    /// A padlock for what can be kept from presets, or a mark on what is doing little.
    fn badge(&mut self, centre: Pos2, control: Control) {
        if Locks::CONTROLS.contains(&control) {
            let name = format!("Lock {}", label(control));
            let place = Rect::from_center_size(centre.round(), Vec2::splat(BADGE));
            self.padlock(place, control, &name, None);
        } else if self.weakness_of(control).is_some() {
            self.ui.painter().circle_filled(centre, 6.0, theme::ENCODER);
            Icon::Warning.paint(self.ui.painter(), centre, theme::SCREEN);
        }
    }

    pub fn padlock(&mut self, rect: Rect, control: Control, name: &str, words: Option<&str>) {
        let mut locks = self.shared.locks();
        let is_locked = locks.controls.contains(&control);
        let help = format!("While this is locked, presets leave {} as it is.", label(control));
        let button =
            Button::icon(Icon::padlock(is_locked), name, &help).lit(is_locked, theme::OUTPUT);
        let button = match words {
            Some(words) => button.showing(words),
            None => button.flat(),
        };
        if button.clicked(self.ui, rect) {
            locks.controls.retain(|&other| other != control);
            locks.controls.extend((!is_locked).then_some(control));
            self.shared.set_locks(locks);
        }
    }

    /// An arc over all that the routes can reach, a handle where the ring's own link ends, and a
    /// dot where they have the value now.
    fn show_modulation(
        &self,
        dial: Dial,
        control: Control,
        scale: &KnobScale,
        radius: f32,
        is_hot: bool,
    ) {
        let Some(link) = self.link_to(control) else { return };
        let stroke = Stroke::new(if is_hot { 3.0 } else { 2.0 }, theme::MODULATION);
        let track = theme::wash(theme::MODULATION, if is_hot { 0.35 } else { 0.12 });
        dial.arc(between(0.0, 1.0), radius, Stroke { color: track, ..stroke });
        let end = scale.travel_moved_by(self.edits.value(link.depth) / 100.0);
        dial.pointer(end, between(radius - 3.5, radius + 4.5), stroke);
        let Some(span) = reach(self.edits.settings(), control) else { return };
        let [low, high] = [span.min, span.max].map(|offset| scale.travel_moved_by(offset));
        dial.arc(between(low, high), radius, stroke);
        if let Some(value) = self.live.modulated(control) {
            let place = dial.at(scale.travel_of(value), radius);
            dial.painter.circle(place, 3.0, theme::MODULATION, theme::hairline(theme::SCREEN));
        }
    }
}

fn centred(rect: Rect, size: Vec2) -> Rect {
    Rect::from_min_size((rect.center() - size / 2.0).round(), size)
}
