//! One-line controls, with a name on the left and a value on the right: numbers, switches, menus
//! and bit masks.

use egui::{Align, Color32, Id, Rect, Response, Role, Sense, WidgetInfo, vec2};

use super::dial::between;
use super::knob::arc_origin;
use super::{
    Button, Icon, Palette, PanelContext, describe_value, draw_caption, draw_focus_ring, draw_text,
    menu, set_help, set_value_info,
};
use crate::editor::labels::label;
use crate::editor::layout::{Cut, columns};
use crate::editor::number_field::NumberField;
use crate::editor::routes::modulation_range;
use crate::editor::theme;
use crate::editor::value_text::{choice_values, short_value_text};
use crate::engine::{Control, Kind};

const INSET: f32 = 6.0;
/// The height of the strip at a row's bottom that is dragged to set a modulation route's depth.
const RING_HEIGHT: f32 = 7.0;

/// How much of its control's name a row shows.
#[derive(Clone, Copy)]
pub enum Caption {
    Full,
    /// "Rate" for "LFO 1 Rate", where the rest is clear from the panel.
    LastWord,
    FirstWord,
    None,
    /// No name, but a menu at its default shows the last word of its name as a placeholder.
    Prompt,
}

impl PanelContext<'_> {
    /// Draws the kind of row that suits the control.
    pub fn row(&mut self, rect: Rect, control: Control, caption: Caption) {
        let is_mask = matches!(control, Control::Xor | Control::StuckHigh | Control::StuckLow);
        let is_switch = || control.labels() == ["off", "on"];
        match control.spec().kind {
            _ if is_mask => self.mask_row(rect, control),
            Kind::Number(_) => self.number_row(rect, control, caption),
            Kind::Choice { .. } if is_switch() => self.switch_row(rect, control, caption),
            Kind::Choice { .. } => self.menu_row(rect, control, caption),
        }
    }

    pub fn rows(&mut self, rects: &[Rect], controls: &[Control], caption: Caption) {
        for (&rect, &control) in rects.iter().zip(controls) {
            self.row(rect, control, caption);
        }
    }

    pub fn toggle_button(&mut self, rect: Rect, control: Control) {
        let is_on = self.edits.value(control) != 0.0;
        let button = Button::new(control.spec().name, control.spec().help);
        let response = button.lit(is_on, self.accent).show(self.ui, rect);
        self.offer_host_menu(&response, control);
        if response.clicked() {
            self.edits.set(control, f32::from(!is_on));
        }
    }

    /// Draws a read-only name and value.
    pub fn readout(&self, rect: Rect, name: &str, help: &str, value: &str, colour: Color32) {
        describe_value(self.ui, rect, Role::Status, name, help, value);
        let area = rect.shrink2(vec2(INSET, 0.0));
        draw_caption(self.ui, area, Align::Min, name, theme::FAINT);
        draw_text(self.ui, area, Align::Max, value, theme::mono(), colour);
    }

    /// Paints a row's background, and returns the rect for its texts.
    fn row_fill(&self, response: &Response) -> Rect {
        let is_hovered = response.hovered() || response.dragged();
        let fill = if is_hovered { theme::RAISED } else { theme::FIELD };
        self.ui.painter().rect_filled(response.rect, 3.0, fill);
        response.rect.shrink2(vec2(INSET, 0.0))
    }

    /// Paints a row's background and name, and returns the rect that is left for the value.
    fn row_background(
        &self,
        response: &Response,
        control: Control,
        caption: Caption,
        colours: Palette,
    ) -> Rect {
        let area = self.row_fill(response);
        let name = match caption {
            Caption::Full => label(control),
            Caption::LastWord => last_word(control),
            Caption::FirstWord => control.spec().name.split(' ').next().unwrap_or_default(),
            Caption::None | Caption::Prompt => return area,
        };
        let text_rect = draw_caption(self.ui, area, Align::Min, name, colours.name);
        area.with_min_x(text_rect.right() + 2.0)
    }

    fn number_row(&mut self, rect: Rect, control: Control, caption: Caption) {
        let (response, colours) = self.interact(rect, control, Sense::click_and_drag());
        let area = self.row_background(&response, control, caption, colours);
        let value = self.edits.value(control);
        let track = self.value_bar(rect, control, value, colours.accent);
        self.show_row_modulation(track, control);
        let ring_route =
            self.hovered_route(&response, control, |pos| pos.y > rect.bottom() - RING_HEIGHT);
        let (text, colour) = match ring_route {
            Some(route) => (self.depth_text(route), theme::MODULATION),
            None => (short_value_text(control, value), colours.value),
        };
        draw_text(self.ui, area, Align::Max, &text, theme::mono(), colour);
        self.adjust_number(&response, NumberField::Control(control), rect, ring_route);
    }

    /// Draws the row for a route's depth or curve, if that is not a parameter.
    pub fn route_number_row(&mut self, rect: Rect, field: NumberField, help: &str) {
        let response = self.ui.interact(rect, Id::unique(field), Sense::click_and_drag());
        set_help(&response, &field.name(), help, None);
        draw_focus_ring(self.ui, &response);
        let area = self.row_fill(&response);
        let value = field.value(self.edits);
        self.value_bar(rect, field.model(), value, self.accent);
        // A curve leaves room on the left for a picture of itself.
        let is_curve = matches!(field, NumberField::Curve(_));
        let text =
            if is_curve { format!("{value:.0}") } else { short_value_text(field.model(), value) };
        draw_text(self.ui, area, Align::Max, &text, theme::mono(), theme::BRIGHT);
        self.adjust_number(&response, field, rect, None);
    }

    /// Draws the closed form of a menu that is not a parameter's.
    pub fn menu_button(&self, rect: Rect, name: &str, help: &str, text: &str) -> Response {
        let response = self.ui.interact(rect, Id::unique(("menu", name)), Sense::click());
        set_value_info(&response, Role::ComboBox, name, text);
        set_help(&response, name, help, None);
        draw_focus_ring(self.ui, &response);
        let mut area = self.row_fill(&response);
        self.menu_arrow(&mut area);
        draw_caption(self.ui, area, Align::Min, text, theme::BRIGHT);
        response
    }

    fn menu_arrow(&self, area: &mut Rect) {
        let centre = area.cut_right(12.0).right_center() - vec2(4.0, 0.0);
        Icon::Down.paint(self.ui.painter(), centre, theme::INACTIVE);
    }

    /// Draws a value as a bar along the bottom of a row, and returns the bar's whole track.
    fn value_bar(&self, rect: Rect, control: Control, value: f32, colour: Color32) -> Rect {
        let lit = between(arc_origin(control), control.spec().kind.travel(value));
        let track = rect.shrink2(vec2(2.0, 0.0)).with_min_y(rect.bottom() - 2.0);
        let at = |x, y| track.lerp_inside([x, y]);
        let bar = Rect::from_min_max(at(lit.min, 0.0), at(lit.max, 1.0));
        self.ui.painter().rect_filled(track, 1.0, theme::LINE);
        self.ui.painter().rect_filled(bar, 1.0, colour);
        track
    }

    fn show_row_modulation(&self, track: Rect, control: Control) {
        let Some(span) = modulation_range(self.edits.settings(), control) else { return };
        let x = |travel: f32| egui::lerp(track.x_range(), travel);
        let painter = self.ui.painter();
        let [low, high] =
            [span.min, span.max].map(|it| self.knob_scale(control).modulated_travel(it));
        painter.hline(x(low)..=x(high), track.center().y, (2.0, theme::MODULATION));
        if let Some(value) = self.telemetry.modulated(control) {
            let pos = egui::pos2(x(control.spec().kind.travel(value)), track.center().y);
            painter.circle(pos, 3.0, theme::MODULATION, theme::hairline(theme::SCREEN));
        }
    }

    fn switch_row(&mut self, rect: Rect, control: Control, caption: Caption) {
        let (response, colours) = self.interact(rect, control, Sense::click());
        let is_on = self.edits.value(control) != 0.0;
        let name = control.spec().name;
        response.widget_info(|| WidgetInfo::selected(Role::Switch, true, is_on, name));
        let mut area = self.row_background(&response, control, caption, colours);
        let track = Rect::from_center_size(area.cut_right(24.0).center(), vec2(24.0, 12.0));
        let fill = if is_on { colours.accent } else { theme::SCREEN };
        let (thumb, side) = if is_on { (theme::SCREEN, 6.0) } else { (colours.name, -6.0) };
        let painter = self.ui.painter();
        painter.rect_filled(track, 3.0, fill);
        let thumb_rect = Rect::from_center_size(track.center() + vec2(side, 0.0), vec2(8.0, 8.0));
        painter.rect_filled(thumb_rect, 2.0, thumb);
        self.show_row_modulation(track.shrink2(vec2(6.0, 0.0)).translate(vec2(0.0, 9.0)), control);
        if response.clicked() {
            self.edits.set(control, f32::from(!is_on));
        }
    }

    fn menu_row(&mut self, rect: Rect, control: Control, caption: Caption) {
        let (response, colours) = self.interact(rect, control, Sense::click());
        let value = self.edits.value(control);
        let text = short_value_text(control, value);
        set_value_info(&response, Role::ComboBox, control.spec().name, &text);
        let mut area = self.row_background(&response, control, caption, colours);
        self.menu_arrow(&mut area);
        let is_default = value == control.default_value();
        let colour = match self.weak_bend(control) {
            None if is_default => colours.value,
            None => colours.accent,
            Some(_) => theme::INACTIVE,
        };
        let (align, text, colour) = match caption {
            Caption::Prompt if is_default => (Align::Min, last_word(control), theme::FAINT),
            Caption::Prompt | Caption::None => (Align::Min, text.as_str(), colour),
            _ => (Align::Max, text.as_str(), colour),
        };
        draw_caption(self.ui, area, align, text, colour);
        self.handle_steps(&response, NumberField::Control(control));
        let items = || {
            let item = |value| (value, short_value_text(control, value));
            choice_values(control).into_iter().map(item).collect()
        };
        if let Some(value) = menu(&response, items, Some(value), self.accent) {
            self.edits.set(control, value);
        }
    }

    /// Draws a byte mask as eight switches, with the most significant bit first.
    fn mask_row(&mut self, rect: Rect, control: Control) {
        let (response, colours) = self.interact(rect, control, Sense::click());
        let mut area = self.row_background(&response, control, Caption::Full, colours);
        let switches = area.cut_right((rect.width() - 78.0).min(144.0)).expand2(vec2(1.0, 0.0));
        let mask = self.edits.value(control) as u8;
        for (cell, bit) in columns(switches, [1.0; 8], 0.0).into_iter().zip((0..8).rev()) {
            let name = format!("{} bit {bit}", control.spec().name);
            // Tab skips the single bits, since the whole mask can be typed into the row.
            let switch = self.ui.interact(cell, response.id.with(bit), Sense::CLICK);
            let is_set = mask >> bit & 1 == 1;
            switch.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, is_set, &name));
            set_help(&switch, &name, control.spec().help, None);
            let (digit, fill, digit_colour) = match (is_set, switch.hovered()) {
                (true, _) => ("1", colours.accent, theme::SCREEN),
                (false, true) => ("0", theme::LINE, theme::BRIGHT),
                (false, false) => ("0", theme::SCREEN, theme::INACTIVE),
            };
            let bit_rect = Rect::from_center_size(cell.center(), vec2(cell.width() - 2.0, 15.0));
            self.ui.painter().rect_filled(bit_rect, 2.0, fill);
            draw_text(self.ui, cell, Align::Center, digit, theme::axis_label(), digit_colour);
            self.offer_host_menu(&switch, control);
            if switch.clicked() {
                self.edits.set(control, (mask ^ 1 << bit).into());
            }
        }
        self.adjust_number(&response, NumberField::Control(control), rect, None);
    }
}

fn last_word(control: Control) -> &'static str {
    control.spec().name.rsplit(' ').next().unwrap_or_default()
}
