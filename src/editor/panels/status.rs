//! The bottom line: messages, zoom and the corner to drag.

use egui::{Align, Popup, Rect, Role, vec2};

use crate::editor::layout::Cut;
use crate::editor::sizing::{Sizing, ZOOMS};
use crate::editor::theme;
use crate::editor::widgets::{Button, Canvas, Icon, describe, list_item, text};
use crate::params::Shared;

const HINT: &str = "Drag or scroll to turn   ·   Shift for fine   ·   Double-click to reset   ·   Right-click to type";
const FAULT: &str = "The engine stopped after an internal error, and the dry signal is passing.";

pub fn status_line(canvas: &mut Canvas, mut rect: Rect, sizing: &mut Sizing, shared: &Shared) {
    let grip = rect.cut_right(20.0);
    let mut line = rect.shrink2(vec2(0.0, 3.0));
    let zoom = line.cut_right(84.0);
    line.cut_right(theme::GAP);
    message(canvas, line);
    zoom_menu(canvas, zoom, sizing, shared);
    sizing.grip(canvas.ui, grip);
}

fn message(canvas: &mut Canvas, mut rect: Rect) {
    let ui = &*canvas.ui;
    let notice = canvas.edits.notices.present(ui.input(|input| input.time));
    let (words, is_alarm) = match notice {
        Some(notice) if notice.is_warning => (notice.words.clone(), true),
        _ if canvas.live.has_fault => (FAULT.into(), true),
        Some(notice) if !notice.words.is_empty() => (notice.words.clone(), false),
        _ => {
            let place = rect.shrink2(vec2(theme::GAP, 0.0));
            text(ui, place, Align::Min, HINT, theme::caption(), theme::FAINT);
            return;
        }
    };
    if is_alarm {
        ui.painter().rect_filled(rect, theme::CORNER, theme::wash(theme::WIRE, 0.4));
    }
    if notice.is_some_and(|notice| notice.is_warning) {
        let dismiss = Button::icon(Icon::Cross, "Dismiss", "Clears the message.").flat();
        if dismiss.clicked(ui, rect.cut_right(theme::ROW)) {
            canvas.edits.notices.dismiss();
        }
    }
    let role = if is_alarm { Role::Alert } else { Role::Status };
    let response = describe(ui, rect, role, "Message", &words);
    response.ctx.accesskit_node_builder(response.id, |node| node.set_value(words.as_str()));
    let place = rect.shrink2(vec2(theme::GAP, 0.0));
    // The cause stands at the end of a message, so a long path gives way in the middle.
    text(
        ui,
        place,
        Align::Min,
        &without_middle(&words, place.width()),
        theme::body(),
        theme::BRIGHT,
    );
}

fn without_middle(words: &str, width: f32) -> String {
    let characters: Vec<char> = words.replace('\n', " ").chars().collect();
    let room = (width / 6.2) as usize;
    if characters.len() <= room {
        return characters.into_iter().collect();
    }
    let (head, tail) = (&characters[..room / 4], &characters[characters.len() - room * 3 / 4..]);
    head.iter().chain(&['…']).chain(tail).collect()
}

fn zoom_menu(canvas: &Canvas, rect: Rect, sizing: &mut Sizing, shared: &Shared) {
    let percent = |zoom: f32| format!("{:.0} %", zoom * 100.0);
    let present = canvas.ui.ctx().zoom_factor();
    let words = format!("Zoom {}", percent(present));
    let button = Button::new("Zoom", "Magnifies the whole window.").showing(&words).flat();
    let response = button.show(canvas.ui, rect);
    Popup::menu(&response).show(|ui| {
        for (index, zoom) in ZOOMS.into_iter().enumerate() {
            let (_, place) = ui.allocate_space(vec2(68.0, theme::ROW - theme::TIGHT));
            let chosen = (zoom == present).then_some(theme::LABEL);
            if list_item(ui, place, response.id.with(index), &percent(zoom), chosen).clicked() {
                sizing.set_zoom(ui.ctx(), shared, zoom);
                ui.close();
            }
        }
    });
}
