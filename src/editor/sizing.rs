//! The window's size and zoom.
//!
//! Size gives the panels more room; zoom magnifies them. The editor only notes what the user wants
//! in the `View`, and whoever holds the window asks the host for that. A window too small for its
//! zoom, whether the host or the screen made it so, is zoomed out until the panels fit.

use egui::{Context, CursorIcon, Id, Rect, Sense, Ui, Vec2, vec2};

use super::theme;
use super::widgets::explain;
use crate::params::{Shared, View};

/// In points, before zoom.
pub const SMALLEST_SIZE: Vec2 = vec2(1120.0, 680.0);
pub const DEFAULT_SIZE: Vec2 = vec2(1200.0, 720.0);
pub const LARGEST_SIZE: Vec2 = vec2(1800.0, 1040.0);
pub const ZOOMS: [f32; 7] = [0.75, 0.9, 1.0, 1.25, 1.5, 1.75, 2.0];

/// Below this nothing could be read, so a still smaller window is cropped.
const LEAST_FIT: f32 = 0.25;
/// Fitted zooms are rounded down to this, since each new one redraws every glyph.
const FIT_STEP: f32 = 0.05;

/// The bounds of the window after zoom.
pub fn window_bounds() -> [Vec2; 2] {
    [SMALLEST_SIZE * ZOOMS[0], LARGEST_SIZE * ZOOMS[ZOOMS.len() - 1]]
}

/// The size in points and the zoom that a view asks for, from what may be any saved figures.
pub fn size_and_zoom(view: View) -> (Vec2, f32) {
    let zoom = if view.zoom.is_finite() { view.zoom } else { 1.0 };
    let zoom = zoom.clamp(ZOOMS[0], ZOOMS[ZOOMS.len() - 1]);
    let size = view.size.map(Vec2::from).filter(|size| size.is_finite()).unwrap_or(DEFAULT_SIZE);
    let [smallest, largest] = window_bounds();
    (size.clamp(smallest / zoom, largest / zoom), zoom)
}

pub fn set_zoom(shared: &Shared, zoom: f32) {
    let (size, _) = size_and_zoom(shared.view());
    shared.set_view(View { size: Some(size.clamp(SMALLEST_SIZE, LARGEST_SIZE).into()), zoom });
}

/// Zooms as the view asks, or as far as the window has room for.
pub fn fit_to_window(context: &Context, view: View) {
    let (_, zoom) = size_and_zoom(view);
    let window = context.content_rect().size() * context.zoom_factor();
    let room = ((window + Vec2::ONE) / SMALLEST_SIZE).min_elem();
    let fitted = if room >= zoom { zoom } else { (room / FIT_STEP).floor() * FIT_STEP };
    context.set_zoom_factor(fitted.max(LEAST_FIT));
}

/// The corner to drag.
#[derive(Default)]
pub struct Grip {
    /// The window's size and the pointer's place as the drag began. Both include the zoom, which
    /// may be fitted anew on the way.
    grabbed: (Vec2, Vec2),
}

impl Grip {
    pub fn show(&mut self, ui: &Ui, rect: Rect, shared: &Shared) {
        let response = ui.interact(rect, Id::unique("grip"), Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Splitter, true, "Resize"));
        explain(&response, "Resize", "Drag to give the panels more or less room.", None);
        let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeNwSe);
        let fitted = ui.ctx().zoom_factor();
        if let Some(origin) = ui.input(|input| input.pointer.press_origin())
            && response.drag_started()
        {
            self.grabbed = (ui.ctx().content_rect().size() * fitted, origin.to_vec2() * fitted);
        }
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
            let window = self.grabbed.0 + pointer.to_vec2() * fitted - self.grabbed.1;
            let zoom = fitted.max(ZOOMS[0]);
            let size = (window / zoom).clamp(SMALLEST_SIZE, LARGEST_SIZE).round();
            shared.set_view(View { size: Some(size.into()), zoom });
        }
        let ink = if response.hovered() { theme::BRIGHT } else { theme::IDLE };
        for (across, up) in [(1, 1), (2, 1), (3, 1), (1, 2), (2, 2), (1, 3)] {
            let corner = rect.max - 4.0 * vec2(across as f32, up as f32) - Vec2::splat(2.0);
            ui.painter().rect_filled(Rect::from_min_size(corner, Vec2::splat(2.0)), 0.0, ink);
        }
    }
}
