//! The bytes on the wire: all of them as a scrolling picture, and a few of them bit by bit.

use std::sync::LazyLock;

use egui::{
    Align2, Color32, ColorImage, Mesh, Rect, Role, TextureHandle, TextureOptions, Ui, pos2, vec2,
};

use super::{legend, scale_mark, screen};
use crate::editor::layout::Cut;
use crate::editor::live::Live;
use crate::editor::theme;
use crate::editor::widgets::describe;
use crate::engine::WireByte;

const CODE: Color32 = theme::CODES;
const BYTE_SIZE: f32 = 2.0;
const MAGNIFIED: usize = 8;
const MAGNIFIED_COLUMN: f32 = 16.0;
/// How long the magnified bytes stand still to be read.
const GLANCE_SECONDS: f64 = 0.25;

#[derive(Default)]
pub struct ByteStream {
    texture: Option<TextureHandle>,
    magnified: [WireByte; MAGNIFIED],
    magnified_at: f64,
    /// `Live::wire_count` when the magnified bytes were chosen.
    seen: usize,
}

/// `colour`, from nearly dark for 0 to full for 255.
pub fn byte_shade(value: u8, colour: Color32) -> Color32 {
    theme::SCREEN.lerp_to_gamma(colour, 0.08 + 0.92 * f32::from(value) / 255.0)
}

/// Stretches a picture over `rect` with hard edges, through the texture in `slot`.
pub fn show_picture(
    ui: &Ui,
    rect: Rect,
    slot: &mut Option<TextureHandle>,
    new: Option<ColorImage>,
) {
    match (slot.as_mut(), new) {
        (Some(texture), Some(image)) => texture.set(image, TextureOptions::NEAREST),
        (None, Some(image)) => {
            *slot = Some(ui.ctx().load_texture("bytes", image, TextureOptions::NEAREST));
        }
        (_, None) => {}
    }
    if let Some(texture) = slot {
        let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
        ui.painter().image(texture.id(), rect, whole, Color32::WHITE);
    }
}

impl ByteStream {
    pub fn show(&mut self, ui: &Ui, rect: Rect, live: &Live) {
        let help = "Every byte that the decoder reads, brighter for higher values, with headers \
                    in amber and damage in red. On the right, eight recent bytes bit by bit.";
        describe(ui, rect, Role::Image, "Byte stream", help);
        screen(ui, rect);
        let mut plot = rect.shrink(theme::TIGHT);
        let lens = plot.cut_right(MAGNIFIED as f32 * MAGNIFIED_COLUMN);
        plot.cut_right(theme::TIGHT);
        let kinds = [("codes", CODE), ("headers", theme::ENCODER), ("damage", theme::WIRE)];
        legend(ui, plot.cut_bottom(14.0).translate(vec2(-2.0, 2.0)), &kinds);
        let cells = (plot.size() / BYTE_SIZE).floor().max(vec2(1.0, 1.0));
        let picture = waterfall(live, cells.x as usize, cells.y as usize);
        let place = Rect::from_min_size(plot.min, cells * BYTE_SIZE);
        show_picture(ui, place, &mut self.texture, Some(picture));
        let now = ui.input(|input| input.time);
        if now - self.magnified_at >= GLANCE_SECONDS {
            self.magnified_at = now;
            self.choose_magnified(live);
        }
        self.show_magnified(ui, lens);
    }

    /// The new bytes around the latest damage, failing that the latest header, or the very last.
    fn choose_magnified(&mut self, live: &Live) {
        let fresh = live.wire_count - std::mem::replace(&mut self.seen, live.wire_count);
        let age_of =
            |test: fn(&WireByte) -> bool| live.wire.iter().rev().take(fresh).position(test);
        let age = age_of(|byte| byte.damage != 0).or_else(|| age_of(|byte| byte.header));
        let newer = age.unwrap_or(0).saturating_sub(MAGNIFIED / 2);
        let bytes = live.wire.iter().rev().skip(newer).take(if fresh > 0 { MAGNIFIED } else { 0 });
        for (shown, byte) in self.magnified.iter_mut().rev().zip(bytes) {
            *shown = *byte;
        }
    }

    fn show_magnified(&self, ui: &Ui, mut lens: Rect) {
        let figures = lens.cut_bottom(10.0);
        let height = (lens.height() / 8.0).floor();
        let mut mesh = Mesh::default();
        for (column, byte) in self.magnified.iter().enumerate() {
            let left = lens.left() + column as f32 * MAGNIFIED_COLUMN + 2.0;
            for (row, bit) in (0..8).rev().enumerate() {
                let colour = match byte {
                    _ if byte.damage >> bit & 1 == 1 => theme::WIRE,
                    WireByte { header: true, .. } => theme::ENCODER,
                    _ => CODE,
                };
                let unset = if colour == CODE { 0.12 } else { 0.38 };
                let strength = if byte.value >> bit & 1 == 1 { 1.0 } else { unset };
                let corner = pos2(left, lens.top() + row as f32 * height);
                let cell = Rect::from_min_size(corner, vec2(MAGNIFIED_COLUMN - 2.0, height - 2.0));
                mesh.add_colored_rect(cell, theme::wash(colour, strength));
            }
            let place = pos2(left + MAGNIFIED_COLUMN / 2.0 - 1.0, figures.bottom() + 1.0);
            scale_mark(ui, place, Align2::CENTER_BOTTOM, &format!("{:02X}", byte.value));
        }
        ui.painter().add(mesh);
    }
}

/// Bytes run down each column, and the columns move from the encoder towards the decoder.
fn waterfall(live: &Live, columns: usize, rows: usize) -> ColorImage {
    static SHADES: LazyLock<[[Color32; 3]; 256]> = LazyLock::new(|| {
        std::array::from_fn(|value| {
            let (value, raised) = (value as u8, 128 + value as u8 / 2);
            [(value, CODE), (raised, theme::ENCODER), (raised, theme::WIRE)]
                .map(|(value, colour)| byte_shade(value, colour))
        })
    });
    let (shades, mut picture) =
        (&*SHADES, ColorImage::filled([columns, rows], byte_shade(0, CODE)));
    let mut whole_columns = live.wire.iter().rev().skip(live.wire_count % rows);
    for column in 0..columns {
        for (row, byte) in (0..rows).rev().zip(&mut whole_columns) {
            let [code, header, damaged] = shades[usize::from(byte.value)];
            let undamaged = if byte.header { header } else { code };
            picture[(column, row)] = if byte.damage > 0 { damaged } else { undamaged };
        }
    }
    picture
}
