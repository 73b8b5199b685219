//! The top of the window: presets, dice, capture, undo, A/B, bypass, zoom and the choice of view.

use egui::{Popup, Rect, vec2};

use super::capture::capture_button;
use super::dice::DiceButton;
use super::logo::logo;
use super::presets::PresetBar;
use crate::editor::layout::{Cut, columns};
use crate::editor::sizing::{Sizes, ZOOMS, set_zoom};
use crate::editor::theme;
use crate::editor::widgets::{Button, Icon, ListItem, PanelContext};
use crate::engine::Control;
use crate::params::{Library, ViewKind};

const LINE_HEIGHT: f32 = 28.0;
const MARGIN: f32 = 10.0;
const FULL_HELP: &str = "Every control: the step table, notes, steps, sidechain, tone and echo.";
const COMPACT_HELP: &str = "A small window with the presets, Amount and the macros.";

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
        // The switch is in the one corner that stays in place when the window changes its size or
        // its zoom, so that a second click cannot land on another button.
        view_switch(cx, line.cut_left(90.0), kind);
        logo(cx.ui, line.cut_left(182.0).translate(vec2(12.0, 0.0)));
        let mut cut_right = |width: f32, gap: f32| {
            let strip = line.cut_right(width);
            line.cut_right(gap);
            strip
        };
        let zoom = cut_right(68.0, theme::TIGHT);
        let bypass = cut_right(60.0, theme::GAP);
        let ab_rect = (kind == ViewKind::Full).then(|| cut_right(100.0, theme::GAP));
        let undo_rect = cut_right(60.0, theme::GAP);
        let capture = cut_right(64.0, theme::GAP);
        let keys = (kind == ViewKind::Compact).then(|| cut_right(52.0, 0.0));
        let mut bar = second_line.unwrap_or(line);
        let dice = bar.cut_right(88.0);
        bar.cut_right(theme::TIGHT);

        self.presets.show(cx, bar);
        self.dice.show(cx, dice);
        if let Some(rect) = keys {
            keys_button(cx, rect);
        }
        capture_button(cx, capture);
        undo_and_redo(cx, undo_rect);
        if let Some(rect) = ab_rect {
            ab_buttons(cx, rect);
        }
        cx.accent = theme::ENCODER;
        cx.toggle_button(bypass, Control::Bypass);
        zoom_menu(cx, zoom, kind);
    }
}

fn keys_button(cx: &mut PanelContext, rect: Rect) {
    let is_shown = cx.are_keys_shown();
    let button = Button::new("Keys", "Shows keys and pads that play the sound with the mouse.");
    if button.lit(is_shown, theme::DECODER).clicked(cx.ui, rect) {
        if is_shown { cx.navigation.shows_keys = false } else { cx.show_keys() }
    }
}

fn zoom_menu(cx: &PanelContext, rect: Rect, kind: ViewKind) {
    let (ui, shared) = (&*cx.ui, cx.shared);
    let max_zoom = (cx.edits.host().max_window_size() / Sizes::of(kind).smallest).min_elem();
    let percent = |zoom: f32| format!("{:.0} %", zoom * 100.0);
    let current = ui.ctx().zoom_factor();
    let button = Button::icon(Icon::Lens, "Zoom", "Magnifies the whole window.");
    let response = button.with_label(&percent(current)).flat().show(ui, rect);
    Popup::menu(&response).show(|ui| {
        for (index, zoom) in ZOOMS.into_iter().enumerate() {
            let (_, cell) = ui.allocate_space(vec2(60.0, theme::ROW - theme::TIGHT));
            let chosen = (zoom == current).then_some(theme::LABEL);
            let why_disabled = (zoom > max_zoom).then_some("The window would not fit this screen.");
            let item =
                ListItem { name: &percent(zoom), chosen, why_disabled, ..ListItem::default() };
            if item.show(ui, cell, response.id.with(index)).clicked() {
                set_zoom(shared, zoom);
                ui.ctx().request_repaint();
                ui.close();
            }
        }
    });
}

fn view_switch(cx: &mut PanelContext, rect: Rect, kind: ViewKind) {
    let (other, icon, name, label, help) = match kind {
        ViewKind::Compact => (ViewKind::Full, Icon::Grow, "Full view", "Full view", FULL_HELP),
        ViewKind::Full => {
            (ViewKind::Compact, Icon::Shrink, "Compact view", "Compact", COMPACT_HELP)
        }
    };
    if Button::icon(icon, name, help).with_label(label).clicked(cx.ui, rect) {
        cx.shared.set_view(cx.shared.view().with_kind(other));
        cx.navigation.drawer = None;
        cx.ui.ctx().request_repaint();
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
