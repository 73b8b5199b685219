//! The dialog that asks for a preset's name and details, or for confirmation before replacing or
//! deleting it.

use egui::{Align, Align2, Rect, Ui, vec2};

use super::browser::modal;
use super::preset_store::Request;
use crate::editor::layout::Cut;
use crate::editor::theme;
use crate::editor::widgets::{
    Button, draw_paragraph, draw_text, focus_field, is_entered, text_field,
};
use crate::params::{Existing, Preset};

/// The height of a dialog without fields, and of each field with the gap above it, in points.
const BASE_HEIGHT: f32 = 96.0;
const FIELD_PITCH: f32 = theme::TITLE + theme::GAP;

/// A text field's label, the hint that it shows while it is empty, and its text.
type Field<'a> = (&'static str, &'static str, &'a mut String);

/// Holds a request to the preset store until the user confirms it.
pub struct Dialog {
    pub request: Request,
    /// Why the last attempt failed.
    pub error: Option<String>,
    /// The tags of a preset that is to be saved, as they are typed.
    tags: String,
    has_focused: bool,
}

impl Dialog {
    pub fn new(request: Request, error: Option<String>) -> Dialog {
        let tags = match &request {
            Request::Save(preset, _) => preset.tags.join(", "),
            _ => String::new(),
        };
        Dialog { request, error, tags, has_focused: false }
    }

    /// Shows the dialog. Once it is answered, returns whether it was confirmed.
    pub fn show(&mut self, context: &egui::Context) -> Option<bool> {
        let response = modal("dialog").show(context, |ui| self.contents(ui));
        if let Request::Save(preset, _) = &mut self.request {
            preset.tags = Preset::split_tags(&self.tags);
        }
        if response.should_close() { Some(false) } else { response.inner }
    }

    fn contents(&mut self, ui: &mut Ui) -> Option<bool> {
        const GONE: &str = "The file is gone for good: Undo does not bring it back.";
        let (title, verb, fields): (String, _, Vec<Field>) = match &mut self.request {
            Request::Save(preset, Existing::Keep) => {
                let Preset { name, category, description, .. } = &mut **preset;
                let fields = vec![
                    ("Name", "", name),
                    ("Category", "A heading in the browser, such as Drums", category),
                    ("Tags", "Words to find it by, such as vocal, lo-fi", &mut self.tags),
                    ("Note", "What it sounds like, or how to play it", description),
                ];
                ("Save preset".into(), "Save", fields)
            }
            Request::Rename(_, name, Existing::Keep) => {
                ("Rename preset".into(), "Rename", vec![("Name", "", name)])
            }
            Request::Save(preset, _) => (format!("Replace “{}”?", preset.name), "Replace", vec![]),
            Request::Rename(_, name, _) => (format!("Replace “{name}”?"), "Replace", vec![]),
            Request::Delete(file) => (format!("Delete “{}”?", file.name), "Delete", vec![]),
            Request::List | Request::Load(_) | Request::Compare(_) | Request::Star(..) => {
                return Some(true);
            }
        };
        let is_destructive = fields.is_empty();
        let height = BASE_HEIGHT + FIELD_PITCH * fields.len() as f32;
        let (_, mut area) = ui.allocate_space(vec2(420.0, height));
        let title_line = area.cut_top(theme::ROW);
        draw_text(ui, title_line, Align::Min, &title, theme::heading(), theme::BRIGHT);
        let mut buttons = area.cut_bottom(theme::TITLE);
        let mut is_confirmed = None;
        for field in fields {
            let takes_focus =
                !ui.is_sizing_pass() && !std::mem::replace(&mut self.has_focused, true);
            area.cut_top(theme::GAP);
            if labelled_field(ui, area.cut_top(theme::TITLE), field, takes_focus) {
                is_confirmed = Some(true);
            }
        }
        let colour = if self.error.is_some() { theme::WIRE } else { theme::LABEL };
        let text = self.error.as_deref().unwrap_or(if is_destructive { GONE } else { "" });
        draw_paragraph(ui, area, Align2::LEFT_CENTER, text, colour);
        let confirm = buttons.cut_right(84.0);
        buttons.cut_right(theme::GAP);
        if Button::new("Cancel", "Changes nothing (Esc).").clicked(ui, buttons.cut_right(84.0)) {
            is_confirmed = Some(false);
        }
        let colour = if is_destructive { theme::WIRE } else { theme::OUTPUT };
        if Button::new(verb, &title).lit(true, colour).clicked(ui, confirm) {
            is_confirmed = Some(true);
        }
        is_confirmed
    }
}

/// Returns whether Enter was pressed in the field.
fn labelled_field(
    ui: &mut Ui,
    mut rect: Rect,
    (label, hint, text): Field,
    takes_focus: bool,
) -> bool {
    draw_text(ui, rect.cut_left(64.0), Align::Min, label, theme::body(), theme::LABEL);
    let name = format!("Preset {}", label.to_lowercase());
    let field = text_field(ui, rect, &name, hint, text);
    if takes_focus {
        focus_field(ui, &name, 0..text.chars().count());
    }
    is_entered(&field)
}
