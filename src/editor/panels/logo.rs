//! The logo in pixel art: a staircase, "DELTA", and a sagging "BEND".

use egui::{Mesh, Rect, Ui, pos2, vec2};

use crate::editor::theme;

const PIXEL: f32 = 3.0;
/// How far each letter of "BEND" sags, in points.
const SAG: [f32; 4] = [0.0, 1.0, 3.0, 6.0];
const DELTA: [&str; 5] = [
    "###  #### #    ##### ## ",
    "#  # #    #      #  #  #",
    "#  # ###  #      #  ####",
    "#  # #    #      #  #  #",
    "###  #### ####   #  #  #",
];
const BEND: [&str; 5] = [
    "###  #### #  # ### ",
    "#  # #    ## # #  #",
    "###  ###  # ## #  #",
    "#  # #    #  # #  #",
    "###  #### #  # ### ",
];

pub fn logo(ui: &Ui, rect: Rect) {
    let mut mesh = Mesh::default();
    let origin = pos2(rect.left(), (rect.center().y - 2.5 * PIXEL).round());
    let mut pixel = |x: f32, y: f32, colour| {
        let corner = origin + vec2(x, y) * PIXEL;
        mesh.add_colored_rect(Rect::from_min_size(corner, vec2(PIXEL, PIXEL)), colour);
    };
    let stages = [theme::INPUT, theme::ENCODER, theme::WIRE, theme::DECODER, theme::OUTPUT];
    for (stair, colour) in stages.into_iter().enumerate() {
        for height in 0..=stair {
            pixel(stair as f32, 4.0 - height as f32, colour);
        }
    }
    for (rows, left, colour) in [(DELTA, 8.0, theme::BRIGHT), (BEND, 34.0, theme::WIRE)] {
        for (y, row) in rows.iter().enumerate() {
            for (x, _) in row.match_indices('#') {
                let sag = if rows == BEND { SAG[x / 5] / PIXEL } else { 0.0 };
                pixel(left + x as f32, y as f32 + sag, colour);
            }
        }
    }
    ui.painter().add(mesh);
}
