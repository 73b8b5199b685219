//! The row of chips, one for each modulation source, that can be dragged on to a knob.

use egui::epaint::CubicBezierShape;
use egui::{
    Align, Color32, CursorIcon, Id, LayerId, Order, Pos2, Rect, Role, Sense, Stroke, Ui, pos2, vec2,
};

use crate::editor::labels::label;
use crate::editor::layout::Cut;
use crate::editor::routes::{ModulationSource, routes};
use crate::editor::sections::Page;
use crate::editor::theme;
use crate::editor::widgets::{
    Icon, PanelContext, draw_caption, draw_focus_ring, draw_text, set_help, set_value_info,
    text_width,
};

const PLOT_WIDTH: f32 = 36.0;
/// A chip that is narrower than this does not name its destinations.
const MIN_WIDTH_FOR_TARGETS: f32 = 150.0;

pub fn source_chips(cx: &mut PanelContext, mut rect: Rect, sources: &[ModulationSource]) {
    for (index, &source) in sources.iter().enumerate() {
        let pitch = (rect.width() + theme::TIGHT) / (sources.len() - index) as f32;
        chip(cx, rect.cut_left(pitch - theme::TIGHT), source);
        rect.cut_left(theme::TIGHT);
    }
}

fn chip(cx: &mut PanelContext, rect: Rect, source: ModulationSource) {
    let ui = &*cx.ui;
    let own = routes(cx.edits.settings()).filter(|route| route.source == source);
    let targets = Vec::from_iter(own.map(|route| label(route.destination)));
    let (name, list) = (format!("{} source", source.name()), targets.join(", "));
    let response = ui.interact(rect, Id::unique(("mover", source.name())), Sense::click_and_drag());
    set_value_info(&response, Role::Button, &name, &list);
    use ModulationSource::*;
    let (page, about) = match source {
        Envelope => (Page::Modulation, "Follows the input's level."),
        Lfo1 | Lfo2 => (Page::Modulation, "Swings to and fro."),
        Steps1 | Steps2 => (Page::Steps, "Plays a pattern in time with the song."),
        Velocity => (Page::Notes, "How hard the newest key was struck."),
    };
    let help = format!("{about} Drag it on to a knob to move that knob, or click to set it up.");
    let summary = (!targets.is_empty()).then(|| format!("Moves {list}."));
    set_help(&response, source.name(), &help, summary.as_deref());
    draw_focus_ring(ui, &response);
    response.dnd_set_drag_payload(source);
    if response.hovered() {
        ui.ctx().set_cursor_icon(CursorIcon::Grab);
    }

    let is_hovered = response.hovered() || response.dragged();
    let (fill, colour) = match (targets.is_empty(), is_hovered) {
        (true, false) => (theme::PANEL, theme::FAINT),
        (true, true) => (theme::RAISED, theme::BRIGHT),
        (false, _) => (theme::PANEL.lerp_to_gamma(theme::MODULATION, 0.12), theme::MODULATION),
    };
    ui.painter().rect_filled(rect, theme::CORNER, fill);
    let mut area = rect.shrink2(vec2(3.0, 0.0));
    Icon::Handle.paint(ui.painter(), area.cut_left(13.0).center(), colour);
    let name_rect = draw_text(ui, area, Align::Min, source.name(), theme::strong(), colour);
    area.min.x = name_rect.right().round() + 6.0;
    let plot = area.cut_left(area.width().min(PLOT_WIDTH)).shrink2(vec2(1.0, 5.0));
    match source.lane() {
        Some(lane) => lane_plot(cx, plot, lane, colour),
        None if source == Velocity => area.min.x = plot.left(),
        None => source_plot(cx, plot, source, colour),
    }
    if rect.width() >= MIN_WIDTH_FOR_TARGETS {
        let area = area.shrink2(vec2(theme::TIGHT, 0.0));
        let fitting = [list.clone(), format!("{} knobs", targets.len())];
        let fitting =
            fitting.iter().find(|it| text_width(ui, it, theme::caption()) <= area.width());
        draw_caption(ui, area, Align::Max, fitting.map_or("", String::as_str), colour);
    }
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
        drag_cable(ui, rect.center_top(), pointer);
    }
    if response.clicked() || response.drag_started() {
        cx.navigation.source = Some(source);
    }
    if response.clicked() {
        cx.reveal_page(page);
    }
}

/// Plots the last seconds of the envelope follower or an LFO.
pub fn source_plot(cx: &PanelContext, plot: Rect, source: ModulationSource, colour: Color32) {
    let lowest = if source.is_bipolar() { -1.0 } else { 0.0 };
    let points = cx.telemetry.source_history(source as usize).map(|(x, value)| {
        let y = egui::remap_clamp(value, lowest..=1.0, plot.bottom()..=plot.top());
        pos2(egui::lerp(plot.x_range(), x), y)
    });
    cx.ui.painter().line(points.collect(), Stroke::new(1.2, colour));
}

fn lane_plot(cx: &PanelContext, plot: Rect, lane: usize, colour: Color32) {
    let playing = cx.telemetry.is_running().then(|| cx.telemetry.sequence_steps[lane]);
    for (index, &step) in cx.edits.settings().sequence(lane).steps.iter().enumerate() {
        let left = plot.left() + 2.0 * index as f32;
        let height = (f32::from(step) / 100.0 * plot.height()).max(1.5);
        let bar = Rect::from_x_y_ranges(left..=left + 1.5, plot.bottom() - height..=plot.bottom());
        let opacity = if playing == Some(index) { 1.0 } else { 0.55 };
        cx.ui.painter().rect_filled(bar, 0.0, theme::fade(colour, opacity));
    }
}

fn drag_cable(ui: &Ui, from: Pos2, to: Pos2) {
    let painter = ui.ctx().layer_painter(LayerId::new(Order::Tooltip, Id::unique("cable")));
    let tangent = vec2(0.0, (to.y - from.y) / 2.0);
    let points = [from, from + tangent, to - tangent, to];
    let stroke = Stroke::new(2.0, theme::MODULATION);
    painter.add(CubicBezierShape::from_points_stroke(points, false, Color32::TRANSPARENT, stroke));
    painter.circle_filled(to, 5.0, theme::MODULATION);
}
