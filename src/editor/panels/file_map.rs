//! An image of the loaded part of a file (its "window"), with a loop region to drag.

use std::sync::{Arc, Weak};

use egui::{
    Align2, Color32, ColorImage, CursorIcon, Id, Rect, Response, Role, Sense, Stroke,
    TextureHandle, Ui, WidgetInfo, vec2,
};

use crate::bend::FileMode;
use crate::editor::theme;
use crate::editor::views::{byte_shade, draw_image, draw_screen};
use crate::editor::widgets::{PanelContext, draw_paragraph, set_help};
use crate::engine::{Control, Sample};

const CELL_SIZE: f32 = 2.0;
/// How near the pointer must be, in points, to grab an end of the loop.
const GRAB_DISTANCE: f32 = 6.0;

/// The loop, in fractions of the loaded part of the file. It wraps around at the end.
#[derive(Clone, Copy)]
struct LoopRegion {
    start: f32,
    length: f32,
}

#[derive(Clone, Copy)]
enum DragTarget {
    Start,
    End,
    Whole,
    /// Marks a new loop: outside the loop, or anywhere while the loop covers everything.
    New,
}

impl LoopRegion {
    fn end(self) -> f32 {
        let end = self.start + self.length;
        if end > 1.0 { end - 1.0 } else { end }
    }

    fn target_at(self, position: f32, tolerance: f32) -> DragTarget {
        let is_near = |edge: f32| (position - edge).abs() < tolerance;
        if is_near(self.end()) && (self.length > tolerance || position > self.end()) {
            DragTarget::End
        } else if is_near(self.start) {
            if self.length > tolerance { DragTarget::Start } else { DragTarget::Whole }
        } else if self.length < 1.0 && (position - self.start).rem_euclid(1.0) < self.length {
            DragTarget::Whole
        } else {
            DragTarget::New
        }
    }

    fn dragged(self, target: DragTarget, from: f32, to: f32) -> LoopRegion {
        let moved = to - from;
        match target {
            DragTarget::Start => {
                let start = (self.start + moved).min(self.start + self.length).max(0.0);
                LoopRegion { start, length: self.length - (start - self.start) }
            }
            DragTarget::End => LoopRegion { length: self.length + moved, ..self },
            DragTarget::Whole => LoopRegion { start: self.start + moved, ..self },
            DragTarget::New => LoopRegion { start: from.min(to), length: moved.abs() },
        }
    }
}

#[derive(Default)]
pub struct FileMap {
    texture: Option<TextureHandle>,
    /// The bytes and the size in cells that the texture was made from.
    texture_source: Option<(Weak<[u8]>, [usize; 2])>,
    /// The drag in progress: its target, its start position, and the loop when it began.
    grab: Option<(DragTarget, f32, LoopRegion)>,
}

impl FileMap {
    pub fn show(&mut self, cx: &mut PanelContext, rect: Rect) {
        draw_screen(cx.ui, rect);
        let Some(bytes) = cx.edits.file().map(|file| file.bytes.clone()) else {
            let text = "Load a program, a picture or a text, and hear its bytes.\n\
                        Load a sound, and play it from the keys.";
            draw_paragraph(cx.ui, rect, Align2::CENTER_CENTER, text, theme::FAINT);
            return;
        };
        let response = cx.ui.interact(rect, Id::unique("file map"), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "File bytes"));
        let help = "Drag to mark a loop, then drag its middle or its ends. Double-click for the \
                    whole window.";
        set_help(&response, "File bytes", help, None);
        let cells = ((rect.size() - vec2(8.0, 8.0)) / CELL_SIZE).floor().max(vec2(1.0, 1.0));
        let plot = Rect::from_min_size(rect.min + vec2(4.0, 4.0), cells * CELL_SIZE);
        let size = [cells.x as usize, cells.y as usize];
        let source = Arc::downgrade(&bytes);
        let is_same = |old: &(Weak<[u8]>, [usize; 2])| old.0.ptr_eq(&source) && old.1 == size;
        let is_current = self.texture_source.as_ref().is_some_and(is_same);
        self.texture_source = Some((source, size));
        let image = (!is_current).then(|| byte_image(&bytes, size));
        draw_image(cx.ui, plot, &mut self.texture, image);

        self.handle_pointer(cx, &response, plot);
        show_loop(cx.ui, plot, current_loop(cx));
        show_sample_loop(cx, plot);
        if cx.edits.settings().file_mode != FileMode::Off && cx.telemetry.is_running() {
            let x = egui::lerp(plot.x_range(), cx.telemetry.file_cursor.clamp(0.0, 1.0));
            cx.ui.painter().vline(x, plot.y_range(), Stroke::new(2.0, theme::BRIGHT));
        }
    }

    fn handle_pointer(&mut self, cx: &mut PanelContext, response: &Response, plot: Rect) {
        let position = |point: egui::Pos2| egui::remap_clamp(point.x, plot.x_range(), 0.0..=1.0);
        let (region, tolerance) = (current_loop(cx), GRAB_DISTANCE / plot.width());
        if let Some(point) = response.hover_pos() {
            response.ctx.set_cursor_icon(match region.target_at(position(point), tolerance) {
                DragTarget::Start | DragTarget::End => CursorIcon::ResizeHorizontal,
                DragTarget::Whole => CursorIcon::Grab,
                DragTarget::New => CursorIcon::Crosshair,
            });
        }
        if response.drag_started() {
            let origin = response.ctx.input(|input| input.pointer.press_origin()).map(position);
            self.grab = origin.map(|from| (region.target_at(from, tolerance), from, region));
        }
        if response.dragged_by(egui::PointerButton::Primary)
            && let (Some((target, from, old)), Some(point)) =
                (self.grab, response.interact_pointer_pos())
        {
            let new = old.dragged(target, from, position(point));
            cx.edits.drag(Control::FilePosition, new.start * 100.0);
            cx.edits.drag(Control::FileLength, new.length * 100.0);
        }
        if response.double_clicked() {
            for control in [Control::FilePosition, Control::FileLength] {
                cx.edits.set(control, control.default_value());
            }
        }
    }
}

fn current_loop(cx: &PanelContext) -> LoopRegion {
    let settings = cx.edits.settings();
    LoopRegion { start: settings.file_position / 100.0, length: settings.file_length / 100.0 }
}

fn show_loop(ui: &Ui, plot: Rect, region: LoopRegion) {
    let x = |position: f32| egui::lerp(plot.x_range(), position);
    let (start, end) = (region.start, region.end());
    let wraps = region.start + region.length > 1.0;
    let outside: &[_] = if wraps { &[(end, start)] } else { &[(0.0, start), (end, 1.0)] };
    for &(from, to) in outside {
        let shade = Rect::from_x_y_ranges(x(from)..=x(to), plot.y_range());
        ui.painter().rect_filled(shade, 0.0, Color32::from_black_alpha(175));
    }
    for (position, y) in [(start, plot.top() + 5.0), (end, plot.bottom() - 5.0)] {
        ui.painter().vline(x(position), plot.y_range(), Stroke::new(1.5, theme::WIRE));
        let handle = Rect::from_center_size(egui::pos2(x(position), y), vec2(7.0, 12.0));
        ui.painter().rect_filled(handle, 2.0, theme::WIRE);
    }
}

/// Underlines a sample's own loop, which holds while no other is marked.
fn show_sample_loop(cx: &PanelContext, plot: Rect) {
    let LoopRegion { start, length } = current_loop(cx);
    let sample = cx.edits.file().and_then(|file| file.sample.as_deref());
    let Some(spec) = sample.map(Sample::spec).filter(|_| (start, length) == (0.0, 1.0)) else {
        return;
    };
    if let Some(looped) = &spec.looped {
        let x = |frame: u32| egui::lerp(plot.x_range(), frame as f32 / spec.frames as f32);
        let x_range = x(looped.start).min(x(looped.end) - 2.0)..=x(looped.end);
        cx.ui.painter().hline(x_range, plot.bottom() - 2.0, Stroke::new(4.0, theme::ENCODER));
    }
}

/// Each column shows the bytes from its position in the file onwards. Printable ASCII is blue, and
/// its value, which is below 128, is doubled to reach full brightness.
fn byte_image(bytes: &[u8], [columns, rows]: [usize; 2]) -> ColorImage {
    let mut image = ColorImage::filled([columns, rows], theme::SCREEN);
    for column in 0..columns {
        let first = column * bytes.len() / columns;
        let run = (bytes.len() / columns).clamp(1, rows);
        for row in 0..rows {
            let byte = bytes.get(first + row * run / rows).copied().unwrap_or(0);
            image[(column, row)] = match byte {
                b' '..=b'~' => byte_shade(byte * 2, theme::INPUT),
                _ => byte_shade(byte, theme::LABEL),
            };
        }
    }
    image
}
