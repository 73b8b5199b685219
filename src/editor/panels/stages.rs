//! The signal path from left to right: input, encoder, wire, decoder, output.

use egui::{Align, CornerRadius, Rect, Shape, Stroke, vec2};

use super::codecs::CodecCard;
use super::more::more;
use crate::editor::layout::{Cut, columns};
use crate::editor::live::FLOOR_DB;
use crate::editor::sections::Column;
use crate::editor::theme;
use crate::editor::views::{ByteStream, input_history, level_meter, output_history, screen};
use crate::editor::widgets::{Canvas, Caption, title_text};
use crate::engine::{Control, Group, Side};

/// Room for a codec's name and four lines of its history.
const LOWEST_SCREEN: f32 = 96.0;
const MORE_HEIGHT: f32 = 22.0;
/// Each stage with the first and the last of its columns.
const STAGES: [(Group, Column, Column); 5] = [
    (Group::Input, Column::Input, Column::Input),
    (Group::Encoder, Column::Encoder, Column::Encoder),
    (Group::Wire, Column::Bytes, Column::Slices),
    (Group::Decoder, Column::Decoder, Column::Decoder),
    (Group::Output, Column::Output, Column::Output),
];

pub struct Stages {
    encoder: CodecCard,
    decoder: CodecCard,
    bytes: ByteStream,
}

impl Default for Stages {
    fn default() -> Self {
        Stages {
            encoder: CodecCard::new(Side::Encoder),
            decoder: CodecCard::new(Side::Decoder),
            bytes: ByteStream::default(),
        }
    }
}

impl Stages {
    /// The two codecs beside the bytes, over one large knob for each column.
    pub fn show_compact(&mut self, canvas: &mut Canvas, mut rect: Rect) {
        let screens = rect.cut_top((rect.height() * 0.42).max(LOWEST_SCREEN));
        rect.cut_top(theme::GAP);
        let [encoder, bytes, decoder] = columns(screens, [1.0, 2.0, 1.0], theme::GAP);
        canvas.accent = theme::ENCODER;
        self.encoder.show(canvas, encoder);
        self.bytes.show(canvas.ui, bytes, canvas.live);
        let edge = theme::hairline(theme::wash(theme::WIRE, 0.3));
        canvas.ui.painter().rect_stroke(bytes, theme::CORNER, edge, egui::StrokeKind::Inside);
        canvas.accent = theme::DECODER;
        self.decoder.show(canvas, decoder);

        let places = columns(rect, [1.0; 6], theme::GAP);
        for (group, first, last) in STAGES {
            let [title, body] =
                frame(canvas, places[first as usize].union(places[last as usize]), group, first);
            match group {
                Group::Input => pulse(canvas, title, canvas.live.input.map(|meter| meter.db)),
                Group::Output => pulse(canvas, title, canvas.live.output.map(|meter| meter.db)),
                _ => {}
            }
            for &column in &Column::ALL[first as usize..=last as usize] {
                let place =
                    Rect::from_x_y_ranges(places[column as usize].x_range(), body.y_range());
                canvas.large_knob(place.shrink2(vec2(theme::TIGHT, 0.0)), column.spec().large);
            }
        }
    }

    /// Every stage has the same bands, so that they line up across the window.
    pub fn show_full(&mut self, canvas: &mut Canvas, rect: Rect) {
        let places = columns(rect, [1.0; 6], theme::GAP);
        for (group, first, last) in STAGES {
            let whole = places[first as usize].union(places[last as usize]);
            let [mut title, mut body] = frame(canvas, whole, group, first);
            let screen = body.cut_top((body.height() * 0.29).max(LOWEST_SCREEN));
            body.cut_top(theme::GAP + 2.0);
            match group {
                Group::Input | Group::Output => levels(canvas, screen, group),
                Group::Encoder => self.encoder.show(canvas, screen),
                Group::Decoder => self.decoder.show(canvas, screen),
                _ => {
                    canvas.row(title.cut_right(88.0), Control::Freeze, Caption::Full);
                    self.bytes.show(canvas.ui, screen, canvas.live);
                    let (middle, line) =
                        (whole.center().x.round() + 0.5, theme::hairline(theme::RAISED));
                    canvas.ui.painter().vline(middle, body.y_range().shrink(theme::TIGHT), line);
                }
            }
            for &column in &Column::ALL[first as usize..=last as usize] {
                let across = places[column as usize].x_range().shrink(theme::GAP);
                knobs(canvas, Rect::from_x_y_ranges(across, body.y_range()), column);
            }
        }
        // A drawer hangs over what lies below, and makes way when that is wanted.
        let press =
            canvas.ui.input(|it| it.pointer.press_origin().filter(|_| it.pointer.any_pressed()));
        let is_on_ground =
            |place| canvas.ui.ctx().layer_id_at(place).is_none_or(|it| it == canvas.ui.layer_id());
        if press.is_some_and(|place| place.y > rect.bottom() && is_on_ground(place)) {
            canvas.opened.drawer = None;
        }
    }
}

fn levels(canvas: &Canvas, mut rect: Rect, group: Group) {
    let (ui, live) = (&*canvas.ui, canvas.live);
    screen(ui, rect);
    let meter = rect.cut_bottom(20.0);
    if group == Group::Input {
        input_history(ui, rect, live);
        level_meter(ui, meter, "Input level", &live.input[..live.channels], theme::INPUT);
    } else {
        output_history(ui, rect, live);
        level_meter(ui, meter, "Output level", &live.output[..live.channels], theme::OUTPUT);
    }
}

/// The level as a line along the foot of a title.
fn pulse(canvas: &Canvas, title: Rect, levels_db: [f32; 2]) {
    let share = 1.0 - levels_db[0].max(levels_db[1]).min(0.0) / FLOOR_DB;
    let across = title.left()..=egui::lerp(title.x_range(), share);
    canvas.ui.painter().hline(across, title.bottom() + 1.0, Stroke::new(2.0, canvas.accent));
}

/// Paints a stage's panel under a title that points to the next stage. Gives the room in both.
fn frame(canvas: &mut Canvas, rect: Rect, group: Group, column: Column) -> [Rect; 2] {
    let accent = column.spec().colour;
    canvas.accent = accent;
    let mut area = rect;
    let title = area.cut_top(theme::TITLE);
    let painter = canvas.ui.painter();
    let corner = theme::CORNER as u8;
    painter.rect_filled(
        area,
        CornerRadius { sw: corner, se: corner, ..CornerRadius::ZERO },
        theme::PANEL,
    );
    let tip = |is_there| vec2(if is_there { theme::GAP } else { 0.0 }, 0.0);
    let notch = title.left_center() + tip(group != Group::Input);
    let point = title.right_center() + tip(group != Group::Output);
    let tint = theme::PANEL.lerp_to_gamma(accent, 0.2);
    // Two convex halves, with a strip over the seam between them.
    for edge in [title.top(), title.bottom()] {
        let corners = [title.left(), title.right()].map(|x| egui::pos2(x, edge));
        let mut half = vec![corners[0], corners[1], point, notch];
        if edge == title.bottom() {
            half.reverse();
        }
        painter.add(Shape::convex_polygon(half, tint, Stroke::NONE));
    }
    painter.hline(notch.x..=point.x - 1.0, notch.y, Stroke::new(2.0, tint));
    let title = title.with_min_x(notch.x).shrink2(vec2(theme::GAP, 3.0));
    title_text(canvas.ui, title, Align::Min, group.name(), accent);
    [title, area.shrink(theme::GAP)]
}

/// A large knob over a row of small ones, and the way to the rest.
fn knobs(canvas: &mut Canvas, mut rect: Rect, column: Column) {
    let (spec, foot) = (column.spec(), rect.cut_bottom(MORE_HEIGHT));
    rect.cut_bottom(6.0);
    let row = rect.cut_bottom((rect.height() * 0.34).max(64.0));
    rect.cut_bottom(theme::TIGHT);
    canvas.large_knob(rect, spec.large);
    let width = (row.width() / 2.0).floor();
    let mut row =
        Rect::from_center_size(row.center(), vec2(width * spec.small.len() as f32, row.height()));
    for &control in spec.small {
        canvas.knob(row.cut_left(width), control);
    }
    more(canvas, foot, column);
}
