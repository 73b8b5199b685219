//! Modulation on a control: dropping a mover on it, and dragging the depth on its ring.

use egui::{CursorIcon, DragAndDrop, Pos2, Response, Stroke, StrokeKind};

use super::{Canvas, explain};
use crate::editor::labels::label;
use crate::editor::links::{Link, Mover, connect, links};
use crate::editor::theme;
use crate::editor::wording::short_value_text;
use crate::engine::Control;

/// Long enough that a mover which only crosses a tab does not open it.
const WAIT_SECONDS: f32 = 0.35;

/// Whether a mover is held still over a widget, for that to open what it hides.
pub fn is_waited_on(response: &Response) -> bool {
    if response.dnd_hover_payload::<Mover>().is_none() {
        return false;
    }
    response.ctx.request_repaint_after_secs(WAIT_SECONDS / 4.0);
    response.ctx.input(|input| input.pointer.time_since_last_movement() > WAIT_SECONDS)
}

impl Canvas<'_> {
    pub(super) fn offer_as_destination(&mut self, response: &Response, control: Control) {
        let can_be_moved = control.spec().behaviour.destination.is_some();
        if !can_be_moved || !DragAndDrop::has_payload_of_type::<Mover>(&response.ctx) {
            return;
        }
        let (fill, edge) = if response.contains_pointer() { (0.16, 1.0) } else { (0.04, 0.4) };
        let edge = Stroke::new(1.0, theme::wash(theme::MODULATION, edge));
        let fill = theme::wash(theme::MODULATION, fill);
        self.ui.painter().rect(response.rect, theme::CORNER, fill, edge, StrokeKind::Outside);
        if let Some(mover) = response.dnd_release_payload::<Mover>() {
            let travel = self.scale_of(control).travel();
            connect(self.edits, *mover, control, travel);
        }
    }

    /// The one that a control's ring stands for.
    pub(super) fn link_to(&self, control: Control) -> Option<Link> {
        let all = || links(self.edits.settings()).filter(move |link| link.to == control);
        all().find(|link| Some(link.mover) == self.opened.mover).or_else(|| all().next())
    }

    /// That link, if the pointer is on the ring or has taken hold of it.
    pub(super) fn aimed_link(
        &self,
        response: &Response,
        control: Control,
        is_on_ring: impl Fn(Pos2) -> bool,
    ) -> Option<Link> {
        let aim = self.ui.input(|it| it.pointer.press_origin().or(it.pointer.hover_pos()))?;
        let is_aimed = (response.hovered() || response.dragged()) && is_on_ring(aim);
        self.link_to(control).filter(|_| is_aimed)
    }

    pub(super) fn depth_text(&self, link: Link) -> String {
        short_value_text(link.depth, self.edits.value(link.depth))
    }

    pub(super) fn adjust_depth(&mut self, response: &Response, link: Link) {
        let name =
            format!("{} to {}: {}", link.mover.name(), label(link.to), self.depth_text(link));
        let help = "Drag the ring up or down for its depth. Double-click to take it off.";
        explain(response, &name, help, None);
        self.ui.ctx().set_cursor_icon(CursorIcon::ResizeVertical);
        self.follow_drag(response, link.depth);
        self.follow_steps(response, link.depth);
        if response.double_clicked() {
            link.remove(self.edits);
        }
    }
}
