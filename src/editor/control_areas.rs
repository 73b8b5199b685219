//! Tells the window layer where each parameter's widget is, for hosts that ask.

use egui::{Context, Id, Rect};

use crate::engine::Control;

/// Each control that the last repaint showed and that nothing covers, with its rect in points.
pub fn control_areas(context: &Context) -> Vec<(Control, Rect)> {
    let area = |control: Control| {
        let widget =
            context.viewport(|it| it.prev_pass.widgets.get(Id::unique(control)).copied())?;
        let top_layer = context.layer_id_at(widget.rect.center());
        top_layer.is_none_or(|it| it == widget.layer_id).then_some((control, widget.rect))
    };
    Control::ALL.into_iter().filter_map(area).collect()
}
