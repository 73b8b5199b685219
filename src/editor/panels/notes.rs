//! The Notes page: its controls, above the pads, wheels and keys that the mouse can play.

use egui::Rect;

use super::keyboard::{KeyPress, keyboard, pads};
use super::wheels::Wheels;
use crate::editor::layout::{Cut, columns, rows};
use crate::editor::sections::Page;
use crate::editor::theme;
use crate::editor::widgets::{Button, Caption, PanelContext};
use crate::engine::{Control, KeySet, KeyZones, NoteMode};
use crate::params::Keyboard;

const HOLD_HELP: &str = "Keys and pads stay down until they are clicked again, for chords.";
const CATCH_HELP: &str = "Catches the sound of this moment for all keys to loop, and is lit once it \
    has one. In silence, the next key catches it.";
const ROW_HEIGHT: f32 = 21.0;
const PAD_CONTROLS_WIDTH: f32 = 100.0;
const WHEELS_WIDTH: f32 = 38.0;

#[derive(Default)]
pub struct NotesPage {
    /// The key that the mouse button is down on.
    pointer_key: Option<u8>,
    /// The keys that Hold has latched, or `None` while Hold is off.
    held: Option<KeySet>,
    wheels: Wheels,
}

impl NotesPage {
    pub fn show(&mut self, cx: &mut PanelContext, mut rect: Rect, mut bar: Rect, keys: &Keyboard) {
        self.hold_button(cx, bar.cut_right(56.0), keys);
        bar.cut_right(theme::TIGHT);
        cx.row(bar.cut_right(bar.width().min(150.0)), Control::NoteMode, Caption::LastWord);
        note_controls(cx, &mut rect);

        let mut pad_area = rect.cut_top((rect.height() * 0.46).round());
        rect.cut_top(theme::TIGHT);
        let [switch, timing] = rows(pad_area.cut_left(PAD_CONTROLS_WIDTH), theme::TIGHT);
        pad_area.cut_left(theme::TIGHT);
        cx.row(switch, Control::Pads, Caption::Full);
        cx.row(timing, Control::PadTiming, Caption::None);
        self.play(cx, pad_area, rect, keys);
    }

    /// Draws the compact view's part of the page: what is played, without its settings.
    pub fn show_compact(&mut self, cx: &mut PanelContext, rect: Rect, keys: &Keyboard) {
        cx.accent = Page::Notes.spec().colour;
        cx.ui.painter().rect_filled(rect, theme::CORNER, theme::PANEL);
        let mut area = rect.shrink(6.0);
        let mut pad_area = area.cut_top((area.height() * 0.42).round());
        area.cut_top(theme::TIGHT);
        let [hold, catch] = rows(pad_area.cut_right(64.0), theme::TIGHT);
        pad_area.cut_right(theme::GAP);
        self.hold_button(cx, hold, keys);
        catch_button(cx, catch);
        self.play(cx, pad_area, area, keys);
    }

    fn hold_button(&mut self, cx: &PanelContext, rect: Rect, keys: &Keyboard) {
        if Button::new("Hold", HOLD_HELP).lit(self.held.is_some(), cx.accent).clicked(cx.ui, rect) {
            self.held = self.held.is_none().then(KeySet::default);
            keys.release(None);
        }
    }

    /// Draws the pads, and in `rect` the wheels and the keyboard, and sends what is played on them.
    fn play(&mut self, cx: &mut PanelContext, pad_area: Rect, mut rect: Rect, keys: &Keyboard) {
        self.wheels.show(cx, rect.cut_left(WHEELS_WIDTH), keys);
        rect.cut_left(6.0);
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
    /// does not know of stolen voices, nor that a stop of the transport releases all keys.
    fn lit(&self, cx: &PanelContext) -> KeySet {
        let sounding = cx.telemetry.is_running().then_some(cx.telemetry.keys).or(self.held);
        let keys = sounding.unwrap_or_default().union(KeySet::from_iter(self.pointer_key));
        keys.intersection(cx.edits.settings().working_keys(cx.edits.file().is_some()))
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

    /// Lets go of the key or the bend that the pointer holds, for when the page is out of sight.
    pub fn release_pointer(&mut self, keys: &Keyboard) {
        self.release_pointer_key(keys);
        self.wheels.release(keys);
    }

    fn release_pointer_key(&mut self, keys: &Keyboard) {
        if let (Some(key), None) = (self.pointer_key.take(), self.held) {
            keys.release(Some(key));
        }
    }

    /// Releases every key and turns Hold off, for when the window closes or is hidden.
    pub fn release_all(&mut self, keys: &Keyboard) {
        if self.pointer_key.is_some() || self.held.is_some() {
            keys.release(None);
        }
        self.wheels.release(keys);
        *self = NotesPage::default();
    }
}

/// Cuts two lines of controls off the top of `rect`.
fn note_controls(cx: &mut PanelContext, rect: &mut Rect) {
    const WEIGHTS: [f32; 4] = [1.0, 1.0, 1.5, 0.9];
    let [first, second] = rows(rect.cut_top(2.0 * ROW_HEIGHT + 2.0), 2.0);
    rect.cut_top(theme::TIGHT);
    let [attack, release, destination, depth] = columns(first, WEIGHTS, theme::TIGHT);
    cx.row(attack, Control::NoteAttack, Caption::LastWord);
    cx.row(release, Control::NoteRelease, Caption::LastWord);
    cx.row(destination, Control::VelocityDest, Caption::FirstWord);
    cx.row(depth, Control::VelocityDepth, Caption::LastWord);
    let [voices, bend, note_catch, catch] = columns(second, WEIGHTS, theme::TIGHT);
    cx.row(voices, Control::Voices, Caption::Full);
    cx.row(bend, Control::BendRange, Caption::FirstWord);
    cx.row(note_catch, Control::NoteCatch, Caption::Full);
    catch_button(cx, catch);
}

fn catch_button(cx: &mut PanelContext, rect: Rect) {
    let is_caught = cx.edits.frozen().is_some_and(|frozen| !frozen.caught.is_empty());
    let is_lit = is_caught && cx.edits.settings().note_mode == NoteMode::Loop;
    if Button::new("Catch", CATCH_HELP).lit(is_lit, cx.accent).clicked(cx.ui, rect) {
        cx.edits.catch();
    }
}

/// Turns the pads on for a pad. For a key it picks a mode, if keys do nothing as yet.
fn choose_mode(cx: &mut PanelContext, press: KeyPress) {
    let settings = *cx.edits.settings();
    if press.is_pad && !settings.has_pads() {
        cx.edits.set_field(Control::Pads, |settings| settings.pads = true);
    }
    let is_pad = press.is_pad || KeyZones::new(&settings).pads.contains(press.key);
    if !is_pad && settings.note_mode == NoteMode::Off && !settings.has_key_routes() {
        let has_sample = cx.edits.file().is_some_and(|file| file.sample.is_some());
        let note_mode = match (has_sample, settings.has_voice()) {
            (true, _) => NoteMode::File,
            (false, true) => NoteMode::Voice,
            (false, false) => NoteMode::Loop,
        };
        cx.edits.set_field(Control::NoteMode, |settings| settings.note_mode = note_mode);
    }
}
