//! The ways of changing a value, which all controls share.

use egui::accesskit::{Action, ActionData};
use egui::{Event, EventFilter, Key, MouseWheelUnit, PointerButton, Rect, Response, WidgetInfo};

use super::{Canvas, focus_field, text_field};
use crate::editor::knob_scale::FINE;
use crate::editor::links::Link;
use crate::editor::theme;
use crate::engine::Control;

/// The drag, in points, that covers a control's whole travel.
const FULL_DRAG: f32 = 220.0;
const POINTS_PER_NOTCH: f32 = 30.0;

/// A value that is being typed.
#[derive(Clone, Default)]
struct TypedValue {
    words: String,
    has_begun: bool,
    is_selected: bool,
}

impl Canvas<'_> {
    /// Drag, wheel, keys, double click and typing, for a number. Typing appears around `entry`.
    /// With the pointer on the `ring`, all but the typing is for its depth.
    pub(super) fn adjust_number(
        &mut self,
        response: &Response,
        control: Control,
        entry: Rect,
        ring: Option<Link>,
    ) {
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(self.scale_of(control).reading()),
            ..WidgetInfo::slider(true, self.edits.value(control).into(), control.spec().name)
        });
        response.ctx.accesskit_node_builder(response.id, |node| {
            node.set_min_numeric_value(control.spec().kind.value_at(0.0).into());
            node.set_max_numeric_value(control.spec().kind.value_at(1.0).into());
            node.add_action(Action::SetValue);
        });
        if response.is_pointer_button_down_on() || response.clicked() {
            response.request_focus();
        }
        match ring {
            Some(link) => self.adjust_depth(response, link),
            None => self.adjust_value(response, control),
        }
        self.follow_typing(response, control, entry);
    }

    fn adjust_value(&mut self, response: &Response, control: Control) {
        self.follow_drag(response, control);
        self.follow_steps(response, control);
        let (asked, wants_reset) = self.ui.input(|input| {
            let mut requests = input.accesskit_action_requests(response.id, Action::SetValue);
            let asked = requests.find_map(|request| match request.data {
                Some(ActionData::NumericValue(value)) => Some(value as f32),
                _ => None,
            });
            (asked, input.key_pressed(Key::Home))
        });
        let is_reset = response.double_clicked() || (response.has_focus() && wants_reset);
        if let Some(value) = asked.or(is_reset.then(|| control.default_value())) {
            self.edits.set(control, value);
            self.edits.put_in_charge(control);
        }
    }

    pub(super) fn follow_drag(&mut self, response: &Response, control: Control) {
        if !response.dragged_by(PointerButton::Primary) {
            return;
        }
        let scale = self.scale_of(control);
        // The travel is kept unrounded, or a slow drag would never reach a coarse control's next value.
        let kept = self.ui.data(|data| data.get_temp::<f32>(response.id));
        let start = kept.filter(|_| !response.drag_started());
        let pace = if self.is_fine() { FINE } else { 1.0 } / FULL_DRAG;
        let moved = (response.drag_delta().x - response.drag_delta().y) * pace;
        let travel = start.unwrap_or_else(|| scale.travel()) + moved;
        self.ui.data_mut(|data| data.insert_temp(response.id, travel.clamp(0.0, 1.0)));
        self.edits.drag(control, scale.value_at(travel));
        self.edits.put_in_charge(control);
    }

    /// The wheel, the arrow keys and a screen reader's increments.
    pub(super) fn follow_steps(&mut self, response: &Response, control: Control) {
        response.ctx.accesskit_node_builder(response.id, |node| {
            node.add_action(Action::Increment);
            node.add_action(Action::Decrement);
        });
        let mut notches = self.ui.input(|input| {
            let count = |action| input.num_accesskit_action_requests(response.id, action) as i32;
            count(Action::Increment) - count(Action::Decrement)
        });
        if response.has_focus() && !egui::Popup::is_any_open(&response.ctx) {
            let arrows = EventFilter {
                horizontal_arrows: true,
                vertical_arrows: true,
                ..Default::default()
            };
            self.ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
            let presses = |key| self.ui.input(|input| input.num_presses(key)) as i32;
            notches += presses(Key::ArrowUp) + presses(Key::ArrowRight);
            notches -= presses(Key::ArrowDown) + presses(Key::ArrowLeft);
        }
        if response.hovered() {
            notches += self.wheel_notches(response);
        }
        if notches != 0 {
            let value = self.scale_of(control).stepped(notches, self.is_fine());
            self.edits.nudge(control, value);
            self.edits.put_in_charge(control);
        }
    }

    fn wheel_notches(&self, response: &Response) -> i32 {
        let turned = |event: &Event| match event {
            // Some systems turn the wheel sideways while Shift is down.
            Event::MouseWheel { unit: MouseWheelUnit::Point, delta, .. } => {
                (delta.x + delta.y) / POINTS_PER_NOTCH
            }
            Event::MouseWheel { delta, .. } => delta.x + delta.y,
            _ => 0.0,
        };
        let turn: f32 = self.ui.input(|input| input.events.iter().map(turned).sum());
        self.ui.data_mut(|data| {
            let rest = data.get_temp_mut_or_default::<f32>(response.id.with("wheel"));
            let total = *rest + turn;
            *rest = total.fract();
            total as i32
        })
    }

    fn is_fine(&self) -> bool {
        self.ui.input(|input| input.modifiers.shift || input.modifiers.command)
    }

    /// A right click, Enter or a figure opens a text field over the value.
    pub(super) fn follow_typing(&mut self, response: &Response, control: Control, place: Rect) {
        let id = response.id.with("entry");
        let Some(mut entry) = self.ui.data_mut(|data| data.remove_temp::<TypedValue>(id)) else {
            // The field opens with the next repaint, so that it does not take this key as well.
            if let Some(entry) = self.new_entry(response, control) {
                self.ui.data_mut(|data| data.insert_temp(id, entry));
                self.ui.ctx().request_repaint();
            }
            return;
        };
        let name = format!("{} value", control.spec().name);
        let size = place.size().max(egui::vec2(64.0, theme::ROW - 2.0));
        let place = Rect::from_center_size(place.center(), size);
        if !std::mem::replace(&mut entry.has_begun, true) {
            let end = entry.words.chars().count();
            focus_field(self.ui, &name, if entry.is_selected { 0 } else { end }..end);
        }
        let field = text_field(self.ui, place, &name, "", &mut entry.words);
        if self.ui.memory(|memory| memory.has_focus(field.id)) {
            self.ui.data_mut(|data| data.insert_temp(id, entry));
            return;
        }
        let pressed = |key| self.ui.input(|input| input.key_pressed(key));
        if pressed(Key::Enter) || pressed(Key::Escape) {
            response.request_focus();
        }
        if !pressed(Key::Escape) && !entry.words.trim().is_empty() {
            match control.parse_clamped(&entry.words) {
                Ok(value) => {
                    self.edits.set(control, value);
                    self.edits.put_in_charge(control);
                }
                Err(cause) => self.edits.notices.warn(cause),
            }
        }
    }

    fn new_entry(&self, response: &Response, control: Control) -> Option<TypedValue> {
        let (wants_entry, typed) = self.ui.input(|input| {
            let words = input.events.iter().filter_map(|event| match event {
                Event::Text(words) => Some(words.as_str()),
                _ => None,
            });
            (input.key_pressed(Key::Enter), words.collect::<String>())
        });
        if response.secondary_clicked() || (response.has_focus() && wants_entry) {
            let is_rate = control == Control::Rate;
            let value =
                if is_rate { self.scale_of(control).number } else { self.edits.value(control) };
            let words = control.text(value);
            return Some(TypedValue { words, is_selected: true, ..TypedValue::default() });
        }
        let is_number = typed.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        (response.has_focus() && is_number)
            .then(|| TypedValue { words: typed, ..TypedValue::default() })
    }
}
