//! Which keys are the editor's, and which the host's.
//!
//! A musician who has just turned a knob expects Space, Home and Enter to work the song, not the
//! knob. So outside a text field the editor takes a key only where it can mean nothing else.

use egui::{Context, Event, Id, InputState, Key, Modifiers, Popup};

use super::edits::Edits;

#[derive(Clone, Copy)]
pub enum Shortcut {
    Undo,
    Redo,
}

impl Shortcut {
    /// With Shift first, since egui lets a pattern without it match as well.
    const ALL: [(Modifiers, Key, Shortcut); 3] = [
        (Modifiers::COMMAND.plus(Modifiers::SHIFT), Key::Z, Shortcut::Redo),
        (Modifiers::COMMAND, Key::Y, Shortcut::Redo),
        (Modifiers::COMMAND, Key::Z, Shortcut::Undo),
    ];

    pub fn consume(input: &mut InputState) -> Option<Shortcut> {
        let pressed = Self::ALL.into_iter().find(|&(held, key, _)| input.consume_key(held, key));
        pressed.map(|(.., shortcut)| shortcut)
    }

    fn of(pressed: Key, modifiers: Modifiers) -> Option<Shortcut> {
        let mut all = Self::ALL.into_iter();
        let found = all.find(|&(held, key, _)| key == pressed && modifiers.matches_logically(held));
        found.map(|(.., shortcut)| shortcut)
    }
}

/// A search cannot begin with a space, so that key stays the song's while presets are tried.
pub fn note_empty_search(context: &Context) {
    context.data_mut(|data| data.insert_temp(Id::NULL, EmptySearch));
}

#[derive(Clone, Default)]
struct EmptySearch;

/// How the last repaint left things.
#[derive(Default)]
pub struct Keys {
    is_typing: bool,
    is_search_empty: bool,
    /// A menu, a browser or a dialog is open.
    is_choosing: bool,
    has_pointer: bool,
    /// The pointer is on the control that was last clicked.
    is_pointing: bool,
    /// The last key was the editor's, and the mouse has not taken over since.
    is_in_use: bool,
}

impl Keys {
    pub fn follow(&mut self, context: &Context) {
        let (focused, modal) = context.memory(|it| (it.focused(), it.top_modal_layer()));
        let place = |id| context.viewport(|it| Some(it.this_pass.widgets.get(id)?.interact_rect));
        let aim = focused.and_then(place).zip(context.pointer_hover_pos());
        self.is_typing = context.text_edit_focused();
        self.is_search_empty =
            context.data_mut(|data| data.remove_temp::<EmptySearch>(Id::NULL)).is_some();
        self.is_choosing = modal.is_some() || Popup::is_any_open(context);
        self.is_pointing = aim.is_some_and(|(control, pointer)| control.contains(pointer));
        context.input(|input| {
            let has_left = input.events.iter().any(|event| matches!(event, Event::PointerGone));
            self.is_in_use &= !has_left && !input.pointer.any_pressed();
            self.has_pointer = input.pointer.has_pointer();
        });
    }

    pub fn take(&mut self, key: Option<Key>, modifiers: Modifiers, edits: &Edits) -> bool {
        let is_ours = match key {
            Some(Key::Space) if self.is_search_empty => false,
            _ if self.is_typing => true,
            Some(key) => match Shortcut::of(key, modifiers) {
                Some(_) if !self.has_pointer && !self.is_in_use => false,
                Some(Shortcut::Undo) => return edits.can_undo(),
                Some(Shortcut::Redo) => return edits.can_redo(),
                None => self.works_a_control(key, modifiers),
            },
            None => false,
        };
        self.is_in_use = is_ours;
        is_ours
    }

    fn works_a_control(&self, key: Key, modifiers: Modifiers) -> bool {
        let is_engaged = self.is_in_use || self.is_choosing;
        let is_aimed = (is_engaged || self.is_pointing) && !modifiers.alt;
        let is_figure =
            key.name().parse::<u8>().is_ok() || matches!(key, Key::Plus | Key::Minus | Key::Period);
        match key {
            // Ctrl or Cmd makes an arrow's step fine.
            Key::ArrowUp | Key::ArrowDown | Key::ArrowLeft | Key::ArrowRight => is_aimed,
            _ if modifiers.command => false,
            Key::Enter | Key::Escape | Key::Home => is_aimed && is_engaged,
            _ => is_aimed && (is_figure || key == Key::Tab),
        }
    }
}
