//! A small panel that hangs below a button. Unlike a menu, it stays open while the rest is used.

use egui::{Area, Color32, Id, Order, Rect, StrokeKind, Vec2, vec2};

use super::PanelContext;
use crate::editor::theme;

/// Shows a drawer whose contents have the given `size`, and returns its outer rect.
pub fn drawer(
    cx: &mut PanelContext,
    name: &str,
    button: Rect,
    size: Vec2,
    contents: impl FnOnce(&mut PanelContext, Rect),
) -> Rect {
    let context = cx.ui.ctx().clone();
    let size = size + Vec2::splat(2.0 * theme::GAP);
    let window = context.content_rect().shrink(theme::GAP);
    let left = (button.center().x - size.x / 2.0).min(window.right() - size.x).max(window.left());
    let rect = Rect::from_min_size(egui::pos2(left.round(), button.bottom() + theme::TIGHT), size);
    let area = Area::new(Id::unique(("drawer", name))).order(Order::Middle).fixed_pos(rect.min);
    area.default_size(size).constrain(false).fade_in(false).show(&context, |ui| {
        ui.allocate_space(size);
        let color = Color32::from_black_alpha(190);
        let shadow = egui::Shadow { offset: [0, 6], blur: 24, spread: 2, color };
        let edge = theme::hairline(theme::fade(cx.accent, 0.6));
        let painter = ui.painter().with_clip_rect(context.content_rect());
        painter.add(shadow.as_shape(rect, theme::CORNER));
        painter.rect(rect, theme::CORNER, theme::PANEL, edge, StrokeKind::Inside);
        contents(&mut cx.on(ui), rect.shrink2(vec2(theme::GAP, theme::GAP)));
    });
    rect
}
