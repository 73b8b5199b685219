//! The card that shows the encoder or the decoder, and the browser that it opens.

use egui::{Align, Align2, Id, Rect, Role, Sense, vec2};

use super::browser::{Browser, ListFilter, Listing};
use super::browser_list::{Entry, EntryAction, match_label};
use crate::codec::{Codec, Family, Format};
use crate::editor::analysis::{DecoderMatch, rate_decoders};
use crate::editor::layout::Cut;
use crate::editor::task::BackgroundTask;
use crate::editor::theme;
use crate::editor::value_text::{bit_rate_text, hertz_text};
use crate::editor::views::{draw_legend, draw_screen};
use crate::editor::widgets::{
    Button, Icon, LINE_HEIGHT, PanelContext, draw_caption, draw_focus_ring, draw_outline,
    draw_paragraph, draw_text, line_count, set_help, set_value_info, text_width,
};
use crate::engine::{Control, Settings, Side};
use crate::params::ViewKind;

const KEEPS_TUNE_FILTER: ListFilter = ListFilter {
    name: "Keep the tune",
    help: "Shows only the decoders that keep the tune of the present encoder.",
    when_empty: "None of these keeps the tune.",
    accepts: |entry| entry.decoder_match == Some(DecoderMatch::KeepsTune),
};

pub struct CodecCard {
    side: Side,
    browser: Browser,
    /// Each decoder's rating, by `Codec::slot`. Measured anew whenever the decoder's browser opens.
    matches: Vec<DecoderMatch>,
    measure_task: BackgroundTask<Vec<DecoderMatch>>,
}

impl CodecCard {
    pub fn new(side: Side) -> CodecCard {
        let (browser, measure_task) = Default::default();
        CodecCard { side, browser, matches: Vec::new(), measure_task }
    }

    fn control(&self) -> Control {
        match self.side {
            Side::Encoder => Control::Codec,
            Side::Decoder => Control::Decoder,
        }
    }

    /// The codecs in the browser's order. `None` means the decoder that matches the encoder.
    fn choices(&self) -> Vec<Option<Codec>> {
        let members = |family| Codec::all().filter(move |codec| codec.spec().family == family);
        let same = (self.side == Side::Decoder).then_some(None);
        same.into_iter().chain(Family::ALL.into_iter().flat_map(members).map(Some)).collect()
    }

    fn current(&self, settings: &Settings) -> Option<Codec> {
        match self.side {
            Side::Encoder => Some(settings.codec),
            Side::Decoder => settings.decoder,
        }
    }

    fn choose(&self, cx: &mut PanelContext, choice: Option<Codec>) {
        match (self.side, choice) {
            (Side::Encoder, Some(codec)) => cx.edits.choose_codec(codec),
            _ => cx.edits.set_field(Control::Decoder, |settings| settings.decoder = choice),
        }
    }

    pub fn show(&mut self, cx: &mut PanelContext, rect: Rect) {
        let spec = self.control().spec();
        let current = self.current(cx.edits.settings());
        let entry = entry(current);
        let ui = &*cx.ui;
        let response = ui.interact(rect, Id::unique(self.control()), Sense::click());
        set_value_info(&response, Role::ComboBox, spec.name, &entry.name);
        let help = format!("{} Click to browse. {}", spec.help, entry.description);
        set_help(&response, spec.name, &help, None);
        draw_screen(ui, rect);
        draw_outline(ui, rect, theme::fade(cx.accent, if response.hovered() { 0.9 } else { 0.3 }));
        draw_focus_ring(ui, &response);
        cx.offer_host_menu(&response, self.control());
        if response.clicked() {
            self.browser.open();
        }
        if response.clicked() && self.side == Side::Decoder {
            let settings = *cx.edits.settings();
            self.matches.clear();
            self.measure_task.start(ui.ctx(), move || rate_decoders(&settings));
        }

        let mut area = rect.shrink2(vec2(theme::GAP, 2.0));
        let mut top = area.cut_top(20.0).with_max_x(rect.right() - 3.0);
        let (next, previous) = (top.cut_right(22.0), top.cut_right(22.0));
        // The compact view has no panel title over the card, so the caption names the side.
        let caption = match (cx.shared.view().kind, self.side) {
            (ViewKind::Full, _) => &entry.group,
            (ViewKind::Compact, Side::Encoder) => "Encoder",
            (ViewKind::Compact, Side::Decoder) => "Decoder",
        };
        let text_rect = draw_caption(ui, top, Align::Min, caption, cx.accent);
        Icon::Down.paint(ui.painter(), text_rect.right_center() + vec2(9.0, 0.0), cx.accent);
        let bit_rate = (self.side == Side::Encoder).then(|| bit_rate_text(cx.patch_info.bit_rate));
        codec_details(cx, area, &entry, bit_rate);

        let choices = self.choices();
        let position = choices.iter().position(|&choice| choice == current);
        for (button, icon, word, stride) in
            [(previous, Icon::Left, "Previous", choices.len() - 1), (next, Icon::Right, "Next", 1)]
        {
            let name = format!("{word} {}", spec.name.to_lowercase());
            let help = "Steps through the codecs, family by family.";
            if Button::icon(icon, &name, help).flat().clicked(cx.ui, button) {
                self.choose(cx, choices[position.map_or(0, |at| (at + stride) % choices.len())]);
            }
        }
        if self.browser.is_open() {
            self.browse(cx, &choices, position);
        }
    }

    fn browse(&mut self, cx: &mut PanelContext, choices: &[Option<Codec>], chosen: Option<usize>) {
        if let Some(measured) = self.measure_task.poll() {
            self.matches = measured;
        }
        let encoder = cx.edits.settings().codec;
        let measured = |choice: Option<Codec>| Entry {
            decoder_match: self.matches.get(choice.unwrap_or(encoder).slot()).copied(),
            ..entry(choice)
        };
        let listing = Listing {
            title: self.control().spec().name,
            accent: cx.accent,
            entries: &choices.iter().copied().map(measured).collect::<Vec<_>>(),
            chosen,
            filter: (self.side == Side::Decoder).then_some(KEEPS_TUNE_FILTER),
        };
        let (side, is_measuring) = (self.side, self.measure_task.is_running());
        let toolbar = |cx: &mut PanelContext, rect| {
            let text = match side {
                Side::Encoder => format!("Now {}", bit_rate_text(cx.patch_info.bit_rate)),
                Side::Decoder if is_measuring => "Trying each decoder…".into(),
                Side::Decoder => {
                    let marks =
                        [DecoderMatch::KeepsTune, DecoderMatch::KeepsPart, DecoderMatch::Noise];
                    let marks = marks.map(match_label).map(|(name, _, dot)| (name, dot));
                    draw_legend(cx.ui, rect, &marks);
                    return;
                }
            };
            draw_caption(cx.ui, rect, Align::Max, &text, theme::FAINT);
        };
        if let Some(EntryAction::Choose(index)) = self.browser.show(cx, &listing, toolbar) {
            self.choose(cx, choices[index]);
        }
    }
}

/// Draws a codec's name (larger on a tall card), a line on its origin, and the bit rate if it fits.
fn codec_details(cx: &PanelContext, mut rect: Rect, entry: &Entry, bit_rate: Option<String>) {
    let (ui, is_tall) = (&*cx.ui, rect.height() >= 100.0);
    let larger = is_tall.then(|| theme::display(20.0));
    let mut fonts = larger.into_iter().chain([theme::heading()]);
    let fitting = fonts.find(|font| text_width(ui, &entry.name, font.clone()) <= rect.width());
    let line = rect.cut_top(if is_tall { 32.0 } else { 20.0 });
    let font = fitting.unwrap_or_else(theme::strong);
    draw_text(ui, line, Align::Min, &entry.name, font, theme::BRIGHT);
    let history_height = line_count(ui, &entry.description, rect.width()) as f32 * LINE_HEIGHT;
    let spare = rect.height() - history_height;
    if let Some(bit_rate) = bit_rate.filter(|_| spare >= theme::WIDE) {
        let line = rect.cut_bottom(spare.floor().min(theme::ROW));
        draw_text(ui, line, Align::Min, &bit_rate, theme::mono(), cx.accent);
    }
    draw_paragraph(ui, rect, Align2::LEFT_TOP, &entry.description, theme::FAINT);
}

fn entry(choice: Option<Codec>) -> Entry {
    let (group, name, description) = match choice.map(Codec::spec) {
        Some(spec) => (spec.family.name(), spec.name, spec.history),
        None => ("Matched", "Same as encoder", "Choose another codec to misread the bytes."),
    };
    let facts = choice.map(|codec| {
        let spec = codec.spec();
        format!(
            "{}   {}   {}",
            spec.id,
            Format::new(codec, 1).size_text(),
            hertz_text(spec.rate.into())
        )
    });
    Entry {
        group: group.into(),
        name: name.into(),
        facts: facts.unwrap_or_default(),
        description: description.into(),
        keywords: choice.map_or("", |codec| codec.spec().keywords).into(),
        ..Entry::default()
    }
}
