//! A picture of the file's bytes, with the loop to drag over it.

use std::sync::{Arc, Weak};

use egui::{
    Align2, Color32, ColorImage, CursorIcon, Id, Rect, Response, Role, Sense, Stroke,
    TextureHandle, Ui, WidgetInfo, vec2,
};

use crate::bend::FileMode;
use crate::editor::theme;
use crate::editor::views::{byte_shade, screen, show_picture};
use crate::editor::widgets::{Canvas, explain, paragraph};
use crate::engine::Control;

const CELL: f32 = 2.0;
/// How near, in points, the pointer must be to take hold of an end of the loop.
const REACH: f32 = 6.0;

/// As shares of the window. A loop that runs past the end goes on at the beginning.
#[derive(Clone, Copy)]
struct Loop {
    start: f32,
    length: f32,
}

#[derive(Clone, Copy)]
enum Hold {
    Start,
    End,
    Whole,
    /// Outside the loop, or anywhere while the loop is the whole window.
    New,
}

impl Loop {
    fn end(self) -> f32 {
        let end = self.start + self.length;
        if end > 1.0 { end - 1.0 } else { end }
    }

    fn hold_at(self, share: f32, reach: f32) -> Hold {
        if (share - self.end()).abs() < reach && (self.length > reach || share > self.end()) {
            Hold::End
        } else if (share - self.start).abs() < reach {
            if self.length > reach { Hold::Start } else { Hold::Whole }
        } else if self.length < 1.0 && (share - self.start).rem_euclid(1.0) < self.length {
            Hold::Whole
        } else {
            Hold::New
        }
    }

    fn dragged(self, hold: Hold, from: f32, to: f32) -> Loop {
        let moved = to - from;
        match hold {
            Hold::Start => {
                let start = (self.start + moved).min(self.start + self.length).max(0.0);
                Loop { start, length: self.length - (start - self.start) }
            }
            Hold::End => Loop { length: self.length + moved, ..self },
            Hold::Whole => Loop { start: self.start + moved, ..self },
            Hold::New => Loop { start: from.min(to), length: moved.abs() },
        }
    }
}

#[derive(Default)]
pub struct FileMap {
    texture: Option<TextureHandle>,
    /// The bytes and the size in cells that the texture was made from.
    pictured: Option<(Weak<[u8]>, [usize; 2])>,
    /// What was taken hold of, where, and the loop at that time.
    grab: Option<(Hold, f32, Loop)>,
}

impl FileMap {
    pub fn show(&mut self, canvas: &mut Canvas, rect: Rect) {
        screen(canvas.ui, rect);
        let Some(bytes) = canvas.edits.file().map(|file| file.bytes.clone()) else {
            let words =
                "Load a program, a picture or a text,\nand hear its bytes through the decoder.";
            return paragraph(canvas.ui, rect, Align2::CENTER_CENTER, words, theme::FAINT);
        };
        let response = canvas.ui.interact(rect, Id::unique("file map"), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "File bytes"));
        let help = "Drag to mark a loop, then drag its middle or its ends. Double-click for the \
                    whole window.";
        explain(&response, "File bytes", help, None);
        let cells = ((rect.size() - vec2(8.0, 8.0)) / CELL).floor().max(vec2(1.0, 1.0));
        let plot = Rect::from_min_size(rect.min + vec2(4.0, 4.0), cells * CELL);
        let size = [cells.x as usize, cells.y as usize];
        let source = Arc::downgrade(&bytes);
        let is_current =
            matches!(&self.pictured, Some((old, made)) if old.ptr_eq(&source) && *made == size);
        self.pictured = Some((source, size));
        show_picture(
            canvas.ui,
            plot,
            &mut self.texture,
            (!is_current).then(|| picture(&bytes, size)),
        );

        self.follow_pointer(canvas, &response, plot);
        show_loop(canvas.ui, plot, present_loop(canvas));
        if canvas.edits.settings().file_mode != FileMode::Off && canvas.live.is_running() {
            let x = egui::lerp(plot.x_range(), canvas.live.file_cursor.clamp(0.0, 1.0));
            canvas.ui.painter().vline(x, plot.y_range(), Stroke::new(2.0, theme::BRIGHT));
        }
    }

    fn follow_pointer(&mut self, canvas: &mut Canvas, response: &Response, plot: Rect) {
        let share = |point: egui::Pos2| egui::remap_clamp(point.x, plot.x_range(), 0.0..=1.0);
        let (present, reach) = (present_loop(canvas), REACH / plot.width());
        if let Some(point) = response.hover_pos() {
            response.ctx.set_cursor_icon(match present.hold_at(share(point), reach) {
                Hold::Start | Hold::End => CursorIcon::ResizeHorizontal,
                Hold::Whole => CursorIcon::Grab,
                Hold::New => CursorIcon::Crosshair,
            });
        }
        if response.drag_started() {
            let origin = response.ctx.input(|input| input.pointer.press_origin()).map(share);
            self.grab = origin.map(|from| (present.hold_at(from, reach), from, present));
        }
        if response.dragged_by(egui::PointerButton::Primary)
            && let (Some((hold, from, old)), Some(point)) =
                (self.grab, response.interact_pointer_pos())
        {
            let new = old.dragged(hold, from, share(point));
            canvas.edits.drag(Control::FilePosition, new.start * 100.0);
            canvas.edits.drag(Control::FileLength, new.length * 100.0);
        }
        if response.double_clicked() {
            for control in [Control::FilePosition, Control::FileLength] {
                canvas.edits.set(control, control.default_value());
            }
        }
    }
}

fn present_loop(canvas: &Canvas) -> Loop {
    let settings = canvas.edits.settings();
    Loop { start: settings.file_position / 100.0, length: settings.file_length / 100.0 }
}

fn show_loop(ui: &Ui, plot: Rect, present: Loop) {
    let x = |share: f32| egui::lerp(plot.x_range(), share);
    let (start, end) = (present.start, present.end());
    let wraps = present.start + present.length > 1.0;
    let outside: &[_] = if wraps { &[(end, start)] } else { &[(0.0, start), (end, 1.0)] };
    for &(from, to) in outside {
        let shade = Rect::from_x_y_ranges(x(from)..=x(to), plot.y_range());
        ui.painter().rect_filled(shade, 0.0, Color32::from_black_alpha(175));
    }
    for (share, y) in [(start, plot.top() + 5.0), (end, plot.bottom() - 5.0)] {
        ui.painter().vline(x(share), plot.y_range(), Stroke::new(1.5, theme::WIRE));
        let handle = Rect::from_center_size(egui::pos2(x(share), y), vec2(7.0, 12.0));
        ui.painter().rect_filled(handle, 2.0, theme::WIRE);
    }
}

/// Each column shows the run of bytes that begins at its place in the file, with text in blue.
fn picture(bytes: &[u8], [columns, rows]: [usize; 2]) -> ColorImage {
    let mut picture = ColorImage::filled([columns, rows], theme::SCREEN);
    for column in 0..columns {
        let first = column * bytes.len() / columns;
        let run = (bytes.len() / columns).clamp(1, rows);
        for row in 0..rows {
            let byte = bytes.get(first + row * run / rows).copied().unwrap_or(0);
            picture[(column, row)] = match byte {
                b' '..=b'~' => byte_shade(byte * 2, theme::INPUT),
                _ => byte_shade(byte, theme::LABEL),
            };
        }
    }
    picture
}
