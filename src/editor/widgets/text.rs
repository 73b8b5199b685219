//! Text that keeps to its rectangle, and text fields.

use egui::text::{CCursor, CCursorRange, LayoutJob, TextFormat, TextWrapping};
use egui::{Align, Align2, Color32, FontId, Id, Rect, Response, Ui};

use crate::editor::theme;

fn paint(ui: &Ui, rect: Rect, anchor: Align2, job: LayoutJob) -> Rect {
    let galley = ui.painter().layout_job(job);
    let place = anchor.align_size_within_rect(galley.size(), rect);
    ui.painter().galley(place.min, galley, theme::LABEL);
    place
}

/// One line, which ends in an ellipsis if it is too long. Returns the space that it took.
pub fn text(ui: &Ui, rect: Rect, align: Align, words: &str, font: FontId, ink: Color32) -> Rect {
    let mut job = LayoutJob::simple_singleline(words.into(), font, ink);
    job.wrap = TextWrapping::truncate_at_width(rect.width());
    paint(ui, rect, Align2([align, Align::Center]), job)
}

pub fn text_width(ui: &Ui, words: &str, font: FontId) -> f32 {
    ui.painter().layout_no_wrap(words.into(), font, theme::LABEL).size().x
}

/// Spaced capitals, for the names of panels.
pub fn title_text(ui: &Ui, rect: Rect, align: Align, words: &str, ink: Color32) -> Rect {
    let format =
        TextFormat { extra_letter_spacing: 1.2, ..TextFormat::simple(theme::strong(), ink) };
    let job = LayoutJob::single_section(words.to_uppercase(), format);
    paint(ui, rect, Align2([align, Align::Center]), job)
}

/// Of small text.
pub const LINE_HEIGHT: f32 = 13.0;

fn wrapped(words: &str, width: f32, ink: Color32) -> LayoutJob {
    let format =
        TextFormat { line_height: Some(LINE_HEIGHT), ..TextFormat::simple(theme::caption(), ink) };
    let mut job = LayoutJob::single_section(words.into(), format);
    job.wrap.max_width = width;
    job
}

/// As many lines of small text as fit.
pub fn paragraph(ui: &Ui, rect: Rect, anchor: Align2, words: &str, ink: Color32) {
    let mut job = wrapped(words, rect.width(), ink);
    job.wrap.max_rows = ((rect.height() / LINE_HEIGHT) as usize).max(1);
    paint(ui, rect, anchor, job);
}

/// How many a paragraph of this width would take.
pub fn lines_of(ui: &Ui, words: &str, width: f32) -> usize {
    ui.painter().layout_job(wrapped(words, width, theme::LABEL)).rows.len()
}

/// `name` is what a screen reader calls the field.
pub fn text_field(ui: &mut Ui, rect: Rect, name: &str, hint: &str, words: &mut String) -> Response {
    let field = egui::TextEdit::singleline(words)
        .id(field_id(name))
        .hint_text(hint.to_owned())
        .font(theme::body())
        .text_color(theme::BRIGHT)
        .align(Align2::LEFT_CENTER)
        .desired_width(rect.width());
    ui.place(rect, field).accessible_name(name)
}

/// Gives the text field of this name the keyboard, with these characters selected.
pub fn focus_field(ui: &Ui, name: &str, selection: std::ops::Range<usize>) {
    let mut state = egui::text_edit::TextEditState::default();
    let [start, end] = [selection.start, selection.end].map(CCursor::new);
    state.cursor.set_char_range(Some(CCursorRange::two(start, end)));
    state.store(ui.ctx(), field_id(name));
    ui.memory_mut(|memory| memory.request_focus(field_id(name)));
}

fn field_id(name: &str) -> Id {
    Id::unique(("text field", name))
}
