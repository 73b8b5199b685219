//! The preset bar and its browser.

use egui::{Align, Id, Rect, Role, Sense, WidgetInfo, vec2};

use super::browser::{Browser, Listing};
use super::browser_list::{Entry, Pick};
use super::preset_dialog::{Dialog, Reply};
use super::preset_store::{Answer, PresetStore, Request};
use crate::bend::FileMode;
use crate::editor::history::Change;
use crate::editor::layout::Cut;
use crate::editor::theme;
use crate::editor::views::screen;
use crate::editor::widgets::{Button, Canvas, Icon, explain, focus_ring, text, text_width};
use crate::engine::{Control, Settings};
use crate::params::{Existing, Library, Preset, PresetError, factory_presets};

const YOURS: &str = "Yours";
/// Beside the name, for its arrow and the word "edited".
const STATE_WIDTH: f32 = 58.0;

/// An index here counts `built_in` first, then the user's presets.
pub struct Presets {
    built_in: Vec<Preset>,
    store: PresetStore,
    browser: Browser,
    dialog: Option<Dialog>,
    /// The user's preset that was last read or written. It wins over a built-in one of its name.
    users_own: Option<Preset>,
    /// A preset that failed to load, for the arrows to step on from.
    stumbled_at: Option<usize>,
}

impl Presets {
    pub fn new(library: Option<Library>) -> Presets {
        let factory = factory_presets().iter().map(|factory| factory.preset.clone());
        let initial = Preset {
            name: "Default".into(),
            category: "Start".into(),
            description: "Every control at its default.".into(),
            ..Preset::default()
        };
        Presets {
            built_in: [initial].into_iter().chain(factory).collect(),
            store: PresetStore::new(library),
            browser: Browser::default(),
            dialog: None,
            users_own: None,
            stumbled_at: None,
        }
    }

    pub fn show(&mut self, canvas: &mut Canvas, mut rect: Rect) {
        let context = canvas.ui.ctx().clone();
        if let Some(answer) = self.store.poll(&context) {
            self.take_answer(canvas, answer);
        }
        let save = rect.cut_right(64.0);
        rect.cut_right(theme::TIGHT);
        screen(canvas.ui, rect);
        let edge = theme::hairline(theme::RAISED);
        canvas.ui.painter().rect_stroke(rect, theme::CORNER, edge, egui::StrokeKind::Inside);
        let count = self.built_in.len() + self.store.presets.len();
        for (place, icon, name, stride) in [
            (rect.cut_left(32.0), Icon::Left, "Previous preset", count - 1),
            (rect.cut_right(32.0), Icon::Right, "Next preset", 1),
        ] {
            let button = Button::icon(icon, name, "Steps through the presets.").flat();
            if button.clicked(canvas.ui, place) {
                let here = self.stumbled_at.or(self.index_of(canvas.edits.preset_name()));
                self.choose(canvas, (here.unwrap_or(0) + stride) % count);
            }
        }
        self.name_plate(canvas, rect);
        self.save_button(canvas, save);
        if self.browser.is_open() {
            self.browse(canvas);
        }
        if let Some(reply) = self.dialog.as_mut().and_then(|dialog| dialog.show(&context))
            && let (Some(dialog), Reply::Confirm) = (self.dialog.take(), reply)
        {
            self.store.ask(&context, dialog.request);
        }
    }

    fn index_of(&self, name: &str) -> Option<usize> {
        let built_in = self.built_in.iter().position(|preset| preset.name == name);
        let users = self.store.presets.iter().position(|file| file.name == name);
        let users = users.map(|index| self.built_in.len() + index);
        match &self.users_own {
            _ if name.is_empty() => Some(0),
            Some(own) if own.name == name => users.or(built_in),
            _ => built_in.or(users),
        }
    }

    /// The preset that the present sound began as.
    fn origin(&self, name: &str) -> Option<&Preset> {
        let own = self.users_own.as_ref().filter(|own| own.name == name);
        own.or_else(|| self.built_in.get(self.index_of(name)?))
    }

    fn name_plate(&mut self, canvas: &mut Canvas, rect: Rect) {
        let (ui, name) = (&*canvas.ui, canvas.edits.preset_name());
        let origin = self.origin(name);
        let is_edited =
            origin.is_some_and(|preset| differs(&preset.settings, canvas.edits.settings()));
        let name = origin.map_or(name, |preset| &preset.name);
        let response = ui.interact(rect, Id::unique("preset"), Sense::click());
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(format!("{name}{}", if is_edited { " (edited)" } else { "" })),
            ..WidgetInfo::labeled(Role::ComboBox, true, "Preset")
        });
        let about = origin.map_or("", |preset| &preset.description);
        explain(&response, "Preset", format!("Click to browse the presets.\n{about}").trim(), None);
        focus_ring(ui, &response);
        let index = self.index_of(canvas.edits.preset_name());
        let group =
            index.map_or("", |at| self.built_in.get(at).map_or(YOURS, |preset| &preset.category));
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
            self.store.ask(ui.ctx(), Request::List);
        }
    }

    fn save_button(&mut self, canvas: &mut Canvas, rect: Rect) {
        let why_not = "There is no home folder. Set DELTABEND_PRESETS to a folder for presets.";
        let button = Button::new("Save preset", "Saves this sound among your own presets.")
            .showing("Save")
            .disabled_because(self.store.library.is_none().then_some(why_not));
        if button.clicked(canvas.ui, rect) {
            let settings = *canvas.edits.settings();
            let name = canvas.edits.preset_name();
            let own = self.users_own.clone().filter(|own| own.name == name);
            let file = canvas.edits.file().filter(|_| settings.file_mode != FileMode::Off).cloned();
            let preset = Preset { name: name.into(), settings, file, ..own.unwrap_or_default() };
            self.dialog = Some(Dialog::new(Request::Save(Box::new(preset), Existing::Keep), None));
        }
    }

    fn browse(&mut self, canvas: &mut Canvas) {
        let built_in = self.built_in.iter().map(|preset| Entry {
            group: preset.category.clone(),
            name: preset.name.clone(),
            facts: preset.settings.codec.spec().name.into(),
            description: preset.description.clone(),
            is_editable: false,
        });
        let users = self.store.presets.iter().map(|file| Entry {
            group: YOURS.into(),
            name: file.name.clone(),
            facts: String::new(),
            description: file.path.display().to_string(),
            is_editable: true,
        });
        let listing = Listing {
            title: "Presets",
            accent: theme::OUTPUT,
            entries: &built_in.chain(users).collect::<Vec<_>>(),
            chosen: self.stumbled_at.or(self.index_of(canvas.edits.preset_name())),
            note: "Up and down keys audition.",
        };
        let pick = self.browser.show(canvas.ui.ctx(), &listing);
        let file = |index: usize| self.store.presets[index - self.built_in.len()].clone();
        let request = match pick {
            Some(Pick::Choose(index)) => return self.choose(canvas, index),
            Some(Pick::Rename(index)) => {
                Request::Rename(file(index), file(index).name, Existing::Keep)
            }
            Some(Pick::Delete(index)) => Request::Delete(file(index)),
            None => return,
        };
        self.dialog = Some(Dialog::new(request, None));
    }

    fn choose(&mut self, canvas: &mut Canvas, index: usize) {
        self.stumbled_at = None;
        if let Some(preset) = self.built_in.get(index) {
            canvas.edits.load(preset);
            canvas.edits.notices.tell(&preset.description);
            self.users_own.take_if(|own| own.name == preset.name);
        } else if let Some(file) = self.store.presets.get(index - self.built_in.len()) {
            self.store.ask(canvas.ui.ctx(), Request::Load(file.clone()));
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
                let own = index
                    .and_then(|at| self.store.presets.get(at.checked_sub(self.built_in.len())?));
                if let Some(file) = own.cloned() {
                    self.store.ask(canvas.ui.ctx(), Request::Compare(file));
                }
            }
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
                let place = self.store.presets.iter().position(|other| other == file);
                self.stumbled_at = place.map(|index| self.built_in.len() + index);
                canvas.edits.notices.warn(error);
            }
            Request::List | Request::Delete(_) => canvas.edits.notices.warn(error),
            Request::Compare(_) => {}
        }
    }
}

fn differs(preset: &Settings, present: &Settings) -> bool {
    let mut held = Control::ALL.into_iter().filter(|&control| Preset::holds(control));
    (preset.drawn, preset.sequences) != (present.drawn, present.sequences)
        || held.any(|control| preset.get(control) != present.get(control))
}
