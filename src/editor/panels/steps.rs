//! The two lanes of steps, each with its controls and its tools.

use egui::{Align, CursorIcon, Id, Rangef, Rect, Role, Sense, WidgetInfo, vec2};

use super::axes::Axes;
use crate::editor::fills::Fill;
use crate::editor::history::Change;
use crate::editor::layout::{Cut, columns, rows};
use crate::editor::theme;
use crate::editor::views::screen;
use crate::editor::widgets::{Button, Canvas, Caption, Icon, explain, text};
use crate::engine::{Control, Sequences, Settings};

const CONTROLS: [[Control; 5]; 2] = {
    use Control as C;
    [
        [C::Seq1Dest, C::Seq1Depth, C::Seq1Rate, C::Seq1Length, C::Seq1Glide],
        [C::Seq2Dest, C::Seq2Depth, C::Seq2Rate, C::Seq2Length, C::Seq2Glide],
    ]
};
const CONTROLS_WIDTH: f32 = 272.0;
const TALLEST_CONTROLS: f32 = 84.0;
/// A step this near to either end of its range snaps to it.
const SNAP: f32 = 4.0;

pub fn steps(canvas: &mut Canvas, rect: Rect) {
    for (number, mut lane) in rows::<2>(rect, theme::GAP).into_iter().enumerate() {
        let side = lane.cut_right(CONTROLS_WIDTH);
        lane.cut_right(theme::GAP);
        plot(canvas, lane, number);
        let [route, timing, tools] =
            rows(side.with_max_y(side.bottom().min(side.top() + TALLEST_CONTROLS)), 2.0);
        let [destination, depth, rate, length, glide] = CONTROLS[number];
        let [to, amount] = columns(route, [1.7, 1.0], 2.0);
        canvas.row(to, destination, Caption::Prompt);
        canvas.row(amount, depth, Caption::LastWord);
        for (place, control) in
            columns(timing, [1.15, 0.85, 1.0], 2.0).into_iter().zip([rate, length, glide])
        {
            canvas.row(place, control, Caption::LastWord);
        }
        tool_bar(canvas, tools, number);
    }
}

fn plot(canvas: &mut Canvas, rect: Rect, number: usize) {
    let name = format!("Seq {} Steps", number + 1);
    let response = canvas.ui.interact(rect, Id::unique(&name), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, &name));
    explain(&response, &name, "Drag to draw the steps. They follow the song's position.", None);
    let response = response.on_hover_cursor(CursorIcon::Crosshair);
    let top = f32::from(*Sequences::RANGE.end());
    let axes = Axes { rect: rect.shrink(theme::TIGHT), values: Rangef::new(0.0, top) };

    let mut sequences = canvas.edits.settings().sequences;
    let stroke = axes.stroke(&response, Sequences::STEPS);
    for &(index, value) in &stroke {
        let snapped = [0.0, top].into_iter().find(|end| (value - end).abs() < SNAP);
        sequences.0[number][index] = snapped.unwrap_or(value).round() as u8;
    }
    if !stroke.is_empty() {
        canvas.edits.draw(Change::Sequences(sequences));
    }

    let (ui, length) = (&*canvas.ui, canvas.edits.settings().sequence(number).steps.len());
    let playing = canvas.live.is_running().then(|| canvas.live.sequence_steps[number]);
    if let Some(step) = playing {
        let says = format!("step {}", step + 1);
        response.ctx.accesskit_node_builder(response.id, |node| node.set_value(says));
    }
    screen(ui, rect);
    let by_step = |in_play: f32, usual: f32, unused: f32| {
        move |index| match index {
            _ if index >= length => unused,
            _ if playing == Some(index) => in_play,
            _ => usual,
        }
    };
    // The beats show as groups of four.
    let cell = |index: usize| by_step(1.0, 0.45 - 0.2 * (index / 4 % 2) as f32, 0.0)(index);
    axes.bars(ui, &[top; Sequences::STEPS], theme::LINE, cell);
    axes.bars(ui, &sequences.0[number].map(f32::from), canvas.accent, by_step(1.0, 0.55, 0.15));
    if sequences.0[number] == [0; Sequences::STEPS] {
        text(ui, rect, Align::Center, "Draw here", theme::caption(), theme::FAINT);
    } else if let Some(advice) = what_is_missing(canvas.edits.settings(), number) {
        let label = Rect::from_center_size(rect.center(), vec2(140.0, 18.0));
        ui.painter().rect_filled(label, theme::CORNER, theme::SCREEN.gamma_multiply(0.85));
        text(ui, label, Align::Center, advice, theme::caption(), theme::ENCODER);
    }
}

/// Why a lane that has steps does nothing.
fn what_is_missing(settings: &Settings, number: usize) -> Option<&'static str> {
    let sequence = settings.sequence(number);
    match sequence.destination.control() {
        None => Some("Choose a destination"),
        Some(_) => (sequence.depth == 0.0).then_some("Turn up Depth"),
    }
}

fn tool_bar(canvas: &mut Canvas, rect: Rect, number: usize) {
    let tools = [
        (Fill::Random, "Random", None, "Gives each step a value by chance."),
        (Fill::Euclidean, "Euclidean", None, "Spreads full steps evenly. Each click adds one."),
        (Fill::Left, "Shift left", Some(Icon::Left), "Makes every step come one earlier."),
        (Fill::Right, "Shift right", Some(Icon::Right), "Makes every step come one later."),
        (Fill::Clear, "Clear", None, "Sets every step to 0."),
    ];
    for (place, (fill, words, icon, help)) in
        columns(rect, [2.2, 2.6, 1.0, 1.0, 1.8], 2.0).into_iter().zip(tools)
    {
        let name = format!("Seq {} {words}", number + 1);
        let button = match icon {
            Some(icon) => Button::icon(icon, &name, help),
            None => Button::new(&name, help).showing(words),
        };
        if button.clicked(canvas.ui, place) {
            let settings = canvas.edits.settings();
            let (mut sequences, length) =
                (settings.sequences, settings.sequence(number).steps.len());
            fill.apply(&mut sequences.0[number][..length]);
            canvas.edits.change(Change::Sequences(sequences));
        }
    }
}
