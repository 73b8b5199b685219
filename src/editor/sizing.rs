//! The window's size and zoom.
//!
//! Size gives the panels more room; zoom magnifies them. A window too small for its zoom, whether
//! the host or the screen made it so, is zoomed out until the panels fit.

use egui::{Context, CursorIcon, Id, Rect, Sense, Ui, Vec2, ViewportCommand, vec2};

use super::theme;
use super::widgets::explain;
use crate::params::{Shared, View};

/// In points, before zoom.
pub const SMALLEST_SIZE: Vec2 = vec2(1120.0, 680.0);
pub const DEFAULT_SIZE: Vec2 = vec2(1200.0, 720.0);
pub const LARGEST_SIZE: Vec2 = vec2(1800.0, 1040.0);
pub const ZOOMS: [f32; 7] = [0.75, 0.9, 1.0, 1.25, 1.5, 1.75, 2.0];

/// How long the host gets to resize the window before its size is taken as final.
const RESIZE_SECONDS: f64 = 0.7;
/// Fitted zooms are rounded down to this, since each new one redraws every glyph.
const FIT_STEP: f32 = 0.05;

/// The bounds of the window after zoom.
pub fn window_bounds() -> [Vec2; 2] {
    [SMALLEST_SIZE * ZOOMS[0], LARGEST_SIZE * ZOOMS[ZOOMS.len() - 1]]
}

/// The size in points and the zoom to open with, from what may be any saved figures.
pub fn opening(view: View) -> (Vec2, f32) {
    let zoom = if view.zoom.is_finite() { view.zoom } else { 1.0 };
    let zoom = zoom.clamp(ZOOMS[0], ZOOMS[ZOOMS.len() - 1]);
    let size = view.size.map(Vec2::from).filter(|size| size.is_finite()).unwrap_or(DEFAULT_SIZE);
    let [smallest, largest] = window_bounds();
    (size.clamp(smallest / zoom, largest / zoom), zoom)
}

#[derive(Default)]
pub struct Sizing {
    /// The size to ask for once a new zoom is in force, a frame after it was set.
    due: Option<Vec2>,
    settled_at: f64,
    size_at_grab: Vec2,
}

impl Sizing {
    pub fn set_zoom(&mut self, context: &Context, shared: &Shared, zoom: f32) {
        let size = context.content_rect().size().clamp(SMALLEST_SIZE, LARGEST_SIZE);
        shared.set_view(View { size: Some(size.into()), zoom });
        self.rezoom(context, zoom, size);
        self.settled_at = context.input(|input| input.time) + RESIZE_SECONDS;
    }

    /// Remembers the size, and keeps the panels inside the window. Call it before `set_zoom`.
    pub fn follow(&mut self, context: &Context, shared: &Shared) {
        if let Some(size) = self.due.take() {
            context.send_viewport_cmd(ViewportCommand::InnerSize(size));
            return;
        }
        if context.input(|input| input.time) < self.settled_at {
            return;
        }
        let (_, zoom) = opening(shared.view());
        let window = context.content_rect().size() * context.zoom_factor();
        shared.set_view(View { size: Some((window / zoom).round().into()), zoom });
        let room = ((window + Vec2::ONE) / SMALLEST_SIZE).min_elem();
        let fitted = if room >= zoom { zoom } else { (room / FIT_STEP).floor() * FIT_STEP };
        let fitted = fitted.max(ZOOMS[0]);
        if fitted != context.zoom_factor() {
            self.rezoom(context, fitted, window / fitted);
        }
    }

    fn rezoom(&mut self, context: &Context, zoom: f32, size: Vec2) {
        context.set_zoom_factor(zoom);
        context.request_repaint();
        self.due = Some(size);
    }

    /// The corner to drag.
    pub fn grip(&mut self, ui: &Ui, rect: Rect) {
        let response = ui.interact(rect, Id::unique("grip"), Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Splitter, true, "Resize"));
        explain(&response, "Resize", "Drag to give the panels more or less room.", None);
        let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeNwSe);
        if response.drag_started() {
            self.size_at_grab = ui.ctx().content_rect().size();
        }
        if let Some(moved) = response.total_drag_delta().filter(|_| response.dragged()) {
            let size = (self.size_at_grab + moved).clamp(SMALLEST_SIZE, LARGEST_SIZE).round();
            ui.ctx().send_viewport_cmd(ViewportCommand::InnerSize(size));
        }
        let ink = if response.hovered() { theme::BRIGHT } else { theme::IDLE };
        for (across, up) in [(1, 1), (2, 1), (3, 1), (1, 2), (2, 2), (1, 3)] {
            let corner = rect.max - 4.0 * vec2(across as f32, up as f32) - Vec2::splat(2.0);
            ui.painter().rect_filled(Rect::from_min_size(corner, Vec2::splat(2.0)), 0.0, ink);
        }
    }
}
