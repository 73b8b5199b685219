//! A browser's entries, as cards by group or as a list of search results.

use egui::{Align, Color32, Id, Key, Rect, Ui, vec2};

use crate::editor::analysis::DecoderMatch;
use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::widgets::{Button, Icon, ListItem, draw_caption, draw_text, set_help};

const MIN_COLUMN_WIDTH: f32 = 162.0;
const HELP: &str = "Click to try it, or use the up and down keys. Double-click or Enter keeps it.";
/// A longer group is split evenly over several cards.
const MAX_CARD_ENTRIES: usize = 15;
/// The height of a card's heading and margins, in lines.
const CARD_EXTRA_LINES: usize = 2;
const LINE_HEIGHTS: egui::Rangef = egui::Rangef { min: 22.0, max: 32.0 };

#[derive(Default)]
pub struct Entry {
    /// Entries of one group must be adjacent.
    pub group: String,
    pub name: String,
    /// Short technical details, shown beside the name in the footer.
    pub facts: String,
    pub description: String,
    pub tags: Vec<String>,
    /// Hidden text that the search also matches.
    pub keywords: String,
    /// Whether the entry can be renamed and deleted.
    pub is_editable: bool,
    /// `None` if the entry cannot be starred.
    pub is_favourite: Option<bool>,
    /// For a decoder, how well it keeps the tune of the encoder's bytes, once that is measured.
    pub decoder_match: Option<DecoderMatch>,
}

/// The short label, the help sentence and the dot's colour for a decoder's rating.
pub fn match_label(decoder_match: DecoderMatch) -> (&'static str, &'static str, Color32) {
    match decoder_match {
        DecoderMatch::KeepsTune => ("keeps the tune", "It keeps the tune.", theme::OUTPUT),
        DecoderMatch::KeepsPart => {
            ("in part", "Some of the tune shows through its noise.", theme::ENCODER)
        }
        DecoderMatch::Noise => ("noise", "It gives noise, in the sound's rhythm.", theme::WIRE),
    }
}

/// What the user did to the entry with this index.
#[derive(Clone, Copy)]
pub enum EntryAction {
    Choose(usize),
    Star(usize),
    Rename(usize),
    Delete(usize),
}

/// Draws the entries for one repaint, and collects what the user did to them.
#[derive(Default)]
pub struct EntryList<'a> {
    entries: &'a [Entry],
    chosen: Option<usize>,
    accent: Color32,
    pub hovered: Option<usize>,
    pub action: Option<EntryAction>,
    /// The chosen entry was double-clicked, which closes the browser.
    pub is_confirmed: bool,
    pub scrolls_to_chosen: bool,
}

impl<'a> EntryList<'a> {
    pub fn new(entries: &'a [Entry], chosen: Option<usize>, accent: Color32) -> Self {
        EntryList { entries, chosen, accent, ..Default::default() }
    }

    /// Draws the entries with the indices in `shown` as cards, with lines spaced to fill `height`.
    pub fn cards(&mut self, ui: &mut Ui, shown: &[usize], height: f32) {
        let entries = self.entries;
        let groups = shown.chunk_by(|&a, &b| entries[a].group == entries[b].group);
        let card_length = |length: usize| length.div_ceil(length.div_ceil(MAX_CARD_ENTRIES));
        let cards: Vec<_> = groups.flat_map(|it| it.chunks(card_length(it.len()))).collect();
        let max_columns = ((ui.available_width() / MIN_COLUMN_WIDTH) as usize).max(1);
        let (stacks, lines) = pack_columns(&cards, max_columns);
        let line = LINE_HEIGHTS.clamp((height / lines as f32).floor());
        let (_, mut area) = ui.allocate_space(vec2(ui.available_width(), line * lines as f32));
        // The gap after the last column falls outside the area.
        area.max.x += theme::GAP;
        let pitch = area.width() / stacks.len().max(max_columns - 1).max(1) as f32;
        let mut last_group = None;
        for stack in stacks {
            let mut column = area.cut_left(pitch);
            column.cut_right(theme::GAP);
            for card in stack {
                let mut card_rect = column.cut_top(line * (card.len() + CARD_EXTRA_LINES) as f32);
                card_rect.cut_bottom(theme::GAP);
                let group = &entries[card[0]].group;
                let is_continued = last_group.replace(group) == Some(group);
                let heading = if is_continued { &format!("More {group}") } else { group };
                self.card(ui, card_rect, heading, card, line);
            }
        }
    }

    pub fn search_results(&mut self, ui: &mut Ui, shown: &[usize]) {
        let (_, mut area) =
            ui.allocate_space(vec2(ui.available_width(), theme::TITLE * shown.len() as f32));
        for &index in shown {
            let (entry, mut line) = (&self.entries[index], area.cut_top(theme::TITLE));
            let group = line.cut_left(108.0).shrink2(vec2(theme::GAP, 0.0));
            draw_caption(ui, group, Align::Min, &entry.group, self.accent);
            self.entry(ui, line, index, &entry.description);
        }
    }

    fn card(&mut self, ui: &Ui, rect: Rect, group: &str, card: &[usize], line: f32) {
        ui.painter().rect_filled(rect, theme::CORNER, theme::FIELD);
        let mut area = rect.shrink(theme::TIGHT);
        let heading = area.cut_top(area.height() - line * card.len() as f32 - 2.0);
        let heading = heading.shrink2(vec2(theme::GAP, 0.0));
        draw_text(ui, heading, Align::Min, group, theme::heading(), self.accent);
        for &index in card {
            self.entry(ui, area.cut_top(line), index, "");
        }
    }

    fn entry(&mut self, ui: &Ui, mut rect: Rect, index: usize, detail: &str) {
        let entry = &self.entries[index];
        let buttons = entry.is_editable.then(|| rect.cut_right(2.0 * LINE_HEIGHTS.min));
        let chosen = (self.chosen == Some(index)).then_some(self.accent);
        let rating = entry.decoder_match.map(match_label);
        let dot = rating.map(|it| it.2);
        let item = ListItem { name: &entry.name, detail, chosen, dot, ..ListItem::default() };
        let response = item.show(ui, rect, Id::unique(("entry", index)));
        set_help(&response, &entry.name, HELP, rating.map(|it| it.1));
        if response.contains_pointer() || response.has_focus() {
            self.hovered = Some(index);
        }
        let is_arrow_held =
            ui.input(|input| input.key_down(Key::ArrowDown) || input.key_down(Key::ArrowUp));
        if chosen.is_some() && self.scrolls_to_chosen && !ui.clip_rect().contains_rect(rect) {
            let instantly = egui::style::ScrollAnimation::none();
            response.scroll_to_me_animation(Some(Align::Center), instantly);
        } else if response.gained_focus() || (chosen.is_some() && is_arrow_held) {
            response.scroll_to_me(None);
        }
        if response.double_clicked() && chosen.is_some() {
            self.is_confirmed = true;
        } else if response.clicked() {
            self.action = Some(EntryAction::Choose(index));
        }
        let is_highlighted = response.contains_pointer() || chosen.is_some();
        if let Some(is_favourite) = entry.is_favourite.filter(|&it| it || is_highlighted) {
            let (name, icon) = (format!("Star {}", entry.name), Icon::star(is_favourite));
            let cell = rect.cut_right(LINE_HEIGHTS.min).shrink2(vec2(0.0, 1.0));
            let is_on_colour = chosen.is_some() && !ui.rect_contains_pointer(cell);
            let colour = if is_on_colour { theme::SCREEN } else { theme::ENCODER };
            let star = Button::icon(icon, &name, "Marks it as a favourite.").flat();
            if star.text_colour(colour).clicked(ui, cell) {
                self.action = Some(EntryAction::Star(index));
            }
        }
        let Some([rename, delete]) = buttons.map(|it| columns(it, [1.0; 2], 0.0)) else { return };
        for (cell, icon, verb, action) in [
            (rename, Icon::Pencil, "Rename", EntryAction::Rename(index)),
            (delete, Icon::Cross, "Delete", EntryAction::Delete(index)),
        ] {
            let name = format!("{verb} {}", entry.name);
            if Button::icon(icon, &name, "You are asked first.").flat().clicked(ui, cell) {
                self.action = Some(action);
            }
        }
    }
}

/// Packs the cards into columns in reading order, with the lowest height that fits them into
/// `max_columns`. Returns the columns and that height in lines.
fn pack_columns<'a>(cards: &[&'a [usize]], max_columns: usize) -> (Vec<Vec<&'a [usize]>>, usize) {
    let card_lines = |card: &&[usize]| card.len() + CARD_EXTRA_LINES;
    let mut max_lines = cards.iter().map(card_lines).max().unwrap_or(1);
    loop {
        let mut stacks: Vec<Vec<&[usize]>> = Vec::new();
        let mut used = 0;
        for card in cards {
            used += card_lines(card);
            match stacks.last_mut() {
                Some(stack) if used <= max_lines => stack.push(card),
                _ => {
                    stacks.push(vec![card]);
                    used = card_lines(card);
                }
            }
        }
        if stacks.len() <= max_columns {
            return (stacks, max_lines);
        }
        max_lines += 1;
    }
}
