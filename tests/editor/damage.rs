//! Repainting only the damaged areas gives the picture that painting everything would.

use deltabend::internals::editor::{BACKDROP, DamageTracker, Screen};
use egui::epaint::{ClippedShape, Primitive, Vertex};
use egui::{Color32, Pos2, Shape, TextureId, TexturesDelta, pos2};

use crate::rig::{PAGES, Rig};

/// Each pixel is a hash of all that has been painted on it since the last opaque colour.
struct Picture {
    width: usize,
    pixels: Vec<u32>,
}

impl Picture {
    fn new(screen: Screen) -> Picture {
        let [width, height] = [screen.area.width(), screen.area.height()].map(|it| it as usize);
        Picture { width, pixels: vec![0; width * height] }
    }

    /// Says how many pixels it has painted.
    fn paint(&mut self, rig: &Rig, shapes: Vec<ClippedShape>) -> usize {
        let mut painted = 0;
        for clipped in rig.harness.ctx.tessellate(shapes, 1.0) {
            let Primitive::Mesh(mesh) = clipped.primitive else { continue };
            for triangle in mesh.indices.as_chunks::<3>().0 {
                let corners = triangle.map(|index| mesh.vertices[index as usize]);
                let bounds = egui::Rect::from_points(&corners.map(|it| it.pos));
                // At the window's rim, what lies under the whole picture would show through.
                let inside = rig.harness.ctx.content_rect().shrink(1.0);
                let area = bounds.expand(1.0).intersect(clipped.clip_rect).intersect(inside);
                let is_plain = |it: &Vertex| it.color.is_opaque() && it.uv == Pos2::ZERO;
                let is_opaque =
                    mesh.texture_id == TextureId::default() && corners.iter().all(is_plain);
                let word = |colour: Color32| u32::from_le_bytes(colour.to_array());
                let mark = corners.iter().fold(1, |sum: u32, it| {
                    sum.rotate_left(5) ^ word(it.color) ^ it.uv.x.to_bits()
                });
                for y in area.top().round() as usize..area.bottom().round() as usize {
                    for x in area.left().round() as usize..area.right().round() as usize {
                        // Off the middle, where two triangles of a rectangle would meet.
                        if covers(corners.map(|it| it.pos), pos2(x as f32 + 0.53, y as f32 + 0.48))
                        {
                            let pixel = &mut self.pixels[y * self.width + x];
                            *pixel = if is_opaque { 0 } else { pixel.wrapping_mul(31) } ^ mark;
                            painted += 1;
                        }
                    }
                }
            }
        }
        painted
    }
}

fn covers([a, b, c]: [Pos2; 3], point: Pos2) -> bool {
    let side = |from: Pos2, to: Pos2| {
        let [x, y, across, down] =
            [point.x - from.x, point.y - from.y, to.x - from.x, to.y - from.y];
        f64::from(across) * f64::from(y) - f64::from(down) * f64::from(x)
    };
    let sides = [side(a, b), side(b, c), side(c, a)];
    sides.iter().all(|&it| it >= 0.0) != sides.iter().all(|&it| it <= 0.0)
}

#[test]
fn a_partial_repaint_gives_the_same_picture_as_a_full_one() {
    let mut rig = Rig::new("errors=30 mod1_source=lfo1 mod1_dest=drive mod1_depth=40");
    let screen = Screen { area: rig.harness.ctx.content_rect(), scale: 1.0 };
    let (mut damage, mut kept) = (DamageTracker::default(), Picture::new(screen));
    // Gives the share of the whole picture's work that was done.
    let mut check = |rig: &Rig, what: &str| {
        let (shapes, mut whole) = (&rig.harness.output().shapes, Picture::new(screen));
        let backdrop =
            ClippedShape::new(screen.area, Shape::rect_filled(screen.area, 0.0, BACKDROP));
        let all = whole.paint(rig, [&[backdrop], &shapes[..]].concat());
        let some =
            kept.paint(rig, damage.update(shapes.clone(), &TexturesDelta::default(), screen));
        let wrong = kept.pixels.iter().zip(&whole.pixels).position(|(a, b)| a != b);
        assert_eq!(wrong.map(|at| (at % kept.width, at / kept.width)), None, "{what}");
        some as f64 / all as f64
    };
    assert!(check(&rig, "the first") >= 1.0);
    assert_eq!(check(&rig, "the same again"), 0.0);
    let sound = Vec::from_iter((0..9600).map(|n| 0.4 * (n as f32 * 0.07).sin()));
    rig.play(&sound);
    check(&rig, "the first sound");
    rig.play(&sound[..1920]);
    let share = check(&rig, "more sound");
    assert!((0.01..0.4).contains(&share), "{share}");
    rig.turn("Errors", 30.0);
    check(&rig, "a knob");
    for name in PAGES {
        rig.click(name);
        check(&rig, name);
    }
}
