//! The window's size and zoom.
//!
//! Size gives the panels more space; zoom magnifies them. The editor only stores the requested
//! values in the `View`, and the window layer asks the host for them. If the host or the screen
//! makes the window too small for its zoom, the editor zooms out until the panels fit.

use egui::{Context, CursorIcon, Id, Rect, Sense, Ui, Vec2, vec2};

use super::theme;
use super::widgets::set_help;
use crate::params::{SharedState, View, ViewKind};

/// The window sizes of one kind of view, in points before zoom.
pub struct Sizes {
    pub smallest: Vec2,
    pub default: Vec2,
    pub largest: Vec2,
}

impl Sizes {
    pub const COMPACT: Sizes = Sizes {
        smallest: vec2(680.0, 440.0),
        default: vec2(760.0, 470.0),
        largest: vec2(1100.0, 660.0),
    };
    pub const FULL: Sizes = Sizes {
        smallest: vec2(1120.0, 680.0),
        default: vec2(1200.0, 720.0),
        largest: vec2(1800.0, 1040.0),
    };

    pub fn of(kind: ViewKind) -> Sizes {
        match kind {
            ViewKind::Compact => Sizes::COMPACT,
            ViewKind::Full => Sizes::FULL,
        }
    }

    fn clamp(&self, size: Vec2) -> [f32; 2] {
        size.clamp(self.smallest, self.largest).into()
    }
}

pub const ZOOMS: [f32; 7] = [0.75, 0.9, 1.0, 1.25, 1.5, 1.75, 2.0];

/// Text is unreadable below this zoom, so a window that is smaller still is cropped.
const MIN_FITTED_ZOOM: f32 = 0.25;
/// A fitted zoom is rounded down to a multiple of this, since each new zoom rasterises every glyph.
const FIT_STEP: f32 = 0.05;

/// The smallest and the largest window, zoom included.
pub fn window_bounds(kind: ViewKind) -> [Vec2; 2] {
    let sizes = Sizes::of(kind);
    [sizes.smallest * ZOOMS[0], sizes.largest * ZOOMS[ZOOMS.len() - 1]]
}

/// The size in points and the zoom that a view asks for, made valid: saved state may hold anything.
pub fn size_and_zoom(view: View) -> (Vec2, f32) {
    let zoom = if view.zoom.is_finite() { view.zoom } else { 1.0 };
    let zoom = zoom.clamp(ZOOMS[0], ZOOMS[ZOOMS.len() - 1]);
    let size = view.size().map(Vec2::from).filter(|size| size.is_finite());
    let size = size.unwrap_or(Sizes::of(view.kind).default);
    let [smallest, largest] = window_bounds(view.kind);
    (size.clamp(smallest / zoom, largest / zoom), zoom)
}

impl View {
    /// The size of the window for this view, zoom included, and at most `max`. The panels give up
    /// their spare room first. Then the window shrinks in proportion, and the editor zooms out.
    pub fn window_size(self, max: Vec2) -> Vec2 {
        let (size, zoom) = size_and_zoom(self);
        let smallest = Sizes::of(self.kind).smallest;
        let window = (size * zoom).min(max.max(smallest * zoom));
        (window * (max / window).min_elem().min(1.0)).min(max)
    }
}

pub fn set_zoom(shared: &SharedState, zoom: f32) {
    let view = shared.view();
    let (size, _) = size_and_zoom(view);
    shared.set_view(view.resized(Sizes::of(view.kind).clamp(size), zoom));
}

/// Applies the view's zoom, or the largest at which the panels fit the window.
pub fn fit_to_window(context: &Context, view: View) {
    let (_, zoom) = size_and_zoom(view);
    let window = context.content_rect().size() * context.zoom_factor();
    // The extra point keeps a window whose size was rounded down from zooming out.
    let max_zoom = ((window + Vec2::ONE) / Sizes::of(view.kind).smallest).min_elem();
    let fitted = if max_zoom >= zoom { zoom } else { (max_zoom / FIT_STEP).floor() * FIT_STEP };
    context.set_zoom_factor(fitted.max(MIN_FITTED_ZOOM));
}

/// The handle in the window's corner that resizes it.
#[derive(Default)]
pub struct ResizeGrip {
    /// The window's size and the pointer's position at the start of the drag. Both include the
    /// zoom, since the fitted zoom may change during the drag.
    drag_start: (Vec2, Vec2),
}

impl ResizeGrip {
    pub fn show(&mut self, ui: &Ui, rect: Rect, shared: &SharedState) {
        let response = ui.interact(rect, Id::unique("grip"), Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Splitter, true, "Resize"));
        set_help(&response, "Resize", "Drag to give the panels more or less room.", None);
        let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeNwSe);
        let fitted = ui.ctx().zoom_factor();
        if let Some(origin) = ui.input(|input| input.pointer.press_origin())
            && response.drag_started()
        {
            self.drag_start = (ui.ctx().content_rect().size() * fitted, origin.to_vec2() * fitted);
        }
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
            let window = self.drag_start.0 + pointer.to_vec2() * fitted - self.drag_start.1;
            let zoom = fitted.max(ZOOMS[0]);
            let view = shared.view();
            let size = Sizes::of(view.kind).clamp((window / zoom).round());
            shared.set_view(view.resized(size, zoom));
        }
        let colour = if response.hovered() { theme::BRIGHT } else { theme::INACTIVE };
        for (left, up) in [(1, 1), (2, 1), (3, 1), (1, 2), (2, 2), (1, 3)] {
            let corner = rect.max - 4.0 * vec2(left as f32, up as f32) - Vec2::splat(2.0);
            ui.painter().rect_filled(Rect::from_min_size(corner, Vec2::splat(2.0)), 0.0, colour);
        }
    }
}
