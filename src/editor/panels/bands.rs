//! The Table page's plot for a transform codec: the bits that each band got, and the drawn gains.

use egui::{Align2, Rangef, Rect, Response, Stroke, pos2};

use super::bar_plot::BarPlot;
use crate::bend::{DrawnTables, StepShape, drawn_gain};
use crate::editor::layout::Cut;
use crate::editor::table_curves::{OCTAVES, bent_side, editable_tables, octaves};
use crate::editor::telemetry::gain_to_db;
use crate::editor::theme;
use crate::editor::views::axis_label;
use crate::editor::widgets::PanelContext;
use crate::engine::Side;

pub const NAME: &str = "Bands";
pub const HELP: &str = "The bars are the bits that each band gets for each of its values; a gap is a \
                        hole in the sound. Draw on it to give each band a gain of your own.";

/// The top of the plot, in bits for each line.
const MAX_BITS: f32 = 9.0;
/// The bands whose frequency is written below them, as fractions of all bands.
const LABELLED: [f32; 3] = [0.25, 0.5, 0.75];

/// The side that a drawing bends, if its codec has bands.
pub fn banded_side(cx: &PanelContext) -> Option<Side> {
    let side = bent_side(cx.edits.settings());
    let format = if side == Side::Encoder { cx.patch_info.encoder } else { cx.patch_info.decoder };
    format.bands().map(|_| side)
}

/// Draws the plot, and returns the points of the drawn table that the mouse has set, in octaves.
pub fn band_plot(
    cx: &PanelContext,
    rect: Rect,
    side: Side,
    response: &Response,
) -> Vec<(usize, f32)> {
    let (ui, info, settings) = (&*cx.ui, cx.patch_info, cx.edits.settings());
    let mut area = rect.shrink(6.0);
    let (bits_axis, gain_axis, frequency_axis) =
        (area.cut_left(26.0), area.cut_right(24.0), area.cut_bottom(11.0));
    let bits_plot = BarPlot { rect: area, values: Rangef::new(0.0, MAX_BITS) };
    let gain_plot = BarPlot { rect: area, values: Rangef::new(0.0, OCTAVES) };
    for (bits, name) in [(3.0, "3"), (6.0, "6 bit")] {
        ui.painter().hline(area.x_range(), bits_plot.y(bits), theme::hairline(theme::GRID));
        axis_label(
            ui,
            pos2(bits_axis.right() - 2.0, bits_plot.y(bits)),
            Align2::RIGHT_CENTER,
            name,
        );
    }
    for step in [32, 1024, 32767] {
        let (y, decibels) =
            (gain_plot.y(octaves(step.into())), gain_to_db(drawn_gain(step)).round());
        let name = if decibels == 0.0 { "0 dB".into() } else { format!("{decibels:+}") };
        axis_label(
            ui,
            pos2(gain_axis.right() + 3.0, y.max(area.top() + 4.0)),
            Align2::RIGHT_CENTER,
            &name,
        );
    }

    let (format, rate) = match side {
        Side::Encoder => (info.encoder, info.codec_rate),
        Side::Decoder => (info.decoder, info.decoder_rate),
    };
    let Some((bands, parts)) = format.bands() else { return Vec::new() };
    for fraction in LABELLED {
        let band = (fraction * bands.count() as f32) as usize;
        let kilohertz = bands.range(band).start as f64 / bands.lines() as f64 * rate / 2000.0;
        let pos = pos2(bits_plot.span(band, bands.count()).min, frequency_axis.bottom() + 3.0);
        axis_label(ui, pos, Align2::CENTER_BOTTOM, &format!("{kilohertz:.1}k"));
    }
    // Only an encoder allocates bits. A wrong decoder's bands just have their gains.
    if format.codec == info.encoder.codec {
        let per_line = bands
            .ranges()
            .zip(&cx.telemetry.band_bits)
            .map(|(range, bits)| bits / (range.len() * parts) as f32);
        let bits: Vec<f32> = per_line.collect();
        bits_plot
            .bars(ui, &bits, theme::ENCODER, |band| 0.35 + 0.5 * (bits[band] / MAX_BITS).min(1.0));
    }
    let is_drawn = settings.table == StepShape::Drawn;
    let drawn = editable_tables(settings).steps.map(|it| octaves(it.into()));
    let stroke = if is_drawn {
        Stroke::new(1.5, theme::DECODER)
    } else {
        theme::hairline(theme::fade(theme::DECODER, 0.5))
    };
    gain_plot.staircase(ui, &drawn, stroke);
    gain_plot.drawn_values(response, DrawnTables::STEPS)
}
