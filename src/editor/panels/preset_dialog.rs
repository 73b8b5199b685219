//! The dialog that asks for a preset's name, or for confirmation before replacing or deleting it.

use egui::{Align, Align2, Key, Ui, vec2};

use super::browser::modal;
use super::preset_store::Request;
use crate::editor::layout::Cut;
use crate::editor::theme;
use crate::editor::widgets::{Button, draw_paragraph, draw_text, focus_field, text_field};
use crate::params::Existing;

/// Holds a request to the preset store until the user confirms it.
pub struct Dialog {
    pub request: Request,
    /// Why the last attempt failed.
    pub error: Option<String>,
    has_focused: bool,
}

impl Dialog {
    pub fn new(request: Request, error: Option<String>) -> Dialog {
        Dialog { request, error, has_focused: false }
    }

    /// Shows the dialog. Once it is answered, returns whether it was confirmed.
    pub fn show(&mut self, context: &egui::Context) -> Option<bool> {
        let response = modal("dialog").show(context, |ui| self.contents(ui));
        if response.should_close() { Some(false) } else { response.inner }
    }

    fn contents(&mut self, ui: &mut Ui) -> Option<bool> {
        const GONE: &str = "The file is gone for good: Undo does not bring it back.";
        let (title, verb, name, detail) = match &mut self.request {
            Request::Save(preset, Existing::Keep) => {
                ("Save preset".into(), "Save", Some(&mut preset.name), "")
            }
            Request::Rename(_, name, Existing::Keep) => {
                ("Rename preset".into(), "Rename", Some(name), "")
            }
            Request::Save(preset, _) => {
                (format!("Replace “{}”?", preset.name), "Replace", None, GONE)
            }
            Request::Rename(_, name, _) => (format!("Replace “{name}”?"), "Replace", None, GONE),
            Request::Delete(file) => (format!("Delete “{}”?", file.name), "Delete", None, GONE),
            Request::List | Request::Load(_) | Request::Compare(_) | Request::Star(..) => {
                return Some(true);
            }
        };
        let is_destructive = name.is_none();
        let height = if is_destructive { 96.0 } else { 132.0 };
        let (_, mut area) = ui.allocate_space(vec2(380.0, height));
        let title_line = area.cut_top(theme::ROW);
        draw_text(ui, title_line, Align::Min, &title, theme::heading(), theme::BRIGHT);
        let mut buttons = area.cut_bottom(theme::TITLE);
        let mut is_confirmed = None;
        if let Some(name) = name {
            area.cut_top(theme::GAP);
            let field = text_field(ui, area.cut_top(theme::TITLE), "Preset name", "Name", name);
            if !self.has_focused && !ui.is_sizing_pass() {
                focus_field(ui, "Preset name", 0..name.chars().count());
                self.has_focused = true;
            }
            if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                is_confirmed = Some(true);
            }
        }
        let colour = if self.error.is_some() { theme::WIRE } else { theme::LABEL };
        let text = self.error.as_deref().unwrap_or(detail);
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
