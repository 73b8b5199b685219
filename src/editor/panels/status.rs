//! The status bar: the latest message or advice, above the help for the widget under the pointer.

use egui::{Align2, Id, Rect, Role, Sense, Ui, vec2};

use super::advice::{Fix, advice};
use crate::editor::layout::Cut;
use crate::editor::theme;
use crate::editor::widgets::{
    Button, Icon, LINE_HEIGHT, PanelContext, draw_paragraph, line_count, set_value_info, take_help,
    text_width,
};
use crate::params::ViewKind;

const HINT: &str =
    "Drag or scroll to turn   ·   Shift for fine   ·   Double-click to reset   ·   Right-click";
const FAULT: &str = "The engine stopped after an internal error, and the dry signal is passing.";

/// The compact view is narrower, so it needs one more line.
pub fn status_height(kind: ViewKind) -> f32 {
    theme::GAP + LINE_HEIGHT * if kind == ViewKind::Compact { 3.0 } else { 2.0 }
}

/// Draws the status bar. Call it last, since any widget may have set the help.
pub fn status_bar(cx: &mut PanelContext, rect: Rect) {
    let mut rect = rect.shrink2(vec2(0.0, theme::TIGHT));
    let notice = cx.edits.notices.current(cx.ui.input(|input| input.time));
    let (mut text, is_alarm, can_be_dismissed) = match notice {
        Some(notice) if notice.is_warning => (Some(notice.text.clone()), true, true),
        _ if cx.telemetry.has_fault => (Some(FAULT.into()), true, false),
        notice => (notice.map(|it| it.text.clone()).filter(|it| !it.is_empty()), false, false),
    };
    // The encoder's amber also marks advice, and the wire's red an alarm.
    let colour = if text.is_some() { theme::BRIGHT } else { theme::ENCODER };
    if text.is_none()
        && let Some((advice, fix)) = advice(cx)
    {
        text = Some(advice);
        if let Some(fix) = fix {
            fix_button(cx, &mut rect, fix);
        }
    }
    let dismiss = Button::icon(Icon::Cross, "Dismiss", "Clears the message.").flat();
    if can_be_dismissed && dismiss.clicked(cx.ui, rect.cut_right(theme::TITLE)) {
        cx.edits.notices.dismiss();
    }

    let (ui, mut area) = (&*cx.ui, rect.shrink2(vec2(theme::GAP, 0.0)));
    let help = take_help(ui.ctx());
    if let Some(text) = &text {
        let needed = line_count(ui, text, area.width()) as f32 * LINE_HEIGHT;
        let height =
            if help.is_some() { needed.min(area.height() - LINE_HEIGHT) } else { area.height() };
        let message_rect = area.cut_top(height);
        if is_alarm {
            let banner = Rect::from_x_y_ranges(rect.x_range(), message_rect.y_range());
            ui.painter().rect_filled(banner, theme::CORNER, theme::fade(theme::WIRE, 0.4));
        }
        let role = if is_alarm { Role::Alert } else { Role::Status };
        let response = ui.interact(message_rect, Id::unique("message"), Sense::hover());
        set_value_info(&response, role, "Message", text);
        let text = elide_middle(ui, &text.replace('\n', " "), message_rect);
        draw_paragraph(ui, message_rect, Align2::LEFT_CENTER, &text, colour);
    }
    match help {
        Some(help) => help.show(ui, area, text.as_deref()),
        None if text.is_none() => {
            let action = if cx.edits.host().has_menu() { "for the host's menu" } else { "to type" };
            draw_paragraph(
                ui,
                area,
                Align2::LEFT_CENTER,
                &format!("{HINT} {action}"),
                theme::FAINT,
            );
        }
        None => {}
    }
}

fn fix_button(cx: &mut PanelContext, line: &mut Rect, fix: Fix) {
    let (label, help) = fix.label_and_help();
    let width = (text_width(cx.ui, label, theme::strong()) + theme::WIDE).round();
    let size = vec2(width, theme::ROW - 1.0);
    let rect = Rect::from_center_size(line.cut_right(width).center(), size);
    if Button::new(label, help).lit(true, theme::ENCODER).clicked(cx.ui, rect) {
        fix.apply(cx);
    }
}

/// Replaces the middle of a message with an ellipsis until it fits. In an error, the middle is
/// usually a long path, and the cause is at the end.
fn elide_middle(ui: &Ui, text: &str, rect: Rect) -> String {
    const MAX_CHARACTERS: usize = 1000;
    let characters: Vec<char> = text.chars().collect();
    let mut length = characters.len().min(MAX_CHARACTERS);
    loop {
        let mut shown = text.to_owned();
        if length < characters.len() {
            let tail = &characters[characters.len() - length * 3 / 4..];
            shown = characters[..length / 4].iter().chain(&['…']).chain(tail).collect();
        }
        if line_count(ui, &shown, rect.width()) as f32 * LINE_HEIGHT <= rect.height() {
            return shown;
        } else if length == 0 {
            return String::new();
        }
        length = length * 9 / 10;
    }
}
