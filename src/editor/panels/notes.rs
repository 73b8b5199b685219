//! The Notes page: its controls, above pads and a keyboard that the mouse can play.

use egui::Rect;

use super::keyboard::{KeyPress, keyboard, pads};
use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::widgets::{Button, Caption, PanelContext};
use crate::engine::{Control, KeySet, NoteMode};
use crate::params::Keyboard;

const HOLD_HELP: &str = "Keys and pads stay down until they are clicked again, for chords.";

#[derive(Default)]
pub struct NotesPage {
    /// The key that the mouse button is down on.
    pointer_key: Option<u8>,
    /// The keys that Hold has latched, or `None` while Hold is off.
    held: Option<KeySet>,
}

impl NotesPage {
    pub fn show(&mut self, cx: &mut PanelContext, mut rect: Rect, mut bar: Rect, keys: &Keyboard) {
        let hold = Button::new("Hold", HOLD_HELP).lit(self.held.is_some(), cx.accent);
        if hold.clicked(cx.ui, bar.cut_right(56.0)) {
            self.held = self.held.is_none().then(KeySet::default);
            keys.release(None);
        }
        bar.cut_right(theme::TIGHT);
        cx.row(bar.cut_right(bar.width().min(150.0)), Control::NoteMode, Caption::LastWord);
        let [attack, release, destination, depth] =
            columns(rect.cut_top(theme::ROW), [1.0, 1.0, 1.6, 0.9], theme::TIGHT);
        cx.row(attack, Control::NoteAttack, Caption::LastWord);
        cx.row(release, Control::NoteRelease, Caption::LastWord);
        cx.row(destination, Control::VelocityDest, Caption::FirstWord);
        cx.row(depth, Control::VelocityDepth, Caption::LastWord);

        rect.cut_top(6.0);
        let pad_area = rect.cut_top((rect.height() * 0.46).round());
        rect.cut_top(6.0);
        let lit = self.lit(cx);
        let press = pads(cx, pad_area, lit).or(keyboard(cx, rect, lit));
        if press.map(|press| press.key) != self.pointer_key {
            self.release_pointer_key(keys);
            if let Some(press) = press {
                self.press_key(cx, press, keys);
            }
        }
        if press.is_some() {
            // After a quick click no further event comes, so a repaint must end the note.
            cx.ui.ctx().request_repaint_after_secs(0.03);
        }
    }

    /// The keys to light up. While the engine runs, the keys that it reports replace `held`, which
    /// does not know that the engine releases all keys when the transport stops.
    fn lit(&self, cx: &PanelContext) -> KeySet {
        let sounding = cx.telemetry.is_running().then_some(cx.telemetry.keys).or(self.held);
        KeySet(sounding.unwrap_or_default().0 | self.pointer_key.map_or(0, |key| 1 << key))
    }

    fn press_key(&mut self, cx: &mut PanelContext, press: KeyPress, keys: &Keyboard) {
        let is_lit = self.lit(cx).contains(press.key);
        self.pointer_key = Some(press.key);
        if let Some(held) = &mut self.held {
            if is_lit && held.contains(press.key) {
                held.0 &= !(1 << press.key);
                keys.release(Some(press.key));
                return;
            }
            held.0 |= 1 << press.key;
        }
        choose_mode(cx, press);
        keys.press(press.key, press.velocity);
    }

    pub fn release_pointer_key(&mut self, keys: &Keyboard) {
        if let (Some(key), None) = (self.pointer_key.take(), self.held) {
            keys.release(Some(key));
        }
    }

    /// Releases every key and turns Hold off, for when the window closes or is hidden.
    pub fn release_all(&mut self, keys: &Keyboard) {
        if self.pointer_key.is_some() || self.held.is_some() {
            keys.release(None);
        }
        *self = NotesPage::default();
    }
}

/// Sets Note Mode to Pads for a pad. For a key it picks a mode only if notes do nothing as yet.
fn choose_mode(cx: &mut PanelContext, press: KeyPress) {
    let settings = cx.edits.settings();
    let note_mode = match settings.note_mode {
        _ if press.is_pad => NoteMode::Pads,
        NoteMode::Off if settings.needs_notes() => NoteMode::Off,
        NoteMode::Off if settings.has_voice() => NoteMode::Voice,
        NoteMode::Off => NoteMode::Loop,
        mode => mode,
    };
    cx.edits.set_field(Control::NoteMode, |settings| settings.note_mode = note_mode);
}
