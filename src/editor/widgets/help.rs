//! What a widget says of itself. It shows at the foot of the window, where it covers nothing.

use egui::text::{LayoutJob, TextFormat};
use egui::{Align2, Context, Event, Id, Rect, Response, Role, Sense, Ui};

use super::LINE_HEIGHT;
use crate::editor::theme;

#[derive(Clone, Default)]
pub struct Help {
    name: String,
    words: String,
    /// Why the widget is grey, or does less than one would think.
    remark: Option<String>,
}

/// Kept from the widgets to the foot of the window, which is drawn last.
#[derive(Clone, Default)]
struct HelpDesk {
    pointed_at: Option<Help>,
    focused: Option<Help>,
    /// A key has gone down since the pointer last moved.
    is_keyed: bool,
}

/// Gives a widget its help, and a screen reader the same words.
pub fn explain(response: &Response, name: &str, help: &str, remark: Option<&str>) {
    response.ctx.accesskit_node_builder(response.id, |node| {
        node.set_description(remark.map_or(help.into(), |remark| format!("{help} {remark}")));
    });
    let (is_pointed_at, is_focused) =
        (response.hovered() || response.dragged(), response.has_focus());
    if !is_pointed_at && !is_focused {
        return;
    }
    let help = Help { name: name.into(), words: help.into(), remark: remark.map(Into::into) };
    response.ctx.data_mut(|data| {
        let desk = data.get_temp_mut_or_default::<HelpDesk>(Id::NULL);
        desk.focused = is_focused.then(|| help.clone()).or(desk.focused.take());
        desk.pointed_at = is_pointed_at.then_some(help).or(desk.pointed_at.take());
    });
}

/// Names and explains something that only shows.
pub fn describe(ui: &Ui, rect: Rect, role: Role, name: &str, help: &str) -> Response {
    let response = ui.interact(rect, Id::unique(("view", name)), Sense::hover());
    response.widget_info(|| egui::WidgetInfo::labeled(role, true, name));
    explain(&response, name, help, None);
    response
}

/// That of the widget which the pointer or the keys are on. Once for each repaint.
pub fn take_help(context: &Context) -> Option<Help> {
    let latest = |event: &Event| match event {
        Event::Key { pressed: true, .. } => Some(true),
        Event::PointerMoved(_) | Event::PointerButton { .. } | Event::PointerGone => Some(false),
        _ => None,
    };
    let is_keyed = context.input(|input| input.events.iter().rev().find_map(latest));
    context.data_mut(|data| {
        let desk = data.get_temp_mut_or_default::<HelpDesk>(Id::NULL);
        desk.is_keyed = is_keyed.unwrap_or(desk.is_keyed);
        let (focused, pointed_at) = (desk.focused.take(), desk.pointed_at.take());
        focused.filter(|_| desk.is_keyed).or(pointed_at)
    })
}

impl Help {
    /// Leaves out a remark that the message beside it makes too.
    pub fn show(&self, ui: &Ui, rect: Rect, message: Option<&str>) {
        let remark = self.remark.as_deref().filter(|&remark| Some(remark) != message);
        let mut job = LayoutJob::default();
        let parts = [
            (self.name.as_str(), theme::BRIGHT),
            (remark.unwrap_or_default(), theme::ENCODER),
            (&self.words, theme::LABEL),
        ];
        for (words, ink) in parts.into_iter().filter(|part| !part.0.is_empty()) {
            let format = TextFormat::simple(theme::caption(), ink);
            let gap = if job.is_empty() { 0.0 } else { theme::GAP };
            job.append(words, gap, TextFormat { line_height: Some(LINE_HEIGHT), ..format });
        }
        job.wrap.max_width = rect.width();
        job.wrap.max_rows = ((rect.height() / LINE_HEIGHT) as usize).max(1);
        let response = ui.interact(rect, Id::unique("help"), Sense::hover());
        response.widget_info(|| egui::WidgetInfo {
            current_text_value: Some(job.text.clone()),
            ..egui::WidgetInfo::labeled(Role::Tooltip, true, "Help")
        });
        let galley = ui.painter().layout_job(job);
        let place = Align2::LEFT_CENTER.align_size_within_rect(galley.size(), rect);
        ui.painter().galley(place.min, galley, theme::LABEL);
    }
}
