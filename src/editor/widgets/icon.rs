//! Line icons on a grid of points around their centre.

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
}

type Line = &'static [(f32, f32)];

const CHEVRON: &[Line] = &[&[(-1.5, -3.5), (2.0, 0.0), (-1.5, 3.5)]];
const RETURN: &[Line] = &[
    &[(2.0, -5.0), (5.0, -2.0), (2.0, 1.0)],
    &[(5.0, -2.0), (-2.0, -2.0), (-4.2, -1.0), (-5.0, 1.2), (-4.2, 3.5), (-2.0, 4.5), (1.0, 4.5)],
];
const CROSS: &[Line] = &[&[(-3.5, -3.5), (3.5, 3.5)], &[(-3.5, 3.5), (3.5, -3.5)]];
const HANDLE: &[Line] = &[&[(2.0, 2.0), (5.5, 5.5)]];
const PENCIL: &[Line] =
    &[&[(-4.5, 4.5), (-3.8, 1.5), (2.2, -4.5), (4.5, -2.2), (-1.5, 3.8), (-4.5, 4.5)]];

impl Icon {
    pub fn paint(self, painter: &Painter, centre: Pos2, ink: Color32) {
        let stroke = Stroke::new(1.4, ink);
        let (lines, turn): (_, fn(f32, f32) -> egui::Vec2) = match self {
            Icon::Right => (CHEVRON, vec2),
            Icon::Left => (CHEVRON, |x, y| vec2(-x, y)),
            Icon::Down => (CHEVRON, |x, y| vec2(y, x)),
            Icon::Up => (CHEVRON, |x, y| vec2(y, -x)),
            Icon::Redo => (RETURN, vec2),
            Icon::Undo => (RETURN, |x, y| vec2(-x, y)),
            Icon::Cross => (CROSS, vec2),
            Icon::Pencil => (PENCIL, vec2),
            Icon::Lens => {
                painter.circle_stroke(centre - vec2(1.0, 1.0), 3.5, stroke);
                (HANDLE, vec2)
            }
            Icon::Dice => {
                let face = egui::Rect::from_center_size(centre, vec2(14.0, 14.0));
                painter.rect_stroke(face, 3.0, stroke, egui::StrokeKind::Inside);
                for pip in [-2.8, 0.0, 2.8] {
                    painter.circle_filled(centre + vec2(pip, -pip), 1.2, ink);
                }
                return;
            }
        };
        for line in lines {
            painter.line(line.iter().map(|&(x, y)| centre + turn(x, y)).collect(), stroke);
        }
    }
}
