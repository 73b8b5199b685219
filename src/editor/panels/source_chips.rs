//! The row of chips, one for each modulation source, that can be dragged on to a knob.

use egui::epaint::CubicBezierShape;
use egui::{
    Align, Color32, CursorIcon, Id, LayerId, Order, Pos2, Rect, Role, Sense, Stroke, Ui, pos2, vec2,
};

use crate::editor::layout::Cut;
use crate::editor::routes::destination_labels;
use crate::editor::sections::Page;
use crate::editor::theme;
use crate::editor::widgets::{
    Icon, PanelContext, draw_focus_ring, draw_text, set_help, set_value_info, text_width,
};
use crate::engine::{Control, RouteSource, Sequences};

/// The width that a chip needs besides its label: its margins and its handle.
const CHIP_PADDING: f32 = 21.0;
/// A macro's name is cut off beyond this width, if the line has no room for all the names.
const MAX_LABEL_WIDTH: f32 = 56.0;
const MIN_PLOT_WIDTH: f32 = 10.0;

/// Whether the chip has a plot of its source, which takes whatever width the labels leave.
fn has_plot(source: RouteSource) -> bool {
    source.lane().is_some()
        || matches!(source, RouteSource::Envelope | RouteSource::Lfo1 | RouteSource::Lfo2)
}

pub fn source_chips(cx: &mut PanelContext, mut rect: Rect) {
    let sources = RouteSource::ALL;
    let label_width = |source: RouteSource| {
        text_width(cx.ui, &source.label(cx.edits.macro_names()), theme::strong()).ceil()
    };
    let mut widths = sources.map(|source| label_width(source) + CHIP_PADDING);
    let gaps = theme::TIGHT * (sources.len() - 1) as f32;
    if gaps + widths.iter().sum::<f32>() > rect.width() {
        widths = widths.map(|width| width.min(MAX_LABEL_WIDTH + CHIP_PADDING));
    }
    let plots = sources.iter().filter(|&&source| has_plot(source)).count();
    let plot_width = (rect.width() - gaps - widths.iter().sum::<f32>()).max(0.0) / plots as f32;
    for (&source, width) in sources.iter().zip(widths) {
        let extra = if has_plot(source) { plot_width } else { 0.0 };
        chip(cx, rect.cut_left((width + extra).min(rect.width())), source);
        rect.cut_left(theme::TIGHT);
    }
}

fn about(source: RouteSource) -> &'static str {
    use RouteSource::*;
    match source {
        Envelope => "Follows the input's level.",
        Lfo1 | Lfo2 => "Swings to and fro.",
        Steps1 | Steps2 => "Plays a pattern in time with the song.",
        Velocity => "How hard the newest key was struck.",
        Key => "How far the newest key is above or below middle C.",
        Wheel => "The modulation wheel of a keyboard, or the one on the Notes tab.",
        Pressure => "How hard the keys are pressed while they are down: channel pressure.",
        Bend => "The pitch bend of a keyboard, or the one on the Notes tab.",
        Macro1 | Macro2 | Macro3 | Macro4 => "One knob that turns several others.",
    }
}

fn chip(cx: &mut PanelContext, rect: Rect, source: RouteSource) {
    let ui = &*cx.ui;
    let name = format!("{} source", source.name());
    let list = destination_labels(cx.edits.settings(), source).join(", ");
    let text = source.label(cx.edits.macro_names());
    let response = ui.interact(rect, Id::unique(("source", source)), Sense::click_and_drag());
    set_value_info(&response, Role::Button, &name, &list);
    let help =
        format!("{} Drag it on to a knob to move that knob, or click to set it up.", about(source));
    let summary = (!list.is_empty()).then(|| format!("Moves {list}."));
    set_help(&response, &text, &help, summary.as_deref());
    draw_focus_ring(ui, &response);
    response.dnd_set_drag_payload(source);
    if response.hovered() {
        ui.ctx().set_cursor_icon(CursorIcon::Grab);
    }

    let is_hovered = response.hovered() || response.dragged();
    let (fill, colour) = match (list.is_empty(), is_hovered) {
        (true, false) => (theme::PANEL, theme::FAINT),
        (true, true) => (theme::RAISED, theme::BRIGHT),
        (false, _) => (theme::PANEL.lerp_to_gamma(theme::MODULATION, 0.12), theme::MODULATION),
    };
    ui.painter().rect_filled(rect, theme::CORNER, fill);
    let mut area = rect.shrink2(vec2(3.0, 0.0));
    Icon::Handle.paint(ui.painter(), area.cut_left(13.0).center(), colour);
    let name_rect = draw_text(ui, area, Align::Min, &text, theme::strong(), colour);
    let plot = area.with_min_x(name_rect.right().round() + 4.0).shrink2(vec2(1.0, 5.0));
    if let Some(index) = source.macro_index() {
        let track = rect.shrink2(vec2(theme::CORNER, 0.0));
        let end = egui::lerp(track.x_range(), cx.edits.value(Control::MACROS[index]) / 100.0);
        ui.painter().hline(track.left()..=end, rect.bottom() - 1.0, Stroke::new(2.0, colour));
    } else if has_plot(source) && plot.width() >= MIN_PLOT_WIDTH {
        match source.lane() {
            Some(lane) => lane_plot(cx, plot, lane, colour),
            None => source_plot(cx, plot, source, colour),
        }
    }
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
        drag_cable(ui, rect.center_top(), pointer);
    }
    if response.clicked() || response.drag_started() {
        cx.navigation.source = Some(source);
    }
    if response.clicked() {
        cx.navigation.open_page(Page::of_source(source));
    }
}

/// Plots the last seconds of the envelope follower or an LFO.
pub fn source_plot(cx: &PanelContext, plot: Rect, source: RouteSource, colour: Color32) {
    let lowest = if source.is_bipolar() { -1.0 } else { 0.0 };
    let points = cx.telemetry.source_history(source).map(|(x, value)| {
        let y = egui::remap_clamp(value, lowest..=1.0, plot.bottom()..=plot.top());
        pos2(egui::lerp(plot.x_range(), x), y)
    });
    cx.ui.painter().line(points.collect(), Stroke::new(1.2, colour));
}

fn lane_plot(cx: &PanelContext, plot: Rect, lane: usize, colour: Color32) {
    let playing = cx.telemetry.is_running().then(|| cx.telemetry.sequence_steps[lane]);
    let pitch = plot.width() / Sequences::STEPS as f32;
    for (index, &step) in cx.edits.settings().sequence(lane).steps.iter().enumerate() {
        let left = plot.left() + pitch * index as f32;
        let height = (f32::from(step) / 100.0 * plot.height()).max(1.5);
        let bar = Rect::from_x_y_ranges(
            left..=left + 0.75 * pitch,
            plot.bottom() - height..=plot.bottom(),
        );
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
