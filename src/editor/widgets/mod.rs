//! The purpose-drawn controls. Each takes the rectangle that it is to fill.

mod adjust;
mod button;
mod dial;
mod drawer;
mod help;
mod icon;
mod knob;
mod mask;
mod menu;
mod ring;
mod row;
mod tab;
mod text;

use egui::{Color32, Id, Rect, Response, Sense, Ui};

pub use button::{Button, ListItem, focus_ring};
pub use drawer::drawer;
pub use help::{describe, explain, take_help};
pub use icon::Icon;
pub use ring::is_waited_on;
pub use row::Caption;
pub use text::{
    LINE_HEIGHT, focus_field, lines_of, paragraph, text, text_field, text_width, title_text,
};

use super::edits::Edits;
use super::idle::why_idle;
use super::knob_scale::KnobScale;
use super::labels::label;
use super::listening::WeakBend;
use super::live::Live;
use super::sections::{Column, Opened, Page};
use super::theme;
use super::wording::weakness_text;
use crate::engine::{Clock, Control, Figures};
use crate::params::{Shared, ViewKind};

/// What the controls of one panel draw with and act on.
pub struct Canvas<'a> {
    pub ui: &'a mut Ui,
    pub edits: &'a mut Edits,
    pub opened: &'a mut Opened,
    pub shared: &'a Shared,
    pub live: &'a Live,
    pub figures: &'a Figures,
    pub weak_bends: &'a [WeakBend],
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
    /// The same, for another layer.
    pub fn on<'a>(&'a mut self, ui: &'a mut Ui) -> Canvas<'a> {
        Canvas { ui, edits: self.edits, opened: self.opened, ..*self }
    }

    pub fn switch_to(&self, kind: ViewKind) {
        self.shared.set_view(self.shared.view().of_kind(kind));
        self.ui.ctx().request_repaint();
    }

    /// From either view.
    pub fn reveal_page(&mut self, page: Page) {
        self.opened.turn_to(page);
        self.switch_to(ViewKind::Full);
    }

    pub fn reveal_drawer(&mut self, column: Option<Column>) {
        self.opened.drawer = column;
        self.switch_to(ViewKind::Full);
    }

    pub fn weakness_of(&self, control: Control) -> Option<WeakBend> {
        self.weak_bends.iter().copied().find(|weak| weak.control == control)
    }

    fn scale_of(&self, control: Control) -> KnobScale {
        KnobScale::of(control, self.edits.settings(), self.figures)
    }

    fn remark_on(&self, control: Control) -> Option<String> {
        let settings = self.edits.settings();
        match self.weakness_of(control) {
            Some(weak) => Some(weakness_text(weak, settings)),
            None => (control == Control::Rate && settings.clock != Clock::Free)
                .then(|| "Clock decides the rate now. A turn sets Clock to Free.".into()),
        }
    }

    /// Claims `rect` for a control, with its help, its focus ring, and as a place to drop a mover.
    fn claim(&mut self, rect: Rect, control: Control, sense: Sense) -> (Response, Ink) {
        let response = self.ui.interact(rect, Id::unique(control), sense);
        let (idle, spec) = (why_idle(control, self.edits, self.live), control.spec());
        let name = match label(control) {
            name if name == spec.name => name.into(),
            name => format!("{name} (“{}” in the host)", spec.name),
        };
        let remark = idle.clone().or_else(|| self.remark_on(control));
        explain(&response, &name, spec.help, remark.as_deref());
        focus_ring(self.ui, &response);
        self.offer_as_destination(&response, control);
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
