//! Icons drawn as polylines, with coordinates in points from their centre.

use egui::{Color32, Painter, Pos2, Stroke, vec2};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Icon {
    Left,
    Right,
    Up,
    Down,
    Undo,
    Redo,
    Dice,
    Cross,
    Pencil,
    Lens,
    Locked,
    Unlocked,
    Star,
    FullStar,
    Warning,
    Grow,
    Shrink,
    Handle,
}

type Polyline = &'static [(f32, f32)];

const CHEVRON: &[Polyline] = &[&[(-1.5, -3.5), (2.0, 0.0), (-1.5, 3.5)]];
const RETURN: &[Polyline] = &[
    &[(2.0, -5.0), (5.0, -2.0), (2.0, 1.0)],
    &[(5.0, -2.0), (-2.0, -2.0), (-4.2, -1.0), (-5.0, 1.2), (-4.2, 3.5), (-2.0, 4.5), (1.0, 4.5)],
];
const CROSS: &[Polyline] = &[&[(-3.5, -3.5), (3.5, 3.5)], &[(-3.5, 3.5), (3.5, -3.5)]];
const LENS_HANDLE: &[Polyline] = &[&[(2.0, 2.0), (5.5, 5.5)]];
const PENCIL: &[Polyline] =
    &[&[(-4.5, 4.5), (-3.8, 1.5), (2.2, -4.5), (4.5, -2.2), (-1.5, 3.8), (-4.5, 4.5)]];
const SHUT_SHACKLE: &[Polyline] =
    &[&[(-2.5, -0.5), (-2.5, -3.2), (-1.2, -4.8), (1.2, -4.8), (2.5, -3.2), (2.5, -0.5)]];
const OPEN_SHACKLE: &[Polyline] =
    &[&[(-2.5, -0.5), (-2.5, -4.2), (-1.2, -5.8), (1.2, -5.8), (2.5, -4.2), (2.5, -3.4)]];
const WARNING: &[Polyline] = &[&[(0.0, -3.8), (0.0, 0.8)], &[(0.0, 2.2), (0.0, 3.8)]];
const OUTWARDS: &[Polyline] =
    &[&[(0.5, -4.5), (4.5, -4.5), (4.5, -0.5)], &[(-4.5, 0.5), (-4.5, 4.5), (-0.5, 4.5)]];
const INWARDS: &[Polyline] =
    &[&[(1.5, -5.5), (1.5, -1.5), (5.5, -1.5)], &[(-5.5, 1.5), (-1.5, 1.5), (-1.5, 5.5)]];

impl Icon {
    pub fn padlock(is_locked: bool) -> Icon {
        if is_locked { Icon::Locked } else { Icon::Unlocked }
    }

    pub fn star(is_full: bool) -> Icon {
        if is_full { Icon::FullStar } else { Icon::Star }
    }

    pub fn paint(self, painter: &Painter, centre: Pos2, colour: Color32) {
        let stroke = Stroke::new(1.4, colour);
        let (lines, transform): (_, fn(f32, f32) -> egui::Vec2) = match self {
            Icon::Right => (CHEVRON, vec2),
            Icon::Left => (CHEVRON, |x, y| vec2(-x, y)),
            Icon::Down => (CHEVRON, |x, y| vec2(y, x)),
            Icon::Up => (CHEVRON, |x, y| vec2(y, -x)),
            Icon::Redo => (RETURN, vec2),
            Icon::Undo => (RETURN, |x, y| vec2(-x, y)),
            Icon::Cross => (CROSS, vec2),
            Icon::Pencil => (PENCIL, vec2),
            Icon::Warning => (WARNING, vec2),
            Icon::Grow => (OUTWARDS, vec2),
            Icon::Shrink => (INWARDS, vec2),
            Icon::Locked | Icon::Unlocked => {
                let body = egui::Rect::from_center_size(centre + vec2(0.0, 2.0), vec2(8.0, 6.0));
                painter.rect_filled(body, 1.0, colour);
                (if self == Icon::Locked { SHUT_SHACKLE } else { OPEN_SHACKLE }, vec2)
            }
            Icon::Star | Icon::FullStar => {
                draw_star(painter, centre, colour, self == Icon::FullStar);
                return;
            }
            Icon::Handle => {
                for x in [-1.5, 1.5] {
                    for y in [-4.0, 0.0, 4.0] {
                        painter.circle_filled(centre + vec2(x, y), 1.0, colour);
                    }
                }
                return;
            }
            Icon::Lens => {
                painter.circle_stroke(centre - vec2(1.0, 1.0), 3.5, stroke);
                (LENS_HANDLE, vec2)
            }
            Icon::Dice => {
                let outline = egui::Rect::from_center_size(centre, vec2(14.0, 14.0));
                painter.rect_stroke(outline, 3.0, stroke, egui::StrokeKind::Inside);
                for pip in [-2.8, 0.0, 2.8] {
                    painter.circle_filled(centre + vec2(pip, -pip), 1.2, colour);
                }
                return;
            }
        };
        for line in lines {
            painter.line(line.iter().map(|&(x, y)| centre + transform(x, y)).collect(), stroke);
        }
    }
}

fn draw_star(painter: &Painter, centre: Pos2, colour: Color32, is_full: bool) {
    let corner = |index: usize| {
        let angle = (index as f32 / 10.0 - 0.25) * std::f32::consts::TAU;
        centre + egui::Vec2::angled(angle) * [5.6, 2.5][index % 2]
    };
    if is_full {
        for tip in (0..10).step_by(2) {
            let kite = vec![centre, corner(tip + 9), corner(tip), corner(tip + 1)];
            painter.add(egui::Shape::convex_polygon(kite, colour, Stroke::new(0.6, colour)));
        }
    }
    painter.add(egui::Shape::closed_line((0..10).map(corner).collect(), Stroke::new(1.0, colour)));
}
