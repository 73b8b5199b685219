//! The signal path's panels, from left to right: input, encoder, wire, decoder, output.

use egui::{Align, CornerRadius, Rect, Shape, Stroke, vec2};

use super::codec_card::CodecCard;
use super::column_drawer::more_button;
use crate::editor::layout::{Cut, columns};
use crate::editor::sections::Column;
use crate::editor::telemetry::Telemetry;
use crate::editor::theme;
use crate::editor::views::{ByteStream, draw_screen, input_history, level_meter, output_history};
use crate::editor::widgets::{Caption, PanelContext, draw_outline, draw_title};
use crate::engine::{Control, Group, Side};

/// The height that a codec's name and four lines on its origin need.
const MIN_SCREEN_HEIGHT: f32 = 96.0;
const MORE_HEIGHT: f32 = 22.0;
/// Each stage with the first and the last of its columns of knobs. Only the wire has two.
const STAGES: [(Group, Column, Column); 5] = [
    (Group::Input, Column::Input, Column::Input),
    (Group::Encoder, Column::Encoder, Column::Encoder),
    (Group::Wire, Column::Bytes, Column::Slices),
    (Group::Decoder, Column::Decoder, Column::Decoder),
    (Group::Output, Column::Output, Column::Output),
];

pub struct SignalPathPanel {
    encoder: CodecCard,
    decoder: CodecCard,
    bytes: ByteStream,
}

impl Default for SignalPathPanel {
    fn default() -> Self {
        SignalPathPanel {
            encoder: CodecCard::new(Side::Encoder),
            decoder: CodecCard::new(Side::Decoder),
            bytes: ByteStream::default(),
        }
    }
}

impl SignalPathPanel {
    /// Draws the compact view's part: the two codecs, and the bytes between them.
    pub fn show_compact(&mut self, cx: &mut PanelContext, screens: Rect) {
        let [encoder, bytes, decoder] = columns(screens, [1.0, 2.0, 1.0], theme::GAP);
        cx.accent = theme::ENCODER;
        self.encoder.show(cx, encoder);
        self.bytes.show(cx.ui, bytes, cx.telemetry);
        draw_outline(cx.ui, bytes, theme::fade(theme::WIRE, 0.3));
        cx.accent = theme::DECODER;
        self.decoder.show(cx, decoder);
    }

    /// The full view. Every stage has the same rows, so that they line up across the window.
    pub fn show_full(&mut self, cx: &mut PanelContext, rect: Rect) {
        let cells = columns(rect, [1.0; 6], theme::GAP);
        for (group, first, last) in STAGES {
            let panel = cells[first as usize].union(cells[last as usize]);
            let [title, mut body] = stage_panel(cx, panel, group, first);
            let screen = body.cut_top((body.height() * 0.29).max(MIN_SCREEN_HEIGHT));
            body.cut_top(theme::GAP + 2.0);
            match group {
                Group::Input | Group::Output => levels(cx, screen, group),
                Group::Encoder => self.encoder.show(cx, screen),
                Group::Decoder => self.decoder.show(cx, screen),
                _ => {
                    freeze_controls(cx, title);
                    self.bytes.show(cx.ui, screen, cx.telemetry);
                    let x = panel.center().x.round() + 0.5;
                    let y_range = body.y_range().shrink(theme::TIGHT);
                    cx.ui.painter().vline(x, y_range, theme::hairline(theme::RAISED));
                }
            }
            for &column in &Column::ALL[first as usize..=last as usize] {
                let x_range = cells[column as usize].x_range().shrink(theme::GAP);
                knobs(cx, Rect::from_x_y_ranges(x_range, body.y_range()), column);
            }
        }
    }
}

/// Draws Freeze at the right of the wire's title, with what it catches and when that sounds.
fn freeze_controls(cx: &mut PanelContext, mut title: Rect) {
    const WIDTHS: [f32; 3] = [78.0, 92.0, 118.0];
    let cells = columns(title.cut_right(WIDTHS.iter().sum()), WIDTHS, 2.0);
    cx.rows(&cells, &[Control::Freeze, Control::Slice, Control::Drone], Caption::Full);
}

/// Draws the input's or the output's last seconds, above its meter.
pub fn levels(cx: &PanelContext, mut rect: Rect, group: Group) {
    let Telemetry { input, output, channels, .. } = cx.telemetry;
    draw_screen(cx.ui, rect);
    let meter = rect.cut_bottom(20.0);
    if group == Group::Input {
        input_history(cx.ui, rect, cx.telemetry);
        level_meter(cx.ui, meter, "Input level", &input[..*channels], theme::INPUT);
    } else {
        output_history(cx.ui, rect, cx.telemetry);
        level_meter(cx.ui, meter, "Output level", &output[..*channels], theme::OUTPUT);
    }
}

/// Paints a stage's panel, with a title shaped as an arrow to the next stage, and sets the accent
/// colour. Returns the rects of the title and the body.
fn stage_panel(cx: &mut PanelContext, rect: Rect, group: Group, column: Column) -> [Rect; 2] {
    let accent = column.spec(cx.edits.settings()).colour;
    cx.accent = accent;
    let mut area = rect;
    let title = area.cut_top(theme::TITLE);
    let painter = cx.ui.painter();
    let radius = theme::CORNER as u8;
    let corners = CornerRadius { sw: radius, se: radius, ..CornerRadius::ZERO };
    painter.rect_filled(area, corners, theme::PANEL);
    let tip_offset = |has_tip| vec2(if has_tip { theme::GAP } else { 0.0 }, 0.0);
    let tip_left = title.left_center() + tip_offset(group != Group::Input);
    let tip_right = title.right_center() + tip_offset(group != Group::Output);
    let tint = theme::PANEL.lerp_to_gamma(accent, 0.2);
    // egui fills only convex polygons, so the arrow is two halves and a line over their seam.
    for edge in [title.top(), title.bottom()] {
        let corners = [title.left(), title.right()].map(|x| egui::pos2(x, edge));
        let mut half = vec![corners[0], corners[1], tip_right, tip_left];
        if edge == title.bottom() {
            half.reverse();
        }
        painter.add(Shape::convex_polygon(half, tint, Stroke::NONE));
    }
    painter.hline(tip_left.x..=tip_right.x - 1.0, tip_left.y, Stroke::new(2.0, tint));
    let title = title.with_min_x(tip_left.x).shrink2(vec2(theme::GAP, 3.0));
    draw_title(cx.ui, title, Align::Min, group.name(), accent);
    [title, area.shrink(theme::GAP)]
}

/// Draws a column's large knob, its row of small knobs and its More button.
fn knobs(cx: &mut PanelContext, mut rect: Rect, column: Column) {
    let (spec, more_rect) = (column.spec(cx.edits.settings()), rect.cut_bottom(MORE_HEIGHT));
    rect.cut_bottom(6.0);
    let row = rect.cut_bottom((rect.height() * 0.34).max(64.0));
    rect.cut_bottom(theme::TIGHT);
    cx.large_knob(rect, spec.large);
    let width = (row.width() / 2.0).floor();
    let mut row =
        Rect::from_center_size(row.center(), vec2(width * spec.small.len() as f32, row.height()));
    for &control in spec.small {
        cx.knob(row.cut_left(width), control);
    }
    more_button(cx, more_rect, column);
}
