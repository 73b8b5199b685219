//! The Modulation page: the envelope follower and the two LFOs, above the four macros.

use egui::{Align, Id, Key, Rect, vec2};

use super::source_chips::source_plot;
use crate::editor::history::Change;
use crate::editor::layout::{Cut, columns, grid, rows};
use crate::editor::routes::MAX_MACRO_NAME;
use crate::editor::theme;
use crate::editor::views::draw_view;
use crate::editor::widgets::{Caption, PanelContext, draw_text, set_help, text_field};
use crate::engine::{Control, RouteSource as Source};

const SOURCES: [(Source, [Control; 3]); 3] = [
    (Source::Envelope, [Control::EnvAttack, Control::EnvRelease, Control::EnvGain]),
    (Source::Lfo1, [Control::Lfo1Shape, Control::Lfo1Rate, Control::Lfo1Sync]),
    (Source::Lfo2, [Control::Lfo2Shape, Control::Lfo2Rate, Control::Lfo2Sync]),
];
const MAX_ROW_HEIGHT: f32 = 26.0;

pub fn modulation_page(cx: &mut PanelContext, mut rect: Rect) {
    let lower = rect.cut_bottom((rect.height() * 0.33).min(2.0 * MAX_ROW_HEIGHT + theme::TIGHT));
    let divider_y = rect.cut_bottom(theme::WIDE).center().y;
    cx.ui.painter().hline(rect.x_range(), divider_y + 0.5, theme::hairline(theme::RAISED));
    for (row, (source, controls)) in rows::<3>(rect, theme::TIGHT).into_iter().zip(SOURCES) {
        source_row(cx, row, source, controls);
    }
    for (index, cell) in grid::<2, 2>(lower, [theme::WIDE, theme::TIGHT]).into_iter().enumerate() {
        macro_row(cx, cell, index);
    }
}

fn source_row(cx: &mut PanelContext, mut rect: Rect, source: Source, controls: [Control; 3]) {
    let name = source.name();
    draw_text(cx.ui, rect.cut_left(66.0), Align::Min, name, theme::strong(), theme::LABEL);
    let fields = rect.cut_right(368.0);
    rect.cut_right(theme::TIGHT);
    draw_view(cx.ui, rect, name, "The last seconds of this source.");
    let is_used = cx.edits.settings().has_route_from(source);
    let colour = if is_used { theme::MODULATION } else { theme::INACTIVE };
    source_plot(cx, rect.shrink(3.0), source, colour);
    let margin = ((fields.height() - MAX_ROW_HEIGHT) / 2.0).max(0.0).round();
    let cells = columns(fields.shrink2(vec2(0.0, margin)), [1.0; 3], theme::TIGHT);
    cx.rows(&cells, &controls, Caption::LastWord);
}

fn macro_row(cx: &mut PanelContext, rect: Rect, index: usize) {
    let [name, value] = columns(rect, [1.0, 1.5], theme::TIGHT);
    macro_name_field(cx, name, index);
    cx.row(value, Control::MACROS[index], Caption::Full);
}

/// The name is stored when the field loses the focus, so that typing it is one undo step.
fn macro_name_field(cx: &mut PanelContext, rect: Rect, index: usize) {
    let name = format!("{} name", Source::MACROS[index].name());
    let (id, mut names) = (Id::unique(&name), cx.edits.macro_names().clone());
    let shown: String = names[index].chars().take(MAX_MACRO_NAME).collect();
    let typed = cx.ui.data_mut(|data| data.remove_temp::<String>(id));
    let mut text = typed.unwrap_or_else(|| shown.clone());
    let field = text_field(cx.ui, rect, &name, "Name", &mut text);
    set_help(&field, &name, "What this macro does, in a word. Presets keep it.", None);
    let text: String = text.chars().take(MAX_MACRO_NAME).collect();
    if field.has_focus() {
        cx.ui.data_mut(|data| data.insert_temp(id, text));
    } else if text != shown && !cx.ui.input(|input| input.key_pressed(Key::Escape)) {
        names[index] = text.trim().into();
        cx.edits.change(Change::MacroNames(names));
    }
}
