//! A small panel that hangs from a button. Unlike a menu it stays while other things are used.

use egui::{Area, Color32, Id, Order, Rect, StrokeKind, Vec2, vec2};

use super::Canvas;
use crate::editor::theme;

/// `size` is that of the contents. Gives the place that the drawer takes.
pub fn drawer(
    canvas: &mut Canvas,
    name: &str,
    button: Rect,
    size: Vec2,
    contents: impl FnOnce(&mut Canvas, Rect),
) -> Rect {
    let (context, size) = (canvas.ui.ctx().clone(), size + Vec2::splat(2.0 * theme::GAP));
    let window = context.content_rect().shrink(theme::GAP);
    let left = (button.center().x - size.x / 2.0).min(window.right() - size.x).max(window.left());
    let place = Rect::from_min_size(egui::pos2(left.round(), button.bottom() + theme::TIGHT), size);
    let area = Area::new(Id::unique(("drawer", name))).order(Order::Middle).fixed_pos(place.min);
    area.default_size(size).constrain(false).fade_in(false).show(&context, |ui| {
        ui.allocate_space(size);
        let shadow = egui::Shadow {
            offset: [0, 6],
            blur: 24,
            spread: 2,
            color: Color32::from_black_alpha(190),
        };
        let edge = theme::hairline(theme::wash(canvas.accent, 0.6));
        let painter = ui.painter().with_clip_rect(context.content_rect());
        painter.add(shadow.as_shape(place, theme::CORNER));
        painter.rect(place, theme::CORNER, theme::PANEL, edge, StrokeKind::Inside);
        contents(&mut canvas.on(ui), place.shrink2(vec2(theme::GAP, theme::GAP)));
    });
    place
}
