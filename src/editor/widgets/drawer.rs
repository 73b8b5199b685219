//! A small panel that hangs below a button. Unlike a menu, it stays open while knobs are turned
//! and sources are dragged. A click outside closes it, and so does Esc.

use egui::{Area, Color32, Id, Order, Rect, StrokeKind, Vec2, vec2};

use super::PanelContext;
use crate::editor::sections::Drawer;
use crate::editor::theme;

/// Shows a drawer if it is the open one. Its contents have the given `size`.
pub fn drawer(
    cx: &mut PanelContext,
    drawer: Drawer,
    button: Rect,
    size: Vec2,
    contents: impl FnOnce(&mut PanelContext, Rect),
) {
    if cx.navigation.drawer != Some(drawer) {
        return;
    }
    let context = cx.ui.ctx().clone();
    let size = size + Vec2::splat(2.0 * theme::GAP);
    let window = context.content_rect().shrink(theme::GAP);
    let left = (button.center().x - size.x / 2.0).min(window.right() - size.x).max(window.left());
    let rect = Rect::from_min_size(egui::pos2(left.round(), button.bottom() + theme::TIGHT), size);
    let area = Area::new(Id::unique(("drawer", drawer))).order(Order::Middle).fixed_pos(rect.min);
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
    let click = context.input(|it| it.pointer.interact_pos().filter(|_| it.pointer.any_click()));
    // A menu that hangs out of the drawer is on a layer above it.
    let is_on_menu = |pos| context.layer_id_at(pos).is_some_and(|it| it.order > Order::Middle);
    if click.is_some_and(|pos| !rect.contains(pos) && !button.contains(pos) && !is_on_menu(pos)) {
        cx.navigation.drawer = None;
    }
}
