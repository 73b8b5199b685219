//! Translates baseview's mouse and keyboard events into egui's, and connects the clipboard.

use baseview::dpi::PhysicalPosition;
use baseview::{DropData, MouseButton, MouseCursor, MouseEvent, ScrollDelta};
use copypasta::{ClipboardContext, ClipboardProvider};
use egui::{CursorIcon, Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, pos2, vec2};
use keyboard_types::{KeyState, KeyboardEvent};

use crate::editor::FileDrag;

/// Collects input between two repaints.
#[derive(Default)]
pub(super) struct PendingInput {
    /// The events, with positions in pixels, since the zoom may change before the next repaint.
    events: Vec<Event>,
    modifiers: Modifiers,
    pointer: Pos2,
    is_outside: bool,
    buttons_down: Vec<PointerButton>,
    /// Opened on first use, since on X11 it costs a thread and a connection.
    clipboard: Option<ClipboardContext>,
}

impl PendingInput {
    /// Takes all events since the last repaint, with their positions converted to points.
    pub fn take_events(&mut self, pixels_per_point: f32) -> Vec<Event> {
        for event in &mut self.events {
            if let Event::PointerMoved(pos) | Event::PointerButton { pos, .. } = event {
                *pos = *pos / pixels_per_point;
            }
        }
        std::mem::take(&mut self.events)
    }

    pub fn push(&mut self, event: Event) {
        self.events.push(event);
    }

    pub fn push_mouse(&mut self, event: &MouseEvent) {
        match *event {
            MouseEvent::CursorMoved { position, modifiers } => {
                self.set_modifiers(modifiers);
                self.move_pointer(position);
            }
            MouseEvent::ButtonPressed { button, modifiers }
            | MouseEvent::ButtonReleased { button, modifiers } => {
                self.set_modifiers(modifiers);
                let is_pressed = matches!(event, MouseEvent::ButtonPressed { .. });
                if let Some(button) = pointer_button(button) {
                    self.push_button(button, is_pressed);
                }
            }
            MouseEvent::WheelScrolled { delta, modifiers } => {
                let modifiers = self.set_modifiers(modifiers);
                let (unit, delta) = match delta {
                    ScrollDelta::Lines { x, y } => (MouseWheelUnit::Line, vec2(x, y)),
                    ScrollDelta::Pixels { x, y } => (MouseWheelUnit::Point, vec2(x, y)),
                };
                let (phase, source) = (egui::TouchPhase::Move, egui::MouseWheelSource::Unknown);
                self.push(Event::MouseWheel { unit, delta, modifiers, phase, source });
            }
            MouseEvent::CursorEntered => self.is_outside = false,
            MouseEvent::CursorLeft => {
                self.is_outside = true;
                self.lose_pointer_if_outside();
            }
            _ => {}
        }
    }

    pub fn move_pointer(&mut self, position: PhysicalPosition<f64>) {
        self.pointer = pos2(position.x as f32, position.y as f32);
        self.push(Event::PointerMoved(self.pointer));
    }

    /// Releases all buttons and modifiers. A hidden window would never get the real releases.
    pub fn release_all(&mut self) {
        for button in self.buttons_down.clone() {
            self.push_button(button, false);
        }
        self.set_modifiers(keyboard_types::Modifiers::empty());
    }

    fn push_button(&mut self, button: PointerButton, pressed: bool) {
        self.buttons_down.retain(|&down| down != button);
        self.buttons_down.extend(pressed.then_some(button));
        let (pos, modifiers) = (self.pointer, self.modifiers);
        self.push(Event::PointerButton { pos, button, pressed, modifiers });
        // A press shows that the pointer is inside the window.
        self.is_outside &= !pressed;
        self.lose_pointer_if_outside();
    }

    /// Tells egui that the pointer has left, except during a drag, such as of the resize corner.
    fn lose_pointer_if_outside(&mut self) {
        if self.is_outside && self.buttons_down.is_empty() {
            self.push(Event::PointerGone);
        }
    }

    /// Records the held modifier keys, and returns them as egui's.
    pub fn set_modifiers(&mut self, held: keyboard_types::Modifiers) -> Modifiers {
        let mac_cmd = cfg!(target_os = "macos") && held.meta();
        let command = if cfg!(target_os = "macos") { mac_cmd } else { held.ctrl() };
        let (alt, ctrl, shift) = (held.alt(), held.ctrl(), held.shift());
        let modifiers = Modifiers { alt, ctrl, shift, mac_cmd, command };
        if std::mem::replace(&mut self.modifiers, modifiers) != modifiers {
            self.push(Event::ModifiersChanged(modifiers));
        }
        modifiers
    }

    pub fn push_key(&mut self, event: &KeyboardEvent) {
        let (modifiers, pressed) = (self.modifiers, event.state == KeyState::Down);
        let key = to_egui_key(event);
        if let Some(key) = key {
            self.push(Event::Key { key, physical_key: None, pressed, repeat: false, modifiers });
        }
        // Windows reports AltGr as Ctrl and Alt.
        let is_command = (modifiers.command || modifiers.ctrl) && !modifiers.alt;
        let typed = match (&event.key, key) {
            _ if !pressed => None,
            (_, Some(Key::X)) if is_command => Some(Event::Cut),
            (_, Some(Key::C)) if is_command => Some(Event::Copy),
            (_, Some(Key::V)) if is_command => self.paste(),
            (_, Some(Key::Insert)) if modifiers.shift => self.paste(),
            (keyboard_types::Key::Character(text), _) if !is_command => {
                Some(Event::Text(text.clone()))
            }
            _ => None,
        };
        self.events.extend(typed);
    }

    fn paste(&mut self) -> Option<Event> {
        self.clipboard()?.get_contents().ok().map(Event::Paste)
    }

    pub fn copy(&mut self, text: String) {
        self.clipboard().map(|clipboard| clipboard.set_contents(text));
    }

    fn clipboard(&mut self) -> Option<&mut ClipboardContext> {
        self.clipboard = self.clipboard.take().or_else(|| ClipboardContext::new().ok());
        self.clipboard.as_mut()
    }
}

/// Converts a key. On a layout without Latin letters, its physical position is used instead.
pub(super) fn to_egui_key(event: &KeyboardEvent) -> Option<Key> {
    let by_position = || Key::from_name(event.code.to_string().strip_prefix("Key")?);
    Key::from_name(&event.key.to_string()).or_else(by_position)
}

fn pointer_button(button: MouseButton) -> Option<PointerButton> {
    match button {
        MouseButton::Left => Some(PointerButton::Primary),
        MouseButton::Right => Some(PointerButton::Secondary),
        MouseButton::Middle => Some(PointerButton::Middle),
        _ => None,
    }
}

/// Converts the cursors that the editor uses. Any other becomes the default arrow.
pub(super) fn to_baseview_cursor(icon: CursorIcon) -> MouseCursor {
    match icon {
        CursorIcon::Text => MouseCursor::Text,
        CursorIcon::Grab => MouseCursor::Hand,
        CursorIcon::Grabbing => MouseCursor::HandGrabbing,
        CursorIcon::ResizeVertical => MouseCursor::NsResize,
        CursorIcon::Crosshair => MouseCursor::Crosshair,
        CursorIcon::ResizeHorizontal => MouseCursor::EwResize,
        CursorIcon::ResizeNwSe => MouseCursor::NwseResize,
        _ => MouseCursor::Default,
    }
}

/// Converts an event that is part of a file drag from another program.
pub(super) fn to_file_drag(event: &MouseEvent) -> Option<FileDrag> {
    match event {
        MouseEvent::DragEntered { data: DropData::Files(_), .. }
        | MouseEvent::DragMoved { data: DropData::Files(_), .. } => Some(FileDrag::Over),
        MouseEvent::DragDropped { data: DropData::Files(paths), .. } => {
            Some(FileDrag::Dropped(paths.clone()))
        }
        MouseEvent::DragLeft | MouseEvent::DragDropped { .. } => Some(FileDrag::Away),
        _ => None,
    }
}
