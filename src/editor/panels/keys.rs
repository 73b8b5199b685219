//! The pads and the keyboard: how they look, and which of them the mouse is on.

use std::ops::RangeInclusive;

use egui::{Align, Align2, Id, Pos2, Rect, Response, Role, Sense, WidgetInfo, vec2};

use crate::editor::layout::{columns, rows};
use crate::editor::theme;
use crate::editor::widgets::{Canvas, explain, text};
use crate::engine::{KeySet, NoteMode, Pad};

const KEYS: RangeInclusive<u8> = 36..=84;
const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
const KEY_HELP: &str = "Plays this note: softly at the top of the key, and hard at its foot.";
const SOFTEST: f32 = 0.3;

#[derive(Clone, Copy)]
pub struct KeyTouch {
    pub key: u8,
    pub velocity: f32,
    pub is_pad: bool,
}

/// Key 60 is C4.
fn name_of(key: u8) -> String {
    format!("{}{}", NAMES[usize::from(key % 12)], key / 12 - 1)
}

fn is_black(key: u8) -> bool {
    NAMES[usize::from(key % 12)].len() == 2
}

/// They stay out of the way of the Tab key.
fn claim(canvas: &Canvas, rect: Rect, name: &str, is_lit: bool) -> Response {
    let response = canvas.ui.interact(rect, Id::unique(("key", name)), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_lit, name));
    response
}

/// Where the mouse is, if its button went down on this. A quick click is over within a repaint.
fn pointer(response: &Response) -> Option<Pos2> {
    let is_down = response.ctx.input(|input| input.pointer.primary_down());
    let is_quick = response.clicked() && response.ctx.input(|it| it.pointer.primary_pressed());
    let is_touched = response.is_pointer_button_down_on() && is_down || is_quick;
    response.interact_pointer_pos().filter(|_| is_touched)
}

pub fn pads(canvas: &Canvas, rect: Rect, lit: KeySet) -> Option<KeyTouch> {
    let places = rows::<2>(rect, theme::TIGHT).map(|row| columns(row, [1.0; 6], theme::TIGHT));
    let places = || places.into_iter().flatten().zip(Pad::ALL);
    let is_on = canvas.edits.settings().note_mode == NoteMode::Pads;
    let mut pointed = None;
    for (place, (pad, name, help)) in places() {
        let is_lit = is_on && lit.contains(pad.key());
        let label = format!("{name} pad");
        let response = claim(canvas, place, &label, is_lit);
        explain(
            &response,
            &label,
            &format!("{help} Key {}, {}.", pad.key(), name_of(pad.key())),
            None,
        );
        pointed = pointed.or(pointer(&response));
        let (face, ink) = match (is_lit, response.hovered(), is_on) {
            (true, ..) => (canvas.accent, theme::SCREEN),
            (_, true, _) => (theme::LINE, theme::BRIGHT),
            (.., true) => (theme::RAISED.lerp_to_gamma(canvas.accent, 0.18), theme::BRIGHT),
            _ => (theme::RAISED, theme::FAINT),
        };
        canvas.ui.painter().rect_filled(place, theme::CORNER, face);
        text(canvas.ui, place, Align::Center, name, theme::strong(), ink);
    }
    let pointed = pointed?;
    let (_, (pad, ..)) = places().find(|(place, _)| place.expand(2.0).contains(pointed))?;
    Some(KeyTouch { key: pad.key(), velocity: 1.0, is_pad: true })
}

/// The white keys first, as they lie beneath the black ones.
fn key_places(rect: Rect) -> Vec<(u8, Rect)> {
    let whites = |keys: RangeInclusive<u8>| keys.filter(|&key| !is_black(key)).count() as f32;
    let width = rect.width() / whites(KEYS);
    let place = |key: u8| {
        let right = rect.left() + whites(*KEYS.start()..=key) * width;
        let (left, right, height) = match is_black(key) {
            true => (right - 0.32 * width, right + 0.32 * width, 0.6 * rect.height()),
            false => (right - width, right, rect.height()),
        };
        (
            key,
            Rect::from_x_y_ranges(
                left.round()..=right.round(),
                rect.top()..=rect.top() + height.round(),
            ),
        )
    };
    let mut places: Vec<_> = KEYS.map(place).collect();
    places.sort_by_key(|&(key, _)| is_black(key));
    places
}

pub fn keyboard(canvas: &Canvas, rect: Rect, lit: KeySet) -> Option<KeyTouch> {
    let (places, painter) = (key_places(rect), canvas.ui.painter());
    let mut pointed = None;
    for &(key, place) in &places {
        let (name, is_lit) = (name_of(key), lit.contains(key));
        let response = claim(canvas, place, &name, is_lit);
        explain(&response, &name, KEY_HELP, None);
        pointed = pointed.or(pointer(&response));
        let face = match (is_black(key), response.hovered()) {
            _ if is_lit => canvas.accent,
            (true, true) => theme::LINE,
            (true, false) => theme::SCREEN,
            (false, true) => theme::BRIGHT,
            (false, false) => theme::IDLE.lerp_to_gamma(theme::LABEL, 0.6),
        };
        painter.rect_filled(place.shrink2(vec2(0.5, 0.0)), 2.0, face);
        if key % 12 == 0 {
            let foot = place.center_bottom() - vec2(0.0, 2.0);
            painter.text(foot, Align2::CENTER_BOTTOM, name, theme::scale_mark(), theme::SCREEN);
        }
    }
    // Notes beyond the keyboard light the edge on their side.
    let beyond = [
        (lit.0 << (128 - KEYS.start()), rect.left() - 3.0),
        (lit.0 >> (KEYS.end() + 1), rect.right() + 3.0),
    ];
    for (_, x) in beyond.into_iter().filter(|&(keys, _)| keys != 0) {
        painter.vline(x, rect.y_range(), (3.0, canvas.accent));
    }
    let pointed = rect.clamp(pointed?);
    let &(key, place) = places.iter().rfind(|(_, place)| place.contains(pointed))?;
    let velocity = egui::remap_clamp(pointed.y, place.top()..=place.bottom() - 6.0, SOFTEST..=1.0);
    Some(KeyTouch { key, velocity, is_pad: false })
}
