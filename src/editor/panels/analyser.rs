//! The Analyser page: the scope and the spectra, on which the crossover's two edges are dragged.

use egui::{Align, CursorIcon, Id, Rect, Role, Sense, Stroke, pos2, vec2};

use crate::editor::labels::label;
use crate::editor::layout::{Cut, columns};
use crate::editor::sections::ANALYSER_CONTROLS;
use crate::editor::spectrum::{axis_to_hertz, hertz_to_axis};
use crate::editor::theme;
use crate::editor::value_text::short_value_text;
use crate::editor::views::{draw_legend, scope, spectra};
use crate::editor::widgets::{Caption, Icon, PanelContext, draw_caption, set_help, set_value_info};
use crate::engine::Control;

/// How far to either side of an edge the pointer can grab it, in points.
const GRAB_DISTANCE: f32 = 7.0;
/// A kept band that is narrower than this has no room for its caption.
const MIN_WIDTH_FOR_CAPTION: f32 = 42.0;

pub fn analyser_page(cx: &mut PanelContext, mut rect: Rect, legend_rect: Rect) {
    let cells = columns(rect.cut_bottom(theme::ROW), [1.0; 3], theme::TIGHT);
    rect.cut_bottom(theme::TIGHT);
    let [left, right] = columns(rect, [1.0, 2.0], theme::TIGHT);
    draw_legend(cx.ui, legend_rect, &[("input", theme::INPUT), ("output", theme::OUTPUT)]);
    scope(cx.ui, left, cx.telemetry);
    let plot = spectra(cx.ui, right, &cx.telemetry.spectrum, cx.patch_info.codec_rate as f32);
    let settings = *cx.edits.settings();
    crossover_edge(cx, plot, Control::KeepLow, settings.keep_low, plot.left());
    crossover_edge(cx, plot, Control::KeepHigh, settings.keep_high, plot.right());
    cx.rows(&cells, &ANALYSER_CONTROLS, Caption::Full);
}

/// Draws an edge, and shades the band from it to `side`: the x of the plot's end where it is off.
fn crossover_edge(
    cx: &mut PanelContext,
    plot: Rect,
    control: Control,
    hertz: Option<f32>,
    side: f32,
) {
    let x_of = |hertz| egui::lerp(plot.x_range(), hertz_to_axis(hertz).clamp(0.0, 1.0)).round();
    let x = hertz.map_or(side, x_of);
    let grab = Rect::from_x_y_ranges(x - GRAB_DISTANCE..=x + GRAB_DISTANCE, plot.y_range());
    // Tab skips the edge, since its row below takes the keyboard.
    let response = cx.ui.interact(grab, Id::unique(("edge", control)), Sense::CLICK | Sense::DRAG);
    let text = short_value_text(control, cx.edits.value(control));
    set_value_info(&response, Role::Splitter, &format!("{} edge", label(control)), &text);
    let help = format!("{} Drag it, or double-click to turn it off.", control.spec().help);
    set_help(&response, &format!("{}: {text}", label(control)), &help, None);
    let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);

    let is_hovered = response.hovered() || response.dragged();
    let colour = match hertz {
        _ if is_hovered => theme::BRIGHT,
        Some(_) => theme::INPUT,
        None => theme::INACTIVE,
    };
    let (painter, band) =
        (cx.ui.painter(), Rect::from_two_pos(pos2(side, plot.top()), pos2(x, plot.bottom())));
    painter.rect_filled(band, 0.0, theme::fade(theme::INPUT, 0.13));
    if hertz.is_some() || is_hovered {
        painter.vline(x, plot.y_range(), Stroke::new(1.5, colour));
    }
    let handle = Rect::from_center_size(pos2(x, plot.top() + 10.0), vec2(8.0, 16.0));
    painter.rect_filled(handle, 2.0, colour);
    Icon::Handle.paint(painter, handle.center(), theme::SCREEN);
    if band.width() >= MIN_WIDTH_FOR_CAPTION {
        draw_caption(cx.ui, band.with_min_y(band.bottom() - 16.0), Align::Center, "clean", colour);
    }

    if response.double_clicked() {
        cx.edits.set(control, control.default_value());
    } else if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
        let position = egui::remap_clamp(pointer.x, plot.x_range(), 0.0..=1.0);
        let is_off = (plot.x_range().clamp(pointer.x) - side).abs() < 1.0;
        cx.edits
            .drag(control, if is_off { control.default_value() } else { axis_to_hertz(position) });
    }
}
