//! Controls of one line: a name on the left and a value on the right.

use egui::{Align, Color32, Rect, Response, Role, Sense, WidgetInfo, vec2};

use super::dial::between;
use super::knob::origin;
use super::{Button, Canvas, Icon, Ink, describe, text};
use crate::editor::labels::label;
use crate::editor::layout::Cut;
use crate::editor::routes::reach;
use crate::editor::theme;
use crate::editor::wording::short_value_text;
use crate::engine::{Control, Kind};

const INSET: f32 = 6.0;
/// How much of a row's foot stands for its ring.
const RAIL_REACH: f32 = 7.0;

/// How much of its name a row shows.
#[derive(Clone, Copy)]
pub enum Caption {
    Full,
    /// "Rate" for "LFO 1 Rate", where the surroundings say the rest.
    LastWord,
    FirstWord,
    None,
    /// A menu shows the last word of its name in place of its default, to say what it is for.
    Prompt,
}

impl Canvas<'_> {
    /// A mask, a switch, a menu or a number, as the control's kind demands.
    pub fn row(&mut self, rect: Rect, control: Control, caption: Caption) {
        match control.spec().kind {
            _ if matches!(control, Control::Xor | Control::StuckHigh | Control::StuckLow) => {
                self.mask_row(rect, control)
            }
            Kind::Number(_) => self.number_row(rect, control, caption),
            Kind::Choice { .. } if control.words() == ["off", "on"] => {
                self.switch_row(rect, control, caption)
            }
            Kind::Choice { .. } => self.menu_row(rect, control, caption),
        }
    }

    /// A switch as a button that lights up.
    pub fn latch(&mut self, rect: Rect, control: Control) {
        let is_on = self.edits.value(control) != 0.0;
        let button = Button::new(control.spec().name, control.spec().help);
        if button.lit(is_on, self.accent).clicked(self.ui, rect) {
            self.edits.set(control, f32::from(!is_on));
        }
    }

    /// A figure that follows from the settings.
    pub fn readout(&self, rect: Rect, name: &str, help: &str, figure: &str, ink: Color32) {
        let response = describe(self.ui, rect, Role::Status, name, help);
        response.ctx.accesskit_node_builder(response.id, |node| node.set_value(figure));
        let area = rect.shrink2(vec2(INSET, 0.0));
        text(self.ui, area, Align::Min, name, theme::caption(), theme::FAINT);
        text(self.ui, area, Align::Max, figure, theme::figure(), ink);
    }

    /// Paints the face and the name, and returns the space that is left for the value.
    pub(super) fn row_face(
        &self,
        response: &Response,
        control: Control,
        caption: Caption,
        ink: Ink,
    ) -> Rect {
        let is_hot = response.hovered() || response.dragged();
        let face = if is_hot { theme::RAISED } else { theme::FIELD };
        self.ui.painter().rect_filled(response.rect, 3.0, face);
        let area = response.rect.shrink2(vec2(INSET, 0.0));
        let name = match caption {
            Caption::Full => label(control),
            Caption::LastWord => last_word(control),
            Caption::FirstWord => control.spec().name.split(' ').next().unwrap_or_default(),
            Caption::None | Caption::Prompt => return area,
        };
        let taken = text(self.ui, area, Align::Min, name, theme::caption(), ink.name);
        area.with_min_x(taken.right() + 2.0)
    }

    fn number_row(&mut self, rect: Rect, control: Control, caption: Caption) {
        let (response, ink) = self.claim(rect, control, Sense::click_and_drag());
        let area = self.row_face(&response, control, caption, ink);
        let value = self.edits.value(control);
        let lit = between(origin(control), control.spec().kind.travel(value));
        let rail = rect.shrink2(vec2(2.0, 0.0)).with_min_y(rect.bottom() - 2.0);
        let bar =
            Rect::from_min_max(rail.lerp_inside([lit.min, 0.0]), rail.lerp_inside([lit.max, 1.0]));
        self.ui.painter().rect_filled(rail, 1.0, theme::LINE);
        self.ui.painter().rect_filled(bar, 1.0, ink.accent);
        self.show_row_modulation(rail, control);
        let ring = self.aimed_link(&response, control, |aim| aim.y > rect.bottom() - RAIL_REACH);
        let (words, colour) = match ring {
            Some(link) => (self.depth_text(link), theme::MODULATION),
            None => (short_value_text(control, value), ink.value),
        };
        text(self.ui, area, Align::Max, &words, theme::figure(), colour);
        self.adjust_number(&response, control, rect, ring);
    }

    fn show_row_modulation(&self, rail: Rect, control: Control) {
        let Some(span) = reach(self.edits.settings(), control) else {
            return;
        };
        let x = |travel: f32| egui::lerp(rail.x_range(), travel);
        let painter = self.ui.painter();
        let [low, high] = [span.min, span.max].map(|it| self.scale_of(control).travel_moved_by(it));
        painter.hline(x(low)..=x(high), rail.center().y, (2.0, theme::MODULATION));
        if let Some(value) = self.live.modulated(control) {
            let place = egui::pos2(x(control.spec().kind.travel(value)), rail.center().y);
            painter.circle(place, 3.0, theme::MODULATION, theme::hairline(theme::SCREEN));
        }
    }

    fn switch_row(&mut self, rect: Rect, control: Control, caption: Caption) {
        let (response, ink) = self.claim(rect, control, Sense::click());
        let is_on = self.edits.value(control) != 0.0;
        let name = control.spec().name;
        response.widget_info(|| WidgetInfo::selected(Role::Switch, true, is_on, name));
        let mut area = self.row_face(&response, control, caption, ink);
        let track = Rect::from_center_size(area.cut_right(24.0).center(), vec2(24.0, 12.0));
        let (fill, thumb, side) =
            if is_on { (ink.accent, theme::SCREEN, 6.0) } else { (theme::SCREEN, ink.name, -6.0) };
        let painter = self.ui.painter();
        painter.rect_filled(track, 3.0, fill);
        let place = Rect::from_center_size(track.center() + vec2(side, 0.0), vec2(8.0, 8.0));
        painter.rect_filled(place, 2.0, thumb);
        self.show_row_modulation(track.shrink2(vec2(6.0, 0.0)).translate(vec2(0.0, 9.0)), control);
        if response.clicked() {
            self.edits.set(control, f32::from(!is_on));
        }
    }

    fn menu_row(&mut self, rect: Rect, control: Control, caption: Caption) {
        let (response, ink) = self.claim(rect, control, Sense::click());
        let value = self.edits.value(control);
        let words = short_value_text(control, value);
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(words.clone()),
            ..WidgetInfo::labeled(Role::ComboBox, true, control.spec().name)
        });
        let mut area = self.row_face(&response, control, caption, ink);
        let arrow = area.cut_right(12.0).right_center() - vec2(4.0, 0.0);
        Icon::Down.paint(self.ui.painter(), arrow, theme::IDLE);
        let is_default = value == control.default_value();
        let colour = match self.weakness_of(control) {
            None if is_default => ink.value,
            None => ink.accent,
            Some(_) => theme::IDLE,
        };
        match caption {
            Caption::Prompt if is_default => {
                text(self.ui, area, Align::Min, last_word(control), theme::caption(), theme::FAINT)
            }
            Caption::Prompt | Caption::None => {
                text(self.ui, area, Align::Min, &words, theme::caption(), colour)
            }
            _ => text(self.ui, area, Align::Max, &words, theme::caption(), colour),
        };
        self.follow_steps(&response, control);
        self.menu(&response, control);
    }
}

fn last_word(control: Control) -> &'static str {
    control.spec().name.rsplit(' ').next().unwrap_or_default()
}
