//! Read-only plots and meters of what the engine is doing.

mod bytes;
mod frequency_plot;
mod levels;
mod scope;

use egui::{Align, Color32, Pos2, Rect, Role, Ui};

pub use bytes::{ByteStream, byte_shade, draw_image};
pub use frequency_plot::{frequency_response, spectra};
pub use levels::{guard_meter, input_history, level_meter, output_history, sidechain_history};
pub use scope::scope;

use super::layout::Cut;
use super::theme;
use super::widgets::{describe_view, draw_caption, draw_text};

/// Paints the dark background of a plot.
pub fn draw_screen(ui: &Ui, rect: Rect) {
    ui.painter().rect_filled(rect, theme::CORNER, theme::SCREEN);
}

/// Paints the background of a read-only plot, and gives the plot its name and help.
pub fn draw_view(ui: &Ui, rect: Rect, name: &str, help: &str) {
    describe_view(ui, rect, Role::Image, name, help);
    draw_screen(ui, rect);
}

/// Cuts two lines off the top of `rect`, for a title and a subtitle.
pub fn draw_heading(ui: &Ui, rect: &mut Rect, title: &str, subtitle: &str, colour: Color32) {
    let mut lines = rect.cut_top(32.0).shrink2(egui::vec2(theme::GAP, 0.0));
    lines.cut_top(3.0);
    draw_text(ui, lines.cut_top(15.0), Align::Min, title, theme::strong(), theme::BRIGHT);
    draw_caption(ui, lines, Align::Min, subtitle, colour);
}

/// Draws a colour legend, aligned to the right of `rect`.
pub fn draw_legend(ui: &Ui, mut rect: Rect, entries: &[(&str, Color32)]) {
    for &(name, colour) in entries.iter().rev() {
        let text_rect = draw_caption(ui, rect, Align::Max, name, theme::LABEL);
        let swatch = egui::pos2(text_rect.left() - 7.0, rect.center().y);
        ui.painter().rect_filled(Rect::from_center_size(swatch, [6.0; 2].into()), 1.0, colour);
        rect.max.x = text_rect.left() - 20.0;
    }
}

pub fn axis_label(ui: &Ui, pos: Pos2, anchor: egui::Align2, text: &str) {
    ui.painter().text(pos, anchor, text, theme::axis_label(), theme::FAINT);
}
