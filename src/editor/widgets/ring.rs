//! Editing modulation on a control: dropping a source on it creates a route, and dragging the ring
//! around the knob (or the bottom edge of a row) sets the depth.

use egui::{CursorIcon, DragAndDrop, Pos2, Response, Stroke, StrokeKind};

use super::{PanelContext, set_help};
use crate::editor::labels::label;
use crate::editor::route_edits::{connect, disconnect};
use crate::editor::routes::{ListedRoute, routes};
use crate::editor::theme;
use crate::editor::value_text::short_value_text;
use crate::engine::{Control, RouteSource};
use crate::params::ViewKind;

/// A delay long enough that a source which is only dragged across a tab does not open it.
const SPRING_LOAD_SECONDS: f32 = 0.35;

/// Whether a dragged modulation source rests on this widget, which should then spring open.
pub fn is_drag_resting_on(response: &Response) -> bool {
    if response.dnd_hover_payload::<RouteSource>().is_none() {
        return false;
    }
    response.ctx.request_repaint_after_secs(SPRING_LOAD_SECONDS / 4.0);
    response.ctx.input(|input| input.pointer.time_since_last_movement() > SPRING_LOAD_SECONDS)
}

impl PanelContext<'_> {
    pub(super) fn accept_source_drop(&mut self, response: &Response, control: Control) {
        if !control.is_routable() || !DragAndDrop::has_payload_of_type::<RouteSource>(&response.ctx)
        {
            return;
        }
        let (fill, edge) = if response.contains_pointer() { (0.16, 1.0) } else { (0.04, 0.4) };
        let edge = Stroke::new(1.0, theme::fade(theme::MODULATION, edge));
        let fill = theme::fade(theme::MODULATION, fill);
        self.ui.painter().rect(response.rect, theme::CORNER, fill, edge, StrokeKind::Outside);
        if let Some(source) = response.dnd_release_payload::<RouteSource>() {
            self.connect(*source, control);
        }
    }

    pub fn connect(&mut self, source: RouteSource, control: Control) {
        let travel = self.knob_scale(control).travel();
        connect(self.edits, source, control, travel);
    }

    /// The route that a control's ring edits: that of the source last picked, or else its first.
    /// The compact view has no rings, so that a preset's routes cannot be changed there by accident.
    pub(super) fn ring_route(&self, control: Control) -> Option<ListedRoute> {
        if self.shared.view().kind == ViewKind::Compact {
            return None;
        }
        let all =
            || routes(self.edits.settings()).filter(move |it| it.route.destination == control);
        all().find(|it| Some(it.route.source) == self.navigation.source).or_else(|| all().next())
    }

    /// The ring's route, if the pointer is over the ring or is dragging it.
    pub(super) fn hovered_route(
        &self,
        response: &Response,
        control: Control,
        is_on_ring: impl Fn(Pos2) -> bool,
    ) -> Option<ListedRoute> {
        let pos = self.ui.input(|it| it.pointer.press_origin().or(it.pointer.hover_pos()))?;
        let is_on = (response.hovered() || response.dragged()) && is_on_ring(pos);
        self.ring_route(control).filter(|_| is_on)
    }

    pub(super) fn depth_text(&self, listed: ListedRoute) -> String {
        short_value_text(listed.depth_field().model(), listed.route.depth)
    }

    pub(super) fn adjust_depth(&mut self, response: &Response, listed: ListedRoute) {
        let source = listed.route.source.label(self.edits.macro_names());
        let destination = label(listed.route.destination);
        let name = format!("{source} to {destination}: {}", self.depth_text(listed));
        let help = "Drag the ring up or down for its depth. Double-click to take it off.";
        set_help(response, &name, help, None);
        self.ui.ctx().set_cursor_icon(CursorIcon::ResizeVertical);
        self.handle_drag(response, listed.depth_field());
        self.handle_steps(response, listed.depth_field());
        if response.double_clicked() {
            disconnect(self.edits, listed);
        }
    }
}
