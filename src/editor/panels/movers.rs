//! The envelope, the LFOs, the steps and the velocity, each to be dragged on to a knob.

use egui::{
    Align, Color32, CursorIcon, Id, LayerId, Order, Pos2, Rect, Role, Sense, Stroke, Ui,
    WidgetInfo, pos2, vec2,
};

use crate::editor::labels::label;
use crate::editor::layout::Cut;
use crate::editor::links::{Mover, links};
use crate::editor::live::Live;
use crate::editor::sections::Page;
use crate::editor::theme;
use crate::editor::widgets::{Canvas, Icon, explain, focus_ring, text, text_width};

const PLOT_WIDTH: f32 = 36.0;
/// A narrower chip has no room to say what it moves.
const WORDY_WIDTH: f32 = 150.0;

pub fn movers_line(canvas: &mut Canvas, mut rect: Rect, movers: &[Mover]) {
    for (index, &mover) in movers.iter().enumerate() {
        let pitch = (rect.width() + theme::TIGHT) / (movers.len() - index) as f32;
        chip(canvas, rect.cut_left(pitch - theme::TIGHT), mover);
        rect.cut_left(theme::TIGHT);
    }
}

fn chip(canvas: &mut Canvas, rect: Rect, mover: Mover) {
    let ui = &*canvas.ui;
    let own = links(canvas.edits.settings()).filter(|link| link.mover == mover);
    let moved = Vec::from_iter(own.map(|link| label(link.to)));
    let (name, list) = (format!("{} source", mover.name()), moved.join(", "));
    let response = ui.interact(rect, Id::unique(("mover", mover.name())), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo {
        current_text_value: Some(list.clone()),
        ..WidgetInfo::labeled(Role::Button, true, &name)
    });
    let (page, what) = match mover {
        Mover::Envelope => (Page::Modulation, "Follows the input's level."),
        Mover::Lfo1 | Mover::Lfo2 => (Page::Modulation, "Swings to and fro."),
        Mover::Steps1 | Mover::Steps2 => (Page::Steps, "Plays a pattern in time with the song."),
        Mover::Velocity => (Page::Notes, "How hard the newest key was struck."),
    };
    let help = format!("{what} Drag it on to a knob to move that knob, or click to set it up.");
    let remark = (!moved.is_empty()).then(|| format!("Moves {list}."));
    explain(&response, mover.name(), &help, remark.as_deref());
    focus_ring(ui, &response);
    response.dnd_set_drag_payload(mover);
    if response.hovered() {
        ui.ctx().set_cursor_icon(CursorIcon::Grab);
    }

    let is_hot = response.hovered() || response.dragged();
    let (face, ink) = match (moved.is_empty(), is_hot) {
        (true, false) => (theme::PANEL, theme::FAINT),
        (true, true) => (theme::RAISED, theme::BRIGHT),
        (false, _) => (theme::PANEL.lerp_to_gamma(theme::MODULATION, 0.12), theme::MODULATION),
    };
    ui.painter().rect_filled(rect, theme::CORNER, face);
    let mut area = rect.shrink2(vec2(3.0, 0.0));
    Icon::Handle.paint(ui.painter(), area.cut_left(13.0).center(), ink);
    area.min.x =
        text(ui, area, Align::Min, mover.name(), theme::strong(), ink).right().round() + 6.0;
    let plot = area.cut_left(area.width().min(PLOT_WIDTH)).shrink2(vec2(1.0, 5.0));
    match mover.lane() {
        Some(lane) => lane_plot(canvas, plot, lane, ink),
        None if mover == Mover::Velocity => area.min.x = plot.left(),
        None => source_plot(ui, plot, canvas.live, mover, ink),
    }
    if rect.width() >= WORDY_WIDTH {
        let area = area.shrink2(vec2(theme::TIGHT, 0.0));
        let fitting = [list.clone(), format!("{} knobs", moved.len())];
        let fitting =
            fitting.iter().find(|it| text_width(ui, it, theme::caption()) <= area.width());
        text(ui, area, Align::Max, fitting.map_or("", String::as_str), theme::caption(), ink);
    }
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
        cable(ui, rect.center_top(), pointer);
    }
    if response.clicked() || response.drag_started() {
        canvas.opened.mover = Some(mover);
    }
    if response.clicked() {
        canvas.reveal_page(page);
    }
}

/// The last seconds of the envelope or an LFO.
pub fn source_plot(ui: &Ui, plot: Rect, live: &Live, mover: Mover, ink: Color32) {
    let lowest = if mover.swings_both_ways() { -1.0 } else { 0.0 };
    let points = live.source_history(mover as usize).map(|(across, value)| {
        let y = egui::remap_clamp(value, lowest..=1.0, plot.bottom()..=plot.top());
        pos2(egui::lerp(plot.x_range(), across), y)
    });
    ui.painter().line(points.collect(), Stroke::new(1.2, ink));
}

fn lane_plot(canvas: &Canvas, plot: Rect, lane: usize, ink: Color32) {
    let playing = canvas.live.is_running().then(|| canvas.live.sequence_steps[lane]);
    for (index, &step) in canvas.edits.settings().sequence(lane).steps.iter().enumerate() {
        let (left, height) =
            (plot.left() + 2.0 * index as f32, f32::from(step) / 100.0 * plot.height());
        let bar = Rect::from_x_y_ranges(
            left..=left + 1.5,
            plot.bottom() - height.max(1.5)..=plot.bottom(),
        );
        let strength = if playing == Some(index) { 1.0 } else { 0.55 };
        canvas.ui.painter().rect_filled(bar, 0.0, theme::wash(ink, strength));
    }
}

fn cable(ui: &Ui, from: Pos2, to: Pos2) {
    let painter = ui.ctx().layer_painter(LayerId::new(Order::Tooltip, Id::unique("cable")));
    let bend = vec2(0.0, (to.y - from.y) / 2.0);
    let (points, stroke) =
        ([from, from + bend, to - bend, to], Stroke::new(2.0, theme::MODULATION));
    painter.add(egui::epaint::CubicBezierShape::from_points_stroke(
        points,
        false,
        Color32::TRANSPARENT,
        stroke,
    ));
    painter.circle_filled(to, 5.0, theme::MODULATION);
}
