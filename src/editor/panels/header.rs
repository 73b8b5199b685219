//! The top of the window: presets, dice, capture, undo, A/B, bypass, zoom and the choice of view.

use egui::{Popup, Rect, Ui, vec2};

use super::capture::capture_button;
use super::dice::DiceButton;
use super::logo::logo;
use super::presets::PresetBar;
use crate::editor::layout::{Cut, columns};
use crate::editor::sizing::{ZOOMS, set_zoom};
use crate::editor::theme;
use crate::editor::widgets::{Button, Icon, ListItem, PanelContext};
use crate::engine::Control;
use crate::params::{Library, SharedState, ViewKind};

const LINE_HEIGHT: f32 = 28.0;
const MARGIN: f32 = 10.0;
const FULL_HELP: &str = "Every control: the step table, notes, steps, sidechain, tone and echo.";
const COMPACT_HELP: &str = "A small window with the presets, the codecs and seven knobs.";

pub struct Header {
    pub presets: PresetBar,
    dice: DiceButton,
}

impl Header {
    pub fn new(library: Option<Library>) -> Header {
        Header { presets: PresetBar::new(library), dice: DiceButton::default() }
    }

    /// Cuts the header off the top of `window`. In the compact view the presets get a second line.
    pub fn show(&mut self, cx: &mut PanelContext, window: &mut Rect, kind: ViewKind) {
        let mut cut_line = || {
            window.cut_top(MARGIN);
            window.cut_top(LINE_HEIGHT)
        };
        let mut line = cut_line();
        let second_line = (kind == ViewKind::Compact).then(cut_line);
        window.cut_top(if second_line.is_some() { theme::GAP } else { MARGIN });
        logo(cx.ui, line.cut_left(176.0).translate(vec2(theme::GAP, 0.0)));
        let mut cut_right = |width: f32, gap: f32| {
            let strip = line.cut_right(width);
            line.cut_right(gap);
            strip
        };
        let view = cut_right(90.0, theme::TIGHT);
        let zoom = cut_right(68.0, theme::TIGHT);
        let bypass = cut_right(60.0, theme::GAP);
        let ab_rect = (kind == ViewKind::Full).then(|| cut_right(100.0, theme::GAP));
        let undo_rect = cut_right(60.0, theme::GAP);
        let capture = cut_right(64.0, theme::GAP);
        let mut bar = second_line.unwrap_or(line);
        let dice = bar.cut_right(88.0);
        bar.cut_right(theme::TIGHT);

        self.presets.show(cx, bar);
        self.dice.show(cx, dice);
        capture_button(cx, capture);
        undo_and_redo(cx, undo_rect);
        if let Some(rect) = ab_rect {
            ab_buttons(cx, rect);
        }
        cx.accent = theme::ENCODER;
        cx.toggle_button(bypass, Control::Bypass);
        zoom_menu(cx.ui, zoom, cx.shared);
        view_switch(cx, view, kind);
    }
}

/// The zoom menu is in the header so that a window too tall for its screen still shows it.
fn zoom_menu(ui: &Ui, rect: Rect, shared: &SharedState) {
    let percent = |zoom: f32| format!("{:.0} %", zoom * 100.0);
    let current = ui.ctx().zoom_factor();
    let button = Button::icon(Icon::Lens, "Zoom", "Magnifies the whole window.");
    let response = button.with_label(&percent(current)).flat().show(ui, rect);
    Popup::menu(&response).show(|ui| {
        for (index, zoom) in ZOOMS.into_iter().enumerate() {
            let (_, cell) = ui.allocate_space(vec2(60.0, theme::ROW - theme::TIGHT));
            let chosen = (zoom == current).then_some(theme::LABEL);
            let item = ListItem { name: &percent(zoom), chosen, ..ListItem::default() };
            if item.show(ui, cell, response.id.with(index)).clicked() {
                set_zoom(shared, zoom);
                ui.ctx().request_repaint();
                ui.close();
            }
        }
    });
}

fn view_switch(cx: &PanelContext, rect: Rect, kind: ViewKind) {
    let (other, icon, name, label, help) = match kind {
        ViewKind::Compact => (ViewKind::Full, Icon::Grow, "Full view", "Full view", FULL_HELP),
        ViewKind::Full => {
            (ViewKind::Compact, Icon::Shrink, "Compact view", "Compact", COMPACT_HELP)
        }
    };
    if Button::icon(icon, name, help).with_label(label).clicked(cx.ui, rect) {
        cx.switch_to(other);
    }
}

fn undo_and_redo(cx: &mut PanelContext, rect: Rect) {
    let [left, right] = columns(rect, [1.0; 2], theme::TIGHT);
    let undo = Button::icon(Icon::Undo, "Undo", "Takes back your last change (Ctrl or Cmd+Z).")
        .disabled_because((!cx.edits.can_undo()).then_some("There is nothing to undo."));
    if undo.clicked(cx.ui, left) {
        cx.edits.undo();
    }
    let redo = Button::icon(Icon::Redo, "Redo", "Makes the change again (Ctrl or Cmd+Shift+Z).")
        .disabled_because((!cx.edits.can_redo()).then_some("There is nothing to redo."));
    if redo.clicked(cx.ui, right) {
        cx.edits.redo();
    }
}

fn ab_buttons(cx: &mut PanelContext, rect: Rect) {
    let [a, b, copy] = columns(rect, [1.0, 1.0, 1.7], 2.0);
    for (cell, name, is_b) in [(a, "A", false), (b, "B", true)] {
        let is_active = cx.edits.is_on_b() == is_b;
        let button = Button::new(name, "One of two sounds to compare, each with its own undo.");
        if button.lit(is_active, theme::LABEL).clicked(cx.ui, cell) && !is_active {
            cx.edits.switch_sides();
        }
    }
    if Button::new("Copy", "Copies this sound to the other of A and B.").clicked(cx.ui, copy) {
        cx.edits.copy_to_other_side();
        let message = if cx.edits.is_on_b() { "Copied B to A." } else { "Copied A to B." };
        cx.edits.notices.info(message);
    }
}
