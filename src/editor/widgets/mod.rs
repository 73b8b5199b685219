//! The purpose-drawn controls. Each takes the rectangle that it is to fill.

mod adjust;
mod button;
mod dial;
mod icon;
mod knob;
mod mask;
mod menu;
mod row;
mod tab;
mod text;

use egui::{Color32, Id, Rect, Response, Sense, Ui};

pub use button::{Button, focus_ring, list_item};
pub use icon::Icon;
pub use row::Caption;
pub use tab::{Tab, tabbed_panel};
pub use text::{
    describe, explain, focus_field, paragraph, text, text_field, text_width, title_text,
};

use super::edits::Edits;
use super::idle::why_idle;
use super::live::Live;
use super::theme;
use crate::engine::{Control, Figures};

/// What the controls of one panel draw with and act on.
pub struct Canvas<'a> {
    pub ui: &'a mut Ui,
    pub edits: &'a mut Edits,
    pub live: &'a Live,
    pub figures: &'a Figures,
    pub accent: Color32,
}

/// The colours of one control.
#[derive(Clone, Copy)]
struct Ink {
    name: Color32,
    value: Color32,
    accent: Color32,
}

impl Canvas<'_> {
    /// Claims `rect` for a control, with its tooltip and its focus ring.
    fn claim(&self, rect: Rect, control: Control, sense: Sense) -> (Response, Ink) {
        let response = self.ui.interact(rect, Id::unique(control), sense);
        let idle = why_idle(control, self.edits, self.live);
        explain(&response, control.spec().name, control.spec().help, idle.as_deref());
        focus_ring(self.ui, &response);
        let ink = if idle.is_some() {
            Ink { name: theme::IDLE, value: theme::IDLE, accent: theme::IDLE }
        } else {
            let is_hot = response.hovered() || response.dragged();
            let name = if is_hot { theme::BRIGHT } else { theme::LABEL };
            Ink { name, value: theme::BRIGHT, accent: self.accent }
        };
        (response, ink)
    }
}
