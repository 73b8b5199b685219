//! The on-screen pads and keyboard: drawing and hit testing.

use std::ops::RangeInclusive;

use egui::{Align, Align2, Id, Pos2, Rect, Response, Role, Sense, WidgetInfo, vec2};

use crate::editor::layout::grid;
use crate::editor::theme;
use crate::editor::widgets::{PanelContext, draw_text, set_help};
use crate::engine::{KeySet, KeyZones, Pad};

const KEYS: RangeInclusive<u8> = 36..=84;
const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
const KEY_HELP: &str = "Plays this note: softly at the top of the key, and hard at its foot.";
const MIN_VELOCITY: f32 = 0.3;

/// The MIDI key that the mouse is holding down, with a velocity from 0 to 1.
#[derive(Clone, Copy)]
pub struct KeyPress {
    pub key: u8,
    pub velocity: f32,
    pub is_pad: bool,
}

/// MIDI key 60 is C4.
pub fn note_name(key: u8) -> String {
    format!("{}{}", NAMES[usize::from(key % 12)], i16::from(key / 12) - 1)
}

fn is_black(key: u8) -> bool {
    NAMES[usize::from(key % 12)].len() == 2
}

/// Makes a key or pad clickable, but not a stop for the Tab key.
fn key_response(cx: &PanelContext, rect: Rect, name: &str, is_lit: bool) -> Response {
    let response = cx.ui.interact(rect, Id::unique(("key", name)), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_lit, name));
    response
}

/// The pointer's position, if the button went down on this widget. A quick click, pressed and
/// released within one repaint, counts too.
pub fn press_position(response: &Response) -> Option<Pos2> {
    let is_down = response.ctx.input(|input| input.pointer.primary_down());
    let is_quick = response.clicked() && response.ctx.input(|it| it.pointer.primary_pressed());
    let is_pressed = response.is_pointer_button_down_on() && is_down || is_quick;
    response.interact_pointer_pos().filter(|_| is_pressed)
}

pub fn pads(cx: &PanelContext, rect: Rect, lit: KeySet) -> Option<KeyPress> {
    let cells = || grid::<2, 6>(rect, [theme::TIGHT; 2]).into_iter().zip(Pad::ALL);
    let is_on = cx.edits.settings().has_pads();
    let mut pressed_at = None;
    for (cell, (pad, name, help)) in cells() {
        let is_lit = is_on && lit.contains(pad.key());
        let label = format!("{name} pad");
        let response = key_response(cx, cell, &label, is_lit);
        let help = format!("{help} Key {}, {}.", pad.key(), note_name(pad.key()));
        set_help(&response, &label, &help, None);
        pressed_at = pressed_at.or(press_position(&response));
        let (fill, text_colour) = match (is_lit, response.hovered(), is_on) {
            (true, ..) => (cx.accent, theme::SCREEN),
            (_, true, _) => (theme::LINE, theme::BRIGHT),
            (.., true) => (theme::RAISED.lerp_to_gamma(cx.accent, 0.18), theme::BRIGHT),
            _ => (theme::RAISED, theme::FAINT),
        };
        cx.ui.painter().rect_filled(cell, theme::CORNER, fill);
        draw_text(cx.ui, cell, Align::Center, name, theme::strong(), text_colour);
    }
    let pressed_at = pressed_at?;
    let (_, (pad, ..)) = cells().find(|(cell, _)| cell.expand(2.0).contains(pressed_at))?;
    Some(KeyPress { key: pad.key(), velocity: 1.0, is_pad: true })
}

/// The rect of each key. White keys come first, since black ones are drawn over them.
fn key_rects(rect: Rect) -> Vec<(u8, Rect)> {
    let whites = |keys: RangeInclusive<u8>| keys.filter(|&key| !is_black(key)).count() as f32;
    let width = rect.width() / whites(KEYS);
    let cell = |key: u8| {
        let right = rect.left() + whites(*KEYS.start()..=key) * width;
        let (left, right, height) = if is_black(key) {
            (right - 0.32 * width, right + 0.32 * width, 0.6 * rect.height())
        } else {
            (right - width, right, rect.height())
        };
        let y_range = rect.top()..=rect.top() + height.round();
        (key, Rect::from_x_y_ranges(left.round()..=right.round(), y_range))
    };
    let mut cells: Vec<_> = KEYS.map(cell).collect();
    cells.sort_by_key(|&(key, _)| is_black(key));
    cells
}

pub fn keyboard(cx: &PanelContext, rect: Rect, lit: KeySet) -> Option<KeyPress> {
    let (cells, painter) = (key_rects(rect), cx.ui.painter());
    let pads = KeyZones::new(cx.edits.settings()).pads;
    let mut pressed_at = None;
    for &(key, cell) in &cells {
        let (name, is_lit) = (note_name(key), lit.contains(key));
        let response = key_response(cx, cell, &name, is_lit);
        let pad = Pad::ALL.iter().find(|row| row.0.key() == key && pads.contains(key));
        let caveat = pad.map(|(_, pad, _)| format!("This key is the {pad} pad now."));
        set_help(&response, &name, KEY_HELP, caveat.as_deref());
        pressed_at = pressed_at.or(press_position(&response));
        let fill = match (is_black(key), response.hovered()) {
            _ if is_lit => cx.accent,
            (true, true) => theme::LINE,
            (true, false) => theme::SCREEN,
            (false, true) => theme::BRIGHT,
            (false, false) => theme::INACTIVE.lerp_to_gamma(theme::LABEL, 0.6),
        };
        painter.rect_filled(cell.shrink2(vec2(0.5, 0.0)), 2.0, fill);
        if pad.is_some() && !is_black(key) {
            painter.hline(cell.x_range().shrink(0.5), cell.bottom() - 1.0, (2.0, cx.accent));
        }
        if key % 12 == 0 {
            let pos = cell.center_bottom() - vec2(0.0, 2.0);
            painter.text(pos, Align2::CENTER_BOTTOM, name, theme::axis_label(), theme::SCREEN);
        }
    }
    // A note below or above the keyboard lights that edge. `lit` has one bit per MIDI key, so each
    // shift keeps only the keys beyond one end.
    let beyond = [
        (lit.0 << (128 - KEYS.start()), rect.left() - 3.0),
        (lit.0 >> (KEYS.end() + 1), rect.right() + 3.0),
    ];
    for (_, x) in beyond.into_iter().filter(|&(keys, _)| keys != 0) {
        painter.vline(x, rect.y_range(), (3.0, cx.accent));
    }
    let pos = rect.clamp(pressed_at?);
    let &(key, cell) = cells.iter().rfind(|(_, cell)| cell.contains(pos))?;
    let velocity = egui::remap_clamp(pos.y, cell.top()..=cell.bottom() - 6.0, MIN_VELOCITY..=1.0);
    Some(KeyPress { key, velocity, is_pad: false })
}
