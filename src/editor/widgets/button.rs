//! Buttons and list items.

use egui::{
    Align, Color32, CursorIcon, Id, Rect, Response, Role, Sense, StrokeKind, Ui, WidgetInfo, vec2,
};

use super::{Icon, draw_text, set_help};
use crate::editor::layout::Cut;
use crate::editor::theme;

/// A button with a label, an icon or both. `name` is its egui id and its accessible name, so it
/// must be unique among the window's buttons.
#[derive(Default)]
pub struct Button<'a> {
    name: &'a str,
    help: &'a str,
    text: Option<&'a str>,
    icon: Option<Icon>,
    lit: Option<Color32>,
    why_disabled: Option<&'a str>,
    is_flat: bool,
    is_draggable: bool,
    text_colour: Color32,
}

impl<'a> Button<'a> {
    pub fn new(name: &'a str, help: &'a str) -> Self {
        Self { name, help, text: Some(name), text_colour: theme::LABEL, ..Self::default() }
    }

    pub fn icon(icon: Icon, name: &'a str, help: &'a str) -> Self {
        Self { icon: Some(icon), text: None, ..Self::new(name, help) }
    }

    pub fn with_label(self, text: &'a str) -> Self {
        Self { text: Some(text), ..self }
    }

    /// Fills the button with `colour` while `is_lit`.
    pub fn lit(self, is_lit: bool, colour: Color32) -> Self {
        Self { lit: is_lit.then_some(colour), ..self }
    }

    /// Leaves out the fill until the pointer is over the button.
    pub fn flat(self) -> Self {
        Self { is_flat: true, ..self }
    }

    /// Lets the button be dragged as well as clicked.
    pub fn draggable(self) -> Self {
        Self { is_draggable: true, ..self }
    }

    pub fn text_colour(self, text_colour: Color32) -> Self {
        Self { text_colour, ..self }
    }

    pub fn disabled_because(self, why_disabled: Option<&'a str>) -> Self {
        Self { why_disabled, ..self }
    }

    pub fn show(self, ui: &Ui, rect: Rect) -> Response {
        let enabled = self.why_disabled.is_none();
        let sense = match (enabled, self.is_draggable) {
            (false, _) => Sense::hover(),
            (true, false) => Sense::click(),
            (true, true) => Sense::click_and_drag(),
        };
        let response = ui.interact(rect, Id::unique(("button", self.name)), sense);
        response.widget_info(|| WidgetInfo {
            selected: self.lit.map(|_| true),
            ..WidgetInfo::labeled(Role::Button, enabled, self.name)
        });
        set_help(&response, self.name, self.help, self.why_disabled);
        if sense.senses_drag() && (response.hovered() || response.dragged()) {
            let icon = if response.dragged() { CursorIcon::Grabbing } else { CursorIcon::Grab };
            ui.ctx().set_cursor_icon(icon);
        }
        let idle_fill = if self.is_flat { Color32::TRANSPARENT } else { theme::RAISED };
        let hover_colour = self.text_colour.lerp_to_gamma(theme::BRIGHT, 0.5);
        let (fill, colour) = match self.lit {
            _ if !enabled => (theme::fade(idle_fill, 0.5), theme::INACTIVE),
            Some(lit) => (lit, theme::SCREEN),
            None if response.hovered() => (theme::LINE, hover_colour),
            None => (idle_fill, self.text_colour),
        };
        ui.painter().rect_filled(rect, theme::CORNER, fill);
        let font = if self.lit.is_some() { theme::strong() } else { theme::body() };
        match (self.icon, self.text) {
            (Some(icon), Some(text)) => {
                let shifted = rect.with_min_x(rect.left() + 20.0);
                let left = draw_text(ui, shifted, Align::Center, text, font, colour).left();
                icon.paint(ui.painter(), egui::pos2(left - 13.0, rect.center().y), colour);
            }
            (Some(icon), None) => icon.paint(ui.painter(), rect.center(), colour),
            (None, text) => {
                draw_text(ui, rect, Align::Center, text.unwrap_or_default(), font, colour);
            }
        }
        draw_focus_ring(ui, &response);
        response
    }

    pub fn clicked(self, ui: &Ui, rect: Rect) -> bool {
        self.show(ui, rect).clicked()
    }
}

pub fn draw_focus_ring(ui: &Ui, response: &Response) {
    if response.has_focus() {
        let stroke = theme::hairline(theme::fade(theme::BRIGHT, 0.45));
        ui.painter().rect_stroke(response.rect, theme::CORNER, stroke, StrokeKind::Outside);
    }
}

pub fn draw_outline(ui: &Ui, rect: Rect, colour: Color32) {
    ui.painter().rect_stroke(rect, theme::CORNER, theme::hairline(colour), StrokeKind::Inside);
}

/// One item of a menu or a browser.
#[derive(Default)]
pub struct ListItem<'a> {
    pub name: &'a str,
    pub detail: &'a str,
    /// The highlight colour, if this is the chosen item.
    pub chosen: Option<Color32>,
    /// The colour of a dot before the name.
    pub dot: Option<Color32>,
    pub why_disabled: Option<&'a str>,
}

impl ListItem<'_> {
    pub fn show(&self, ui: &Ui, mut rect: Rect, id: Id) -> Response {
        const NAME_WIDTH: f32 = 160.0;
        let ListItem { name, detail, chosen, dot, why_disabled } = *self;
        let enabled = why_disabled.is_none();
        let response = ui.interact(rect, id, if enabled { Sense::click() } else { Sense::hover() });
        response
            .widget_info(|| WidgetInfo::selected(Role::MenuItem, enabled, chosen.is_some(), name));
        if !enabled {
            set_help(&response, name, "", why_disabled);
        }
        let (fill, text_colour) = match chosen {
            Some(colour) => (colour, theme::SCREEN),
            None if !enabled => (Color32::TRANSPARENT, theme::INACTIVE),
            None if response.hovered() => (theme::LINE, theme::BRIGHT),
            None => (Color32::TRANSPARENT, theme::LABEL),
        };
        ui.painter().rect_filled(rect.shrink2(vec2(0.0, 1.0)), theme::CORNER, fill);
        rect.cut_left(theme::GAP);
        if let Some(colour) = dot {
            let centre = rect.cut_left(10.0).left_center() + vec2(2.0, 0.0);
            ui.painter().circle(centre, 3.5, colour, theme::hairline(theme::SCREEN));
        }
        if !detail.is_empty() {
            // The right end stays free for a star.
            let mut area = rect.cut_right(rect.width() - NAME_WIDTH);
            area.max.x -= theme::ROW;
            let text_colour = if fill == Color32::TRANSPARENT { theme::FAINT } else { text_colour };
            draw_text(ui, area, Align::Min, detail, theme::body(), text_colour);
        }
        let font = if chosen.is_some() { theme::strong() } else { theme::body() };
        draw_text(ui, rect, Align::Min, name, font, text_colour);
        draw_focus_ring(ui, &response);
        response
    }
}
