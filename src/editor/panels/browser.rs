//! A sheet over the window on which to find one entry among many: a codec or a preset.

use egui::{Align, Align2, Color32, Id, Key, Modal, Rect, ScrollArea, Ui, vec2};

use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::widgets::{Button, Icon, list_item, paragraph, text, text_field, title_text};

const SIZE: egui::Vec2 = vec2(1040.0, 520.0);
const COLUMNS: usize = 6;
const LINE: f32 = 22.0;
/// The entries that fit under a heading without scrolling.
const LONGEST_COLUMN: usize = 17;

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

pub struct Listing<'a> {
    pub title: &'a str,
    pub accent: Color32,
    pub entries: &'a [Entry],
    pub chosen: Option<usize>,
    /// A line for the corner.
    pub note: &'a str,
}

#[derive(Default)]
pub struct Browser {
    is_open: bool,
    search: String,
    wants_focus: bool,
    pointed_at: Option<usize>,
}

/// The frame of the browser and of the dialogs.
pub fn sheet(name: &str) -> Modal {
    let frame = egui::Frame::new()
        .fill(theme::PANEL)
        .stroke(theme::hairline(theme::LINE))
        .corner_radius(2.0 * theme::CORNER)
        .inner_margin(theme::WIDE);
    Modal::new(Id::unique(("sheet", name)))
        .frame(frame)
        .backdrop_color(Color32::from_black_alpha(170))
}

impl Browser {
    pub fn open(&mut self) {
        *self = Browser { is_open: true, wants_focus: true, ..Browser::default() };
    }

    pub fn is_open(&self) -> bool {
        self.is_open
    }

    pub fn show(&mut self, context: &egui::Context, listing: &Listing) -> Option<Pick> {
        let response = sheet(listing.title).show(context, |ui| self.contents(ui, listing));
        self.is_open &= !response.should_close();
        response.inner
    }

    fn contents(&mut self, ui: &mut Ui, listing: &Listing) -> Option<Pick> {
        let (_, mut area) = ui.allocate_space(SIZE);
        let mut top = area.cut_top(theme::TITLE);
        let close = top.cut_right(theme::TITLE);
        let [title, search, note] = columns(top, [1.0, 2.0, 2.8], theme::GAP);
        title_text(
            ui,
            title.shrink2(vec2(theme::GAP, 0.0)),
            Align::Min,
            listing.title,
            listing.accent,
        );
        let field = text_field(ui, search, "Search", "Search", &mut self.search);
        if std::mem::take(&mut self.wants_focus) && !ui.is_sizing_pass() {
            field.request_focus();
        }
        self.wants_focus = ui.is_sizing_pass();
        text(
            ui,
            note.shrink2(vec2(theme::GAP, 0.0)),
            Align::Max,
            listing.note,
            theme::caption(),
            theme::FAINT,
        );
        if Button::icon(Icon::Cross, "Close", "Closes the browser (Esc).").flat().clicked(ui, close)
        {
            self.is_open = false;
        }

        let found = self.matches(listing.entries);
        let footer = area.cut_bottom(52.0);
        let list = area.shrink2(vec2(0.0, theme::GAP));
        if found.is_empty() {
            text(ui, list, Align::Center, "Nothing matches.", theme::body(), theme::FAINT);
        }
        self.pointed_at = None;
        let mut inside = ui.new_child(egui::UiBuilder::new().max_rect(list));
        let scroll = ScrollArea::vertical().auto_shrink(false);
        let clicked = scroll.show(&mut inside, |ui| self.groups(ui, listing, &found)).inner;
        let described = self.pointed_at.or(listing.chosen).and_then(|at| listing.entries.get(at));
        describe_entry(ui, footer, described, listing.accent);

        let pressed = |key| ui.input(|input| input.key_pressed(key));
        let place = found.iter().position(|&index| Some(index) == listing.chosen);
        let keyed = if field.lost_focus() && pressed(Key::Enter) {
            self.is_open = found.is_empty();
            self.wants_focus = true;
            place.is_none().then_some(0)
        } else if field.has_focus() && pressed(Key::ArrowDown) {
            Some(place.map_or(0, |place| place + 1))
        } else if field.has_focus() && pressed(Key::ArrowUp) {
            place.and_then(|place| place.checked_sub(1))
        } else {
            None
        };
        clicked.or_else(|| found.get(keyed?).copied().map(Pick::Choose))
    }

    /// The entries that hold every word of the search, in any field and any letter case.
    fn matches(&self, entries: &[Entry]) -> Vec<usize> {
        let search = self.search.to_lowercase();
        let is_match = |&index: &usize| {
            let Entry { group, name, facts, description, .. } = &entries[index];
            let all = format!("{group} {name} {facts} {description}").to_lowercase();
            search.split_whitespace().all(|word| all.contains(word))
        };
        (0..entries.len()).filter(is_match).collect()
    }

    /// Each group goes under whichever column is shortest, and a long one in several parts.
    fn groups(&mut self, ui: &mut Ui, listing: &Listing, found: &[usize]) -> Option<Pick> {
        let area = ui.available_rect_before_wrap();
        let mut free = columns(area.with_max_y(f32::MAX), [1.0; COLUMNS], theme::GAP);
        let mut pick = None;
        let entries = listing.entries;
        let groups = found.chunk_by(|&a, &b| entries[a].group == entries[b].group);
        let parts = |group: &[usize]| group.len().div_ceil(LONGEST_COLUMN).min(COLUMNS);
        for group in groups.flat_map(|group| group.chunks(group.len().div_ceil(parts(group)))) {
            let column = free.iter_mut().min_by(|a, b| a.top().total_cmp(&b.top()))?;
            let heading = column.cut_top(theme::ROW).shrink2(vec2(theme::GAP, 0.0));
            text(
                ui,
                heading,
                Align::Min,
                &entries[group[0]].group,
                theme::strong(),
                listing.accent,
            );
            ui.painter().hline(
                heading.x_range(),
                heading.bottom() - 0.5,
                theme::hairline(theme::LINE),
            );
            column.cut_top(theme::TIGHT);
            for &index in group {
                pick = self.entry(ui, column.cut_top(LINE), listing, index).or(pick);
            }
            column.cut_top(theme::GAP);
        }
        let bottom = free.iter().map(Rect::top).fold(area.top(), f32::max);
        ui.allocate_space(
            vec2(area.width(), bottom - area.top() - theme::GAP).max(egui::Vec2::ZERO),
        );
        pick
    }

    fn entry(&mut self, ui: &Ui, mut rect: Rect, listing: &Listing, index: usize) -> Option<Pick> {
        let entry = &listing.entries[index];
        let mut pick = None;
        if entry.is_editable {
            for (icon, verb, action) in [
                (Icon::Cross, "Delete", Pick::Delete(index)),
                (Icon::Pencil, "Rename", Pick::Rename(index)),
            ] {
                let name = format!("{verb} {}", entry.name);
                let button = Button::icon(icon, &name, "You are asked first.").flat();
                pick = button.clicked(ui, rect.cut_right(LINE)).then_some(action).or(pick);
            }
        }
        let chosen = (listing.chosen == Some(index)).then_some(listing.accent);
        let response = list_item(ui, rect, Id::unique(("entry", index)), &entry.name, chosen);
        if response.hovered() || response.has_focus() {
            self.pointed_at = Some(index);
        }
        let was_keyed =
            ui.input(|input| input.key_down(Key::ArrowDown) || input.key_down(Key::ArrowUp));
        if response.gained_focus() || (chosen.is_some() && was_keyed) {
            response.scroll_to_me(None);
        }
        if response.clicked() {
            self.is_open = false;
            pick = Some(Pick::Choose(index));
        }
        pick
    }
}

fn describe_entry(ui: &Ui, rect: Rect, entry: Option<&Entry>, accent: Color32) {
    crate::editor::views::screen(ui, rect);
    let Some(entry) = entry else { return };
    let mut area = rect.shrink2(vec2(12.0, 6.0));
    let mut line = area.cut_top(22.0);
    let name = text(ui, line, Align::Min, &entry.name, theme::heading(), theme::BRIGHT);
    line.min.x = name.right() + theme::WIDE;
    text(ui, line, Align::Max, &entry.facts, theme::figure(), accent);
    paragraph(ui, area, Align2::LEFT_CENTER, &entry.description, theme::LABEL);
}
