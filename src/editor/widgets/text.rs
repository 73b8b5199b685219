//! Text that is laid out within a rect, and text fields.

use egui::text::{CCursor, CCursorRange, LayoutJob, TextFormat, TextWrapping};
use egui::{Align, Align2, Color32, FontId, Id, Key, Rect, Response, Ui};

use crate::editor::theme;

fn paint(ui: &Ui, rect: Rect, anchor: Align2, job: LayoutJob) -> Rect {
    let galley = ui.painter().layout_job(job);
    let text_rect = anchor.align_size_within_rect(galley.size(), rect);
    ui.painter().galley(text_rect.min, galley, theme::LABEL);
    text_rect
}

/// Draws one line, cut off with an ellipsis if it is too long. Returns the rect that it covers.
pub fn draw_text(
    ui: &Ui,
    rect: Rect,
    align: Align,
    text: &str,
    font: FontId,
    color: Color32,
) -> Rect {
    let mut job = LayoutJob::simple_singleline(text.into(), font, color);
    job.wrap = TextWrapping::truncate_at_width(rect.width());
    paint(ui, rect, Align2([align, Align::Center]), job)
}

/// Draws one line in the small caption font.
pub fn draw_caption(ui: &Ui, rect: Rect, align: Align, text: &str, color: Color32) -> Rect {
    draw_text(ui, rect, align, text, theme::caption(), color)
}

pub fn text_width(ui: &Ui, text: &str, font: FontId) -> f32 {
    ui.painter().layout_no_wrap(text.into(), font, theme::LABEL).size().x
}

/// Draws a panel's title, in spaced capitals.
pub fn draw_title(ui: &Ui, rect: Rect, align: Align, text: &str, color: Color32) -> Rect {
    let format =
        TextFormat { extra_letter_spacing: 1.2, ..TextFormat::simple(theme::strong(), color) };
    let job = LayoutJob::single_section(text.to_uppercase(), format);
    paint(ui, rect, Align2([align, Align::Center]), job)
}

/// The line height of a paragraph, in points.
pub const LINE_HEIGHT: f32 = 13.0;

fn wrapped_job(text: &str, width: f32, color: Color32) -> LayoutJob {
    let format = TextFormat {
        line_height: Some(LINE_HEIGHT),
        ..TextFormat::simple(theme::caption(), color)
    };
    let mut job = LayoutJob::single_section(text.into(), format);
    job.wrap.max_width = width;
    job
}

/// Draws as many wrapped lines of small text as fit.
pub fn draw_paragraph(ui: &Ui, rect: Rect, anchor: Align2, text: &str, color: Color32) {
    let mut job = wrapped_job(text, rect.width(), color);
    job.wrap.max_rows = max_rows(rect);
    paint(ui, rect, anchor, job);
}

/// Draws as many wrapped lines of small text as fit, each in the middle of `rect`'s width.
pub fn draw_centred_paragraph(ui: &Ui, rect: Rect, text: &str, color: Color32) {
    let mut job = LayoutJob { halign: Align::Center, ..wrapped_job(text, rect.width(), color) };
    job.wrap.max_rows = max_rows(rect);
    ui.painter().galley(rect.center_top(), ui.painter().layout_job(job), color);
}

pub(super) fn max_rows(rect: Rect) -> usize {
    ((rect.height() / LINE_HEIGHT) as usize).max(1)
}

/// The number of lines that `draw_paragraph` would need at this width.
pub fn line_count(ui: &Ui, text: &str, width: f32) -> usize {
    ui.painter().layout_job(wrapped_job(text, width, theme::LABEL)).rows.len()
}

/// Shows a one-line text field. `name` is its id and its accessible name.
pub fn text_field(ui: &mut Ui, rect: Rect, name: &str, hint: &str, text: &mut String) -> Response {
    let field = egui::TextEdit::singleline(text)
        .id(field_id(name))
        .hint_text(hint.to_owned())
        .font(theme::body())
        .text_color(theme::BRIGHT)
        .align(Align2::LEFT_CENTER)
        .desired_width(rect.width());
    ui.place(rect, field).accessible_name(name)
}

/// Whether the user has just left a text field with Enter.
pub fn is_entered(field: &Response) -> bool {
    field.lost_focus() && field.ctx.input(|input| input.key_pressed(Key::Enter))
}

/// Focuses the text field called `name`, and selects a range of its characters.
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
