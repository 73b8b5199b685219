//! The drawer of a column of the signal path, with its rarely used controls and its readouts, and
//! the "More" button that opens it. The button lists the active controls: those that are off their
//! defaults or modulated, and have an effect.

use egui::{Align, Color32, Id, Rect, Role, Sense, WidgetInfo, vec2};

use crate::editor::labels::label;
use crate::editor::layout::Cut;
use crate::editor::sections::{Column, Drawer};
use crate::editor::theme;
use crate::editor::value_text::{bit_rate_text, hertz_text, values_text};
use crate::editor::views::guard_meter;
use crate::editor::widgets::{
    Button, Caption, Icon, PanelContext, draw_caption, draw_focus_ring, drawer, is_drag_resting_on,
    set_help, text_width,
};
use crate::engine::{Control, Limit, PatchInfo};

const DRAWER_WIDTH: f32 = 224.0;
/// The distance from one row's top to the next, in points.
const PITCH: f32 = theme::ROW + 2.0;
/// A smaller delay of the wet signal is only a few samples, and is not reported.
pub const MIN_LATE_MS: f64 = 0.05;

pub fn more_button(cx: &mut PanelContext, rect: Rect, column: Column) {
    let spec = column.spec(cx.edits.settings());
    let name = format!("More {}", spec.name);
    let response = cx.ui.interact(rect, Id::unique(("more", column)), Sense::click());
    let is_open = cx.navigation.drawer == Some(Drawer::Column(column));
    if response.clicked() || (!is_open && is_drag_resting_on(&response)) {
        cx.navigation.toggle_drawer(Drawer::Column(column));
    }
    let summaries = summaries(cx, column);
    response.widget_info(|| WidgetInfo {
        current_text_value: summaries.first().cloned(),
        ..WidgetInfo::selected(Role::Button, true, is_open, &name)
    });
    let labels = Vec::from_iter(spec.drawer.iter().map(|&control| label(control))).join(", ");
    set_help(&response, "More", &format!("{labels}."), summaries.first().map(String::as_str));
    draw_focus_ring(cx.ui, &response);

    let (ui, mut area) = (&*cx.ui, rect.shrink2(vec2(6.0, 0.0)));
    let (fill, text_colour) = match (summaries.is_empty(), is_open || response.hovered()) {
        (true, false) => (Color32::TRANSPARENT, theme::FAINT),
        (true, true) => (theme::RAISED, theme::BRIGHT),
        (false, false) => (theme::PANEL.lerp_to_gamma(spec.colour, 0.16), spec.colour),
        (false, true) => (theme::PANEL.lerp_to_gamma(spec.colour, 0.28), spec.colour),
    };
    ui.painter().rect_filled(rect, theme::CORNER, fill);
    area.cut_right(14.0);
    let fits = |text: &&String| text_width(ui, text, theme::caption()) <= area.width();
    let text = summaries.iter().find(fits).map_or("More", String::as_str);
    let text_rect = draw_caption(ui, area, Align::Center, text, text_colour);
    let arrow = if is_open { Icon::Up } else { Icon::Down };
    arrow.paint(ui.painter(), text_rect.right_center() + vec2(9.0, 0.0), text_colour);
    contents(cx, rect, column);
}

/// Labels for the More button, longest first: the active controls with their values, their names
/// alone, and their count. A delay warning counts as one more item. Empty if there is no item.
fn summaries(cx: &PanelContext, column: Column) -> Vec<String> {
    let controls = cx.active_controls(column.spec(cx.edits.settings()).drawer);
    let late = delay_text(cx.patch_info).filter(|_| column == Column::Output);
    let list = |parts: Vec<String>| parts.into_iter().chain(late.clone()).collect::<Vec<_>>();
    let names = list(controls.iter().map(|&control| label(control).into()).collect());
    let values = list(controls.iter().map(|&it| values_text(&[it], cx.edits.settings())).collect());
    match names.len() {
        0 => Vec::new(),
        count => vec![values.join(", "), names.join(", "), format!("{count} in use")],
    }
}

/// Says what the wet signal lags behind, if it is later than the reported latency.
fn delay_text(patch_info: &PatchInfo) -> Option<String> {
    let late = patch_info.late_ms;
    (late >= MIN_LATE_MS).then(|| match patch_info.delays_dry {
        true => format!("{late:.1} ms behind the song"),
        false => format!("Wet {late:.1} ms behind dry"),
    })
}

fn contents(cx: &mut PanelContext, button: Rect, column: Column) {
    let controls = column.spec(cx.edits.settings()).drawer;
    let readouts = if matches!(column, Column::Encoder | Column::Output) { 2 } else { 0 };
    let size = vec2(DRAWER_WIDTH, PITCH * (controls.len() + readouts) as f32 - 2.0);
    drawer(cx, Drawer::Column(column), button, size, |cx, mut area| {
        let mut line = || area.cut_top(PITCH).split_top_bottom_at_fraction(theme::ROW / PITCH).0;
        for &control in controls {
            let mut row = line();
            if control == Control::LatencyTime {
                auto_latency_button(cx, row.cut_right(44.0));
                row.cut_right(2.0);
            }
            cx.row(row, control, Caption::Full);
        }
        if column == Column::Encoder {
            encoder_readouts(cx, [line(), line()]);
        } else if column == Column::Output {
            timing_readout(cx, line());
            guard_meter(cx.ui, line(), cx.telemetry.guard);
        }
    });
}

fn auto_latency_button(cx: &mut PanelContext, rect: Rect) {
    let help =
        "While this is on, a new preset, codec or Rate gets the shortest time that covers it.";
    let is_auto = cx.edits.latency_time_is_auto();
    let button = Button::new("Auto Latency Time", help).with_label("Auto");
    if button.lit(is_auto, cx.accent).clicked(cx.ui, rect) {
        cx.edits.set_latency_time_auto(!is_auto);
    }
}

fn encoder_readouts(cx: &PanelContext, [rate, bit_rate]: [Rect; 2]) {
    let patch_info = cx.patch_info;
    let limit_help = "It is held here to save CPU. Set CPU Budget to Unlimited to lift that.";
    let hertz = hertz_text(patch_info.codec_rate);
    let shown = patch_info.limits.iter().find_map(|limit| match limit {
        Limit::WrongDecoderRate => Some(("Rate held at", hertz.as_str())),
        Limit::EffortToGood => Some(("Effort held at", "good")),
        Limit::EffortToFast | Limit::LongBlockSearch => Some(("Effort held at", "fast")),
        _ => None,
    });
    if let Some((name, value)) = shown {
        cx.readout(rate, name, limit_help, value, theme::ENCODER);
    } else {
        let help = "The sample rate that the codec runs at.";
        cx.readout(rate, "Runs at", help, &hertz, theme::LABEL);
    }
    let help = "What the wire carries, over all channels and with the headers.";
    cx.readout(bit_rate, "Bit rate", help, &bit_rate_text(patch_info.bit_rate), theme::LABEL);
}

fn timing_readout(cx: &PanelContext, rect: Rect) {
    const HELP: &str = "If the wet sound lags behind the dry one, a Mix of the two sounds hollow. \
        A higher Rate, or Latency at Aligned with a longer Latency Time, lines them up.";
    const WAITS: &str = "This codec takes longer than the host makes up for. The dry sound waits \
                         for it, so the track lags behind the song. A longer Latency Time mends that.";
    let (help, value, colour) = match delay_text(cx.patch_info) {
        None => (HELP, "In time".into(), theme::LABEL),
        Some(text) => (if cx.patch_info.delays_dry { WAITS } else { HELP }, text, theme::ENCODER),
    };
    cx.readout(rect, "Timing", help, &value, colour);
}
