//! The Steps page: the two lanes of the step sequencer, each with its controls and tools.

use egui::{Align, CursorIcon, Id, Rangef, Rect, Role, Sense, WidgetInfo, vec2};

use super::bar_plot::BarPlot;
use crate::editor::history::Change;
use crate::editor::layout::{Cut, columns, rows};
use crate::editor::step_fill::StepFill;
use crate::editor::theme;
use crate::editor::views::draw_screen;
use crate::editor::widgets::{Button, Caption, Icon, PanelContext, draw_caption, set_help};
use crate::engine::{Control, RouteSource, Sequences, Settings};

const CONTROLS: [[Control; 5]; 2] = {
    use Control as C;
    [
        [C::Seq1Dest, C::Seq1Depth, C::Seq1Rate, C::Seq1Length, C::Seq1Glide],
        [C::Seq2Dest, C::Seq2Depth, C::Seq2Rate, C::Seq2Length, C::Seq2Glide],
    ]
};
const CONTROLS_WIDTH: f32 = 272.0;
const MAX_CONTROLS_HEIGHT: f32 = 84.0;
/// A step's value, which runs from 0 to 100, snaps to either end from within this distance.
const SNAP_DISTANCE: f32 = 4.0;

pub fn steps_page(cx: &mut PanelContext, rect: Rect) {
    for (lane, mut lane_rect) in rows::<2>(rect, theme::GAP).into_iter().enumerate() {
        let side = lane_rect.cut_right(CONTROLS_WIDTH);
        lane_rect.cut_right(theme::GAP);
        plot(cx, lane_rect, lane);
        let [route, timing, tools] =
            rows(side.with_max_y(side.bottom().min(side.top() + MAX_CONTROLS_HEIGHT)), 2.0);
        let [destination, depth, rate, length, glide] = CONTROLS[lane];
        let [to, amount] = columns(route, [1.7, 1.0], 2.0);
        cx.row(to, destination, Caption::Prompt);
        cx.row(amount, depth, Caption::LastWord);
        let cells = columns(timing, [1.15, 0.85, 1.0], 2.0);
        cx.rows(&cells, &[rate, length, glide], Caption::LastWord);
        toolbar(cx, tools, lane);
    }
}

fn plot(cx: &mut PanelContext, rect: Rect, lane: usize) {
    let name = format!("Seq {} Steps", lane + 1);
    let response = cx.ui.interact(rect, Id::unique(&name), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, &name));
    set_help(&response, &name, "Drag to draw the steps. They follow the song's position.", None);
    let response = response.on_hover_cursor(CursorIcon::Crosshair);
    let top = f32::from(*Sequences::RANGE.end());
    let bar_plot = BarPlot { rect: rect.shrink(theme::TIGHT), values: Rangef::new(0.0, top) };

    let mut sequences = cx.edits.settings().sequences;
    let stroke = bar_plot.drawn_values(&response, Sequences::STEPS);
    for &(index, value) in &stroke {
        let snapped = [0.0, top].into_iter().find(|end| (value - end).abs() < SNAP_DISTANCE);
        sequences.0[lane][index] = snapped.unwrap_or(value).round() as u8;
    }
    if !stroke.is_empty() {
        cx.edits.draw(Change::Sequences(sequences));
    }

    let (ui, length) = (&*cx.ui, cx.edits.settings().sequence(lane).steps.len());
    let playing = cx.telemetry.is_running().then(|| cx.telemetry.sequence_steps[lane]);
    if let Some(step) = playing {
        let value = format!("step {}", step + 1);
        response.ctx.accesskit_node_builder(response.id, |node| node.set_value(value));
    }
    draw_screen(ui, rect);
    let opacity = |when_playing: f32, usual: f32, unused: f32| {
        move |index| match index {
            _ if index >= length => unused,
            _ if playing == Some(index) => when_playing,
            _ => usual,
        }
    };
    // The background alternates every four steps, to show the beats.
    let cell = |index: usize| opacity(1.0, 0.45 - 0.2 * (index / 4 % 2) as f32, 0.0)(index);
    bar_plot.bars(ui, &[top; Sequences::STEPS], theme::LINE, cell);
    bar_plot.bars(ui, &sequences.0[lane].map(f32::from), cx.accent, opacity(1.0, 0.55, 0.15));
    if sequences.0[lane] == [0; Sequences::STEPS] {
        draw_caption(ui, rect, Align::Center, "Draw here", theme::FAINT);
    } else if let Some(advice) = why_silent(cx.edits.settings(), lane) {
        let label = Rect::from_center_size(rect.center(), vec2(140.0, 18.0));
        ui.painter().rect_filled(label, theme::CORNER, theme::SCREEN.gamma_multiply(0.85));
        draw_caption(ui, label, Align::Center, advice, theme::ENCODER);
    }
}

/// What keeps a lane whose steps are not all 0 from having any effect.
fn why_silent(settings: &Settings, lane: usize) -> Option<&'static str> {
    match RouteSource::STEPS[lane] {
        source if !settings.has_route_from(source) => Some("Choose a destination"),
        source => (!settings.uses_source(source)).then_some("Turn up Depth"),
    }
}

fn toolbar(cx: &mut PanelContext, rect: Rect, lane: usize) {
    let tools = [
        (StepFill::Random, "Random", None, "Gives each step a value by chance."),
        (StepFill::Euclidean, "Euclidean", None, "Spreads full steps evenly. Each click adds one."),
        (StepFill::Left, "Shift left", Some(Icon::Left), "Makes every step come one earlier."),
        (StepFill::Right, "Shift right", Some(Icon::Right), "Makes every step come one later."),
        (StepFill::Clear, "Clear", None, "Sets every step to 0."),
    ];
    let cells = columns(rect, [2.2, 2.6, 1.0, 1.0, 1.8], 2.0);
    for (cell, (fill, text, icon, help)) in cells.into_iter().zip(tools) {
        let name = format!("Seq {} {text}", lane + 1);
        let button = match icon {
            Some(icon) => Button::icon(icon, &name, help),
            None => Button::new(&name, help).with_label(text),
        };
        if button.clicked(cx.ui, cell) {
            let mut sequences = cx.edits.settings().sequences;
            let length = cx.edits.settings().sequence(lane).steps.len();
            fill.apply(&mut sequences.0[lane][..length]);
            cx.edits.change(Change::Sequences(sequences));
        }
    }
}
