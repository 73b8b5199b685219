//! A modal browser with a search field, for choosing a codec or a preset.

use egui::{Align, Align2, Color32, Id, Key, Modal, Rect, Response, ScrollArea, Ui, vec2};

use super::browser_list::{Entry, EntryAction, EntryList};
use super::browser_search::{common_tags, has_word, matches, toggle_word};
use super::status::status_height;
use crate::editor::key_router::report_empty_search;
use crate::editor::layout::Cut;
use crate::editor::theme;
use crate::editor::views::draw_screen;
use crate::editor::widgets::{
    Button, Icon, LINE_HEIGHT, PanelContext, draw_caption, draw_paragraph, draw_text, draw_title,
    focus_field, is_entered, text_field, text_width,
};

const MAX_SIZE: egui::Vec2 = vec2(1240.0, 680.0);
const MARGIN: f32 = 12.0;
const SHADE: Color32 = Color32::from_black_alpha(170);

/// What a browser shows in one repaint. `chosen` is the index in `entries` of the one in use.
pub struct Listing<'a> {
    pub title: &'a str,
    pub accent: Color32,
    pub entries: &'a [Entry],
    pub chosen: Option<usize>,
    pub filter: Option<ListFilter>,
}

/// A toggle button that hides all entries but those that it `accepts`.
pub struct ListFilter {
    pub name: &'static str,
    pub help: &'static str,
    pub when_empty: &'static str,
    pub accepts: fn(&Entry) -> bool,
}

#[derive(Default)]
pub struct Browser {
    is_open: bool,
    search: String,
    wants_focus: bool,
    wants_scroll: bool,
    is_filtered: bool,
}

/// The styled modal that the browser and the dialogs share.
pub fn modal(name: &str) -> Modal {
    let frame = egui::Frame::new()
        .fill(theme::PANEL)
        .stroke(theme::hairline(theme::LINE))
        .corner_radius(2.0 * theme::CORNER)
        .inner_margin(MARGIN);
    Modal::new(Id::unique(("sheet", name))).frame(frame).backdrop_color(SHADE)
}

impl Browser {
    /// Opens the browser with an empty search. The filter keeps its last state.
    pub fn open(&mut self) {
        self.is_open = true;
        self.wants_focus = true;
        self.wants_scroll = true;
        self.search.clear();
    }

    pub fn is_open(&self) -> bool {
        self.is_open
    }

    /// Shows the browser above the status bar. `toolbar` fills the right of its top bar.
    pub fn show(
        &mut self,
        cx: &mut PanelContext,
        listing: &Listing,
        toolbar: impl FnOnce(&mut PanelContext, Rect),
    ) -> Option<EntryAction> {
        let context = cx.ui.ctx().clone();
        let mut covered = context.content_rect();
        covered.cut_bottom(status_height(cx.shared.view().kind));
        let shade = egui::LayerId::new(egui::Order::Middle, Id::unique("shade"));
        context.layer_painter(shade).rect_filled(covered, 0.0, SHADE);
        let size = (covered.size() - vec2(4.0 * MARGIN, 3.0 * MARGIN + 2.0)).min(MAX_SIZE).floor();
        let area = Modal::default_area(Id::unique(("sheet", listing.title)));
        let modal = modal(listing.title)
            .area(area.anchor(Align2::CENTER_TOP, vec2(0.0, MARGIN)))
            .backdrop_color(Color32::TRANSPARENT);
        let response = modal.show(&context, |ui| {
            let (_, mut area) = ui.allocate_space(size);
            let mut line = area.cut_top(theme::TITLE);
            area.cut_top(theme::GAP);
            let field = self.top_bar(ui, &mut line, listing);
            toolbar(&mut cx.on(ui), line);
            self.tag_buttons(ui, &mut area, listing);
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
    ) -> Option<EntryAction> {
        let footer = area.cut_bottom(56.0);
        area.cut_bottom(theme::TIGHT);
        let filter = listing.filter.as_ref().filter(|_| self.is_filtered);
        let mut found = matches(&self.search, listing.entries);
        let why_empty = filter.filter(|_| !found.is_empty()).map(|it| it.when_empty);
        found.retain(|&index| filter.is_none_or(|it| (it.accepts)(&listing.entries[index])));
        if found.is_empty() {
            let text = why_empty.unwrap_or("Nothing matches.");
            draw_text(ui, area, Align::Center, text, theme::body(), theme::FAINT);
        }
        let mut list = EntryList::new(listing.entries, listing.chosen, listing.accent);
        list.scrolls_to_chosen = !ui.is_sizing_pass() && std::mem::take(&mut self.wants_scroll);
        let mut inside = ui.new_child(egui::UiBuilder::new().max_rect(area));
        // Each search has its own place in the list, so a new one begins at the top.
        ScrollArea::vertical().id_salt(&self.search).auto_shrink(false).show(&mut inside, |ui| {
            if self.search.trim().is_empty() {
                list.cards(ui, &found, area.height());
            } else {
                list.search_results(ui, &found);
            }
        });
        self.is_open &= !list.is_confirmed;
        // After a click the search field takes the focus back, so that the arrow keys still work.
        self.wants_focus |=
            matches!(list.action, Some(EntryAction::Choose(_) | EntryAction::Star(_)));

        let position = found.iter().position(|&index| Some(index) == listing.chosen);
        let described = list.hovered.or(found.get(position.unwrap_or(0)).copied());
        entry_details(ui, footer, described.map(|at| &listing.entries[at]), listing.accent);
        let key_choice = self.handle_keys(field, position, &found);
        list.action.or_else(|| found.get(key_choice?).copied().map(EntryAction::Choose))
    }

    /// Draws the top bar, cutting what it uses off `line`, and returns the search field.
    fn top_bar(&mut self, ui: &mut Ui, line: &mut Rect, listing: &Listing) -> Response {
        let close = line.cut_right(theme::TITLE);
        line.cut_right(theme::GAP);
        let title = line.cut_left(92.0).translate(vec2(theme::GAP, 0.0));
        draw_title(ui, title, Align::Min, listing.title, listing.accent);
        let search = line.cut_left((line.width() - 385.0).min(320.0));
        line.cut_left(theme::GAP);
        let field = text_field(ui, search, "Search", "Search", &mut self.search);
        if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
            let end = self.search.chars().count();
            focus_field(ui, "Search", end..end);
        }
        if field.has_focus() && self.search.is_empty() {
            report_empty_search(ui.ctx());
        }
        if let Some(ListFilter { name, help, .. }) = listing.filter {
            let button = Button::new(name, help).lit(self.is_filtered, listing.accent);
            if button.clicked(ui, line.cut_left(80.0)) {
                self.is_filtered = !self.is_filtered;
                self.wants_focus = true;
            }
        }
        let button = Button::icon(Icon::Cross, "Close", "Closes the browser (Esc).").flat();
        self.is_open &= !button.clicked(ui, close);
        field
    }

    /// Cuts a line off the top of `area` for as many tags as fit, if the entries have any.
    fn tag_buttons(&mut self, ui: &Ui, area: &mut Rect, listing: &Listing) {
        let tags = common_tags(listing.entries);
        if tags.is_empty() {
            return;
        }
        let mut line = area.cut_top(theme::ROW - 2.0);
        area.cut_top(theme::GAP);
        for tag in tags {
            let width = (text_width(ui, &tag, theme::strong()) + 10.0).round();
            if width > line.width() {
                break;
            }
            let name = format!("Tag {tag}");
            let button =
                Button::new(&name, "Shows only the presets with this tag.").with_label(&tag);
            let button = button.lit(has_word(&self.search, &tag), listing.accent);
            if button.clicked(ui, line.cut_left(width)) {
                self.search = toggle_word(&self.search, &tag);
                self.wants_focus = true;
            }
            line.cut_left(theme::TIGHT);
        }
    }

    /// Handles Enter and the arrow keys. `found` lists the entries shown, and `at` is the chosen
    /// one's position in it. Returns the position to choose next, which may be past the end.
    fn handle_keys(
        &mut self,
        field: &Response,
        at: Option<usize>,
        found: &[usize],
    ) -> Option<usize> {
        let pressed = |key| field.ctx.input(|input| input.key_pressed(key));
        if is_entered(field) {
            self.is_open = found.is_empty();
            self.wants_focus = true;
            at.is_none().then_some(0)
        } else if field.has_focus() && pressed(Key::ArrowDown) {
            Some(at.map_or(0, |at| at + 1))
        } else if field.has_focus() && pressed(Key::ArrowUp) {
            at?.checked_sub(1)
        } else {
            None
        }
    }
}

fn entry_details(ui: &Ui, rect: Rect, entry: Option<&Entry>, accent: Color32) {
    let Some(entry) = entry else { return };
    draw_screen(ui, rect);
    let mut area = rect.shrink2(vec2(12.0, 3.0));
    let mut line = area.cut_top(20.0);
    let facts = draw_text(ui, line, Align::Max, &entry.facts, theme::mono(), accent);
    line.max.x = facts.left() - theme::WIDE;
    draw_text(ui, line, Align::Min, &entry.name, theme::heading(), theme::BRIGHT);
    if !entry.tags.is_empty() {
        let tags = entry.tags.join("  ·  ");
        draw_caption(ui, area.cut_bottom(LINE_HEIGHT), Align::Min, &tags, theme::FAINT);
    }
    draw_paragraph(ui, area, Align2::LEFT_TOP, &entry.description, theme::LABEL);
}
