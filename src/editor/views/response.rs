//! What the emphasis and the filters do to each frequency.

use egui::{Pos2, Rect, Role, Stroke, Ui, pos2};

use super::frequency_plot::FrequencyPlot;
use super::{heading, screen, shade_under};
use crate::editor::spectrum::hertz_at;
use crate::editor::theme;
use crate::editor::widgets::describe;
use crate::engine::filter::{Analogue, decibels_at};
use crate::engine::path::{emphasis_filter, wet_filters};
use crate::engine::{Figures, Settings};

const RANGE_DB: std::ops::RangeInclusive<f32> = -42.0..=18.0;
const MARKS_DB: [f32; 3] = [0.0, -18.0, -36.0];

pub fn response(ui: &Ui, mut rect: Rect, settings: &Settings, figures: &Figures) {
    let help = "The filled curve is the machine's filters and the two cuts. The thin one is the \
                tilt that Emphasis gives the codec. The dashed line is half the codec's rate.";
    describe(ui, rect, Role::Image, "Response", help);
    screen(ui, rect);
    let machine = settings.machine.spec();
    heading(ui, &mut rect, machine.name, machine.summary, theme::FAINT);

    let plot = FrequencyPlot::paint(ui, rect, RANGE_DB, &MARKS_DB);
    let curve = |filters: &[Analogue]| -> Vec<Pos2> {
        let point = |column: usize| {
            let across = column as f32 / plot.area.width();
            let level = decibels_at(filters.iter().copied(), hertz_at(across).into());
            pos2(egui::lerp(plot.area.x_range(), across), plot.y(level as f32))
        };
        (0..=plot.area.width() as usize).map(point).collect()
    };
    let filters = curve(&wet_filters(settings, figures.decoder_rate).collect::<Vec<_>>());
    let (bottom, top) = (plot.area.bottom(), plot.area.top());
    shade_under(ui, &filters, bottom, top, theme::wash(theme::DECODER, 0.4));
    if settings.emphasis != 0.0 {
        let tilt = curve(&[emphasis_filter(settings.emphasis)]);
        ui.painter().line(tilt, Stroke::new(1.2, theme::ENCODER));
    }
    ui.painter().line(filters, Stroke::new(1.5, theme::DECODER));
    plot.mark_codec_limit(ui, figures.codec_rate as f32);
}
