//! An editor in a harness, with a host that records and checks its gestures.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use deltabend::internals::editor::{EditHistory, Editor, FileChooser, Host, size_and_zoom};
use deltabend::internals::engine::{Context, Control, Engine, Settings, TimedNote};
use deltabend::internals::params::{Library, SharedState, View, ViewKind};
use egui::{
    ColorImage, Event, ImageData, Key, Modifiers, PointerButton, Pos2, Rect, TextureId,
    TexturesDelta, Vec2,
};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node, TestRenderer};
use tempfile::TempDir;

pub const PAGES: [&str; 9] =
    ["Tone", "Echo", "File", "Modulation", "Analyser", "Notes", "Steps", "Sidechain", "Table"];
pub const DRAWERS: [&str; 6] =
    ["More Input", "More Encoder", "More Bytes", "More Slices", "More Decoder", "More Output"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Begin(Control),
    Set(Control, f32),
    End(Control),
}

#[derive(Default)]
pub struct Track {
    pub settings: Settings,
    pub calls: Vec<Call>,
    pub touched: BTreeSet<Control>,
    /// A host that has not yet run the plugin takes no value in.
    pub is_stalled: bool,
    pub is_standalone: bool,
    /// The menus that were asked for, or `None` in a host that has none.
    pub menus: Option<Vec<(Control, Pos2)>>,
    pub max_window_size: Option<Vec2>,
}

struct RecordingHost(Arc<Mutex<Track>>);

impl Host for RecordingHost {
    fn value(&self, control: Control) -> f32 {
        self.0.lock().unwrap().settings.get(control)
    }

    fn begin(&self, control: Control) {
        let mut track = self.0.lock().unwrap();
        assert!(track.touched.insert(control), "{control:?} was begun twice");
        track.calls.push(Call::Begin(control));
    }

    fn set(&self, control: Control, value: f32) {
        let mut track = self.0.lock().unwrap();
        assert!(track.touched.contains(&control), "{control:?} was set outside a gesture");
        track.calls.push(Call::Set(control, value));
        if !track.is_stalled {
            track.settings.set(control, value);
        }
    }

    fn end(&self, control: Control) {
        let mut track = self.0.lock().unwrap();
        assert!(track.touched.remove(&control), "{control:?} was ended without a beginning");
        track.calls.push(Call::End(control));
    }

    fn is_in_daw(&self) -> bool {
        !self.0.lock().unwrap().is_standalone
    }

    /// As on a system that has no dialog.
    fn file_chooser(&self) -> FileChooser {
        Box::new(|_| None)
    }

    fn has_menu(&self) -> bool {
        self.0.lock().unwrap().menus.is_some()
    }

    fn open_menu(&self, control: Control, position: Pos2) {
        self.0.lock().unwrap().menus.as_mut().unwrap().push((control, position));
    }

    fn max_window_size(&self) -> Vec2 {
        self.0.lock().unwrap().max_window_size.unwrap_or(Vec2::INFINITY)
    }
}

/// Keeps the latest texture other than the fonts'.
struct PictureRecorder(Arc<Mutex<Option<Arc<ColorImage>>>>);

impl TestRenderer for PictureRecorder {
    fn handle_delta(&mut self, delta: &mut TexturesDelta) {
        let pictures = delta.set.iter().filter(|(id, _)| **id != TextureId::default());
        for change in pictures.flat_map(|(_, changes)| changes) {
            let ImageData::Color(picture) = &change.image;
            *self.0.lock().unwrap() = Some(picture.clone());
        }
        delta.clear();
    }
}

pub struct Rig {
    pub harness: Harness<'static, Editor>,
    pub shared: Arc<SharedState>,
    pub track: Arc<Mutex<Track>>,
    pub picture: Arc<Mutex<Option<Arc<ColorImage>>>>,
    /// Holds the presets, in `presets`, and whatever else a test puts there.
    pub folder: TempDir,
    /// The view that the window was last sized for.
    kind: ViewKind,
}

/// The list of routes shows a slot's controls only while it holds a route.
pub const FOUR_ROUTES: &str = "mod1_source=env mod1_dest=loss mod2_source=env mod2_dest=loss \
    mod3_source=env mod3_dest=loss mod4_source=env mod4_dest=loss";

pub fn settings(assignments: &str) -> Settings {
    let mut settings = Settings::default();
    for (id, text) in assignments.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
        let control = Control::from_id(id).unwrap();
        settings.set(control, control.parse(text).unwrap());
    }
    settings
}

impl Rig {
    /// In the full view.
    pub fn new(assignments: &str) -> Rig {
        Rig::in_view(View::default().with_kind(ViewKind::Full), assignments)
    }

    /// As a new instance opens.
    pub fn fresh(assignments: &str) -> Rig {
        Rig::in_view(View::default(), assignments)
    }

    fn in_view(view: View, assignments: &str) -> Rig {
        let shared = Arc::<SharedState>::default();
        shared.set_view(view);
        shared.outbox.take_state_changed();
        let track = Track { settings: settings(assignments), ..Track::default() };
        let folder = TempDir::new().unwrap();
        Rig::open(shared, Arc::new(Mutex::new(track)), folder, EditHistory::default())
    }

    fn open(
        shared: Arc<SharedState>,
        track: Arc<Mutex<Track>>,
        folder: TempDir,
        memory: EditHistory,
    ) -> Rig {
        let library = Library::at(folder.path().join("presets"));
        let host = Box::new(RecordingHost(track.clone()));
        let editor = Editor::new(shared.clone(), host, Some(library), memory);
        let picture = Arc::default();
        let harness = Harness::builder()
            .renderer(PictureRecorder(Arc::clone(&picture)))
            .with_size(size_and_zoom(shared.view()).0)
            .with_step_dt(0.04)
            .build_ui_state(|ui, editor: &mut Editor| editor.show(ui), editor);
        let kind = shared.view().kind;
        let mut rig = Rig { harness, shared, track, picture, folder, kind };
        rig.settle();
        rig
    }

    pub fn reopen(self) -> Rig {
        let memory = self.harness.into_state().close();
        Rig::open(self.shared, self.track, self.folder, memory)
    }

    pub fn settings(&self) -> Settings {
        let (drawn, sequences) = (self.shared.drawn(), self.shared.sequences());
        Settings {
            drawn,
            sequences,
            routes: self.shared.routes(),
            ..self.track.lock().unwrap().settings
        }
    }

    /// As automation would.
    pub fn automate(&mut self, control: Control, value: f32) {
        self.track.lock().unwrap().settings.set(control, value);
        self.settle();
    }

    pub fn take_calls(&self) -> Vec<Call> {
        std::mem::take(&mut self.track.lock().unwrap().calls)
    }

    /// Gives another view its size, as a host would.
    pub fn settle(&mut self) {
        self.harness.run_steps(3);
        let view = self.shared.view();
        if std::mem::replace(&mut self.kind, view.kind) != view.kind {
            let (size, zoom) = size_and_zoom(view);
            self.harness.set_size(size * zoom / self.harness.ctx.zoom_factor());
            self.harness.run_steps(4);
        }
    }

    /// Long enough for a wheel gesture to end and for the next click not to be a double one.
    pub fn pause(&mut self) {
        self.harness.run_steps(18);
    }

    /// For what another thread does.
    pub fn wait_until(&mut self, what: &str, is_so: impl Fn(&Rig) -> bool) {
        let start = Instant::now();
        while !is_so(self) {
            assert!(start.elapsed() < Duration::from_secs(60), "never happened: {what}");
            std::thread::sleep(Duration::from_millis(2));
            self.harness.step();
        }
        self.settle();
    }

    pub fn wait_for(&mut self, name: &str) {
        self.wait_until(name, |rig| rig.shows(name));
    }

    pub fn shows(&self, name: &str) -> bool {
        self.harness.query_all_by_label(name).next().is_some()
    }

    pub fn painted_texts(&self) -> impl Iterator<Item = &str> {
        self.harness.output().shapes.iter().filter_map(|clipped| match &clipped.shape {
            egui::Shape::Text(shape) => Some(shape.galley.text()),
            _ => None,
        })
    }

    pub fn paints(&self, text: &str) -> bool {
        self.painted_texts().any(|painted| painted == text)
    }

    /// The topmost widget of this name.
    pub fn node<'a>(&'a self, name: &'a str) -> Node<'a> {
        let found = self.harness.query_all_by_label(name).next_back();
        found.unwrap_or_else(|| panic!("nothing is called '{name}'"))
    }

    /// Opens drawers, pages and the list of routes until this is in sight.
    pub fn reveal(&mut self, name: &str) -> &mut Rig {
        if self.shows("Add route") && !self.shows(name) {
            self.click("Routes");
        }
        for hideout in PAGES.into_iter().chain(DRAWERS).chain(["Routes"]) {
            if !self.shows(name) {
                self.click(hideout);
            }
        }
        self
    }

    pub fn rect(&self, name: &str) -> Rect {
        self.node(name).rect()
    }

    pub fn value(&self, name: &str) -> String {
        self.node(name).value().unwrap_or_default()
    }

    pub fn help(&self, name: &str) -> String {
        self.node(name).accesskit_node().description().unwrap_or_default().to_string()
    }

    pub fn click(&mut self, name: &str) {
        self.node(name).click();
        self.settle();
    }

    pub fn press(&mut self, key: Key) {
        self.harness.key_press(key);
        self.settle();
    }

    /// Into whatever has the keyboard.
    pub fn type_text(&mut self, text: &str) {
        self.harness.event(Event::Text(text.into()));
        self.settle();
    }

    /// Replaces the text of a field and presses Enter.
    pub fn enter(&mut self, field: &str, text: &str) {
        self.click(field);
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.type_text(text);
        self.press(Key::Enter);
    }

    pub fn button(&mut self, pos: Pos2, pressed: bool) {
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        self.harness.event(Event::PointerButton { pos, button, pressed, modifiers });
        self.harness.step();
    }

    pub fn double_click(&mut self, place: Pos2) {
        self.pause();
        self.harness.hover_at(place);
        for pressed in [true, false, true, false] {
            self.button(place, pressed);
        }
        self.settle();
    }

    pub fn point_at(&mut self, name: &str) {
        self.harness.hover_at(self.rect(name).center());
        self.settle();
    }

    /// Drags a knob up.
    pub fn turn(&mut self, name: &str, up: f32) {
        self.drag(self.rect(name).center(), Vec2::new(0.0, -up));
    }

    pub fn scroll(&mut self, name: &str, lines: f32) {
        self.node(name).hover();
        self.harness.event(Event::MouseWheel {
            unit: egui::MouseWheelUnit::Line,
            delta: Vec2::new(0.0, lines),
            modifiers: Modifiers::NONE,
            phase: egui::TouchPhase::Move,
            source: egui::MouseWheelSource::Unknown,
        });
        self.settle();
    }

    /// Presses at `from` and moves in four steps, without letting go.
    pub fn pull(&mut self, from: Pos2, by: Vec2) {
        self.harness.hover_at(from);
        self.button(from, true);
        for quarter in [0.25, 0.5, 0.75, 1.0] {
            self.harness.hover_at(from + by * quarter);
            self.harness.step();
        }
    }

    pub fn drag(&mut self, from: Pos2, by: Vec2) {
        self.pull(from, by);
        self.button(from + by, false);
        self.settle();
    }

    /// Plays a mono sound through a real engine that reports to the editor, a frame at a time.
    pub fn play(&mut self, sound: &[f32]) {
        self.play_with(sound, &[], &[]);
    }

    /// The notes come at the start.
    pub fn play_with(&mut self, sound: &[f32], mut notes: &[TimedNote], side: &[f32]) {
        let (mut engine, settings) = (Engine::new(48000.0, 1), self.settings());
        let mut sides = side.chunks(1920);
        for part in sound.chunks(1920) {
            let context = Context {
                notes: std::mem::take(&mut notes),
                sidechain: &Vec::from_iter(sides.next()),
                monitor: Some(&self.shared.monitor),
                ..Context::new(&settings)
            };
            engine.process(&mut [&mut part.to_vec()], context);
            self.harness.step();
        }
    }
}
