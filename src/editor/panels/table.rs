//! The Table page: plots of a codec's step sizes and moves to draw on, with their knobs and tools.

use egui::{
    Align, Align2, CursorIcon, Id, Rangef, Rect, Response, Role, Sense, Stroke, Ui, WidgetInfo,
    pos2, vec2,
};

use super::bands::{self, band_plot, banded_side};
use super::bar_plot::BarPlot;
use crate::bend::{DrawnTables, StepShape};
use crate::editor::history::Change;
use crate::editor::inactive::why_inactive;
use crate::editor::layout::{Cut, columns, grid};
use crate::editor::routes::modulation_range;
use crate::editor::table_curves::{
    OCTAVES, TableCurves, TableTool, editable_tables, octaves, octaves_to_step, round_move,
};
use crate::editor::theme;
use crate::editor::views::{axis_label, draw_legend, draw_screen};
use crate::editor::widgets::{
    Button, Caption, Icon, PanelContext, draw_caption, draw_paragraph, set_help,
};
use crate::engine::{Control, Side, TableSide};

const TABLE_KNOBS: [Control; 4] =
    [Control::TableScale, Control::TableCurve, Control::Attack, Control::Decay];

pub fn table_page(cx: &mut PanelContext, mut area: Rect, bar: Rect) {
    let [table, side] =
        columns(bar.with_min_x(bar.left().max(bar.right() - 252.0)), [1.0, 1.2], theme::TIGHT);
    cx.row(table, Control::Table, Caption::None);
    cx.row(side, Control::TableSide, Caption::LastWord);
    if cx.weak_bends.iter().any(|weak| weak.better_side.is_some()) {
        let outline = theme::hairline(theme::ENCODER);
        cx.ui.painter().rect_stroke(side, 3.0, outline, egui::StrokeKind::Inside);
    }
    let knobs = area.cut_right((area.width() * 0.26).max(144.0));
    area.cut_right(theme::GAP);
    let tools = area.cut_bottom(22.0);
    area.cut_bottom(6.0);
    plots(cx, area);
    toolbar(cx, tools);
    for (cell, control) in grid::<2, 2>(knobs, [0.0, theme::TIGHT]).into_iter().zip(TABLE_KNOBS) {
        cx.knob(cell, control);
    }
}

fn toolbar(cx: &mut PanelContext, rect: Rect) {
    use TableTool::*;
    let tools = [
        (Reset, Button::new("Reset", "Sets the drawn tables to the codec's own.")),
        (Smooth, Button::new("Smooth", "Evens out the curve.")),
        (Randomise, Button::new("Randomise", "Draws a new curve with random hills.")),
        (Left, Button::icon(Icon::Left, "Shift left", "Moves the curve to the left.")),
        (Right, Button::icon(Icon::Right, "Shift right", "Moves the curve to the right.")),
        (Down, Button::icon(Icon::Down, "Shift down", "Lowers the curve by half an octave.")),
        (Up, Button::icon(Icon::Up, "Shift up", "Raises the curve by half an octave.")),
    ];
    let why_not = why_inactive(Control::Table, cx.edits, cx.telemetry);
    let cells = columns(rect, [2.0, 2.2, 2.8, 1.0, 1.0, 1.0, 1.0], theme::TIGHT);
    for (cell, (tool, button)) in cells.into_iter().zip(tools) {
        if button.disabled_because(why_not.as_deref()).clicked(cx.ui, cell) {
            set_drawn_tables(cx, tool.apply(cx.edits.settings()));
        }
    }
}

/// Stores the drawn tables, and sets Table to Drawn.
fn set_drawn_tables(cx: &mut PanelContext, tables: DrawnTables) {
    cx.edits.draw(Change::Drawn(tables));
    cx.edits.set_field(Control::Table, |settings| settings.table = StepShape::Drawn);
}

struct PlottedTables {
    encoder: TableCurves,
    decoder: TableCurves,
    /// The tables as the user drew them, if the knobs have bent the codec's away from that.
    drawn: Option<TableCurves>,
}

fn plots(cx: &mut PanelContext, mut rect: Rect) {
    let settings = cx.edits.settings();
    let mut modulated = *settings;
    for control in TABLE_KNOBS.into_iter().filter(|&it| modulation_range(settings, it).is_some()) {
        modulated.set(control, cx.telemetry.modulated(control).unwrap_or(settings.get(control)));
    }
    let is_bent = TABLE_KNOBS.iter().any(|&knob| modulated.get(knob) != knob.default_value());
    let tables = PlottedTables {
        encoder: TableCurves::of(&modulated.tuning(Side::Encoder)),
        decoder: TableCurves::of(&modulated.tuning(Side::Decoder)),
        drawn: (settings.table == StepShape::Drawn && is_bent).then(|| TableCurves {
            steps: settings.drawn.steps.map(|step| octaves(step.into())).into(),
            moves: settings.drawn.moves.map(f32::from).into(),
        }),
    };
    let moves = rect.cut_right((rect.width() * 0.2).max(72.0));
    rect.cut_right(theme::TIGHT);
    let Some(side) = banded_side(cx) else {
        step_plot(cx, rect, &tables);
        return move_plot(cx, moves, &tables);
    };
    if let Some(response) = plot_area(cx, rect, bands::NAME, bands::HELP, Control::Table) {
        let stroke = band_plot(cx, rect, side, &response);
        // The hint stands over the treble, whose bars are seldom tall.
        draw_hint(cx, rect.shrink(6.0).with_min_x(rect.right() - 108.0));
        apply_stroke(cx, stroke, set_step);
    }
    // Only one end of a transform codec follows its bands' levels, and that end's moves are shown.
    let is_encoder = cx.edits.settings().table_side == TableSide::Encoder;
    let bent = if is_encoder { tables.encoder } else { tables.decoder };
    move_plot(cx, moves, &PlottedTables { encoder: bent.clone(), decoder: bent, ..tables });
}

/// Invites the user to draw, in the top left corner of `area`.
fn draw_hint(cx: &PanelContext, mut area: Rect) {
    if cx.edits.settings().table != StepShape::Drawn {
        let mut corner = area.cut_top(12.0);
        Icon::Pencil.paint(cx.ui.painter(), corner.cut_left(16.0).center(), theme::FAINT);
        draw_caption(cx.ui, corner, Align::Min, "Draw here", theme::FAINT);
    }
}

fn set_step(tables: &mut DrawnTables, index: usize, octaves: f32) {
    tables.steps[index] = octaves_to_step(octaves);
}

/// Draws a plot's background and returns its response. If the control `of` is inactive, it shows
/// the reason instead and returns `None`.
fn plot_area(
    cx: &PanelContext,
    rect: Rect,
    name: &str,
    help: &str,
    of: Control,
) -> Option<Response> {
    let why_not = why_inactive(of, cx.edits, cx.telemetry);
    let sense = if why_not.is_some() { Sense::hover() } else { Sense::CLICK | Sense::DRAG };
    let response = cx.ui.interact(rect, Id::unique(name), sense);
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, why_not.is_none(), name));
    set_help(&response, name, help, why_not.as_deref());
    draw_screen(cx.ui, rect);
    if let Some(why) = why_not {
        draw_paragraph(cx.ui, rect.shrink(theme::GAP), Align2::CENTER_CENTER, &why, theme::FAINT);
        return None;
    }
    Some(response.on_hover_and_drag_cursor(CursorIcon::Crosshair))
}

fn step_plot(cx: &mut PanelContext, rect: Rect, tables: &PlottedTables) {
    let help = "The size of each step, from the first index to the last. Draw on it to make a \
                table of your own. The dot is the step in use.";
    let Some(response) = plot_area(cx, rect, "Step sizes", help, Control::Table) else {
        return;
    };
    let ui = &*cx.ui;
    let mut area = rect.shrink(6.0);
    let scale = area.cut_left(26.0);
    let plot = BarPlot { rect: area, values: Rangef::new(0.0, OCTAVES) };
    for (level, name) in [(4.0, "16"), (8.0, "256"), (12.0, "4096")] {
        ui.painter().hline(plot.rect.x_range(), plot.y(level), theme::hairline(theme::GRID));
        axis_label(ui, pos2(scale.right() - 4.0, plot.y(level)), Align2::RIGHT_CENTER, name);
    }
    let trail = &cx.telemetry.steps;
    // The encoder's recent step indices (`steps[0]`) light up. In a table of few, wide bars the
    // highlight is dimmer, to avoid flicker.
    let highlight = egui::remap_clamp(tables.encoder.steps.len() as f32, 4.0..=48.0, 0.2..=0.7);
    plot.bars(ui, &tables.encoder.steps, theme::ENCODER, |index| {
        let age = trail.iter().rev().position(|steps| steps[0] == index);
        0.2 + age.map_or(0.0, |age| highlight * (1.0 - age as f32 / trail.len() as f32))
    });
    outlines(ui, plot, tables, |curves| &curves.steps);
    let sides = [(0, &tables.encoder, theme::ENCODER), (1, &tables.decoder, theme::DECODER)];
    for (side, curves, colour) in sides.into_iter().rev() {
        let Some(index) = trail.back().map(|steps| steps[side]) else { continue };
        let Some(&step) = curves.steps.get(index) else { continue };
        let pos = pos2(plot.span(index, curves.steps.len()).center(), plot.y(step));
        ui.painter().circle(pos, 4.0, colour, Stroke::new(1.5, theme::SCREEN));
    }
    draw_hint(cx, area);
    if tables.encoder != tables.decoder {
        let sides = [("encoder", theme::ENCODER), ("decoder", theme::DECODER)];
        let legend_rect = area.cut_bottom(16.0).cut_right(132.0);
        ui.painter().rect_filled(legend_rect, 0.0, theme::fade(theme::SCREEN, 0.9));
        draw_legend(ui, legend_rect.shrink2(vec2(theme::TIGHT, 0.0)), &sides);
    }
    apply_stroke(cx, plot.drawn_values(&response, DrawnTables::STEPS), set_step);
}

fn move_plot(cx: &mut PanelContext, rect: Rect, tables: &PlottedTables) {
    let help = "How far the step index moves after a code, from the smallest code to the largest. \
                Draw on it to change how the codec follows the level.";
    let Some(response) = plot_area(cx, rect, "Index moves", help, Control::Attack) else {
        return;
    };
    let ui = &*cx.ui;
    let range = DrawnTables::MOVE_RANGE;
    let values = Rangef::new((*range.start()).into(), (*range.end()).into());
    let plot = BarPlot { rect: rect.shrink(6.0), values };
    ui.painter().hline(plot.rect.x_range(), plot.y(0.0), theme::hairline(theme::LINE));
    axis_label(ui, plot.rect.left_top(), Align2::LEFT_TOP, "grow");
    axis_label(ui, plot.rect.right_bottom() + vec2(0.0, 2.0), Align2::RIGHT_BOTTOM, "shrink");
    plot.bars(ui, &tables.encoder.moves, theme::ENCODER, |_| 0.3);
    outlines(ui, plot, tables, |curves| &curves.moves);
    apply_stroke(cx, plot.drawn_values(&response, DrawnTables::MOVES), |tables, index, value| {
        tables.moves[index] = round_move(value);
    });
}

fn outlines(ui: &Ui, plot: BarPlot, tables: &PlottedTables, table: fn(&TableCurves) -> &Vec<f32>) {
    if let Some(drawn) = &tables.drawn {
        plot.staircase(ui, table(drawn), theme::hairline(theme::fade(theme::BRIGHT, 0.6)));
    }
    plot.staircase(ui, table(&tables.encoder), Stroke::new(1.5, theme::ENCODER));
    if table(&tables.decoder) != table(&tables.encoder) {
        plot.staircase(ui, table(&tables.decoder), Stroke::new(1.5, theme::DECODER));
    }
}

type SetEntry = fn(&mut DrawnTables, usize, f32);

fn apply_stroke(cx: &mut PanelContext, stroke: Vec<(usize, f32)>, set_entry: SetEntry) {
    if !stroke.is_empty() {
        let mut tables = editable_tables(cx.edits.settings());
        for (index, value) in stroke {
            set_entry(&mut tables, index, value);
        }
        set_drawn_tables(cx, tables);
    }
}
