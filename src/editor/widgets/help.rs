//! Help texts and accessibility information. Help is shown in the status bar instead of a tooltip,
//! so that it covers nothing.

use egui::text::{LayoutJob, TextFormat};
use egui::{Align2, Context, Event, Id, Rect, Response, Role, Sense, Ui, WidgetInfo};

use super::text::{LINE_HEIGHT, max_rows};
use crate::editor::theme;

#[derive(Clone, Default)]
pub struct Help {
    name: String,
    text: String,
    /// Why the widget is greyed, or does less than expected.
    caveat: Option<String>,
}

/// Carries the help from the widgets to the status bar, in egui's temporary data.
#[derive(Clone, Default)]
struct HelpState {
    hovered: Option<Help>,
    focused: Option<Help>,
    /// A key has been pressed since the pointer last moved.
    keyboard_last: bool,
}

/// Sets a widget's help for the status bar, and its description for screen readers.
pub fn set_help(response: &Response, name: &str, help: &str, caveat: Option<&str>) {
    response.ctx.accesskit_node_builder(response.id, |node| {
        node.set_description(caveat.map_or(help.into(), |caveat| format!("{help} {caveat}")));
    });
    let is_hovered = response.hovered() || response.dragged();
    let is_focused = response.has_focus();
    if !is_hovered && !is_focused {
        return;
    }
    let help = Help { name: name.into(), text: help.into(), caveat: caveat.map(Into::into) };
    response.ctx.data_mut(|data| {
        let state = data.get_temp_mut_or_default::<HelpState>(Id::NULL);
        if is_focused {
            state.focused = Some(help.clone());
        }
        if is_hovered {
            state.hovered = Some(help);
        }
    });
}

/// Gives a read-only view a name, a role and help.
pub fn describe_view(ui: &Ui, rect: Rect, role: Role, name: &str, help: &str) -> Response {
    let response = ui.interact(rect, Id::unique(("view", name)), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(role, true, name));
    set_help(&response, name, help, None);
    response
}

/// Gives a read-only view a name, a role, help, and a value for screen readers.
pub fn describe_value(ui: &Ui, rect: Rect, role: Role, name: &str, help: &str, value: &str) {
    let response = describe_view(ui, rect, role, name, help);
    response.ctx.accesskit_node_builder(response.id, |node| node.set_value(value));
}

/// Gives screen readers the role, name and current value of a widget.
pub fn set_value_info(response: &Response, role: Role, name: &str, value: &str) {
    response.widget_info(|| WidgetInfo {
        current_text_value: Some(value.into()),
        ..WidgetInfo::labeled(role, true, name)
    });
}

/// Takes the help of the hovered widget, or of the focused one if the keyboard was used last. Call
/// it once in each repaint.
pub fn take_help(context: &Context) -> Option<Help> {
    let is_keyboard = |event: &Event| match event {
        Event::Key { pressed: true, .. } => Some(true),
        Event::PointerMoved(_) | Event::PointerButton { .. } | Event::PointerGone => Some(false),
        _ => None,
    };
    let keyboard_last = context.input(|input| input.events.iter().rev().find_map(is_keyboard));
    context.data_mut(|data| {
        let state = data.get_temp_mut_or_default::<HelpState>(Id::NULL);
        state.keyboard_last = keyboard_last.unwrap_or(state.keyboard_last);
        let (focused, hovered) = (state.focused.take(), state.hovered.take());
        focused.filter(|_| state.keyboard_last).or(hovered)
    })
}

impl Help {
    /// Draws the help, without its caveat if `message` already says the same.
    pub fn show(&self, ui: &Ui, rect: Rect, message: Option<&str>) {
        let caveat = self.caveat.as_deref().filter(|&caveat| Some(caveat) != message);
        let mut job = LayoutJob::default();
        let parts = [
            (self.name.as_str(), theme::BRIGHT),
            (caveat.unwrap_or_default(), theme::ENCODER),
            (&self.text, theme::LABEL),
        ];
        for (text, colour) in parts.into_iter().filter(|part| !part.0.is_empty()) {
            let format = TextFormat::simple(theme::caption(), colour);
            let gap = if job.is_empty() { 0.0 } else { theme::GAP };
            job.append(text, gap, TextFormat { line_height: Some(LINE_HEIGHT), ..format });
        }
        job.wrap.max_width = rect.width();
        job.wrap.max_rows = max_rows(rect);
        let response = ui.interact(rect, Id::unique("help"), Sense::hover());
        set_value_info(&response, Role::Tooltip, "Help", &job.text);
        let galley = ui.painter().layout_job(job);
        let text_rect = Align2::LEFT_CENTER.align_size_within_rect(galley.size(), rect);
        ui.painter().galley(text_rect.min, galley, theme::LABEL);
    }
}
