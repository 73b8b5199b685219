//! Buttons and the entries of lists.

use egui::{Align, Color32, Id, Rect, Response, Role, Sense, StrokeKind, Ui, WidgetInfo, vec2};

use super::{Icon, explain, text};
use crate::editor::layout::Cut;
use crate::editor::theme;

/// Shows a word, an icon or both. Its name must be the only one of its kind in the window.
pub struct Button<'a> {
    name: &'a str,
    help: &'a str,
    words: Option<&'a str>,
    icon: Option<Icon>,
    lit: Option<Color32>,
    why_disabled: Option<&'a str>,
    is_flat: bool,
    ink: Color32,
}

impl<'a> Button<'a> {
    pub fn new(name: &'a str, help: &'a str) -> Self {
        let words = Some(name);
        let (icon, lit, why_disabled) = (None, None, None);
        Self { name, help, words, icon, lit, why_disabled, is_flat: false, ink: theme::LABEL }
    }

    pub fn icon(icon: Icon, name: &'a str, help: &'a str) -> Self {
        Self { icon: Some(icon), words: None, ..Self::new(name, help) }
    }

    pub fn showing(self, words: &'a str) -> Self {
        Self { words: Some(words), ..self }
    }

    pub fn lit(self, is_lit: bool, colour: Color32) -> Self {
        Self { lit: is_lit.then_some(colour), ..self }
    }

    /// Without a face until the pointer is over it.
    pub fn flat(self) -> Self {
        Self { is_flat: true, ..self }
    }

    pub fn inked(self, ink: Color32) -> Self {
        Self { ink, ..self }
    }

    pub fn disabled_because(self, why_disabled: Option<&'a str>) -> Self {
        Self { why_disabled, ..self }
    }

    pub fn show(self, ui: &Ui, rect: Rect) -> Response {
        let enabled = self.why_disabled.is_none();
        let sense = if enabled { Sense::click() } else { Sense::hover() };
        let response = ui.interact(rect, Id::unique(("button", self.name)), sense);
        response.widget_info(|| WidgetInfo {
            selected: self.lit.map(|_| true),
            ..WidgetInfo::labeled(Role::Button, enabled, self.name)
        });
        explain(&response, self.name, self.help, self.why_disabled);
        let rest = if self.is_flat { Color32::TRANSPARENT } else { theme::RAISED };
        let (face, ink) = match self.lit {
            _ if !enabled => (theme::wash(rest, 0.5), theme::IDLE),
            Some(colour) => (colour, theme::SCREEN),
            None if response.hovered() => (theme::LINE, self.ink.lerp_to_gamma(theme::BRIGHT, 0.5)),
            None => (rest, self.ink),
        };
        ui.painter().rect_filled(rect, theme::CORNER, face);
        let font = if self.lit.is_some() { theme::strong() } else { theme::body() };
        match (self.icon, self.words) {
            (Some(icon), Some(words)) => {
                let shifted = rect.with_min_x(rect.left() + 20.0);
                let taken = text(ui, shifted, Align::Center, words, font, ink);
                icon.paint(ui.painter(), egui::pos2(taken.left() - 13.0, rect.center().y), ink);
            }
            (Some(icon), None) => icon.paint(ui.painter(), rect.center(), ink),
            (None, words) => {
                text(ui, rect, Align::Center, words.unwrap_or_default(), font, ink);
            }
        }
        focus_ring(ui, &response);
        response
    }

    pub fn clicked(self, ui: &Ui, rect: Rect) -> bool {
        self.show(ui, rect).clicked()
    }
}

pub fn focus_ring(ui: &Ui, response: &Response) {
    if response.has_focus() {
        let stroke = theme::hairline(theme::wash(theme::BRIGHT, 0.45));
        ui.painter().rect_stroke(response.rect, theme::CORNER, stroke, StrokeKind::Outside);
    }
}

/// How one entry of a menu or a browser looks.
#[derive(Default)]
pub struct ListItem<'a> {
    pub name: &'a str,
    pub detail: &'a str,
    /// Its colour, if it is the present one.
    pub chosen: Option<Color32>,
    /// A mark before the name. Without a colour, the name is dimmed.
    pub dot: Option<Option<Color32>>,
}

impl ListItem<'_> {
    pub fn show(&self, ui: &Ui, mut rect: Rect, id: Id) -> Response {
        const NAME_WIDTH: f32 = 160.0;
        let ListItem { name, detail, chosen, dot } = *self;
        let response = ui.interact(rect, id, Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::MenuItem, true, chosen.is_some(), name));
        let (face, ink) = match chosen {
            Some(colour) => (colour, theme::SCREEN),
            None if response.hovered() => (theme::LINE, theme::BRIGHT),
            None if dot == Some(None) => (Color32::TRANSPARENT, theme::IDLE),
            None => (Color32::TRANSPARENT, theme::LABEL),
        };
        ui.painter().rect_filled(rect.shrink2(vec2(0.0, 1.0)), theme::CORNER, face);
        rect.cut_left(theme::GAP);
        if let Some(colour) = dot {
            let centre = rect.cut_left(10.0).left_center() + vec2(2.0, 0.0);
            let edge = theme::hairline(if colour.is_some() { theme::SCREEN } else { theme::LINE });
            ui.painter().circle(centre, 3.5, colour.unwrap_or_default(), edge);
        }
        if !detail.is_empty() {
            let place = rect.cut_right(rect.width() - NAME_WIDTH);
            let ink = if face == Color32::TRANSPARENT { theme::FAINT } else { ink };
            // The end is left for a star.
            text(
                ui,
                place.with_max_x(place.right() - theme::ROW),
                Align::Min,
                detail,
                theme::body(),
                ink,
            );
        }
        let font = if chosen.is_some() { theme::strong() } else { theme::body() };
        text(ui, rect, Align::Min, name, font, ink);
        focus_ring(ui, &response);
        response
    }
}
