//! Decides which key presses go to the editor, and which to the host.
//!
//! A musician who has just turned a knob expects Space, Home and Enter to control the transport,
//! not the knob. So outside a text field the editor takes a key only where it is unambiguous.

use egui::{Context, Event, Id, InputState, Key, Modifiers, Popup};

use super::edits::EditSession;

#[derive(Clone, Copy)]
pub enum Shortcut {
    Undo,
    Redo,
}

impl Shortcut {
    /// Redo with Shift comes first, since egui ignores an extra Shift and would match Undo too.
    const ALL: [(Modifiers, Key, Shortcut); 3] = [
        (Modifiers::COMMAND.plus(Modifiers::SHIFT), Key::Z, Shortcut::Redo),
        (Modifiers::COMMAND, Key::Y, Shortcut::Redo),
        (Modifiers::COMMAND, Key::Z, Shortcut::Undo),
    ];

    pub fn consume(input: &mut InputState) -> Option<Shortcut> {
        let pressed = Self::ALL.into_iter().find(|&(mods, key, _)| input.consume_key(mods, key));
        pressed.map(|(.., shortcut)| shortcut)
    }

    fn of(pressed: Key, modifiers: Modifiers) -> Option<Shortcut> {
        let mut all = Self::ALL.into_iter();
        let found = all.find(|&(mods, key, _)| key == pressed && modifiers.matches_logically(mods));
        found.map(|(.., shortcut)| shortcut)
    }
}

/// Reports that the focused text field is an empty search box. A search cannot begin with a space,
/// so Space still goes to the host while the user tries presets.
pub fn report_empty_search(context: &Context) {
    context.data_mut(|data| data.insert_temp(Id::NULL, EmptySearch));
}

/// The marker that `report_empty_search` leaves in egui's temporary data.
#[derive(Clone, Default)]
struct EmptySearch;

/// The focus and pointer state after the last repaint, from which `takes_key` decides.
#[derive(Default)]
pub struct KeyRouter {
    is_typing: bool,
    is_search_empty: bool,
    /// A menu, a browser or a dialog is open.
    is_popup_open: bool,
    is_drawer_open: bool,
    has_pointer: bool,
    /// The pointer is over the widget that has the keyboard focus.
    is_focus_hovered: bool,
    /// The editor took the last key (undo and redo do not count), and the mouse has not been
    /// pressed or left the window since.
    took_last_key: bool,
}

impl KeyRouter {
    pub fn update(&mut self, context: &Context, is_drawer_open: bool) {
        self.is_drawer_open = is_drawer_open;
        let (focused, modal) = context.memory(|it| (it.focused(), it.top_modal_layer()));
        let rect = |id| context.viewport(|it| Some(it.this_pass.widgets.get(id)?.interact_rect));
        let focus = focused.and_then(rect).zip(context.pointer_hover_pos());
        self.is_typing = context.text_edit_focused();
        self.is_search_empty =
            context.data_mut(|data| data.remove_temp::<EmptySearch>(Id::NULL)).is_some();
        self.is_popup_open = modal.is_some() || Popup::is_any_open(context);
        self.is_focus_hovered = focus.is_some_and(|(rect, pointer)| rect.contains(pointer));
        context.input(|input| {
            let has_left = input.events.iter().any(|event| matches!(event, Event::PointerGone));
            self.took_last_key &= !has_left && !input.pointer.any_pressed();
            self.has_pointer = input.pointer.has_pointer();
        });
    }

    /// Whether Esc is for the open drawer. A menu or a text field within it gets the key first.
    pub fn escape_closes_drawer(&self) -> bool {
        self.is_drawer_open && !self.is_popup_open && !self.is_typing
    }

    pub fn takes_key(&mut self, key: Option<Key>, mods: Modifiers, edits: &EditSession) -> bool {
        let is_ours = match key {
            Some(Key::Space) if self.is_search_empty => false,
            _ if self.is_typing => true,
            Some(Key::Escape) if self.is_drawer_open => true,
            Some(key) => match Shortcut::of(key, mods) {
                Some(_) if !self.has_pointer && !self.took_last_key => false,
                Some(Shortcut::Undo) => return edits.can_undo(),
                Some(Shortcut::Redo) => return edits.can_redo(),
                None => self.is_for_widget(key, mods),
            },
            None => false,
        };
        self.took_last_key = is_ours;
        is_ours
    }

    /// Whether a key is meant for a widget. Any needs an open popup or `took_last_key`, except that
    /// for arrows, Tab and the keys of a number, the pointer on the focused widget is enough.
    fn is_for_widget(&self, key: Key, modifiers: Modifiers) -> bool {
        let is_engaged = self.took_last_key || self.is_popup_open;
        let has_target = (is_engaged || self.is_focus_hovered) && !modifiers.alt;
        let is_numeric =
            key.name().parse::<u8>().is_ok() || matches!(key, Key::Plus | Key::Minus | Key::Period);
        match key {
            // Arrows are taken with Ctrl or Cmd too, which selects fine adjustment.
            Key::ArrowUp | Key::ArrowDown | Key::ArrowLeft | Key::ArrowRight => has_target,
            _ if modifiers.command => false,
            Key::Enter | Key::Escape | Key::Home => has_target && is_engaged,
            _ => has_target && (is_numeric || key == Key::Tab),
        }
    }
}
