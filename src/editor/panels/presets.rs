//! The preset bar and its browser.

use std::path::PathBuf;

use egui::{Align, Id, Rect, Role, Sense, WidgetInfo, vec2};

use super::browser::{Browser, Listing, Shortlist};
use super::browser_list::Pick;
use super::preset_dialog::{Dialog, Reply};
use super::preset_list::{PresetList, YOURS};
use super::preset_store::{Answer, Request};
use crate::editor::history::Change;
use crate::editor::labels::label;
use crate::editor::layout::Cut;
use crate::editor::theme;
use crate::editor::views::screen;
use crate::editor::widgets::{Button, Canvas, Icon, explain, focus_ring, text, text_width};
use crate::engine::{Control, Settings};
use crate::params::{Existing, Library, Locks, Preset, PresetError, UserPreset};

/// Beside the name, for its arrow and the word "edited".
const STATE_WIDTH: f32 = 58.0;
const FAVOURITES: Shortlist = Shortlist {
    name: "Favourites",
    help: "Shows only the presets that you have starred.",
    when_empty: "No favourites here. Click the star beside a preset's name.",
    has: |entry| entry.is_favourite == Some(true),
};

pub struct Presets {
    list: PresetList,
    browser: Browser,
    dialog: Option<Dialog>,
    /// The user's preset that was last read or written. It wins over a built-in one of its name.
    users_own: Option<Preset>,
    /// A preset that failed to load, for the arrows to step on from.
    stumbled_at: Option<usize>,
}

impl Presets {
    pub fn new(library: Option<Library>) -> Presets {
        Presets {
            list: PresetList::new(library),
            browser: Browser::default(),
            dialog: None,
            users_own: None,
            stumbled_at: None,
        }
    }

    /// From anywhere on the disk.
    pub fn load_file(&mut self, context: &egui::Context, path: PathBuf) {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        self.list.store.ask(context, Request::Load(UserPreset { name, path }));
    }

    pub fn show(&mut self, canvas: &mut Canvas, mut rect: Rect) {
        let context = canvas.ui.ctx().clone();
        if let Some(answer) = self.list.store.poll(&context) {
            self.take_answer(canvas, answer);
        }
        let save = rect.cut_right(52.0);
        rect.cut_right(theme::TIGHT);
        screen(canvas.ui, rect);
        let edge = theme::hairline(theme::RAISED);
        canvas.ui.painter().rect_stroke(rect, theme::CORNER, edge, egui::StrokeKind::Inside);
        let count = self.list.count();
        for (place, icon, name, stride) in [
            (rect.cut_left(28.0), Icon::Left, "Previous preset", count - 1),
            (rect.cut_right(28.0), Icon::Right, "Next preset", 1),
        ] {
            let button = Button::icon(icon, name, "Steps through the presets.").flat();
            if button.clicked(canvas.ui, place) {
                let here = self.stumbled_at.or(self.index_of(canvas.edits.preset_name()));
                self.choose(canvas, (here.unwrap_or(0) + stride) % count);
            }
        }
        self.star(canvas, rect.cut_right(24.0));
        self.name_plate(canvas, rect);
        self.save_button(canvas, save);
        if self.browser.is_open() {
            self.browse(canvas);
        }
        if let Some(reply) = self.dialog.as_mut().and_then(|dialog| dialog.show(&context))
            && let (Some(dialog), Reply::Confirm) = (self.dialog.take(), reply)
        {
            self.list.store.ask(&context, dialog.request);
        }
    }

    fn index_of(&self, name: &str) -> Option<usize> {
        let built_in = self.list.find_built_in(name);
        let users = self.list.find_users(|file| file.name == name);
        match &self.users_own {
            _ if name.is_empty() => Some(0),
            Some(own) if own.name == name => users.or(built_in),
            _ => built_in.or(users),
        }
    }

    /// The preset that the present sound began as.
    fn origin(&self, name: &str) -> Option<&Preset> {
        let own = self.users_own.as_ref().filter(|own| own.name == name);
        own.or_else(|| self.list.built_in(self.index_of(name)?))
    }

    fn star(&mut self, canvas: &Canvas, rect: Rect) {
        let Some(index) = self.index_of(canvas.edits.preset_name()) else { return };
        let is_favourite = self.list.is_favourite(index);
        let button = Button::icon(
            Icon::star(is_favourite),
            "Favourite",
            "Stars this preset, or takes its star away.",
        );
        let ink = if is_favourite { theme::ENCODER } else { theme::FAINT };
        if button.flat().inked(ink).clicked(canvas.ui, rect) {
            self.toggle_star(canvas, index);
        }
    }

    fn toggle_star(&mut self, canvas: &Canvas, index: usize) {
        if let Some(key) = self.list.key(index) {
            let request = Request::Star(key, !self.list.is_favourite(index));
            self.list.store.ask(canvas.ui.ctx(), request);
        }
    }

    fn name_plate(&mut self, canvas: &mut Canvas, rect: Rect) {
        let (ui, name) = (&*canvas.ui, canvas.edits.preset_name());
        let origin = self.origin(name);
        let is_edited = origin.is_some_and(|preset| {
            differs(&canvas.edits.within_locks(preset.settings), canvas.edits.settings())
        });
        let name = origin.map_or(name, |preset| &preset.name);
        let response = ui.interact(rect, Id::unique("preset"), Sense::click());
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(format!("{name}{}", if is_edited { " (edited)" } else { "" })),
            ..WidgetInfo::labeled(Role::ComboBox, true, "Preset")
        });
        let about = origin.map_or("", |preset| &preset.description);
        explain(&response, "Preset", format!("Click to browse the presets. {about}").trim(), None);
        focus_ring(ui, &response);
        let index = self.index_of(canvas.edits.preset_name());
        let group =
            index.map_or("", |at| self.list.built_in(at).map_or(YOURS, |preset| &preset.category));
        let state = if is_edited { "edited" } else { "" };
        text(ui, rect, Align::Max, state, theme::caption(), theme::ENCODER);
        let area = rect.with_max_x(rect.right() - STATE_WIDTH);
        let centred = area.with_min_x(rect.left() + STATE_WIDTH);
        let fits = text_width(ui, name, theme::heading()) <= centred.width();
        let place = if fits { centred } else { area };
        let taken = text(ui, place, Align::Center, name, theme::heading(), theme::BRIGHT);
        if rect.left() + text_width(ui, group, theme::caption()) + theme::GAP < taken.left() {
            text(ui, rect, Align::Min, group, theme::caption(), theme::FAINT);
        }
        let ink = if response.hovered() { theme::BRIGHT } else { theme::FAINT };
        Icon::Down.paint(ui.painter(), taken.right_center() + vec2(12.0, 1.0), ink);
        if response.clicked() {
            self.browser.open();
            self.list.store.ask(ui.ctx(), Request::List);
        }
    }

    fn save_button(&mut self, canvas: &mut Canvas, rect: Rect) {
        let why_not = "There is no home folder. Set DELTABEND_PRESETS to a folder for presets.";
        let button = Button::new("Save preset", "Saves this sound among your own presets.")
            .showing("Save")
            .disabled_because(self.list.store.library.is_none().then_some(why_not));
        if button.clicked(canvas.ui, rect) {
            let settings = *canvas.edits.settings();
            let name = canvas.edits.preset_name();
            let own = self.users_own.clone().filter(|own| own.name == name);
            let file = canvas.edits.file().filter(|_| settings.needs_file()).cloned();
            let frozen = canvas.edits.frozen();
            let preset =
                Preset { name: name.into(), settings, file, frozen, ..own.unwrap_or_default() };
            self.dialog = Some(Dialog::new(Request::Save(Box::new(preset), Existing::Keep), None));
        }
    }

    fn browse(&mut self, canvas: &mut Canvas) {
        let listing = Listing {
            title: "Presets",
            accent: theme::OUTPUT,
            entries: &self.list.entries(),
            chosen: self.stumbled_at.or(self.index_of(canvas.edits.preset_name())),
            shortlist: Some(FAVOURITES),
        };
        let pick = self.browser.show(canvas, &listing, padlocks);
        let request = match pick {
            Some(Pick::Choose(index)) => return self.choose(canvas, index),
            Some(Pick::Star(index)) => return self.toggle_star(canvas, index),
            Some(Pick::Rename(index)) if let Some(file) = self.list.users(index) => {
                Request::Rename(file.clone(), file.name.clone(), Existing::Keep)
            }
            Some(Pick::Delete(index)) if let Some(file) = self.list.users(index) => {
                Request::Delete(file.clone())
            }
            _ => return,
        };
        self.dialog = Some(Dialog::new(request, None));
    }

    fn choose(&mut self, canvas: &mut Canvas, index: usize) {
        self.stumbled_at = None;
        if let Some(preset) = self.list.built_in(index) {
            canvas.edits.load(preset);
            canvas.edits.notices.tell(&preset.description);
            self.users_own.take_if(|own| own.name == preset.name);
        } else if let Some(file) = self.list.users(index).cloned() {
            self.list.store.ask(canvas.ui.ctx(), Request::Load(file));
        }
    }

    fn take_answer(&mut self, canvas: &mut Canvas, Answer { request, outcome }: Answer) {
        let preset = match outcome {
            Ok(preset) => preset,
            Err(error) => return self.take_failure(canvas, request, error),
        };
        let edits = &mut *canvas.edits;
        match request {
            Request::List => {
                let index = self.index_of(edits.preset_name());
                let own = index.and_then(|at| self.list.users(at));
                if let Some(file) = own.cloned() {
                    self.list.store.ask(canvas.ui.ctx(), Request::Compare(file));
                }
            }
            Request::Star(..) => {}
            Request::Compare(_) => self.users_own = Some(preset),
            Request::Load(_) => {
                edits.load(&preset);
                edits.notices.tell(&preset.description);
                self.users_own = Some(preset);
            }
            Request::Save(..) => {
                edits.change(Change::PresetName(preset.name.clone()));
                edits.notices.tell(format!("Saved “{}”.", preset.name));
                self.users_own = Some(preset);
            }
            Request::Rename(old, ..) => {
                if let Some(own) = self.users_own.as_mut().filter(|own| own.name == old.name) {
                    own.name.clone_from(&preset.name);
                    if edits.preset_name() == old.name {
                        edits.change(Change::PresetName(preset.name));
                    }
                }
            }
            Request::Delete(file) => edits.notices.tell(format!("Deleted “{}”.", file.name)),
        }
    }

    /// A name that is taken or will not do brings the dialog back, so that nothing typed is lost.
    fn take_failure(&mut self, canvas: &mut Canvas, mut request: Request, error: PresetError) {
        match &mut request {
            Request::Save(_, existing) | Request::Rename(_, _, existing) => {
                let is_taken = matches!(error, PresetError::Exists(_));
                *existing = if is_taken { Existing::Replace } else { Existing::Keep };
                self.dialog = Some(Dialog::new(request, (!is_taken).then(|| error.to_string())));
            }
            Request::Load(file) => {
                self.stumbled_at = self.list.find_users(|other| other == file);
                canvas.edits.notices.warn(error);
            }
            Request::List | Request::Delete(_) | Request::Star(..) => {
                canvas.edits.notices.warn(error)
            }
            Request::Compare(_) => {}
        }
    }
}

/// The knobs are behind the browser, so their locks are in it too.
fn padlocks(canvas: &mut Canvas, mut rect: Rect) {
    for control in Locks::CONTROLS.into_iter().rev() {
        let (name, words) =
            (format!("Keep {}", label(control)), format!("Lock {}", label(control)));
        let width = text_width(canvas.ui, &words, theme::strong()) + 36.0;
        canvas.padlock(rect.cut_right(width), control, &name, Some(&words));
        rect.cut_right(theme::TIGHT);
    }
}

fn differs(preset: &Settings, present: &Settings) -> bool {
    let mut held = Control::ALL.into_iter().filter(|&control| Preset::holds(control));
    (preset.drawn, preset.sequences) != (present.drawn, present.sequences)
        || held.any(|control| preset.get(control) != present.get(control))
}
