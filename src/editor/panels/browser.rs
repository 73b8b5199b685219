//! A sheet over the window on which to find one entry among many: a codec or a preset.

use egui::{Align, Align2, Color32, Id, Key, Modal, Rect, Response, ScrollArea, Ui, vec2};

use super::browser_list::{Entry, EntryList, Pick};
use super::status::status_height;
use crate::editor::keys::note_empty_search;
use crate::editor::layout::Cut;
use crate::editor::theme;
use crate::editor::views::screen;
use crate::editor::widgets::{Button, Canvas, Icon, paragraph, text, text_field, title_text};

const LARGEST: egui::Vec2 = vec2(1240.0, 680.0);
const MARGIN: f32 = 12.0;
const SHADE: Color32 = Color32::from_black_alpha(170);

pub struct Listing<'a> {
    pub title: &'a str,
    pub accent: Color32,
    pub entries: &'a [Entry],
    pub chosen: Option<usize>,
    pub shortlist: Option<Shortlist>,
}

/// A button that leaves only the best entries.
pub struct Shortlist {
    pub name: &'static str,
    pub help: &'static str,
    pub when_empty: &'static str,
    pub has: fn(&Entry) -> bool,
}

#[derive(Default)]
pub struct Browser {
    is_open: bool,
    search: String,
    wants_focus: bool,
    wants_scroll: bool,
    is_short: bool,
}

/// The border of the browser and of the dialogs.
pub fn sheet(name: &str) -> Modal {
    let frame = egui::Frame::new()
        .fill(theme::PANEL)
        .stroke(theme::hairline(theme::LINE))
        .corner_radius(2.0 * theme::CORNER)
        .inner_margin(MARGIN);
    Modal::new(Id::unique(("sheet", name))).frame(frame).backdrop_color(SHADE)
}

impl Browser {
    /// The shortlist stays as it was left.
    pub fn open(&mut self) {
        (self.is_open, self.wants_focus, self.wants_scroll) = (true, true, true);
        self.search.clear();
    }

    pub fn is_open(&self) -> bool {
        self.is_open
    }

    /// It leaves the foot of the window clear. `tools` fills the right of its top line.
    pub fn show(
        &mut self,
        canvas: &mut Canvas,
        listing: &Listing,
        tools: impl FnOnce(&mut Canvas, Rect),
    ) -> Option<Pick> {
        let context = canvas.ui.ctx().clone();
        let mut room = context.content_rect();
        room.cut_bottom(status_height(canvas.shared.view().kind));
        let shade = egui::LayerId::new(egui::Order::Middle, Id::unique("shade"));
        context.layer_painter(shade).rect_filled(room, 0.0, SHADE);
        let size = (room.size() - vec2(4.0 * MARGIN, 3.0 * MARGIN + 2.0)).min(LARGEST).floor();
        let area = Modal::default_area(Id::unique(("sheet", listing.title)));
        let sheet = sheet(listing.title)
            .area(area.anchor(Align2::CENTER_TOP, vec2(0.0, MARGIN)))
            .backdrop_color(Color32::TRANSPARENT);
        let response = sheet.show(&context, |ui| {
            let (_, mut area) = ui.allocate_space(size);
            let mut line = area.cut_top(theme::TITLE);
            area.cut_top(theme::GAP);
            let field = self.top_line(ui, &mut line, listing);
            tools(&mut canvas.on(ui), line);
            self.contents(ui, area, listing, &field)
        });
        self.is_open &= !response.should_close();
        response.inner
    }

    fn contents(
        &mut self,
        ui: &mut Ui,
        mut area: Rect,
        listing: &Listing,
        field: &Response,
    ) -> Option<Pick> {
        let footer = area.cut_bottom(52.0);
        area.cut_bottom(theme::TIGHT);
        let shortlist = listing.shortlist.as_ref().filter(|_| self.is_short);
        let mut found = self.matches(listing.entries);
        let why_none =
            shortlist.filter(|_| !found.is_empty()).map_or("Nothing matches.", |it| it.when_empty);
        found.retain(|&index| shortlist.is_none_or(|it| (it.has)(&listing.entries[index])));
        if found.is_empty() {
            text(ui, area, Align::Center, why_none, theme::body(), theme::FAINT);
        }
        let is_searching = !self.search.trim().is_empty();
        let mut list = EntryList::new(listing.entries, listing.chosen, listing.accent);
        list.scrolls_to_chosen = !ui.is_sizing_pass() && std::mem::take(&mut self.wants_scroll);
        let mut inside = ui.new_child(egui::UiBuilder::new().max_rect(area));
        ScrollArea::vertical().auto_shrink(false).show(&mut inside, |ui| match is_searching {
            true => list.finds(ui, &found),
            false => list.cards(ui, &found, area.height()),
        });
        self.is_open &= !list.is_kept;
        // So that the keys go on from a click.
        self.wants_focus |= matches!(list.pick, Some(Pick::Choose(_) | Pick::Star(_)));

        let place = found.iter().position(|&index| Some(index) == listing.chosen);
        let described = list.pointed_at.or(found.get(place.unwrap_or(0)).copied());
        describe_entry(ui, footer, described.map(|at| &listing.entries[at]), listing.accent);
        let keyed = self.follow_keys(field, place, found.is_empty());
        list.pick.or_else(|| found.get(keyed?).copied().map(Pick::Choose))
    }

    /// Returns the search field, and leaves of the line what is free.
    fn top_line(&mut self, ui: &mut Ui, line: &mut Rect, listing: &Listing) -> Response {
        let close = line.cut_right(theme::TITLE);
        line.cut_right(theme::GAP);
        let title = line.cut_left(92.0).translate(vec2(theme::GAP, 0.0));
        title_text(ui, title, Align::Min, listing.title, listing.accent);
        let search = line.cut_left((line.width() - 370.0).min(320.0));
        line.cut_left(theme::GAP);
        let field = text_field(ui, search, "Search", "Search", &mut self.search);
        if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
            field.request_focus();
        }
        if field.has_focus() && self.search.is_empty() {
            note_empty_search(ui.ctx());
        }
        if let Some(Shortlist { name, help, .. }) = listing.shortlist {
            let button = Button::new(name, help).lit(self.is_short, listing.accent);
            if button.clicked(ui, line.cut_left(104.0)) {
                (self.is_short, self.wants_focus) = (!self.is_short, true);
            }
        }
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

    /// The entries that hold every word of the search, in any field and any letter case. Those
    /// that have them all in their name come first.
    fn matches(&self, entries: &[Entry]) -> Vec<usize> {
        let search = self.search.to_lowercase();
        let has_all = |text: &str| {
            let text = text.to_lowercase();
            search.split_whitespace().all(|word| text.contains(word))
        };
        let is_match = |&index: &usize| {
            let Entry { group, name, facts, description, keywords, .. } = &entries[index];
            has_all(&format!("{group} {name} {facts} {description} {keywords}"))
        };
        let mut found: Vec<usize> = (0..entries.len()).filter(is_match).collect();
        found.sort_by_key(|&index| !has_all(&entries[index].name));
        found
    }
}

fn describe_entry(ui: &Ui, rect: Rect, entry: Option<&Entry>, accent: Color32) {
    let Some(entry) = entry else { return };
    screen(ui, rect);
    let mut area = rect.shrink2(vec2(12.0, 3.0));
    let mut line = area.cut_top(20.0);
    let facts = text(ui, line, Align::Max, &entry.facts, theme::figure(), accent);
    line.max.x = facts.left() - theme::WIDE;
    text(ui, line, Align::Min, &entry.name, theme::heading(), theme::BRIGHT);
    paragraph(ui, area, Align2::LEFT_TOP, &entry.description, theme::LABEL);
}
