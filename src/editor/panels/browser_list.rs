//! A browser's entries: all of them as cards by group, or a search's finds with their descriptions.

use egui::{Align, Color32, Id, Key, Rect, Ui, vec2};

use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::widgets::{Button, Icon, list_item, text};

const COLUMNS: usize = 6;
/// A longer group goes on in another card.
const LONGEST_CARD: usize = 14;
/// The lines that a card's heading and margins take.
const CARD_LINES: usize = 2;
const LINE: egui::Rangef = egui::Rangef { min: 22.0, max: 32.0 };

pub struct Entry {
    /// Entries of one group follow each other.
    pub group: String,
    pub name: String,
    /// Figures to show beside the name.
    pub facts: String,
    pub description: String,
    /// Whether it can be renamed and deleted.
    pub is_editable: bool,
}

/// Each holds the index of an entry.
#[derive(Clone, Copy)]
pub enum Pick {
    Choose(usize),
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
}

impl<'a> EntryList<'a> {
    pub fn new(entries: &'a [Entry], chosen: Option<usize>, accent: Color32) -> Self {
        EntryList { entries, chosen, accent, pointed_at: None, pick: None }
    }

    /// `shown` holds indices of entries. The lines are spaced to fill `height`.
    pub fn cards(&mut self, ui: &mut Ui, shown: &[usize], height: f32) {
        let entries = self.entries;
        let groups = shown.chunk_by(|&a, &b| entries[a].group == entries[b].group);
        let even_part = |length: usize| length.div_ceil(length.div_ceil(LONGEST_CARD));
        let cards: Vec<_> = groups.flat_map(|it| it.chunks(even_part(it.len()))).collect();
        let (stacks, lines) = stacked(&cards);
        let line = LINE.clamp((height / lines as f32).floor());
        let (_, mut area) = ui.allocate_space(vec2(ui.available_width(), line * lines as f32));
        // The last column's gap lies outside.
        area.max.x += theme::GAP;
        let pitch = area.width() / stacks.len().max(COLUMNS - 1) as f32;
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
            let group = line.cut_left(120.0).shrink2(vec2(theme::GAP, 0.0));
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
        let id = Id::unique(("entry", index));
        let response = list_item(ui, rect, id, &entry.name, detail, chosen);
        if response.hovered() || response.has_focus() {
            self.pointed_at = Some(index);
        }
        let was_keyed =
            ui.input(|input| input.key_down(Key::ArrowDown) || input.key_down(Key::ArrowUp));
        if response.gained_focus() || (chosen.is_some() && was_keyed) {
            response.scroll_to_me(None);
        }
        if response.clicked() {
            self.pick = Some(Pick::Choose(index));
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
fn stacked<'a>(cards: &[&'a [usize]]) -> (Vec<Vec<&'a [usize]>>, usize) {
    let lines_of = |card: &&[usize]| card.len() + CARD_LINES;
    let mut most_lines = cards.iter().map(lines_of).max().unwrap_or(1);
    loop {
        let mut stacks: Vec<Vec<&[usize]>> = Vec::new();
        for card in cards {
            match stacks.last_mut() {
                Some(stack)
                    if stack.iter().chain([card]).map(lines_of).sum::<usize>() <= most_lines =>
                {
                    stack.push(card);
                }
                _ => stacks.push(vec![card]),
            }
        }
        if stacks.len() <= COLUMNS {
            return (stacks, most_lines);
        }
        most_lines += 1;
    }
}
