//! The card that shows the encoder or the decoder, and the browser that it opens.

use egui::{Align, Align2, Id, Rect, Role, Sense, WidgetInfo, vec2};

use super::browser::{Browser, Listing, Shortlist};
use super::browser_list::{Entry, Pick, kinship_words};
use crate::codec::{Codec, Family};
use crate::editor::job::BackgroundJob;
use crate::editor::layout::Cut;
use crate::editor::listening::{Kinship, kinships};
use crate::editor::theme;
use crate::editor::views::{legend, screen};
use crate::editor::widgets::{
    Button, Canvas, Icon, LINE_HEIGHT, explain, focus_ring, lines_of, paragraph, text, text_width,
};
use crate::editor::wording::{bit_rate_text, hertz_text};
use crate::engine::{Control, Settings, Side};
use crate::params::ViewKind;

const TUNEFUL: Shortlist = Shortlist {
    name: "Keep the tune",
    help: "Shows only the decoders that keep the tune of the present encoder.",
    when_empty: "None of these keeps the tune.",
    has: |entry| entry.kinship == Some(Kinship::KeepsTune),
};

pub struct CodecCard {
    side: Side,
    browser: Browser,
    /// Each decoder's, by its slot. Measured whenever the browser opens, and empty until then.
    kinships: Vec<Kinship>,
    measuring: BackgroundJob<Vec<Kinship>>,
}

impl CodecCard {
    pub fn new(side: Side) -> CodecCard {
        let (browser, kinships, measuring) = Default::default();
        CodecCard { side, browser, kinships, measuring }
    }

    fn control(&self) -> Control {
        match self.side {
            Side::Encoder => Control::Codec,
            Side::Decoder => Control::Decoder,
        }
    }

    /// In the browser's order. `None` is the encoder's own decoder.
    fn choices(&self) -> Vec<Option<Codec>> {
        let members = |family| Codec::all().filter(move |codec| codec.spec().family == family);
        let same = (self.side == Side::Decoder).then_some(None);
        same.into_iter().chain(Family::ALL.into_iter().flat_map(members).map(Some)).collect()
    }

    fn present(&self, settings: &Settings) -> Option<Codec> {
        match self.side {
            Side::Encoder => Some(settings.codec),
            Side::Decoder => settings.decoder,
        }
    }

    fn choose(&self, canvas: &mut Canvas, choice: Option<Codec>) {
        let codec = choice.unwrap_or(Codec::VOX);
        let settings = Settings { codec, decoder: choice, ..Settings::default() };
        canvas.edits.set(self.control(), settings.get(self.control()));
    }

    pub fn show(&mut self, canvas: &mut Canvas, rect: Rect) {
        let spec = self.control().spec();
        let present = self.present(canvas.edits.settings());
        let entry = entry(present);
        let ui = &*canvas.ui;
        let response = ui.interact(rect, Id::unique(self.control()), Sense::click());
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(entry.name.clone()),
            ..WidgetInfo::labeled(Role::ComboBox, true, spec.name)
        });
        let help = format!("{} Click to browse. {}", spec.help, entry.description);
        explain(&response, spec.name, &help, None);
        screen(ui, rect);
        let edge = theme::wash(canvas.accent, if response.hovered() { 0.9 } else { 0.3 });
        ui.painter().rect_stroke(
            rect,
            theme::CORNER,
            theme::hairline(edge),
            egui::StrokeKind::Inside,
        );
        focus_ring(ui, &response);
        if response.clicked() {
            self.browser.open();
        }
        if response.clicked() && self.side == Side::Decoder {
            let settings = *canvas.edits.settings();
            self.kinships.clear();
            self.measuring.start(ui.ctx(), move || kinships(&settings));
        }

        let mut area = rect.shrink2(vec2(theme::GAP, 2.0));
        let mut top = area.cut_top(20.0).with_max_x(rect.right() - 3.0);
        let (next, previous) = (top.cut_right(22.0), top.cut_right(22.0));
        // The compact view has no title over the card.
        let caption = match (canvas.shared.view().kind, self.side) {
            (ViewKind::Full, _) => &entry.group,
            (ViewKind::Compact, Side::Encoder) => "Encoder",
            (ViewKind::Compact, Side::Decoder) => "Decoder",
        };
        let taken = text(ui, top, Align::Min, caption, theme::caption(), canvas.accent);
        Icon::Down.paint(ui.painter(), taken.right_center() + vec2(9.0, 0.0), canvas.accent);
        let bit_rate = (self.side == Side::Encoder).then(|| bit_rate_text(canvas.figures.bit_rate));
        describe_codec(canvas, area, &entry, bit_rate);

        let choices = self.choices();
        let place = choices.iter().position(|&choice| choice == present);
        for (button, icon, word, stride) in
            [(previous, Icon::Left, "Previous", choices.len() - 1), (next, Icon::Right, "Next", 1)]
        {
            let name = format!("{word} {}", spec.name.to_lowercase());
            let help = "Steps through the codecs, family by family.";
            if Button::icon(icon, &name, help).flat().clicked(canvas.ui, button) {
                self.choose(canvas, choices[place.map_or(0, |at| (at + stride) % choices.len())]);
            }
        }
        if self.browser.is_open() {
            self.browse(canvas, &choices, place);
        }
    }

    fn browse(&mut self, canvas: &mut Canvas, choices: &[Option<Codec>], chosen: Option<usize>) {
        if let Some(measured) = self.measuring.finished() {
            self.kinships = measured;
        }
        let encoder = canvas.edits.settings().codec;
        let measured = |choice: Option<Codec>| Entry {
            kinship: self.kinships.get(choice.unwrap_or(encoder).slot()).copied(),
            ..entry(choice)
        };
        let listing = Listing {
            title: self.control().spec().name,
            accent: canvas.accent,
            entries: &choices.iter().copied().map(measured).collect::<Vec<_>>(),
            chosen,
            shortlist: (self.side == Side::Decoder).then_some(TUNEFUL),
        };
        let (side, is_measuring) = (self.side, self.measuring.is_running());
        let tools = |canvas: &mut Canvas, rect| {
            let words = match side {
                Side::Encoder => format!("Now {}", bit_rate_text(canvas.figures.bit_rate)),
                Side::Decoder if is_measuring => "Trying each decoder…".into(),
                Side::Decoder => {
                    let marks = [Kinship::KeepsTune, Kinship::KeepsPart, Kinship::Noise];
                    let marks =
                        marks.map(kinship_words).map(|it| (it.0, it.2.unwrap_or(theme::LINE)));
                    return legend(canvas.ui, rect, &marks);
                }
            };
            text(canvas.ui, rect, Align::Max, &words, theme::caption(), theme::FAINT);
        };
        if let Some(Pick::Choose(index)) = self.browser.show(canvas, &listing, tools) {
            self.choose(canvas, choices[index]);
        }
    }
}

/// A tall card has room for a larger name. The figure shows if the history leaves room for it.
fn describe_codec(canvas: &Canvas, mut rect: Rect, entry: &Entry, figure: Option<String>) {
    const ROOMY: f32 = 100.0;
    let (ui, is_roomy) = (&*canvas.ui, rect.height() >= ROOMY);
    let larger = is_roomy.then(|| theme::display(20.0));
    let mut fonts = larger.into_iter().chain([theme::heading()]);
    let fitting = fonts.find(|font| text_width(ui, &entry.name, font.clone()) <= rect.width());
    let line = rect.cut_top(if is_roomy { 32.0 } else { 20.0 });
    text(ui, line, Align::Min, &entry.name, fitting.unwrap_or_else(theme::strong), theme::BRIGHT);
    let spare = rect.height() - lines_of(ui, &entry.description, rect.width()) as f32 * LINE_HEIGHT;
    if let Some(figure) = figure.filter(|_| spare >= theme::WIDE) {
        let line = rect.cut_bottom(spare.floor().min(theme::ROW));
        text(ui, line, Align::Min, &figure, theme::figure(), canvas.accent);
    }
    paragraph(ui, rect, Align2::LEFT_TOP, &entry.description, theme::FAINT);
}

fn entry(choice: Option<Codec>) -> Entry {
    let (group, name, description) = match choice.map(Codec::spec) {
        Some(spec) => (spec.family.name(), spec.name, spec.history),
        None => ("Matched", "Same as encoder", "Choose another codec to misread the bytes."),
    };
    let facts = choice.map(Codec::spec).map(|spec| {
        format!("{}   {}-bit   {}", spec.id, spec.native_bits, hertz_text(spec.rate.into()))
    });
    Entry {
        group: group.into(),
        name: name.into(),
        facts: facts.unwrap_or_default(),
        description: description.into(),
        keywords: choice.map_or("", |codec| codec.spec().known_by).into(),
        ..Entry::default()
    }
}
