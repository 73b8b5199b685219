//! The top line: presets, dice, undo, A/B and bypass.

use egui::{Rect, vec2};

use super::logo::logo;
use super::presets::Presets;
use crate::editor::dice::{fitted, roll};
use crate::editor::job::BackgroundJob;
use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::widgets::{Button, Canvas, Icon};
use crate::editor::wording::short_value_text;
use crate::engine::{Control, Group, Settings};
use crate::params::{Library, Preset};

pub struct Header {
    presets: Presets,
    dice: BackgroundJob<Settings>,
}

impl Header {
    pub fn new(library: Option<Library>) -> Header {
        Header { presets: Presets::new(library), dice: BackgroundJob::default() }
    }

    pub fn show(&mut self, canvas: &mut Canvas, mut rect: Rect) {
        logo(canvas.ui, rect.cut_left(196.0).translate(vec2(theme::GAP, 0.0)));
        let mut cut_right = |width: f32, gap: f32| {
            let place = rect.cut_right(width);
            rect.cut_right(gap);
            place
        };
        let bypass = cut_right(68.0, theme::WIDE);
        let sides = cut_right(112.0, theme::WIDE);
        let steps = cut_right(68.0, theme::WIDE);
        let dice = cut_right(76.0, theme::TIGHT);
        self.presets.show(canvas, rect);
        self.dice(canvas, dice);
        undo_and_redo(canvas, steps);
        comparison(canvas, sides);
        canvas.accent = theme::ENCODER;
        canvas.latch(bypass, Control::Bypass);
    }

    fn dice(&mut self, canvas: &mut Canvas, rect: Rect) {
        let help = "Rolls a new patch. Mix and Output stay as they are, and the guard goes on.";
        if Button::icon(Icon::Dice, "Dice", help).showing("Dice").clicked(canvas.ui, rect) {
            self.dice.start(canvas.ui.ctx(), || roll(fastrand::u64(..)));
        }
        if let Some(rolled) = self.dice.finished() {
            let settings = fitted(rolled, canvas.edits.settings());
            canvas.edits.notices.tell(summary(&settings));
            canvas.edits.load(&Preset { name: "Dice roll".into(), settings, ..Preset::default() });
        }
    }
}

/// What a roll has changed, for the user to learn from.
fn summary(rolled: &Settings) -> String {
    let is_telling = |&control: &Control| {
        !matches!(control, Control::Codec | Control::Seed)
            && control.spec().group != Group::Output
            && rolled.get(control) != control.default_value()
    };
    let words = |control: Control| {
        format!("{} {}", control.spec().name, short_value_text(control, rolled.get(control)))
    };
    let changes: Vec<String> = Control::ALL.into_iter().filter(is_telling).map(words).collect();
    format!("{}: {}.", rolled.codec.spec().name, changes.join(", "))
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
