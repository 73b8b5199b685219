//! The foot of the window: the latest message or advice, over the help for what is pointed at.

use egui::{Align2, Id, Rect, Role, Sense, Ui, WidgetInfo, vec2};

use super::advice::{Remedy, advice};
use crate::editor::layout::Cut;
use crate::editor::theme;
use crate::editor::widgets::{
    Button, Canvas, Icon, LINE_HEIGHT, lines_of, paragraph, take_help, text_width,
};
use crate::params::ViewKind;

const HINT: &str = "Drag or scroll to turn   ·   Shift for fine   ·   Double-click to reset   ·   Right-click to type";
const FAULT: &str = "The engine stopped after an internal error, and the dry signal is passing.";

/// The narrower view needs a line more.
pub fn status_height(kind: ViewKind) -> f32 {
    theme::GAP + LINE_HEIGHT * if kind == ViewKind::Compact { 3.0 } else { 2.0 }
}

/// After all else, since any widget may have help to give.
pub fn status_line(canvas: &mut Canvas, rect: Rect) {
    let mut rect = rect.shrink2(vec2(0.0, theme::TIGHT));
    let notice = canvas.edits.notices.present(canvas.ui.input(|input| input.time));
    let (words, is_alarm, can_be_dismissed) = match notice {
        Some(notice) if notice.is_warning => (Some(notice.words.clone()), true, true),
        _ if canvas.live.has_fault => (Some(FAULT.into()), true, false),
        notice => (notice.map(|it| it.words.clone()).filter(|it| !it.is_empty()), false, false),
    };
    let (words, ink) = match words {
        Some(words) => (Some(words), theme::BRIGHT),
        None => {
            let advice = advice(canvas);
            if let Some(remedy) = advice.as_ref().and_then(|advice| advice.remedy.as_ref()) {
                offer(canvas, &mut rect, remedy);
            }
            (advice.map(|advice| advice.words), theme::ENCODER)
        }
    };
    if is_alarm {
        canvas.ui.painter().rect_filled(rect, theme::CORNER, theme::wash(theme::WIRE, 0.4));
    }
    let dismiss = Button::icon(Icon::Cross, "Dismiss", "Clears the message.").flat();
    if can_be_dismissed && dismiss.clicked(canvas.ui, rect.cut_right(theme::TITLE)) {
        canvas.edits.notices.dismiss_warning();
    }

    let (ui, mut area) = (&*canvas.ui, rect.shrink2(vec2(theme::GAP, 0.0)));
    let help = take_help(ui.ctx()).filter(|_| !is_alarm);
    if let Some(words) = &words {
        let needed = lines_of(ui, words, area.width()) as f32 * LINE_HEIGHT;
        let room =
            if help.is_some() { needed.min(area.height() - LINE_HEIGHT) } else { area.height() };
        let place = area.cut_top(room);
        let role = if is_alarm { Role::Alert } else { Role::Status };
        ui.interact(place, Id::unique("message"), Sense::hover()).widget_info(|| WidgetInfo {
            current_text_value: Some(words.clone()),
            ..WidgetInfo::labeled(role, true, "Message")
        });
        let words = without_middle(ui, &words.replace('\n', " "), place);
        paragraph(ui, place, Align2::LEFT_CENTER, &words, ink);
    }
    match help {
        Some(help) => help.show(ui, area, words.as_deref()),
        None if words.is_none() => paragraph(ui, area, Align2::LEFT_CENTER, HINT, theme::FAINT),
        None => {}
    }
}

fn offer(canvas: &mut Canvas, line: &mut Rect, remedy: &Remedy) {
    let width = (text_width(canvas.ui, remedy.name, theme::strong()) + theme::WIDE).round();
    let place =
        Rect::from_center_size(line.cut_right(width).center(), vec2(width, theme::ROW - 1.0));
    if Button::new(remedy.name, remedy.help).lit(true, theme::ENCODER).clicked(canvas.ui, place) {
        remedy.apply(canvas);
    }
}

/// The cause stands at the end of a message, so a long path gives way in the middle.
fn without_middle(ui: &Ui, words: &str, place: Rect) -> String {
    /// No more than this many characters fit in any window.
    const MOST: usize = 1000;
    let characters: Vec<char> = words.chars().collect();
    let shortened = |room: usize| -> String {
        let (head, tail) = (room / 4, characters.len().saturating_sub(room * 3 / 4));
        match characters.get(..head).filter(|_| characters.len() > room) {
            Some(head) => head.iter().chain(&['…']).chain(&characters[tail..]).collect(),
            None => words.into(),
        }
    };
    let rooms = std::iter::successors(Some(characters.len().min(MOST)), |room| {
        (*room > 0).then(|| room * 9 / 10)
    });
    let fits = |it: &String| lines_of(ui, it, place.width()) as f32 * LINE_HEIGHT <= place.height();
    rooms.map(shortened).find(fits).unwrap_or_default()
}
