//! The dialog that asks for a preset's name, or for confirmation before replacing or deleting it.

use egui::{Align, Align2, Key, Ui, vec2};

use super::browser::modal;
use super::preset_store::Request;
use crate::editor::layout::Cut;
use crate::editor::theme;
use crate::editor::widgets::{Button, draw_paragraph, draw_text, focus_field, text_field};
use crate::params::Existing;

/// Holds a request to the preset store until the user confirms it.
pub struct PresetDialog {
    pub request: Request,
    /// Why the last attempt failed.
    pub error: Option<String>,
    has_focused: bool,
}

pub enum Reply {
    Confirm,
    Cancel,
}

impl PresetDialog {
    pub fn new(request: Request, error: Option<String>) -> PresetDialog {
        PresetDialog { request, error, has_focused: false }
    }

    pub fn show(&mut self, context: &egui::Context) -> Option<Reply> {
        let response = modal("dialog").show(context, |ui| self.contents(ui));
        if response.should_close() { Some(Reply::Cancel) } else { response.inner }
    }

    fn contents(&mut self, ui: &mut Ui) -> Option<Reply> {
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
                return Some(Reply::Confirm);
            }
        };
        let is_destructive = name.is_none();
        let (_, mut area) =
            ui.allocate_space(vec2(380.0, if is_destructive { 96.0 } else { 132.0 }));
        draw_text(
            ui,
            area.cut_top(theme::ROW),
            Align::Min,
            &title,
            theme::heading(),
            theme::BRIGHT,
        );
        let mut buttons = area.cut_bottom(theme::TITLE);
        let mut reply = None;
        if let Some(name) = name {
            area.cut_top(theme::GAP);
            let field = text_field(ui, area.cut_top(theme::TITLE), "Preset name", "Name", name);
            if !self.has_focused && !ui.is_sizing_pass() {
                focus_field(ui, "Preset name", 0..name.chars().count());
                self.has_focused = true;
            }
            if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                reply = Some(Reply::Confirm);
            }
        }
        let (text, text_colour) = self
            .error
            .as_deref()
            .map_or((detail, theme::LABEL), |error_text| (error_text, theme::WIRE));
        draw_paragraph(ui, area, Align2::LEFT_CENTER, text, text_colour);
        let confirm = buttons.cut_right(84.0);
        buttons.cut_right(theme::GAP);
        if Button::new("Cancel", "Changes nothing (Esc).").clicked(ui, buttons.cut_right(84.0)) {
            reply = Some(Reply::Cancel);
        }
        let colour = if is_destructive { theme::WIRE } else { theme::OUTPUT };
        if Button::new(verb, &title).lit(true, colour).clicked(ui, confirm) {
            reply = Some(Reply::Confirm);
        }
        reply
    }
}
