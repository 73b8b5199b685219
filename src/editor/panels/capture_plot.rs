//! The waveform of the Capture view, with the song's beats and a selection to drag.

use std::ops::Range;

use egui::{
    Align2, CursorIcon, Id, Mesh, PointerButton, Rect, Response, Role, Sense, Ui, WidgetInfo, vec2,
};

use crate::editor::capture::{Overview, Recorder, Snap};
use crate::editor::theme;
use crate::editor::views::{axis_label, draw_screen};
use crate::editor::widgets::{draw_paragraph, set_help};
use crate::params::CaptureRing;

const HELP: &str = "The last 30 seconds of output. Drag to select, then drag either end of the \
    selection. Double-click to select all.";
/// How near the pointer must be, in points, to grab an end of the selection.
const GRAB_DISTANCE: f32 = 6.0;
/// The width of one bar of the waveform, in points.
const BAR_WIDTH: f32 = 2.0;
/// The waveform is magnified to fill the plot, but by no more than 40 dB.
const MIN_FULL_SCALE: f32 = 0.01;

/// Maps frames to x. The newest frame is at the right edge, and the left edge 30 seconds before.
#[derive(Clone, Copy)]
struct TimeAxis {
    right: f32,
    newest: f64,
    frames_per_point: f64,
}

impl TimeAxis {
    fn new(plot: Rect, overview: &Overview) -> TimeAxis {
        let frames_per_point =
            CaptureRing::SECONDS * overview.sample_rate / f64::from(plot.width());
        TimeAxis { right: plot.right(), newest: overview.frames().end as f64, frames_per_point }
    }

    fn x(self, frame: u64) -> f32 {
        self.right + ((frame as f64 - self.newest) / self.frames_per_point) as f32
    }

    fn frame(self, x: f32) -> u64 {
        (self.newest + f64::from(x - self.right) * self.frames_per_point) as u64
    }
}

#[derive(Default)]
pub struct CapturePlot {
    pub selection: Option<Range<u64>>,
    pub snap: Snap,
    /// The end of the selection that stays in place during the present drag.
    anchor: Option<u64>,
}

impl CapturePlot {
    pub fn show(&mut self, ui: &Ui, rect: Rect, recorder: &mut Recorder) {
        draw_screen(ui, rect);
        let response = ui.interact(rect, Id::unique("capture plot"), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Captured sound"));
        set_help(&response, "Captured sound", HELP, None);
        if recorder.overview.frames().is_empty() {
            let text = "Play something. While this window is open, the last 30 seconds are kept.";
            draw_paragraph(ui, rect, Align2::CENTER_CENTER, text, theme::FAINT);
            return;
        }
        if response.is_pointer_button_down_on() {
            recorder.hold();
        }
        let (plot, overview) = (rect.shrink(theme::TIGHT), &recorder.overview);
        let axis = TimeAxis::new(plot, overview);
        self.handle_pointer(&response, axis, overview);

        let wave = plot.with_max_y(plot.bottom() - 12.0);
        draw_grid(ui, wave, axis, overview);
        let selected = self.selection.as_ref().map(|it| axis.x(it.start)..=axis.x(it.end));
        if let Some(x_range) = selected.clone() {
            let area = Rect::from_x_y_ranges(x_range, wave.y_range());
            ui.painter().rect_filled(area, 0.0, theme::fade(theme::OUTPUT, 0.16));
        }
        draw_waveform(ui, wave, axis, overview, |x| {
            selected.as_ref().is_none_or(|it| it.contains(&x))
        });
        for x in selected.iter().flat_map(|it| [*it.start(), *it.end()]) {
            ui.painter().vline(x, wave.y_range(), (1.5, theme::BRIGHT));
            let handle = Rect::from_center_size(egui::pos2(x, wave.top() + 6.0), vec2(7.0, 12.0));
            ui.painter().rect_filled(handle, 2.0, theme::BRIGHT);
        }
    }

    fn handle_pointer(&mut self, response: &Response, axis: TimeAxis, overview: &Overview) {
        // Grabbing one end of the selection anchors the other.
        let other_end = |x: f32| {
            let Range { start, end } = self.selection.clone()?;
            let distance = |frame| (axis.x(frame) - x).abs();
            let (near, far) =
                if distance(start) < distance(end) { (start, end) } else { (end, start) };
            (distance(near) < GRAB_DISTANCE).then_some(far)
        };
        if let Some(point) = response.hover_pos() {
            let is_on_end = other_end(point.x).is_some();
            let icon = if is_on_end { CursorIcon::ResizeHorizontal } else { CursorIcon::Crosshair };
            response.ctx.set_cursor_icon(icon);
        }
        if response.drag_started() {
            let origin = response.ctx.input(|input| input.pointer.press_origin());
            let new_anchor = |x| overview.anchor(axis.frame(x), self.snap);
            self.anchor = origin.map(|at| other_end(at.x).unwrap_or_else(|| new_anchor(at.x)));
        }
        if response.dragged_by(PointerButton::Primary)
            && let (Some(anchor), Some(point)) = (self.anchor, response.interact_pointer_pos())
        {
            let selection = overview.select(anchor, axis.frame(point.x), self.snap);
            self.selection = Some(selection).filter(|it| !it.is_empty());
        }
        if response.double_clicked() {
            self.selection = Some(overview.frames());
        }
    }
}

/// Draws a line for each beat, a stronger one for every fourth, and the seconds below `wave`.
fn draw_grid(ui: &Ui, wave: Rect, axis: TimeAxis, overview: &Overview) {
    for line in overview.beat_lines() {
        let colour = if line.beat % 4 == 0 { theme::LINE } else { theme::GRID };
        ui.painter().vline(axis.x(line.frame), wave.y_range(), theme::hairline(colour));
    }
    for seconds in (5..CaptureRing::SECONDS as u32).step_by(5) {
        let x = wave.right() - wave.width() * seconds as f32 / CaptureRing::SECONDS as f32;
        let pos = egui::pos2(x, wave.bottom() + 2.0);
        axis_label(ui, pos, Align2::CENTER_TOP, &format!("-{seconds} s"));
    }
}

fn draw_waveform(
    ui: &Ui,
    wave: Rect,
    axis: TimeAxis,
    overview: &Overview,
    is_lit: impl Fn(f32) -> bool,
) {
    let frames = overview.frames();
    let full_scale = overview.peak(frames.clone()).clamp(MIN_FULL_SCALE, f32::MAX);
    // Bars are counted from the recording's start, so that each keeps its height as it scrolls.
    let bar_frames = (f64::from(BAR_WIDTH) * axis.frames_per_point).max(1.0) as u64;
    let mut mesh = Mesh::default();
    for start in
        (frames.start.next_multiple_of(bar_frames)..frames.end).step_by(bar_frames as usize)
    {
        let height =
            (overview.peak(start..start + bar_frames) / full_scale).min(1.0) * wave.height();
        let left = axis.x(start);
        let x_range = left..=(left + BAR_WIDTH).min(wave.right());
        let half = 0.5 * height.max(1.0);
        let bar = Rect::from_x_y_ranges(x_range, wave.center().y - half..=wave.center().y + half);
        let opacity = if is_lit(bar.center().x) { 0.9 } else { 0.35 };
        mesh.add_colored_rect(bar, theme::fade(theme::OUTPUT, opacity));
    }
    ui.painter().add(mesh);
}
