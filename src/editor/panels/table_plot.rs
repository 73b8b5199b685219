//! The step curve and the index moves, to look at and to draw on.

use egui::{
    Align, Align2, CursorIcon, Id, Rangef, Rect, Response, Role, Sense, Stroke, Ui, WidgetInfo,
    pos2, vec2,
};

use super::axes::Axes;
use crate::bend::{DrawnTables, StepShape};
use crate::editor::history::Change;
use crate::editor::idle::why_idle;
use crate::editor::layout::Cut;
use crate::editor::routes::reach;
use crate::editor::sketch::{Curves, OCTAVES, move_of, octaves, starting_point, step_of};
use crate::editor::theme;
use crate::editor::views::{legend, scale_mark, screen};
use crate::editor::widgets::{Canvas, Icon, explain, paragraph, text};
use crate::engine::{Control, Settings, Side};

/// Puts drawn tables in force.
pub fn draw(canvas: &mut Canvas, tables: DrawnTables) {
    let drawn = Settings { table: StepShape::Drawn, ..Settings::default() };
    canvas.edits.draw(Change::Drawn(tables));
    canvas.edits.set(Control::Table, drawn.get(Control::Table));
}

/// What both plots show.
struct Tables {
    encoder: Curves,
    decoder: Curves,
    /// The drawing itself, where the knobs have moved the tables away from it.
    drawn: Option<Curves>,
}

pub fn plots(canvas: &mut Canvas, mut rect: Rect) {
    let settings = canvas.edits.settings();
    let knobs = [Control::TableScale, Control::TableCurve, Control::Attack, Control::Decay];
    let mut sounding = *settings;
    for control in knobs.into_iter().filter(|&to| reach(settings, to).is_some()) {
        sounding.set(control, canvas.live.modulated(control).unwrap_or(settings.get(control)));
    }
    let is_moved = knobs.iter().any(|&knob| sounding.get(knob) != knob.default_value());
    let tables = Tables {
        encoder: Curves::of(&sounding.tuning(Side::Encoder)),
        decoder: Curves::of(&sounding.tuning(Side::Decoder)),
        drawn: (settings.table == StepShape::Drawn && is_moved).then(|| Curves {
            steps: settings.drawn.steps.map(|step| octaves(step.into())).into(),
            moves: settings.drawn.moves.map(f32::from).into(),
        }),
    };
    let moves = rect.cut_right((rect.width() * 0.2).max(72.0));
    rect.cut_right(theme::TIGHT);
    step_plot(canvas, rect, &tables);
    move_plot(canvas, moves, &tables);
}

/// Claims a plot for the pencil, or says on it why it cannot be drawn on.
fn paper(canvas: &Canvas, rect: Rect, name: &str, help: &str, like: Control) -> Option<Response> {
    let why_not = why_idle(like, canvas.edits, canvas.live);
    let sense = if why_not.is_some() { Sense::hover() } else { Sense::CLICK | Sense::DRAG };
    let response = canvas.ui.interact(rect, Id::unique(name), sense);
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, why_not.is_none(), name));
    explain(&response, name, help, why_not.as_deref());
    screen(canvas.ui, rect);
    if let Some(why) = why_not {
        paragraph(canvas.ui, rect.shrink(theme::GAP), Align2::CENTER_CENTER, &why, theme::FAINT);
        return None;
    }
    Some(response.on_hover_and_drag_cursor(CursorIcon::Crosshair))
}

fn step_plot(canvas: &mut Canvas, rect: Rect, tables: &Tables) {
    let help = "The size of each step, from the first index to the last. Draw on it to make a \
                table of your own. The dot is the step in use.";
    let Some(response) = paper(canvas, rect, "Step sizes", help, Control::Table) else { return };
    let ui = &*canvas.ui;
    let mut area = rect.shrink(6.0);
    let scale = area.cut_left(26.0);
    let axes = Axes { rect: area, values: Rangef::new(0.0, OCTAVES) };
    for (level, name) in [(4.0, "16"), (8.0, "256"), (12.0, "4096")] {
        ui.painter().hline(axes.rect.x_range(), axes.y(level), theme::hairline(theme::GRID));
        scale_mark(ui, pos2(scale.right() - 4.0, axes.y(level)), Align2::RIGHT_CENTER, name);
    }
    let trail = &canvas.live.steps;
    // A table of a few wide bars would flash at full strength.
    let flare = egui::remap_clamp(tables.encoder.steps.len() as f32, 4.0..=48.0, 0.2..=0.7);
    axes.bars(ui, &tables.encoder.steps, theme::ENCODER, |index| {
        let age = trail.iter().rev().position(|steps| steps[0] == index);
        0.2 + age.map_or(0.0, |age| flare * (1.0 - age as f32 / trail.len() as f32))
    });
    lines(ui, axes, tables, |curves| &curves.steps);
    let sides = [(0, &tables.encoder, theme::ENCODER), (1, &tables.decoder, theme::DECODER)];
    for (side, curves, colour) in sides.into_iter().rev() {
        let Some(index) = trail.back().map(|steps| steps[side]) else { continue };
        let Some(&step) = curves.steps.get(index) else { continue };
        let place = pos2(axes.span(index, curves.steps.len()).center(), axes.y(step));
        ui.painter().circle(place, 4.0, colour, Stroke::new(1.5, theme::SCREEN));
    }
    if canvas.edits.settings().table != StepShape::Drawn {
        let mut corner = area.cut_top(12.0);
        Icon::Pencil.paint(ui.painter(), corner.cut_left(16.0).center(), theme::FAINT);
        text(ui, corner, Align::Min, "Draw here", theme::caption(), theme::FAINT);
    }
    if tables.encoder != tables.decoder {
        let sides = [("encoder", theme::ENCODER), ("decoder", theme::DECODER)];
        let place = area.cut_bottom(16.0).cut_right(132.0);
        ui.painter().rect_filled(place, 0.0, theme::wash(theme::SCREEN, 0.9));
        legend(ui, place.shrink2(vec2(theme::TIGHT, 0.0)), &sides);
    }
    pencil(canvas, axes.stroke(&response, DrawnTables::STEPS), |tables, index, value| {
        tables.steps[index] = step_of(value);
    });
}

fn move_plot(canvas: &mut Canvas, rect: Rect, tables: &Tables) {
    let help = "How far the step index moves after a code, from the smallest code to the largest. \
                Draw on it to change how the codec follows the level.";
    let Some(response) = paper(canvas, rect, "Index moves", help, Control::Attack) else { return };
    let ui = &*canvas.ui;
    let range = DrawnTables::MOVE_RANGE;
    let values = Rangef::new((*range.start()).into(), (*range.end()).into());
    let axes = Axes { rect: rect.shrink(6.0), values };
    ui.painter().hline(axes.rect.x_range(), axes.y(0.0), theme::hairline(theme::LINE));
    scale_mark(ui, axes.rect.left_top(), Align2::LEFT_TOP, "grow");
    scale_mark(ui, axes.rect.right_bottom() + vec2(0.0, 2.0), Align2::RIGHT_BOTTOM, "shrink");
    axes.bars(ui, &tables.encoder.moves, theme::ENCODER, |_| 0.3);
    lines(ui, axes, tables, |curves| &curves.moves);
    pencil(canvas, axes.stroke(&response, DrawnTables::MOVES), |tables, index, value| {
        tables.moves[index] = move_of(value);
    });
}

fn lines(ui: &Ui, axes: Axes, tables: &Tables, part: fn(&Curves) -> &Vec<f32>) {
    if let Some(drawn) = &tables.drawn {
        axes.staircase(ui, part(drawn), theme::hairline(theme::wash(theme::BRIGHT, 0.6)));
    }
    axes.staircase(ui, part(&tables.encoder), Stroke::new(1.5, theme::ENCODER));
    if part(&tables.decoder) != part(&tables.encoder) {
        axes.staircase(ui, part(&tables.decoder), Stroke::new(1.5, theme::DECODER));
    }
}

fn pencil(canvas: &mut Canvas, stroke: Vec<(usize, f32)>, put: fn(&mut DrawnTables, usize, f32)) {
    if !stroke.is_empty() {
        let mut tables = starting_point(canvas.edits.settings());
        for (index, value) in stroke {
            put(&mut tables, index, value);
        }
        draw(canvas, tables);
    }
}
