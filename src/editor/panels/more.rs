//! A column's rare controls and its figures, in a drawer whose button says which of them act.

use egui::{Align, Color32, Id, Rect, Role, Sense, WidgetInfo, vec2};

use crate::editor::labels::label;
use crate::editor::layout::Cut;
use crate::editor::sections::{Column, acting};
use crate::editor::theme;
use crate::editor::views::guard_meter;
use crate::editor::widgets::{
    Canvas, Caption, Icon, drawer, explain, focus_ring, is_waited_on, text, text_width,
};
use crate::editor::wording::{bit_rate_text, hertz_text, values_text};
use crate::engine::{Figures, Limit};

const DRAWER_WIDTH: f32 = 224.0;
const PITCH: f32 = theme::ROW + 2.0;
/// Less is less than a few samples.
const NOTICED_MS: f64 = 0.05;

pub fn more(canvas: &mut Canvas, rect: Rect, column: Column) {
    let spec = column.spec();
    let name = format!("More {}", spec.name);
    let response = canvas.ui.interact(rect, Id::unique(("more", column)), Sense::click());
    let is_open = canvas.opened.drawer == Some(column);
    if response.clicked() || (!is_open && is_waited_on(&response)) {
        canvas.opened.drawer = (!is_open).then_some(column);
    }
    let summaries = summaries(canvas, column);
    response.widget_info(|| WidgetInfo {
        current_text_value: summaries.first().cloned(),
        ..WidgetInfo::selected(Role::Button, true, is_open, &name)
    });
    let held = Vec::from_iter(spec.rare.iter().map(|&control| label(control))).join(", ");
    explain(&response, "More", &format!("{held}."), summaries.first().map(String::as_str));
    focus_ring(canvas.ui, &response);

    let (ui, mut area) = (&*canvas.ui, rect.shrink2(vec2(6.0, 0.0)));
    let (face, ink) = match (summaries.is_empty(), is_open || response.hovered()) {
        (true, false) => (Color32::TRANSPARENT, theme::FAINT),
        (true, true) => (theme::RAISED, theme::BRIGHT),
        (false, is_hot) => {
            (theme::PANEL.lerp_to_gamma(spec.colour, if is_hot { 0.28 } else { 0.16 }), spec.colour)
        }
    };
    ui.painter().rect_filled(rect, theme::CORNER, face);
    area.cut_right(14.0);
    let fits = |words: &&String| text_width(ui, words, theme::caption()) <= area.width();
    let words = summaries.iter().find(fits).map_or("More", String::as_str);
    let taken = text(ui, area, Align::Center, words, theme::caption(), ink);
    let arrow = if is_open { Icon::Up } else { Icon::Down };
    arrow.paint(ui.painter(), taken.right_center() + vec2(9.0, 0.0), ink);
    if is_open {
        contents(canvas, &name, rect, column);
    }
}

/// What acts in the drawer, said in ever fewer words. Empty if nothing does.
fn summaries(canvas: &Canvas, column: Column) -> Vec<String> {
    let controls = acting(column.spec().rare, canvas.edits, canvas.live);
    let late = lateness(canvas.figures, column);
    let list = |parts: Vec<String>| parts.into_iter().chain(late.clone()).collect::<Vec<_>>();
    let names = list(controls.iter().map(|&control| label(control).into()).collect());
    let values =
        list(controls.iter().map(|&it| values_text(&[it], canvas.edits.settings())).collect());
    match names.len() {
        0 => Vec::new(),
        count => vec![values.join(", "), names.join(", "), format!("{count} in use")],
    }
}

/// It counts among what acts in the Output column.
pub fn lateness(figures: &Figures, column: Column) -> Option<String> {
    let what = if figures.dry_waits { "All" } else { "Wet" };
    (column == Column::Output && figures.late_ms >= NOTICED_MS)
        .then(|| format!("{what} {:.1} ms late", figures.late_ms))
}

fn contents(canvas: &mut Canvas, name: &str, button: Rect, column: Column) {
    let rare = column.spec().rare;
    let figures = if matches!(column, Column::Encoder | Column::Output) { 2 } else { 0 };
    let size = vec2(DRAWER_WIDTH, PITCH * (rare.len() + figures) as f32 - 2.0);
    drawer(canvas, name, button, size, |canvas, mut area| {
        let mut line = || area.cut_top(PITCH).split_top_bottom_at_fraction(theme::ROW / PITCH).0;
        for &control in rare {
            canvas.row(line(), control, Caption::Full);
        }
        if column == Column::Encoder {
            encoder_figures(canvas, [line(), line()]);
        } else if column == Column::Output {
            timing(canvas, line());
            guard_meter(canvas.ui, line(), canvas.live.guard);
        }
    });
}

fn encoder_figures(canvas: &Canvas, [rate, bit_rate]: [Rect; 2]) {
    let figures = canvas.figures;
    let held = "It is held here to save CPU. Set Budget to Full to lift that.";
    let hertz = hertz_text(figures.codec_rate);
    let shown = figures.limits.iter().find_map(|limit| match limit {
        Limit::MisreadRate => Some(("Rate held at", hertz.as_str())),
        Limit::EffortToGood => Some(("Effort held at", "good")),
        Limit::EffortToFast | Limit::LongBlockSearch => Some(("Effort held at", "fast")),
        _ => None,
    });
    if let Some((name, figure)) = shown {
        canvas.readout(rate, name, held, figure, theme::ENCODER);
    } else {
        let help = "The sample rate that the codec runs at.";
        canvas.readout(rate, "Runs at", help, &hertz, theme::LABEL);
    }
    let help = "What the wire carries, over all channels and with the headers.";
    canvas.readout(bit_rate, "Bit rate", help, &bit_rate_text(figures.bit_rate), theme::LABEL);
}

fn timing(canvas: &Canvas, rect: Rect) {
    const HELP: &str = "Unless they are together, a Mix of the two sounds hollow. A higher Rate, \
                        or Latency at Aligned, brings them together.";
    const WAITS: &str = "A speech codec takes longer than the host makes up for. The dry sound \
                         waits for it, so both are this much late. A higher Rate shortens it.";
    let late = canvas.figures.late_ms;
    let (help, figure, ink) = match canvas.figures.dry_waits {
        _ if late < NOTICED_MS => (HELP, "together".into(), theme::LABEL),
        true => (WAITS, format!("both {late:.1} ms late"), theme::ENCODER),
        false => (HELP, format!("{late:.1} ms apart"), theme::ENCODER),
    };
    canvas.readout(rect, "Dry and wet", help, &figure, ink);
}
