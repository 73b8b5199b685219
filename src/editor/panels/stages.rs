//! The signal path from left to right: input, encoder, wire, decoder, output.

use egui::{Align, Color32, CornerRadius, Rect, Shape, Stroke, vec2};

use super::codecs::CodecCard;
use crate::editor::layout::{Cut, columns, rows};
use crate::editor::theme;
use crate::editor::views::{ByteStream, guard_meter, input_history, level_meter, output_history};
use crate::editor::widgets::{Canvas, Caption, title_text};
use crate::editor::wording::{bit_rate_text, hertz_text};
use crate::engine::{Control, Group, Limit, Side};

/// Room for a codec's name and four lines of its history.
const LOWEST_SCREEN: f32 = 96.0;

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

/// Every stage has the same bands, so that they line up across the window.
struct Bands {
    title: Rect,
    screen: Rect,
    knobs: Rect,
    rows: Rect,
}

impl Stages {
    pub fn show(&mut self, canvas: &mut Canvas, rect: Rect) {
        let [first, second, third, fourth, fifth, last] = columns(rect, [1.0; 6], theme::GAP);
        input(canvas, first);
        self.encoder(canvas, second);
        self.wire(canvas, third.union(fourth));
        self.decoder(canvas, fifth);
        output(canvas, last);
    }

    fn encoder(&mut self, canvas: &mut Canvas, rect: Rect) {
        let figures = canvas.figures;
        let bands = stage(canvas, rect, Group::Encoder, theme::ENCODER);
        self.encoder.show(canvas, bands.screen);
        knobs(canvas, bands.knobs, Control::Bits, [Control::Block, Control::NoiseShape]);
        let [effort, codebook, rate, bit_rate] = rows(bands.rows, 2.0);
        canvas.row(effort, Control::Effort, Caption::Full);
        canvas.row(codebook, Control::Codebook, Caption::Full);
        let held = "It is held here to save CPU. Set Budget to full to lift that.";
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

    fn wire(&mut self, canvas: &mut Canvas, rect: Rect) {
        let mut bands = stage(canvas, rect, Group::Wire, theme::WIRE);
        let seed = bands.title.cut_right(84.0);
        bands.title.cut_right(theme::TIGHT);
        canvas.row(bands.title.cut_right(120.0), Control::Target, Caption::Full);
        canvas.row(seed, Control::Seed, Caption::Full);
        self.bytes.show(canvas.ui, bands.screen, canvas.live);
        let controls = bands.knobs.union(bands.rows).shrink2(vec2(0.0, 2.0));
        let divider = theme::hairline(theme::RAISED);
        canvas.ui.painter().vline(rect.center().x.round() + 0.5, controls.y_range(), divider);
        let halves = |band| columns(band, [1.0; 2], 3.0 * theme::GAP);
        let ([bit_knobs, slice_knobs], [bit_rows, slice_rows]) =
            (halves(bands.knobs), halves(bands.rows));

        knobs(canvas, bit_knobs, Control::Errors, [Control::Burst, Control::Slip]);
        let [xor, high, low, swap] = rows(bit_rows, 2.0);
        canvas.mask_row(xor, Control::Xor);
        canvas.mask_row(high, Control::StuckHigh);
        canvas.mask_row(low, Control::StuckLow);
        canvas.row(swap, Control::Swap, Caption::Full);

        knobs(canvas, slice_knobs, Control::Loss, [Control::Shuffle, Control::Reverse]);
        let controls = [Control::Slice, Control::SliceSync, Control::Conceal, Control::Freeze];
        for (place, control) in rows::<4>(slice_rows, 2.0).into_iter().zip(controls) {
            canvas.row(place, control, Caption::Full);
        }
    }

    fn decoder(&mut self, canvas: &mut Canvas, rect: Rect) {
        let figures = canvas.figures;
        let bands = stage(canvas, rect, Group::Decoder, theme::DECODER);
        self.decoder.show(canvas, bands.screen);
        knobs(canvas, bands.knobs, Control::Predictor, [Control::Resync]);
        let [interpolation, overflow, delay, late] = rows(bands.rows, 2.0);
        canvas.row(interpolation, Control::Interpolation, Caption::Full);
        canvas.row(overflow, Control::Overflow, Caption::Full);
        let help = "The latency that the host is told of and makes up for.";
        canvas.readout(
            delay,
            "Delay",
            help,
            &format!("{:.1} ms", figures.latency_ms),
            theme::LABEL,
        );
        lateness(canvas, late);
    }
}

fn lateness(canvas: &mut Canvas, rect: Rect) {
    const TRAILS: &str =
        "How far the wet signal trails the dry one. Unless it is on time, a mix of the two combs.";
    const WAITS: &str = "A speech codec takes longer than the delay that the host makes up for. \
                         The dry signal waits for it, so the whole output is this much late. A \
                         higher rate shortens it.";
    match canvas.figures.late_ms {
        ..0.05 => canvas.readout(rect, "Wet signal", TRAILS, "on time", theme::LABEL),
        late if canvas.figures.dry_waits => {
            canvas.readout(rect, "Extra delay", WAITS, &format!("{late:.1} ms"), theme::ENCODER);
        }
        late => {
            let figure = format!("{late:.1} ms late");
            canvas.readout(rect, "Wet signal", TRAILS, &figure, theme::ENCODER);
        }
    }
}

fn input(canvas: &mut Canvas, rect: Rect) {
    let (bands, live) = (stage(canvas, rect, Group::Input, theme::INPUT), canvas.live);
    input_history(canvas.ui, bands.screen, live);
    knobs(canvas, bands.knobs, Control::Rate, [Control::Drive, Control::Resolution]);
    let [clock, antialias, stereo, meter] = rows(bands.rows, 2.0);
    canvas.row(clock, Control::Clock, Caption::Full);
    canvas.row(antialias, Control::Antialias, Caption::Full);
    canvas.row(stereo, Control::Stereo, Caption::Full);
    level_meter(canvas.ui, meter, "Input level", &live.input[..live.channels], theme::INPUT);
}

fn output(canvas: &mut Canvas, rect: Rect) {
    let (bands, live) = (stage(canvas, rect, Group::Output, theme::OUTPUT), canvas.live);
    output_history(canvas.ui, bands.screen, live);
    knobs(canvas, bands.knobs, Control::Mix, [Control::Output]);
    let [latency, guard, action, meter] = rows(bands.rows, 2.0);
    canvas.row(latency, Control::Latency, Caption::Full);
    canvas.row(guard, Control::Guard, Caption::Full);
    guard_meter(canvas.ui, action, live.guard);
    level_meter(canvas.ui, meter, "Output level", &live.output[..live.channels], theme::OUTPUT);
}

/// Paints a stage's panel under a title that points to the next stage.
fn stage(canvas: &mut Canvas, rect: Rect, group: Group, accent: Color32) -> Bands {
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

    let mut area = area.shrink(theme::GAP);
    let rows = area.cut_bottom((rect.height() * 0.232).min(118.0));
    let screen = area.cut_top((area.height() * 0.34).max(LOWEST_SCREEN));
    Bands { title, screen, knobs: area.shrink2(vec2(0.0, theme::GAP)), rows }
}

/// A large knob over a row of small ones.
fn knobs<const N: usize>(canvas: &mut Canvas, mut rect: Rect, large: Control, small: [Control; N]) {
    let row = rect.cut_bottom((rect.height() * 0.34).max(64.0));
    rect.cut_bottom(theme::TIGHT);
    canvas.large_knob(rect, large);
    let row =
        Rect::from_center_size(row.center(), vec2(row.width() * N as f32 / 2.0, row.height()));
    for (place, control) in columns(row, [1.0; N], 0.0).into_iter().zip(small) {
        canvas.knob(place, control);
    }
}
