//! The small and the large knob. The large one's scale is drawn as a staircase, like a step table.

use egui::{Align, Color32, Pos2, Rect, Sense, Stroke, Vec2, vec2};

use super::dial::{Dial, between};
use super::{Button, Icon, PanelContext, draw_caption, draw_text, text_width};
use crate::editor::labels::label;
use crate::editor::layout::Cut;
use crate::editor::number_field::NumberField;
use crate::editor::routes::modulation_range;
use crate::editor::theme;
use crate::engine::{Control, Kind};
use crate::params::Locks;

const TEXT_LINE: f32 = 15.0;
const MAX_SMALL_DIAMETER: f32 = 60.0;
const MAX_LARGE_DIAMETER: f32 = 240.0;
const MIN_NAME_HEIGHT: f32 = 19.0;
const BADGE_SIZE: f32 = 20.0;

/// The knob position (0 to 1) at which the lit value arc starts. That is the default's position if
/// the control is bipolar, has its default in the middle or has "off" at the top, and else 0.
pub(super) fn arc_origin(control: Control) -> f32 {
    let kind = control.spec().kind;
    let neutral = kind.travel(control.default_value());
    let is_centred = matches!(kind, Kind::Number(range) if range.min < 0.0) || neutral == 0.5;
    let is_off_on_top = matches!(kind, Kind::Number(range) if range.label_is_on_top);
    if is_centred || is_off_on_top { neutral } else { 0.0 }
}

impl PanelContext<'_> {
    /// Draws a small knob above its name and value.
    pub fn knob(&mut self, rect: Rect, control: Control) {
        let available = rect.size() - vec2(theme::WIDE, 2.0 * TEXT_LINE);
        let diameter = available.min_elem().min(MAX_SMALL_DIAMETER);
        let mut area = centred(rect, vec2(rect.width(), diameter + 2.0 * TEXT_LINE));
        let (response, colours) = self.interact(area, control, Sense::click_and_drag());
        let scale = self.knob_scale(control);
        let travel = scale.travel();
        let (value_line, name_line) = (area.cut_bottom(TEXT_LINE), area.cut_bottom(TEXT_LINE));
        let (centre, radius) = (area.center() + vec2(0.0, 1.0), diameter / 2.0 - 2.0);
        let cap = radius - 4.5;
        let is_on_ring = |pos: Pos2| {
            pos.y < name_line.top() && (cap..radius + 10.0).contains(&pos.distance(centre))
        };
        let ring_route = self.hovered_route(&response, control, is_on_ring);
        let dial = Dial { painter: self.ui.painter(), centre };
        dial.arc(between(0.0, 1.0), radius, Stroke::new(2.5, theme::LINE));
        dial.arc(between(arc_origin(control), travel), radius, Stroke::new(2.5, colours.accent));
        dial.cap(cap, response.hovered() && ring_route.is_none());
        dial.pointer(travel, between(cap * 0.25, cap), Stroke::new(2.0, colours.value));
        self.show_modulation(dial, control, radius + 3.5, ring_route.is_some());
        draw_caption(self.ui, name_line, Align::Center, label(control), colours.name);
        let (text, colour) = match ring_route {
            Some(route) => (self.depth_text(route), theme::MODULATION),
            None => (scale.display_text(), colours.value),
        };
        let fits = text_width(self.ui, &text, theme::mono()) <= value_line.width();
        let font = if fits { theme::mono() } else { theme::caption() };
        draw_text(self.ui, value_line, Align::Center, &text, font, colour);
        self.adjust_number(&response, NumberField::Control(control), value_line, ring_route);
        self.badge(centre + vec2(radius + 12.0, 6.0 - radius), control);
    }

    /// Draws a large knob, with the value on its cap and the name below.
    pub fn large_knob(&mut self, rect: Rect, control: Control) {
        let area = centred(rect, Vec2::splat(rect.size().min_elem().min(MAX_LARGE_DIAMETER)));
        let (centre, radius) = (area.center(), area.width() / 2.0);
        let (stairs_radius, cap) = (radius * 0.78, radius * 0.65);
        // The name lies in the gap of the scale, and reaches below a knob that is too small for it.
        let name_top = centre.y + cap + 3.0;
        let whole = area.with_max_y(area.bottom().max(name_top + MIN_NAME_HEIGHT));
        let name_line = whole.with_min_y(name_top).expand2(vec2(theme::GAP, 0.0));
        let (response, colours) = self.interact(whole, control, Sense::click_and_drag());
        let scale = self.knob_scale(control);
        let (start, travel) = (arc_origin(control), scale.travel());
        let is_on_ring =
            |pos: Pos2| pos.y < name_line.top() && (cap..radius).contains(&pos.distance(centre));
        let ring_route = self.hovered_route(&response, control, is_on_ring);
        let dial = Dial { painter: self.ui.painter(), centre };
        let glow = theme::fade(colours.accent, 0.1 + 0.3 * (travel - start).abs());
        dial.gradient(radius * 1.3, glow, |_| Color32::TRANSPARENT);
        dial.stairs(between(stairs_radius, radius), start, travel, colours.accent);
        dial.cap(cap, response.hovered() && ring_route.is_none());
        let pointer = between(cap * 0.88, stairs_radius - 2.0);
        dial.pointer(travel, pointer, Stroke::new(3.0, colours.accent));
        self.show_modulation(dial, control, (cap + stairs_radius) / 2.0, ring_route.is_some());

        let text = ring_route.map_or_else(|| scale.display_text(), |route| self.depth_text(route));
        let (number, unit) = text.split_once(' ').unwrap_or((&text, ""));
        let (number_colour, unit, unit_colour) = match (ring_route, self.weak_bend(control)) {
            (Some(_), _) => (theme::MODULATION, "% depth", theme::MODULATION),
            (None, Some(_)) => (colours.value, "does little", theme::ENCODER),
            (None, None) => (colours.value, unit, colours.name),
        };
        let font = theme::display(cap / if number.len() < 5 { 2.0 } else { 2.3 });
        let height = font.size + if unit.is_empty() { 0.0 } else { TEXT_LINE - 2.0 };
        let readout = centred(area, vec2(2.0 * cap, height));
        let (number_line, unit_line) = readout.split_top_bottom_at_y(readout.top() + font.size);
        draw_text(self.ui, number_line, Align::Center, number, font, number_colour);
        draw_caption(
            self.ui,
            unit_line.expand2(vec2(theme::TIGHT, 0.0)),
            Align::Center,
            unit,
            unit_colour,
        );
        let font = if radius >= 72.0 { theme::heading() } else { theme::strong() };
        draw_text(self.ui, name_line, Align::Center, &self.label(control), font, colours.value);
        self.adjust_number(&response, NumberField::Control(control), readout, ring_route);
        let badge_offset = vec2(-BADGE_SIZE / 2.0 + 3.0, BADGE_SIZE / 2.0 - 5.0);
        self.badge(area.right_top() + badge_offset, control);
    }

    /// Draws the badge beside a knob: a padlock if it can be locked against preset changes, or a
    /// warning if it is barely audible.
    fn badge(&mut self, centre: Pos2, control: Control) {
        if Locks::CONTROLS.contains(&control) {
            let name = format!("Lock {}", label(control));
            let rect = Rect::from_center_size(centre.round(), Vec2::splat(BADGE_SIZE));
            self.lock_button(rect, control, &name, None);
        } else if self.weak_bend(control).is_some() {
            self.ui.painter().circle_filled(centre, 6.0, theme::ENCODER);
            Icon::Warning.paint(self.ui.painter(), centre, theme::SCREEN);
        }
    }

    pub fn lock_button(&mut self, rect: Rect, control: Control, name: &str, text: Option<&str>) {
        let mut locks = self.shared.locks();
        let is_locked = locks.controls.contains(&control);
        let help = format!(
            "While this is locked, presets and the dice leave {} as it is.",
            label(control)
        );
        let button =
            Button::icon(Icon::padlock(is_locked), name, &help).lit(is_locked, theme::OUTPUT);
        let button = match text {
            Some(text) => button.with_label(text),
            None => button.flat(),
        };
        if button.clicked(self.ui, rect) {
            locks.controls.retain(|&other| other != control);
            locks.controls.extend((!is_locked).then_some(control));
            self.shared.set_locks(locks);
        }
    }

    /// Draws the modulation ring: an arc over the range of all routes to `control`, a handle at the
    /// depth of the route that a drag would edit, and a dot at the modulated value.
    fn show_modulation(&self, dial: Dial, control: Control, radius: f32, is_hovered: bool) {
        let Some(listed) = self.ring_route(control) else { return };
        let scale = self.knob_scale(control);
        let stroke = Stroke::new(if is_hovered { 3.0 } else { 2.0 }, theme::MODULATION);
        let track = theme::fade(theme::MODULATION, if is_hovered { 0.35 } else { 0.12 });
        dial.arc(between(0.0, 1.0), radius, Stroke { color: track, ..stroke });
        let end = scale.modulated_travel(listed.route.depth / 100.0);
        dial.pointer(end, between(radius - 3.5, radius + 4.5), stroke);
        let Some(span) = modulation_range(self.edits.settings(), control) else { return };
        let [low, high] = [span.min, span.max].map(|offset| scale.modulated_travel(offset));
        dial.arc(between(low, high), radius, stroke);
        if let Some(value) = self.telemetry.modulated(control) {
            let pos = dial.at(scale.value_to_travel(value), radius);
            dial.painter.circle(pos, 3.0, theme::MODULATION, theme::hairline(theme::SCREEN));
        }
    }
}

fn centred(rect: Rect, size: Vec2) -> Rect {
    Rect::from_min_size((rect.center() - size / 2.0).round(), size)
}
