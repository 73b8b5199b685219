//! A sheet over the window on which to find one entry among many: a codec or a preset.

use egui::{Align, Align2, Color32, Id, Key, Modal, Rect, Response, ScrollArea, Ui, vec2};

use super::browser_list::{Entry, EntryList, Pick};
use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::views::screen;
use crate::editor::widgets::{Button, Icon, paragraph, text, text_field, title_text};

const SIZE: egui::Vec2 = vec2(1040.0, 540.0);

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
}

/// The border of the browser and of the dialogs.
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
        *self = Browser { is_open: true, wants_focus: true, search: String::new() };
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
        let field = self.top_line(ui, area.cut_top(theme::TITLE), listing);
        area.cut_top(12.0);
        let footer = area.cut_bottom(56.0);
        area.cut_bottom(theme::TIGHT);

        let found = self.matches(listing.entries);
        if found.is_empty() {
            text(ui, area, Align::Center, "Nothing matches.", theme::body(), theme::FAINT);
        }
        let is_searching = !self.search.trim().is_empty();
        let mut list = EntryList::new(listing.entries, listing.chosen, listing.accent);
        let mut inside = ui.new_child(egui::UiBuilder::new().max_rect(area));
        ScrollArea::vertical().auto_shrink(false).show(&mut inside, |ui| match is_searching {
            true => list.finds(ui, &found),
            false => list.cards(ui, &found, area.height()),
        });
        self.is_open &= !matches!(list.pick, Some(Pick::Choose(_)));

        let place = found.iter().position(|&index| Some(index) == listing.chosen);
        let described = list.pointed_at.or(found.get(place.unwrap_or(0)).copied());
        describe_entry(ui, footer, described.map(|at| &listing.entries[at]), listing.accent);
        let keyed = self.follow_keys(&field, place, found.is_empty());
        list.pick.or_else(|| found.get(keyed?).copied().map(Pick::Choose))
    }

    /// Returns the search field.
    fn top_line(&mut self, ui: &mut Ui, mut rect: Rect, listing: &Listing) -> Response {
        let close = rect.cut_right(theme::TITLE);
        let [title, search, note] = columns(rect, [1.0, 2.05, 2.9], theme::GAP);
        let [title, note] = [title, note].map(|place| place.shrink2(vec2(12.0, 0.0)));
        title_text(ui, title, Align::Min, listing.title, listing.accent);
        let field = text_field(ui, search, "Search", "Search", &mut self.search);
        if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
            field.request_focus();
        }
        text(ui, note, Align::Max, listing.note, theme::caption(), theme::FAINT);
        let button = Button::icon(Icon::Cross, "Close", "Closes the browser (Esc).").flat();
        self.is_open &= !button.clicked(ui, close);
        field
    }

    /// From the present entry's place among the finds to the one that the keys choose.
    fn follow_keys(
        &mut self,
        field: &Response,
        place: Option<usize>,
        is_empty: bool,
    ) -> Option<usize> {
        let pressed = |key| field.ctx.input(|input| input.key_pressed(key));
        if field.lost_focus() && pressed(Key::Enter) {
            (self.is_open, self.wants_focus) = (is_empty, true);
            place.is_none().then_some(0)
        } else if field.has_focus() && pressed(Key::ArrowDown) {
            Some(place.map_or(0, |place| place + 1))
        } else if field.has_focus() && pressed(Key::ArrowUp) {
            place?.checked_sub(1)
        } else {
            None
        }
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
}

fn describe_entry(ui: &Ui, rect: Rect, entry: Option<&Entry>, accent: Color32) {
    let Some(entry) = entry else { return };
    screen(ui, rect);
    let mut area = rect.shrink2(vec2(12.0, theme::GAP));
    let mut line = area.cut_top(22.0);
    let facts = text(ui, line, Align::Max, &entry.facts, theme::figure(), accent);
    line.max.x = facts.left() - theme::WIDE;
    text(ui, line, Align::Min, &entry.name, theme::heading(), theme::BRIGHT);
    paragraph(ui, area, Align2::LEFT_CENTER, &entry.description, theme::LABEL);
}
