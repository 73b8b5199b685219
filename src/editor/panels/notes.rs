//! The notes' controls, over pads and a keyboard that the mouse can play.

use egui::Rect;

use super::keys::{KeyTouch, keyboard, pads};
use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::widgets::{Button, Canvas, Caption};
use crate::engine::{Control, KeySet, NoteMode, Settings};
use crate::params::Keyboard;

const HOLD_HELP: &str = "Keys and pads stay down until they are clicked again, for chords.";

#[derive(Default)]
pub struct NotesPage {
    /// The key that the mouse button is down on.
    pointed: Option<u8>,
    /// With Hold on: the keys that have been left down.
    held: Option<KeySet>,
}

impl NotesPage {
    pub fn show(&mut self, canvas: &mut Canvas, mut rect: Rect, mut bar: Rect, keys: &Keyboard) {
        let hold = Button::new("Hold", HOLD_HELP).lit(self.held.is_some(), canvas.accent);
        if hold.clicked(canvas.ui, bar.cut_right(56.0)) {
            self.held = self.held.is_none().then(KeySet::default);
            keys.release(None);
        }
        bar.cut_right(theme::TIGHT);
        canvas.row(bar.cut_right(bar.width().min(150.0)), Control::NoteMode, Caption::LastWord);
        let [attack, release, destination, depth] =
            columns(rect.cut_top(theme::ROW), [1.0, 1.0, 1.6, 0.9], theme::TIGHT);
        canvas.row(attack, Control::NoteAttack, Caption::LastWord);
        canvas.row(release, Control::NoteRelease, Caption::LastWord);
        canvas.row(destination, Control::VelocityDest, Caption::FirstWord);
        canvas.row(depth, Control::VelocityDepth, Caption::LastWord);

        rect.cut_top(6.0);
        let pad_area = rect.cut_top((rect.height() * 0.46).round());
        rect.cut_top(6.0);
        let lit = self.lit(canvas);
        let touch = pads(canvas, pad_area, lit).or(keyboard(canvas, rect, lit));
        if touch.map(|touch| touch.key) != self.pointed {
            self.lift_pointer(keys);
            touch.into_iter().for_each(|touch| self.strike(canvas, touch, keys));
        }
        if touch.is_some() {
            // A quick click is over already, and must end without waiting for the next event.
            canvas.ui.ctx().request_repaint_after_secs(0.03);
        }
    }

    /// The engine knows best, since it lets go of every key when the song stops.
    fn lit(&self, canvas: &Canvas) -> KeySet {
        let sounding = canvas.live.is_running().then_some(canvas.live.keys).or(self.held);
        KeySet(sounding.unwrap_or_default().0 | self.pointed.map_or(0, |key| 1 << key))
    }

    fn strike(&mut self, canvas: &mut Canvas, touch: KeyTouch, keys: &Keyboard) {
        let is_lit = self.lit(canvas).contains(touch.key);
        self.pointed = Some(touch.key);
        if let Some(held) = &mut self.held {
            if is_lit && held.contains(touch.key) {
                held.0 &= !(1 << touch.key);
                return keys.release(Some(touch.key));
            }
            held.0 |= 1 << touch.key;
        }
        choose_mode(canvas, touch);
        keys.press(touch.key, touch.velocity);
    }

    pub fn lift_pointer(&mut self, keys: &Keyboard) {
        if let (Some(key), None) = (self.pointed.take(), self.held) {
            keys.release(Some(key));
        }
    }

    /// With the window gone, nothing could end these notes.
    pub fn let_go(&mut self, keys: &Keyboard) {
        if self.pointed.is_some() || self.held.is_some() {
            keys.release(None);
        }
        *self = NotesPage::default();
    }
}

/// A click that would do nothing chooses the mode in which it does.
fn choose_mode(canvas: &mut Canvas, touch: KeyTouch) {
    let settings = canvas.edits.settings();
    let note_mode = match settings.note_mode {
        _ if touch.is_pad => NoteMode::Pads,
        NoteMode::Off if settings.velocity_dest.control().is_some() => NoteMode::Off,
        NoteMode::Off if settings.has_voice() => NoteMode::Voice,
        NoteMode::Off => NoteMode::Loop,
        mode => mode,
    };
    canvas.edits.set(Control::NoteMode, Settings { note_mode, ..*settings }.get(Control::NoteMode));
}
