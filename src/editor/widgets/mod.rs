//! The custom widgets. Each is given the rect that it fills.

mod adjust;
mod button;
mod dial;
mod drawer;
mod help;
mod icon;
mod knob;
mod menu;
mod ring;
mod row;
mod text;

use egui::{Color32, Id, Rect, Response, Sense, Ui};

pub use button::{Button, ListItem, draw_focus_ring, draw_outline};
pub use drawer::drawer;
pub use help::{describe_value, describe_view, set_help, set_value_info, take_help};
pub use icon::Icon;
pub use menu::menu;
pub use ring::is_drag_resting_on;
pub use row::Caption;
pub use text::{
    LINE_HEIGHT, draw_caption, draw_centred_paragraph, draw_paragraph, draw_text, draw_title,
    focus_field, is_entered, line_count, text_field, text_width,
};

use super::analysis::WeakBend;
use super::edits::EditSession;
use super::inactive::{is_in_use, why_inactive};
use super::knob_scale::KnobScale;
use super::labels::label;
use super::sections::{Navigation, Page};
use super::telemetry::Telemetry;
use super::theme::{self, INACTIVE};
use super::value_text::weak_bend_text;
use crate::engine::{Clock, Control, PatchInfo};
use crate::params::{SharedState, ViewKind};

/// Everything that panels and widgets need during one repaint. Its methods draw knobs and rows.
pub struct PanelContext<'a> {
    pub ui: &'a mut Ui,
    pub edits: &'a mut EditSession,
    pub navigation: &'a mut Navigation,
    pub shared: &'a SharedState,
    pub telemetry: &'a Telemetry,
    pub patch_info: &'a PatchInfo,
    /// The table controls that are off their defaults, but were measured to be barely audible.
    pub weak_bends: &'a [WeakBend],
    /// The colour of the stage or page that is being drawn.
    pub accent: Color32,
}

/// The colours of a control's name, value text and arc or bar.
#[derive(Clone, Copy)]
struct Palette {
    name: Color32,
    value: Color32,
    accent: Color32,
}

impl PanelContext<'_> {
    /// This context with another `Ui`, such as a popup's.
    pub fn on<'a>(&'a mut self, ui: &'a mut Ui) -> PanelContext<'a> {
        PanelContext { ui, edits: self.edits, navigation: self.navigation, ..*self }
    }

    /// Shows the keys and pads, in whichever view is open.
    pub fn show_keys(&mut self) {
        self.navigation.open_page(Page::Notes);
        self.navigation.shows_keys |= self.shared.view().kind == ViewKind::Compact;
    }

    pub fn are_keys_shown(&self) -> bool {
        let Navigation { left, shows_routes, shows_capture, shows_keys, .. } = *self.navigation;
        let is_open = match self.shared.view().kind {
            ViewKind::Compact => shows_keys,
            ViewKind::Full => left == Page::Notes && !shows_routes,
        };
        is_open && !shows_capture
    }

    /// A control's label, which for a macro is the name that the preset gives it.
    fn label(&self, control: Control) -> String {
        match control.macro_source() {
            Some(source) => source.label(self.edits.macro_names()),
            None => label(control).into(),
        }
    }

    /// The `controls` that are off their defaults or modulated, and have an effect. Seed and
    /// Latency Time are excluded, since none of their values is more neutral than another.
    pub fn active_controls(&self, controls: &[Control]) -> Vec<Control> {
        let is_active = |&control: &Control| {
            !matches!(control, Control::Seed | Control::LatencyTime)
                && is_in_use(control, self.edits.settings())
                && why_inactive(control, self.edits, self.telemetry).is_none()
        };
        controls.iter().copied().filter(is_active).collect()
    }

    pub fn weak_bend(&self, control: Control) -> Option<WeakBend> {
        self.weak_bends.iter().copied().find(|weak| weak.control == control)
    }

    fn knob_scale(&self, control: Control) -> KnobScale {
        KnobScale::of(control, self.edits.settings(), self.patch_info)
    }

    fn caveat(&self, control: Control) -> Option<String> {
        let settings = self.edits.settings();
        match self.weak_bend(control) {
            Some(weak) => Some(weak_bend_text(weak, settings)),
            None => (control == Control::Rate && settings.clock != Clock::Free)
                .then(|| "Clock decides the rate now. A turn sets Clock to Free.".into()),
        }
    }

    /// Makes `rect` a control's widget, with help, a focus ring, and a drop target for modulation.
    fn interact(&mut self, rect: Rect, control: Control, sense: Sense) -> (Response, Palette) {
        let response = self.ui.interact(rect, Id::unique(control), sense);
        let spec = control.spec();
        let reason = why_inactive(control, self.edits, self.telemetry);
        let name = match self.label(control) {
            name if name == spec.name => name,
            name => format!("{name} (“{}” in the host)", spec.name),
        };
        let caveat = reason.clone().or_else(|| self.caveat(control));
        set_help(&response, &name, spec.help, caveat.as_deref());
        draw_focus_ring(self.ui, &response);
        self.accept_source_drop(&response, control);
        self.offer_host_menu(&response, control);
        let is_hovered = response.hovered() || response.dragged();
        let name = if is_hovered { theme::BRIGHT } else { theme::LABEL };
        let colours = match reason {
            Some(_) => Palette { name: INACTIVE, value: INACTIVE, accent: INACTIVE },
            None => Palette { name, value: theme::BRIGHT, accent: self.accent },
        };
        (response, colours)
    }
}
