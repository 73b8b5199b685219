//! Pictures of what the engine is doing.

mod bytes;
mod frequency_plot;
mod levels;
mod repeats;
mod response;
mod scope;
mod spectra;

use egui::{Align, Color32, Mesh, Pos2, Rect, Ui};

pub use bytes::{ByteStream, byte_shade, show_picture};
pub use levels::{guard_meter, input_history, level_meter, output_history, side_history};
pub use repeats::repeats;
pub use response::response;
pub use scope::scope;
pub use spectra::spectra;

use super::layout::Cut;
use super::theme;
use super::widgets::text;

/// Paints the dark glass that a view lies on.
pub fn screen(ui: &Ui, rect: Rect) {
    ui.painter().rect_filled(rect, theme::CORNER, theme::SCREEN);
}

/// Takes two lines from the top of a view: what it shows, and a remark.
fn heading(ui: &Ui, rect: &mut Rect, title: &str, remark: &str, ink: Color32) {
    let mut lines = rect.cut_top(32.0).shrink2(egui::vec2(theme::GAP, 0.0));
    lines.cut_top(3.0);
    text(ui, lines.cut_top(15.0), Align::Min, title, theme::strong(), theme::BRIGHT);
    text(ui, lines, Align::Min, remark, theme::caption(), ink);
}

/// Names the colours of a view, from the right edge of `rect` leftwards.
pub fn legend(ui: &Ui, mut rect: Rect, entries: &[(&str, Color32)]) {
    for &(name, colour) in entries.iter().rev() {
        let taken = text(ui, rect, Align::Max, name, theme::caption(), theme::LABEL);
        let swatch = egui::pos2(taken.left() - 7.0, rect.center().y);
        ui.painter().rect_filled(Rect::from_center_size(swatch, [6.0; 2].into()), 1.0, colour);
        rect.max.x = taken.left() - 20.0;
    }
}

/// Fills between a curve and the level `base`, fading towards the base.
pub fn shade_under(ui: &Ui, curve: &[Pos2], base: f32, top: f32, colour: Color32) {
    let mut mesh = Mesh::default();
    for (index, point) in curve.iter().enumerate() {
        let height = ((base - point.y) / (base - top)).clamp(0.0, 1.0);
        mesh.colored_vertex(*point, theme::wash(colour, 0.15 + 0.85 * height));
        mesh.colored_vertex(egui::pos2(point.x, base), theme::wash(colour, 0.15));
        if let Some(first) = (2 * index as u32).checked_sub(2) {
            mesh.add_triangle(first, first + 1, first + 2);
            mesh.add_triangle(first + 1, first + 2, first + 3);
        }
    }
    ui.painter().add(mesh);
}

/// A figure at the edge of a plot.
pub fn scale_mark(ui: &Ui, place: Pos2, anchor: egui::Align2, words: &str) {
    ui.painter().text(place, anchor, words, theme::scale_mark(), theme::FAINT);
}
