//! The top of the window: presets, dice, undo, A/B, bypass, zoom and the choice of view.

use std::path::PathBuf;

use egui::{Rect, vec2};

use super::dice::DiceButton;
use super::logo::logo;
use super::presets::Presets;
use super::zoom::zoom_menu;
use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::widgets::{Button, Canvas, Icon};
use crate::engine::Control;
use crate::params::{Library, ViewKind};

const LINE: f32 = 28.0;
const MARGIN: f32 = 10.0;

pub struct Header {
    presets: Presets,
    dice: DiceButton,
}

impl Header {
    pub fn new(library: Option<Library>) -> Header {
        Header { presets: Presets::new(library), dice: DiceButton::default() }
    }

    pub fn load_preset(&mut self, context: &egui::Context, path: PathBuf) {
        self.presets.load_file(context, path);
    }

    /// Takes its place from the top of the window. The compact view gives the presets a line of
    /// their own.
    pub fn show(&mut self, canvas: &mut Canvas, window: &mut Rect, kind: ViewKind) {
        let mut cut_line = || {
            window.cut_top(MARGIN);
            window.cut_top(LINE)
        };
        let mut line = cut_line();
        let second_line = (kind == ViewKind::Compact).then(cut_line);
        window.cut_top(if second_line.is_some() { theme::GAP } else { MARGIN });
        logo(canvas.ui, line.cut_left(180.0).translate(vec2(theme::GAP, 0.0)));
        let mut cut_right = |width: f32, gap: f32| {
            let place = line.cut_right(width);
            line.cut_right(gap);
            place
        };
        let view = cut_right(90.0, theme::TIGHT);
        let zoom = cut_right(68.0, theme::TIGHT);
        let bypass = cut_right(60.0, 12.0);
        let sides = (kind == ViewKind::Full).then(|| cut_right(100.0, 12.0));
        let steps = cut_right(60.0, 12.0);
        let mut bar = second_line.unwrap_or(line);
        let dice = bar.cut_right(88.0);
        bar.cut_right(theme::TIGHT);

        self.presets.show(canvas, bar);
        self.dice.show(canvas, dice);
        undo_and_redo(canvas, steps);
        sides.into_iter().for_each(|place| comparison(canvas, place));
        canvas.accent = theme::ENCODER;
        canvas.latch(bypass, Control::Bypass);
        zoom_menu(canvas.ui, zoom, canvas.shared);
        view_switch(canvas, view, kind);
    }
}

fn view_switch(canvas: &Canvas, rect: Rect, kind: ViewKind) {
    let (other, button) = match kind {
        ViewKind::Compact => {
            let help = "Every control: the step table, notes, steps, sidechain, tone and echo.";
            (ViewKind::Full, Button::icon(Icon::Grow, "Full view", help).showing("Full view"))
        }
        ViewKind::Full => {
            let help = "A small window with the presets, the codecs and six knobs.";
            (ViewKind::Compact, Button::icon(Icon::Shrink, "Compact view", help).showing("Compact"))
        }
    };
    if button.clicked(canvas.ui, rect) {
        canvas.switch_to(other);
    }
}

fn undo_and_redo(canvas: &mut Canvas, rect: Rect) {
    let [left, right] = columns(rect, [1.0; 2], theme::TIGHT);
    let undo = Button::icon(Icon::Undo, "Undo", "Takes back your last change (Ctrl or Cmd+Z).")
        .disabled_because((!canvas.edits.can_undo()).then_some("There is nothing to undo."));
    if undo.clicked(canvas.ui, left) {
        canvas.edits.undo();
    }
    let redo = Button::icon(Icon::Redo, "Redo", "Makes the change again (Ctrl or Cmd+Shift+Z).")
        .disabled_because((!canvas.edits.can_redo()).then_some("There is nothing to redo."));
    if redo.clicked(canvas.ui, right) {
        canvas.edits.redo();
    }
}

fn comparison(canvas: &mut Canvas, rect: Rect) {
    let [a, b, copy] = columns(rect, [1.0, 1.0, 1.7], 2.0);
    for (place, name, is_b) in [(a, "A", false), (b, "B", true)] {
        let is_sounding = canvas.edits.is_on_b() == is_b;
        let button = Button::new(name, "One of two sounds to compare, each with its own undo.");
        if button.lit(is_sounding, theme::LABEL).clicked(canvas.ui, place) && !is_sounding {
            canvas.edits.switch_sides();
        }
    }
    if Button::new("Copy", "Copies this sound to the other of A and B.").clicked(canvas.ui, copy) {
        canvas.edits.copy_to_other_side();
        canvas.edits.notices.tell(if canvas.edits.is_on_b() {
            "Copied B to A."
        } else {
            "Copied A to B."
        });
    }
}
