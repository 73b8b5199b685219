//! A browser's entries: all of them as cards by group, or a search's finds with their descriptions.

use egui::{Align, Color32, Id, Key, Rect, Ui, vec2};

use crate::editor::layout::{Cut, columns};
use crate::editor::listening::Kinship;
use crate::editor::theme;
use crate::editor::widgets::{Button, Icon, ListItem, explain, text};

const NARROWEST_COLUMN: f32 = 162.0;
const HELP: &str = "Click to try it, or use the up and down keys. Double-click or Enter keeps it.";
/// A longer group goes on in another card.
const LONGEST_CARD: usize = 14;
/// The lines that a card's heading and margins take.
const CARD_LINES: usize = 2;
const LINE: egui::Rangef = egui::Rangef { min: 22.0, max: 32.0 };

#[derive(Default)]
pub struct Entry {
    /// Entries of one group follow each other.
    pub group: String,
    pub name: String,
    /// Figures to show beside the name.
    pub facts: String,
    pub description: String,
    /// More for a search to find it by.
    pub keywords: String,
    /// Whether it can be renamed and deleted.
    pub is_editable: bool,
    /// `None` for what cannot be one.
    pub is_favourite: Option<bool>,
    /// For a decoder that has been measured.
    pub kinship: Option<Kinship>,
}

/// In a few words and in a sentence, with the colour of its mark.
pub fn kinship_words(kinship: Kinship) -> (&'static str, &'static str, Option<Color32>) {
    match kinship {
        Kinship::KeepsTune => ("keeps the tune", "It keeps the tune.", Some(theme::OUTPUT)),
        Kinship::KeepsPart => {
            ("in part", "Some of the tune shows through its noise.", Some(theme::ENCODER))
        }
        Kinship::Noise => ("noise", "It gives noise, in the sound's rhythm.", None),
    }
}

/// Each holds the index of an entry.
#[derive(Clone, Copy)]
pub enum Pick {
    Choose(usize),
    Star(usize),
    Rename(usize),
    Delete(usize),
}

/// One repaint's showing of the entries, and what the user did to them.
pub struct EntryList<'a> {
    entries: &'a [Entry],
    chosen: Option<usize>,
    accent: Color32,
    pub pointed_at: Option<usize>,
    pub pick: Option<Pick>,
    /// The present entry was double-clicked.
    pub is_kept: bool,
    pub scrolls_to_chosen: bool,
}

impl<'a> EntryList<'a> {
    pub fn new(entries: &'a [Entry], chosen: Option<usize>, accent: Color32) -> Self {
        let (pointed_at, pick) = (None, None);
        EntryList {
            entries,
            chosen,
            accent,
            pointed_at,
            pick,
            is_kept: false,
            scrolls_to_chosen: false,
        }
    }

    /// `shown` holds indices of entries. The lines are spaced to fill `height`.
    pub fn cards(&mut self, ui: &mut Ui, shown: &[usize], height: f32) {
        let entries = self.entries;
        let groups = shown.chunk_by(|&a, &b| entries[a].group == entries[b].group);
        let even_part = |length: usize| length.div_ceil(length.div_ceil(LONGEST_CARD));
        let cards: Vec<_> = groups.flat_map(|it| it.chunks(even_part(it.len()))).collect();
        let max_columns = ((ui.available_width() / NARROWEST_COLUMN) as usize).max(1);
        let (stacks, lines) = stacked(&cards, max_columns);
        let line = LINE.clamp((height / lines as f32).floor());
        let (_, mut area) = ui.allocate_space(vec2(ui.available_width(), line * lines as f32));
        // The last column's gap lies outside.
        area.max.x += theme::GAP;
        let pitch = area.width() / stacks.len().max(max_columns - 1).max(1) as f32;
        for stack in stacks {
            let mut column = area.cut_left(pitch);
            column.cut_right(theme::GAP);
            for card in stack {
                let mut place = column.cut_top(line * (card.len() + CARD_LINES) as f32);
                place.cut_bottom(theme::GAP);
                self.card(ui, place, card, line);
            }
        }
    }

    pub fn finds(&mut self, ui: &mut Ui, shown: &[usize]) {
        let (_, mut area) =
            ui.allocate_space(vec2(ui.available_width(), theme::TITLE * shown.len() as f32));
        for &index in shown {
            let (entry, mut line) = (&self.entries[index], area.cut_top(theme::TITLE));
            let group = line.cut_left(108.0).shrink2(vec2(theme::GAP, 0.0));
            text(ui, group, Align::Min, &entry.group, theme::caption(), self.accent);
            self.entry(ui, line, index, &entry.description);
        }
    }

    fn card(&mut self, ui: &Ui, rect: Rect, card: &[usize], line: f32) {
        ui.painter().rect_filled(rect, theme::CORNER, theme::FIELD);
        let mut area = rect.shrink(theme::TIGHT);
        let heading = area.cut_top(area.height() - line * card.len() as f32 - 2.0);
        let heading = heading.shrink2(vec2(theme::GAP, 0.0));
        text(ui, heading, Align::Min, &self.entries[card[0]].group, theme::heading(), self.accent);
        for &index in card {
            self.entry(ui, area.cut_top(line), index, "");
        }
    }

    fn entry(&mut self, ui: &Ui, mut rect: Rect, index: usize, detail: &str) {
        let entry = &self.entries[index];
        let tools = entry.is_editable.then(|| rect.cut_right(2.0 * LINE.min));
        let chosen = (self.chosen == Some(index)).then_some(self.accent);
        let kinship = entry.kinship.map(kinship_words);
        let item = ListItem { name: &entry.name, detail, chosen, dot: kinship.map(|it| it.2) };
        let response = item.show(ui, rect, Id::unique(("entry", index)));
        explain(&response, &entry.name, HELP, kinship.map(|it| it.1));
        if response.contains_pointer() || response.has_focus() {
            self.pointed_at = Some(index);
        }
        let was_keyed =
            ui.input(|input| input.key_down(Key::ArrowDown) || input.key_down(Key::ArrowUp));
        if chosen.is_some() && self.scrolls_to_chosen {
            response
                .scroll_to_me_animation(Some(Align::Center), egui::style::ScrollAnimation::none());
        } else if response.gained_focus() || (chosen.is_some() && was_keyed) {
            response.scroll_to_me(None);
        }
        if response.double_clicked() && chosen.is_some() {
            self.is_kept = true;
        } else if response.clicked() {
            self.pick = Some(Pick::Choose(index));
        }
        let is_near = response.contains_pointer() || chosen.is_some();
        if let Some(is_favourite) = entry.is_favourite.filter(|&it| it || is_near) {
            let (name, icon) = (format!("Star {}", entry.name), Icon::star(is_favourite));
            let place = rect.cut_right(LINE.min).shrink2(vec2(0.0, 1.0));
            let is_on_colour = chosen.is_some() && !ui.rect_contains_pointer(place);
            let ink = if is_on_colour { theme::SCREEN } else { theme::ENCODER };
            let star = Button::icon(icon, &name, "Marks it as a favourite.").flat().inked(ink);
            if star.clicked(ui, place) {
                self.pick = Some(Pick::Star(index));
            }
        }
        let Some([rename, delete]) = tools.map(|it| columns(it, [1.0; 2], 0.0)) else { return };
        for (place, icon, verb, pick) in [
            (rename, Icon::Pencil, "Rename", Pick::Rename(index)),
            (delete, Icon::Cross, "Delete", Pick::Delete(index)),
        ] {
            let name = format!("{verb} {}", entry.name);
            if Button::icon(icon, &name, "You are asked first.").flat().clicked(ui, place) {
                self.pick = Some(pick);
            }
        }
    }
}

/// Deals the cards to the columns in reading order, keeping the tallest column as low as can be.
/// Also gives that column's lines.
fn stacked<'a>(cards: &[&'a [usize]], max_columns: usize) -> (Vec<Vec<&'a [usize]>>, usize) {
    let lines_of = |card: &&[usize]| card.len() + CARD_LINES;
    let mut max_lines = cards.iter().map(lines_of).max().unwrap_or(1);
    loop {
        let mut stacks: Vec<Vec<&[usize]>> = Vec::new();
        for card in cards {
            match stacks.last_mut() {
                Some(stack)
                    if stack.iter().chain([card]).map(lines_of).sum::<usize>() <= max_lines =>
                {
                    stack.push(card);
                }
                _ => stacks.push(vec![card]),
            }
        }
        if stacks.len() <= max_columns {
            return (stacks, max_lines);
        }
        max_lines += 1;
    }
}
