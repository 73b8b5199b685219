//! The preset bar in the header, and the preset browser.

use std::path::PathBuf;

use egui::{Align, Id, Rect, Role, Sense, vec2};

use super::browser::{Browser, ListFilter, Listing};
use super::browser_list::EntryAction;
use super::preset_dialog::Dialog;
use super::preset_list::PresetList;
use super::preset_store::Request;
use crate::editor::history::Change;
use crate::editor::labels::label;
use crate::editor::layout::Cut;
use crate::editor::theme;
use crate::editor::views::draw_screen;
use crate::editor::widgets::{
    Button, Icon, PanelContext, draw_caption, draw_focus_ring, draw_outline, draw_text, set_help,
    set_value_info, text_width,
};
use crate::engine::{Control, Settings};
use crate::params::{Existing, Library, Locks, Preset, PresetError, UserPreset, ViewKind};

/// The width beside the name for its arrow and the word "edited".
const STATE_WIDTH: f32 = 58.0;
const FAVOURITES: ListFilter = ListFilter {
    name: "Favourites",
    help: "Shows only the presets that you have starred.",
    when_empty: "No favourites here. Click the star beside a preset's name.",
    accepts: |entry| entry.is_favourite == Some(true),
};

pub struct PresetBar {
    list: PresetList,
    browser: Browser,
    dialog: Option<Dialog>,
    /// The user preset last read or written. It wins over a built-in preset of the same name.
    user_preset: Option<Preset>,
    /// The index of a preset that failed to load, from which the arrows continue.
    failed_index: Option<usize>,
}

impl PresetBar {
    pub fn new(library: Option<Library>) -> PresetBar {
        PresetBar {
            list: PresetList::new(library),
            browser: Browser::default(),
            dialog: None,
            user_preset: None,
            failed_index: None,
        }
    }

    /// Loads a preset file from anywhere on the disk.
    pub fn load_file(&mut self, context: &egui::Context, path: PathBuf) {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        self.list.store.send(context, Request::Load(UserPreset { name, path }));
    }

    pub fn show(&mut self, cx: &mut PanelContext, mut rect: Rect) {
        let context = cx.ui.ctx().clone();
        match self.list.store.poll(&context) {
            Some((request, Ok(preset))) => self.handle_success(cx, request, preset),
            Some((request, Err(error))) => self.handle_failure(cx, request, error),
            None => {}
        }
        let save = rect.cut_right(52.0);
        rect.cut_right(theme::TIGHT);
        draw_screen(cx.ui, rect);
        draw_outline(cx.ui, rect, theme::RAISED);
        let count = self.list.count();
        for (cell, icon, name, stride) in [
            (rect.cut_left(28.0), Icon::Left, "Previous preset", count - 1),
            (rect.cut_right(28.0), Icon::Right, "Next preset", 1),
        ] {
            let button = Button::icon(icon, name, "Steps through the presets.").flat();
            if button.clicked(cx.ui, cell) {
                let index = self.failed_index.or(self.index_of(cx.edits.preset_name()));
                self.choose(cx, (index.unwrap_or(self.list.default_index()) + stride) % count);
            }
        }
        self.star(cx, rect.cut_right(24.0));
        self.name_button(cx, rect);
        self.save_button(cx, save);
        if self.browser.is_open() {
            self.browse(cx);
        }
        if let Some(is_confirmed) = self.dialog.as_mut().and_then(|dialog| dialog.show(&context))
            && let Some(dialog) = self.dialog.take().filter(|_| is_confirmed)
        {
            self.list.store.send(&context, dialog.request);
        }
    }

    fn index_of(&self, name: &str) -> Option<usize> {
        let built_in = self.list.find_built_in(name);
        let user = self.list.find_user(|file| file.name == name);
        match &self.user_preset {
            _ if name.is_empty() => Some(self.list.default_index()),
            Some(own) if own.name == name => user.or(built_in),
            _ => built_in.or(user),
        }
    }

    /// The preset that the current sound was loaded from, given the name that the sound bears.
    fn origin(&self, name: &str) -> Option<&Preset> {
        let own = self.user_preset.as_ref().filter(|own| own.name == name);
        own.or_else(|| self.list.built_in(self.index_of(name)?))
    }

    /// What the preset with this name says of itself.
    pub fn description(&self, name: &str) -> &str {
        self.origin(name).map_or("", |preset| &preset.description)
    }

    fn star(&mut self, cx: &PanelContext, rect: Rect) {
        let Some(index) = self.index_of(cx.edits.preset_name()) else { return };
        let is_favourite = self.list.is_favourite(index);
        let help = "Stars this preset, or takes its star away.";
        let button = Button::icon(Icon::star(is_favourite), "Favourite", help);
        let colour = if is_favourite { theme::ENCODER } else { theme::FAINT };
        if button.flat().text_colour(colour).clicked(cx.ui, rect) {
            self.toggle_star(cx, index);
        }
    }

    fn toggle_star(&mut self, cx: &PanelContext, index: usize) {
        if let Some(key) = self.list.favourite_key(index) {
            let request = Request::Star(key, !self.list.is_favourite(index));
            self.list.store.send(cx.ui.ctx(), request);
        }
    }

    fn name_button(&mut self, cx: &mut PanelContext, rect: Rect) {
        let (ui, name) = (&*cx.ui, cx.edits.preset_name());
        let origin = self.origin(name);
        let is_edited = origin.is_some_and(|preset| {
            differs(&cx.edits.apply_locks(preset.settings), cx.edits.settings())
                || preset.macro_names != *cx.edits.macro_names()
        });
        let name = origin.map_or(name, |preset| &preset.name);
        let response = ui.interact(rect, Id::unique("preset"), Sense::click());
        let value = format!("{name}{}", if is_edited { " (edited)" } else { "" });
        set_value_info(&response, Role::ComboBox, "Preset", &value);
        let about = self.description(cx.edits.preset_name());
        set_help(&response, "Preset", format!("Click to browse the presets. {about}").trim(), None);
        draw_focus_ring(ui, &response);
        let index = self.index_of(cx.edits.preset_name());
        let group = &index.map(|at| self.list.group(at)).unwrap_or_default();
        let state = if is_edited { "edited" } else { "" };
        draw_caption(ui, rect, Align::Max, state, theme::ENCODER);
        let area = rect.with_max_x(rect.right() - STATE_WIDTH);
        let centred = area.with_min_x(rect.left() + STATE_WIDTH);
        let fits = text_width(ui, name, theme::heading()) <= centred.width();
        let area = if fits { centred } else { area };
        let text_rect = draw_text(ui, area, Align::Center, name, theme::heading(), theme::BRIGHT);
        if rect.left() + text_width(ui, group, theme::caption()) + theme::GAP < text_rect.left() {
            draw_caption(ui, rect, Align::Min, group, theme::FAINT);
        }
        let colour = if response.hovered() { theme::BRIGHT } else { theme::FAINT };
        Icon::Down.paint(ui.painter(), text_rect.right_center() + vec2(12.0, 1.0), colour);
        if response.clicked() {
            self.browser.open();
            self.list.store.send(ui.ctx(), Request::List);
        }
    }

    fn save_button(&mut self, cx: &mut PanelContext, rect: Rect) {
        let why_not = "There is no home folder. Set DELTABEND_PRESETS to a folder for presets.";
        let button = Button::new("Save preset", "Saves this sound among your own presets.")
            .with_label("Save")
            .disabled_because(self.list.store.library.is_none().then_some(why_not));
        if button.clicked(cx.ui, rect) {
            let sound = cx.edits.sound();
            let own = self.user_preset.clone().filter(|own| own.name == sound.name);
            let Preset { category, description, tags, .. } = own.unwrap_or_default();
            let file = sound.file.filter(|_| sound.settings.needs_file());
            let preset = Preset { category, description, tags, file, ..sound };
            self.dialog = Some(Dialog::new(Request::Save(Box::new(preset), Existing::Keep), None));
        }
    }

    fn browse(&mut self, cx: &mut PanelContext) {
        let listing = Listing {
            title: "Presets",
            accent: theme::OUTPUT,
            entries: &self.list.entries(),
            chosen: self.failed_index.or(self.index_of(cx.edits.preset_name())),
            filter: Some(FAVOURITES),
        };
        match self.browser.show(cx, &listing, lock_buttons) {
            Some(EntryAction::Choose(index)) => self.choose(cx, index),
            Some(EntryAction::Star(index)) => self.toggle_star(cx, index),
            Some(EntryAction::Rename(index)) if let Some(file) = self.list.user(index) => {
                let request = Request::Rename(file.clone(), file.name.clone(), Existing::Keep);
                self.dialog = Some(Dialog::new(request, None));
            }
            Some(EntryAction::Delete(index)) if let Some(file) = self.list.user(index) => {
                self.dialog = Some(Dialog::new(Request::Delete(file.clone()), None));
            }
            _ => {}
        }
    }

    fn choose(&mut self, cx: &mut PanelContext, index: usize) {
        self.failed_index = None;
        if let Some(preset) = self.list.built_in(index) {
            load(cx, preset);
            self.user_preset.take_if(|own| own.name == preset.name);
        } else if let Some(file) = self.list.user(index).cloned() {
            self.list.store.send(cx.ui.ctx(), Request::Load(file));
        }
    }

    fn handle_success(&mut self, cx: &mut PanelContext, request: Request, preset: Preset) {
        let edits = &mut *cx.edits;
        match request {
            Request::List => {
                let index = self.index_of(edits.preset_name());
                let own = index.and_then(|at| self.list.user(at));
                if let Some(file) = own.cloned() {
                    self.list.store.send(cx.ui.ctx(), Request::Compare(file));
                }
            }
            Request::Star(..) => {}
            Request::Compare(_) => self.user_preset = Some(preset),
            Request::Load(_) => {
                load(cx, &preset);
                self.user_preset = Some(preset);
            }
            Request::Save(..) => {
                edits.change(Change::PresetName(preset.name.clone()));
                edits.notices.info(format!("Saved “{}”.", preset.name));
                self.user_preset = Some(preset);
            }
            Request::Rename(old, ..) => {
                if let Some(own) = self.user_preset.as_mut().filter(|own| own.name == old.name) {
                    own.name.clone_from(&preset.name);
                    if edits.preset_name() == old.name {
                        edits.change(Change::PresetName(preset.name));
                    }
                }
            }
            Request::Delete(file) => edits.notices.info(format!("Deleted “{}”.", file.name)),
        }
    }

    /// A failed save or rename reopens the dialog, so that nothing typed is lost. If the name is
    /// taken, the dialog asks whether to replace that preset.
    fn handle_failure(&mut self, cx: &mut PanelContext, mut request: Request, error: PresetError) {
        match &mut request {
            Request::Save(_, existing) | Request::Rename(_, _, existing) => {
                let is_taken = matches!(error, PresetError::Exists(_));
                *existing = if is_taken { Existing::Replace } else { Existing::Keep };
                self.dialog = Some(Dialog::new(request, (!is_taken).then(|| error.to_string())));
            }
            Request::Load(file) => {
                self.failed_index = self.list.find_user(|other| other == file);
                cx.edits.notices.warn(error);
            }
            Request::List | Request::Delete(_) | Request::Star(..) => cx.edits.notices.warn(error),
            Request::Compare(_) => {}
        }
    }
}

fn load(cx: &mut PanelContext, preset: &Preset) {
    cx.edits.load(preset);
    // The compact view always shows the description.
    if cx.shared.view().kind == ViewKind::Full {
        cx.edits.notices.info(&preset.description);
    }
}

/// The browser covers the knobs that can be locked against presets, so it repeats their locks.
fn lock_buttons(cx: &mut PanelContext, mut rect: Rect) {
    for control in Locks::CONTROLS.into_iter().rev() {
        let name = format!("{} lock", label(control));
        let text = label(control);
        let width = text_width(cx.ui, text, theme::strong()) + 27.0;
        cx.lock_button(rect.cut_right(width), control, &name, Some(text));
        rect.cut_right(theme::TIGHT);
    }
}

fn differs(preset: &Settings, current: &Settings) -> bool {
    let mut stored = Control::ALL.into_iter().filter(|&control| Preset::stores(control));
    (preset.drawn, preset.sequences, preset.routes)
        != (current.drawn, current.sequences, current.routes)
        || stored.any(|control| preset.get(control) != current.get(control))
}
