//! The bytes on the wire as a scrolling waterfall, with a magnifier that shows a few bit by bit.

use std::sync::LazyLock;

use egui::{
    Align2, Color32, ColorImage, Mesh, Rect, TextureHandle, TextureOptions, Ui, pos2, vec2,
};

use super::{axis_label, draw_legend, draw_view};
use crate::editor::layout::Cut;
use crate::editor::telemetry::Telemetry;
use crate::editor::theme::{self, CODES};
use crate::engine::WireByte;

const CELL_SIZE: f32 = 2.0;
const MAGNIFIED: usize = 8;
const MAGNIFIED_COLUMN: f32 = 16.0;
/// How long the magnifier holds its bytes, so that they can be read.
const MAGNIFIER_HOLD_SECONDS: f64 = 0.25;

#[derive(Default)]
pub struct ByteStream {
    texture: Option<TextureHandle>,
    magnified: [WireByte; MAGNIFIED],
    magnified_at: f64,
    /// The value of `Telemetry::wire_count` when the magnified bytes were chosen.
    last_wire_count: usize,
}

/// Shades `colour` by a byte's value, from nearly dark at 0 to full at 255.
pub fn byte_shade(value: u8, colour: Color32) -> Color32 {
    theme::SCREEN.lerp_to_gamma(colour, 0.08 + 0.92 * f32::from(value) / 255.0)
}

/// Stretches the `cached` texture over `rect` without smoothing, after uploading any `new` image.
pub fn draw_image(
    ui: &Ui,
    rect: Rect,
    cached: &mut Option<TextureHandle>,
    new: Option<ColorImage>,
) {
    if let Some(image) = new {
        match cached {
            Some(texture) => texture.set(image, TextureOptions::NEAREST),
            None => *cached = Some(ui.ctx().load_texture("bytes", image, TextureOptions::NEAREST)),
        }
    }
    if let Some(texture) = cached {
        let uv = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
        ui.painter().image(texture.id(), rect, uv, Color32::WHITE);
    }
}

impl ByteStream {
    pub fn show(&mut self, ui: &Ui, rect: Rect, telemetry: &Telemetry) {
        let help = "Every byte that the decoder reads, brighter for higher values, with headers \
                    in amber and damage in red. On the right, eight recent bytes bit by bit.";
        draw_view(ui, rect, "Byte stream", help);
        let mut plot = rect.shrink(theme::TIGHT);
        let magnifier = plot.cut_right(MAGNIFIED as f32 * MAGNIFIED_COLUMN);
        plot.cut_right(theme::TIGHT);
        let kinds = [("codes", CODES), ("headers", theme::ENCODER), ("damage", theme::WIRE)];
        draw_legend(ui, plot.cut_bottom(14.0).translate(vec2(-2.0, 2.0)), &kinds);
        let cells = (plot.size() / CELL_SIZE).floor().max(vec2(1.0, 1.0));
        let image = waterfall(telemetry, cells.x as usize, cells.y as usize);
        let image_rect = Rect::from_min_size(plot.min, cells * CELL_SIZE);
        draw_image(ui, image_rect, &mut self.texture, Some(image));
        let now = ui.input(|input| input.time);
        if now - self.magnified_at >= MAGNIFIER_HOLD_SECONDS {
            self.magnified_at = now;
            self.choose_magnified(telemetry);
        }
        self.show_magnified(ui, magnifier);
    }

    /// Centres the magnifier on the latest damage among the bytes that came since the last call, or
    /// else on their latest header, or else shows the newest bytes.
    fn choose_magnified(&mut self, Telemetry { wire, wire_count, .. }: &Telemetry) {
        let new_bytes = wire_count - std::mem::replace(&mut self.last_wire_count, *wire_count);
        let age_of = |test: fn(&WireByte) -> bool| wire.iter().rev().take(new_bytes).position(test);
        let age = age_of(|byte| byte.damage != 0).or_else(|| age_of(|byte| byte.header));
        let newer = age.unwrap_or(0).saturating_sub(MAGNIFIED / 2);
        let bytes = wire.iter().rev().skip(newer).take(if new_bytes > 0 { MAGNIFIED } else { 0 });
        for (shown, byte) in self.magnified.iter_mut().rev().zip(bytes) {
            *shown = *byte;
        }
    }

    fn show_magnified(&self, ui: &Ui, mut magnifier: Rect) {
        let hex_line = magnifier.cut_bottom(10.0);
        let height = (magnifier.height() / 8.0).floor();
        let mut mesh = Mesh::default();
        for (column, byte) in self.magnified.iter().enumerate() {
            let left = magnifier.left() + column as f32 * MAGNIFIED_COLUMN + 2.0;
            for (row, bit) in (0..8).rev().enumerate() {
                let colour = match byte {
                    _ if byte.damage >> bit & 1 == 1 => theme::WIRE,
                    WireByte { header: true, .. } => theme::ENCODER,
                    _ => CODES,
                };
                let unset = if colour == CODES { 0.12 } else { 0.38 };
                let opacity = if byte.value >> bit & 1 == 1 { 1.0 } else { unset };
                let corner = pos2(left, magnifier.top() + row as f32 * height);
                let cell = Rect::from_min_size(corner, vec2(MAGNIFIED_COLUMN - 2.0, height - 2.0));
                mesh.add_colored_rect(cell, theme::fade(colour, opacity));
            }
            let pos = pos2(left + MAGNIFIED_COLUMN / 2.0 - 1.0, hex_line.bottom() + 1.0);
            axis_label(ui, pos, Align2::CENTER_BOTTOM, &format!("{:02X}", byte.value));
        }
        ui.painter().add(mesh);
    }
}

/// Draws the wire bytes as an image: one pixel per byte, with the newest column on the left.
fn waterfall(telemetry: &Telemetry, columns: usize, rows: usize) -> ColorImage {
    // The colour of each byte value as a code, a header and a damaged byte. The last two are kept
    // bright, so that they stand out.
    static SHADES: LazyLock<[[Color32; 3]; 256]> = LazyLock::new(|| {
        std::array::from_fn(|value| {
            let (value, raised) = (value as u8, 128 + value as u8 / 2);
            [(value, CODES), (raised, theme::ENCODER), (raised, theme::WIRE)]
                .map(|(value, colour)| byte_shade(value, colour))
        })
    });
    let shades = &*SHADES;
    let mut image = ColorImage::filled([columns, rows], byte_shade(0, CODES));
    // The newest bytes wait until they fill a column, so that each byte keeps its row.
    let mut whole_columns = telemetry.wire.iter().rev().skip(telemetry.wire_count % rows);
    for column in 0..columns {
        for (row, byte) in (0..rows).rev().zip(&mut whole_columns) {
            let [code, header, damaged] = shades[usize::from(byte.value)];
            let undamaged = if byte.header { header } else { code };
            image[(column, row)] = if byte.damage > 0 { damaged } else { undamaged };
        }
    }
    image
}
