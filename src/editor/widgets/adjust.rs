//! Input handling that all controls share: drag, wheel, keys, typing and screen-reader actions.

use egui::accesskit::{Action, ActionData};
use egui::{Event, EventFilter, Key, MouseWheelUnit, PointerButton, Rect, Response, WidgetInfo};

use super::{PanelContext, focus_field, text_field};
use crate::editor::knob_scale::{FINE, KnobScale};
use crate::editor::number_field::{EditKind, NumberField};
use crate::editor::routes::ListedRoute;
use crate::editor::theme;
use crate::engine::Control;

/// The drag, in points, that covers a control's whole travel (its knob's position, from 0 to 1).
const FULL_DRAG_POINTS: f32 = 220.0;
const POINTS_PER_NOTCH: f32 = 30.0;

/// The state of the text field in which a value is typed.
#[derive(Clone, Default)]
struct TextEntry {
    text: String,
    has_focused: bool,
    is_selected: bool,
}

impl PanelContext<'_> {
    /// Handles all input for a numeric control. Its text field opens over `text_rect`. While the
    /// pointer is on the modulation ring, all but typing edits `ring_route` instead of the value.
    pub(super) fn adjust_number(
        &mut self,
        response: &Response,
        field: NumberField,
        text_rect: Rect,
        ring_route: Option<ListedRoute>,
    ) {
        let control = field.model();
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(self.field_scale(field).display_text()),
            ..WidgetInfo::slider(true, field.value(self.edits).into(), field.name())
        });
        response.ctx.accesskit_node_builder(response.id, |node| {
            node.set_min_numeric_value(control.spec().kind.value_at(0.0).into());
            node.set_max_numeric_value(control.spec().kind.value_at(1.0).into());
            node.add_action(Action::SetValue);
        });
        if response.is_pointer_button_down_on() || response.clicked() {
            response.request_focus();
        }
        match ring_route {
            Some(route) => self.adjust_depth(response, route),
            None => self.adjust_value(response, field),
        }
        self.handle_typing(response, field, text_rect);
    }

    /// Whether a right click now is for the host's menu. With Shift, Ctrl or Cmd it types a value.
    fn is_menu_click(&self, response: &Response) -> bool {
        response.secondary_clicked() && self.edits.host().has_menu() && !self.is_fine()
    }

    /// Opens the host's own menu for a parameter, on a right click.
    pub fn offer_host_menu(&self, response: &Response, control: Control) {
        if let Some(pointer) = response.interact_pointer_pos()
            && self.is_menu_click(response)
        {
            self.edits.host().open_menu(control, pointer * self.ui.ctx().zoom_factor());
        }
    }

    pub(super) fn field_scale(&self, field: NumberField) -> KnobScale {
        let mut settings = *self.edits.settings();
        settings.set(field.model(), field.value(self.edits));
        KnobScale::of(field.model(), &settings, self.patch_info)
    }

    fn adjust_value(&mut self, response: &Response, field: NumberField) {
        self.handle_drag(response, field);
        self.handle_steps(response, field);
        let requested = self.ui.input(|input| {
            let mut requests = input.accesskit_action_requests(response.id, Action::SetValue);
            requests.find_map(|request| match request.data {
                Some(ActionData::NumericValue(value)) => Some(value as f32),
                _ => None,
            })
        });
        let is_home = response.has_focus() && self.ui.input(|input| input.key_pressed(Key::Home));
        let is_reset = response.double_clicked() || is_home;
        if let Some(value) = requested.or(is_reset.then(|| field.model().default_value())) {
            field.set(self.edits, value, EditKind::Single);
        }
    }

    pub(super) fn handle_drag(&mut self, response: &Response, field: NumberField) {
        if !response.dragged_by(PointerButton::Primary) {
            return;
        }
        let scale = self.field_scale(field);
        // The travel is stored unrounded, or a slow drag would never move a coarse control.
        let stored = self.ui.data(|data| data.get_temp::<f32>(response.id));
        let start = stored.filter(|_| !response.drag_started());
        let sensitivity = if self.is_fine() { FINE } else { 1.0 } / FULL_DRAG_POINTS;
        let moved = (response.drag_delta().x - response.drag_delta().y) * sensitivity;
        let travel = start.unwrap_or_else(|| scale.travel()) + moved;
        self.ui.data_mut(|data| data.insert_temp(response.id, travel.clamp(0.0, 1.0)));
        field.set(self.edits, scale.value_at(travel), EditKind::Drag);
    }

    /// Handles the wheel, the arrow keys and a screen reader's increments.
    pub(super) fn handle_steps(&mut self, response: &Response, field: NumberField) {
        response.ctx.accesskit_node_builder(response.id, |node| {
            node.add_action(Action::Increment);
            node.add_action(Action::Decrement);
        });
        let mut notches = self.ui.input(|input| {
            let count = |action| input.num_accesskit_action_requests(response.id, action) as i32;
            count(Action::Increment) - count(Action::Decrement)
        });
        if response.has_focus() && !egui::Popup::is_any_open(&response.ctx) {
            let mut arrows = EventFilter { horizontal_arrows: true, ..Default::default() };
            arrows.vertical_arrows = true;
            self.ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
            let presses = |key| self.ui.input(|input| input.num_presses(key)) as i32;
            notches += presses(Key::ArrowUp) + presses(Key::ArrowRight);
            notches -= presses(Key::ArrowDown) + presses(Key::ArrowLeft);
        }
        if response.hovered() {
            notches += self.wheel_notches(response);
        }
        if notches != 0 {
            let value = self.field_scale(field).stepped(notches, self.is_fine());
            field.set(self.edits, value, EditKind::Nudge);
        }
    }

    fn wheel_notches(&self, response: &Response) -> i32 {
        let event_notches = |event: &Event| match event {
            // Some systems turn the wheel sideways while Shift is down.
            Event::MouseWheel { unit: MouseWheelUnit::Point, delta, .. } => {
                (delta.x + delta.y) / POINTS_PER_NOTCH
            }
            Event::MouseWheel { delta, .. } => delta.x + delta.y,
            _ => 0.0,
        };
        let turn: f32 = self.ui.input(|input| input.events.iter().map(event_notches).sum());
        self.ui.data_mut(|data| {
            let remainder = data.get_temp_mut_or_default::<f32>(response.id.with("wheel"));
            let total = *remainder + turn;
            *remainder = total.fract();
            total as i32
        })
    }

    fn is_fine(&self) -> bool {
        self.ui.input(|input| input.modifiers.shift || input.modifiers.command)
    }

    /// A right click, Enter or the start of a number opens a text field over the value.
    fn handle_typing(&mut self, response: &Response, field: NumberField, rect: Rect) {
        let id = response.id.with("entry");
        let Some(mut entry) = self.ui.data_mut(|data| data.remove_temp::<TextEntry>(id)) else {
            // The field opens with the next repaint, so that it does not take this key as well.
            if let Some(entry) = self.new_entry(response, field) {
                self.ui.data_mut(|data| data.insert_temp(id, entry));
                self.ui.ctx().request_repaint();
            }
            return;
        };
        let name = format!("{} value", field.name());
        let size = rect.size().max(egui::vec2(64.0, theme::ROW - 2.0));
        let rect = Rect::from_center_size(rect.center(), size);
        if !std::mem::replace(&mut entry.has_focused, true) {
            let end = entry.text.chars().count();
            focus_field(self.ui, &name, if entry.is_selected { 0 } else { end }..end);
        }
        let text_edit = text_field(self.ui, rect, &name, "", &mut entry.text);
        if self.ui.memory(|memory| memory.has_focus(text_edit.id)) {
            self.ui.data_mut(|data| data.insert_temp(id, entry));
            return;
        }
        let pressed = |key| self.ui.input(|input| input.key_pressed(key));
        if pressed(Key::Enter) || pressed(Key::Escape) {
            response.request_focus();
        }
        if !pressed(Key::Escape) && !entry.text.trim().is_empty() {
            let by_bit_rate = self.field_scale(field).parse_bit_rate(&entry.text);
            match (by_bit_rate.map_or_else(|| field.model().parse_clamped(&entry.text), Ok), field)
            {
                (Ok(value), _) => field.set(self.edits, value, EditKind::Single),
                (Err(error), NumberField::Control(_)) => self.edits.notices.warn(error),
                (Err(_), _) => self
                    .edits
                    .notices
                    .warn(format!("{} takes a number from -100 to 100", field.name())),
            }
        }
    }

    fn new_entry(&self, response: &Response, field: NumberField) -> Option<TextEntry> {
        let (wants_entry, typed) = self.ui.input(|input| {
            let text = input.events.iter().filter_map(|event| match event {
                Event::Text(text) => Some(text.as_str()),
                _ => None,
            });
            (input.key_pressed(Key::Enter), text.collect::<String>())
        });
        let opens_menu = matches!(field, NumberField::Control(_)) && self.is_menu_click(response);
        if (response.secondary_clicked() && !opens_menu) || (response.has_focus() && wants_entry) {
            let is_rate = field == NumberField::Control(Control::Rate);
            let value =
                if is_rate { self.field_scale(field).number } else { field.value(self.edits) };
            let text = self.field_scale(field).bit_rate_text().unwrap_or(field.model().text(value));
            return Some(TextEntry { text, is_selected: true, ..TextEntry::default() });
        }
        let is_number = typed.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        (response.has_focus() && is_number)
            .then(|| TextEntry { text: typed, ..TextEntry::default() })
    }
}
