//! The compact view's knobs: Amount, the preset's macros, Keep Low and Output.

use egui::{Align2, Rect, Role, vec2};

use super::signal_path::levels;
use crate::editor::labels::label;
use crate::editor::layout::{Cut, columns};
use crate::editor::routes::destination_labels;
use crate::editor::sections::stage_colour;
use crate::editor::theme;
use crate::editor::widgets::{
    LINE_HEIGHT, PanelContext, describe_value, draw_centred_paragraph, draw_paragraph,
};
use crate::engine::{Control, Group, RouteSource};

/// Each stands in for the macro at its index while that has no route, so that no knob is dead.
const STAND_INS: [(Control, &str); 4] = [
    (Control::Rate, "Lower is darker"),
    (Control::Bits, "Fewer are dirtier"),
    (Control::Errors, "Flipped bits crackle"),
    (Control::Loss, "Lost slices stutter"),
];
const NO_DESCRIPTION: &str = "Save this sound if you like it, or try a preset or the dice.";
/// The widths of the panels for Amount, the macros and the output, as proportions.
const PANEL_WEIGHTS: [f32; 3] = [1.08, 2.2, 1.0];
const MAX_MACRO_DIAMETER: f32 = 128.0;
const CAPTION_LINES: usize = 2;

/// `description` says what the preset sounds like, and may be empty.
pub fn compact_knobs(cx: &mut PanelContext, rect: Rect, description: &str) {
    let panels = columns(rect, PANEL_WEIGHTS, theme::GAP);
    for panel in panels {
        cx.ui.painter().rect_filled(panel, theme::CORNER, theme::PANEL);
    }
    let [amount, mut macros, output] = panels.map(|panel| panel.shrink(theme::GAP));
    cx.accent = theme::OUTPUT;
    cx.large_knob(amount, Control::Amount);

    // Nothing else in this view shows that a dropped file is playing.
    let text = &match cx.edits.file().filter(|_| cx.edits.settings().needs_file()) {
        Some(file) => format!("Plays {}. {description}", file.name),
        None if description.is_empty() => NO_DESCRIPTION.into(),
        None => description.to_owned(),
    };
    let lines = macros.cut_top(2.0 * LINE_HEIGHT + theme::GAP).shrink2(vec2(theme::TIGHT, 0.0));
    describe_value(cx.ui, lines, Role::Status, "Description", text, text);
    draw_paragraph(cx.ui, lines, Align2::LEFT_CENTER, text, theme::LABEL);
    let divider_y = macros.cut_top(theme::GAP).center().y + 0.5;
    cx.ui.painter().hline(macros.x_range(), divider_y, theme::hairline(theme::RAISED));
    for (index, cell) in columns(macros, [1.0; STAND_INS.len()], 6.0).into_iter().enumerate() {
        macro_knob(cx, cell, index);
    }
    output_panel(cx, output);
}

/// Draws a macro in the colour of the stage that it moves, above a list of what it moves.
fn macro_knob(cx: &mut PanelContext, cell: Rect, index: usize) {
    let (settings, source) = (*cx.edits.settings(), RouteSource::MACROS[index]);
    let first_route = settings.all_routes().find(|route| route.source == source);
    let (stand_in, hint) = STAND_INS[index];
    let mut labels = destination_labels(&settings, source);
    // A macro moves Output only to hold the level.
    labels.retain(|&it| it != label(Control::Output));
    labels.truncate(CAPTION_LINES);
    let (control, moved, caption) = match first_route {
        Some(route) => (Control::MACROS[index], route.destination, labels.join("\n")),
        None => (stand_in, stand_in, hint.into()),
    };
    let diameter = cell.width().min(MAX_MACRO_DIAMETER);
    let list_height = CAPTION_LINES as f32 * LINE_HEIGHT + 1.0;
    let mut list = cell;
    list.cut_top(((cell.height() - diameter - list_height) / 2.0).max(0.0));
    let area = list.cut_top(diameter);
    list.cut_top(9.0);
    list.set_height(list_height);
    cx.accent = stage_colour(moved);
    cx.large_knob(area, control);
    draw_centred_paragraph(cx.ui, list, &caption, theme::FAINT);
}

fn output_panel(cx: &mut PanelContext, mut rect: Rect) {
    let knobs = rect.cut_bottom((rect.height() * 0.46).max(80.0));
    rect.cut_bottom(theme::GAP);
    levels(cx, rect, Group::Output);
    // Each knob's padlock stands to its right.
    let [keep_low, output] = columns(knobs.with_max_x(knobs.right() - 8.0), [1.0; 2], 10.0);
    cx.accent = theme::INPUT;
    cx.knob(keep_low, Control::KeepLow);
    cx.accent = theme::OUTPUT;
    cx.knob(output, Control::Output);
}
