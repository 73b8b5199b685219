//! The bottom line: the latest message or else a hint, and Budget beside what is said of it.

use egui::{Align, Rect, Role, StrokeKind, Ui, vec2};

use crate::editor::idle::why_idle;
use crate::editor::layout::Cut;
use crate::editor::theme;
use crate::editor::widgets::{Button, Canvas, Caption, Icon, describe, text, text_width};
use crate::engine::{Budget, Control, Limit};

const HINT: &str = "Drag or scroll to turn   ·   Shift for fine   ·   Double-click to reset   ·   Right-click to type";
const FAULT: &str = "The engine stopped after an internal error, and the dry signal is passing.";
const WAITING: &str = "Files and frozen slices wait for the song to play. To hear them now, set Drone to always, on the File page.";

const BUDGET_WIDTH: f32 = 118.0;

pub fn status_line(canvas: &mut Canvas, mut rect: Rect) {
    let limits = limits_message(canvas);
    let budget = rect.cut_right(BUDGET_WIDTH);
    rect.cut_right(theme::GAP);
    canvas.accent = theme::ENCODER;
    canvas.row(budget, Control::Budget, Caption::Full);
    if limits.is_some() {
        let outline = theme::hairline(theme::ENCODER);
        canvas.ui.painter().rect_stroke(budget, 3.0, outline, StrokeKind::Inside);
    }
    message(canvas, rect, limits);
}

fn limits_message(canvas: &Canvas) -> Option<String> {
    let acts = |limit: &&Limit| {
        canvas.figures.limits.contains(**limit) || canvas.live.has_lately_met(**limit)
    };
    let acting: Vec<_> = Limit::ALL.iter().filter(acts).map(Limit::to_string).collect();
    (canvas.edits.settings().budget == Budget::Live && !acting.is_empty())
        .then(|| format!("To save CPU, {}. Set Budget to full to lift this.", acting.join("; ")))
}

fn message(canvas: &mut Canvas, mut rect: Rect, limits: Option<String>) {
    let ui = &*canvas.ui;
    let is_waiting =
        canvas.live.drones_wait && why_idle(Control::Drone, canvas.edits, canvas.live).is_none();
    let notice = canvas.edits.notices.present(ui.input(|input| input.time));
    let (words, is_alarm) = match notice {
        Some(notice) if notice.is_warning => (notice.words.clone(), true),
        _ if canvas.live.has_fault => (FAULT.into(), true),
        Some(notice) if !notice.words.is_empty() => (notice.words.clone(), false),
        _ if is_waiting => (WAITING.into(), false),
        _ if let Some(limits) = limits => (limits, false),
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
            canvas.edits.notices.dismiss_warning();
        }
    }
    let role = if is_alarm { Role::Alert } else { Role::Status };
    let response = describe(ui, rect, role, "Message", &words);
    response.ctx.accesskit_node_builder(response.id, |node| node.set_value(words.as_str()));
    let place = rect.shrink2(vec2(theme::GAP, 0.0));
    let words = without_middle(ui, &words.replace('\n', " "), place.width());
    text(ui, place, Align::Min, &words, theme::body(), theme::BRIGHT);
}

/// The cause stands at the end of a message, so a long path gives way in the middle.
fn without_middle(ui: &Ui, words: &str, width: f32) -> String {
    /// No more than this many characters fit in any window.
    const MOST: usize = 1000;
    let characters: Vec<char> = words.chars().collect();
    let shortened = |room: usize| -> String {
        let (head, tail) = (room / 4, characters.len().saturating_sub(room * 3 / 4));
        match characters.get(..head).filter(|_| characters.len() > room) {
            Some(head) => head.iter().chain(&['…']).chain(&characters[tail..]).collect(),
            None => words.into(),
        }
    };
    let rooms = std::iter::successors(Some(characters.len().min(MOST)), |room| {
        (*room > 0).then(|| room * 9 / 10)
    });
    rooms.map(shortened).find(|it| text_width(ui, it, theme::body()) <= width).unwrap_or_default()
}
