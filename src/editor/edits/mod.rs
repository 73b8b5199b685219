//! Every change that the editor makes to the sound goes through `EditSession`, which wraps it in a
//! host gesture (begin, set, end) and records it for undo.

mod codec;
mod latency;
mod playing;
mod recall;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Pos2, Vec2};

use super::history::{Change, EditHistory};
use super::notices::NoticeSlot;
use crate::engine::{Clock, CodebookMode, Control, Frozen, NoteCatch, Sample, Settings};
use crate::params::{FileWindow, MacroNames, SharedState};

/// A gesture of the mouse wheel or the arrow keys (a nudge) ends after this long without input.
const GESTURE_TIMEOUT_SECONDS: f64 = 0.4;

/// Shows the system's file dialog, starting in the given folder, and blocks until it closes.
pub type FileChooser = Box<dyn FnOnce(Option<&Path>) -> Option<PathBuf> + Send>;

/// The editor's interface to the host. Values are plain (not normalised), and every `set` comes
/// between a `begin` and an `end`.
pub trait Host {
    fn value(&self, control: Control) -> f32;
    fn begin(&self, control: Control);
    fn set(&self, control: Control, value: f32);
    fn end(&self, control: Control);
    /// Whether the plugin is in a DAW, with a project and a transport, and not standalone.
    fn is_in_daw(&self) -> bool;
    fn file_chooser(&self) -> FileChooser;
    /// Whether the host has a menu of its own for a parameter, with automation and MIDI learn.
    fn has_menu(&self) -> bool;
    /// Asks for that menu, and returns at once. `position` is in the window, in points before zoom.
    fn open_menu(&self, control: Control, position: Pos2);
    /// The size of the largest window that fits the screen, in points before zoom.
    fn max_window_size(&self) -> Vec2;
}

/// When a gesture ends: on release of the mouse button, or at a time in seconds.
#[derive(Clone, Copy)]
enum GestureEnd {
    Release,
    Time(f64),
}

/// The editor's copy of the settings, with the open gestures and the undo history.
pub struct EditSession {
    pub notices: NoticeSlot,
    shared: Arc<SharedState>,
    host: Box<dyn Host>,
    history: EditHistory,
    settings: Settings,
    /// The loaded part of a file, whose bytes can be played through the decoder.
    file: Option<FileWindow>,
    preset_name: String,
    macro_names: MacroNames,
    now: f64,
    gestures: BTreeMap<Control, GestureEnd>,
    /// The open undo step: the old value of everything that the current gestures have changed.
    open_step: Vec<Change>,
    /// Whether a mouse stroke on a plot is holding the undo step open.
    is_drawing: bool,
    /// The open undo step has loaded a preset, or has changed what the codec's delay depends on.
    needs_latency_fit: bool,
}

impl EditSession {
    pub fn new(shared: Arc<SharedState>, host: Box<dyn Host>, history: EditHistory) -> EditSession {
        EditSession {
            notices: NoticeSlot::default(),
            shared,
            host,
            history,
            settings: Settings::default(),
            file: None,
            preset_name: String::new(),
            macro_names: MacroNames::default(),
            now: 0.0,
            gestures: BTreeMap::new(),
            open_step: Vec::new(),
            is_drawing: false,
            needs_latency_fit: false,
        }
    }

    /// Ends any gesture in progress, and returns the history.
    pub fn close(mut self) -> EditHistory {
        self.commit_step();
        self.history
    }

    /// Whether the host has changed something since the last repaint.
    pub fn is_stale(&self) -> bool {
        Control::ALL.into_iter().any(|it| self.host.value(it) != self.settings.get(it))
            || self.shared.drawn() != self.settings.drawn
            || self.shared.sequences() != self.settings.sequences
            || self.shared.routes() != self.settings.routes
            || self.shared.macro_names() != self.macro_names
            || self.shared.preset_name() != self.preset_name
    }

    /// Reads the current state from the host. `now` is in seconds.
    pub fn begin_repaint(&mut self, now: f64) {
        self.now = now;
        // Skip controls that the user is adjusting: the host may report stale values for them.
        for control in Control::ALL.into_iter().filter(|it| !self.gestures.contains_key(it)) {
            self.settings.set(control, self.host.value(control));
        }
        self.settings.drawn = self.shared.drawn();
        self.settings.sequences = self.shared.sequences();
        self.settings.routes = self.shared.routes();
        self.macro_names = self.shared.macro_names();
        self.file = self.shared.file();
        self.settings = self.settings.with_sample(self.sample());
        let preset_name = self.shared.preset_name();
        if preset_name != self.preset_name {
            // The host has loaded another sound, and the notice was about the last one.
            self.notices.dismiss();
        }
        self.preset_name = preset_name;
    }

    /// Ends the gestures that are over, and commits the undo step if none is left.
    pub fn end_repaint(&mut self, is_button_down: bool) {
        let now = self.now;
        self.end_gestures(|end| match end {
            GestureEnd::Release => !is_button_down,
            GestureEnd::Time(time) => time <= now,
        });
        self.is_drawing &= is_button_down;
        if self.gestures.is_empty() && !self.is_drawing {
            self.commit_step();
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn value(&self, control: Control) -> f32 {
        self.settings.get(control)
    }

    pub fn file(&self) -> Option<&FileWindow> {
        self.file.as_ref()
    }

    fn sample(&self) -> Option<&Sample> {
        self.file.as_ref()?.sample.as_deref()
    }

    /// The engine's frozen data (the slice that Freeze loops, frozen codebooks and the caught
    /// sound), if there is any. Data that the settings no longer freeze is left out here, because
    /// the engine only drops it while audio is running.
    pub fn frozen(&self) -> Option<Arc<Frozen>> {
        let mut frozen = self.shared.frozen();
        if !self.settings.freeze && !frozen.slice.is_empty() {
            Arc::make_mut(&mut frozen).slice = Default::default();
        }
        if self.settings.codebook != CodebookMode::Frozen && frozen.codebooks.is_some() {
            Arc::make_mut(&mut frozen).codebooks = None;
        }
        if self.settings.note_catch != NoteCatch::Once && !frozen.caught.is_empty() {
            Arc::make_mut(&mut frozen).caught = Default::default();
        }
        Some(frozen).filter(|frozen| !frozen.is_empty())
    }

    pub fn preset_name(&self) -> &str {
        &self.preset_name
    }

    pub fn macro_names(&self) -> &MacroNames {
        &self.macro_names
    }

    pub fn host(&self) -> &dyn Host {
        &*self.host
    }

    /// Sets a control. Unless a gesture on it is open, this is a complete gesture.
    pub fn set(&mut self, control: Control, value: f32) {
        let old = self.settings;
        self.change(Change::Value(control, value));
        self.choose_for_new_features(&old);
        if control == Control::LatencyTime {
            self.add_to_step(Change::AutoLatencyTime(None));
        }
    }

    /// Sets a control from its Rust type, such as an enum: `assign` writes the control's field.
    pub fn set_field(&mut self, control: Control, assign: impl FnOnce(&mut Settings)) {
        let mut settings = self.settings;
        assign(&mut settings);
        self.set(control, settings.get(control));
    }

    /// Sets a control in a gesture that lasts until the mouse button is released.
    pub fn drag(&mut self, control: Control, value: f32) {
        self.begin_gesture(control, GestureEnd::Release);
        self.set(control, value);
    }

    /// Sets a control in a gesture that lasts until the wheel or the arrow keys pause.
    pub fn nudge(&mut self, control: Control, value: f32) {
        if !self.gestures.contains_key(&control) {
            self.commit_step();
        }
        self.begin_gesture(control, GestureEnd::Time(self.now + GESTURE_TIMEOUT_SECONDS));
        self.set(control, value);
    }

    /// Applies part of a mouse stroke that is not on a parameter. The stroke is one undo step.
    pub fn draw(&mut self, change: Change) {
        self.change(change);
        self.is_drawing = true;
    }

    /// Applies a change as part of the open undo step.
    pub fn change(&mut self, change: Change) {
        // A change to something else ends a nudge before its timeout, and starts a new undo step.
        let is_other_gesture = |(&control, end): (&Control, &GestureEnd)| {
            matches!(*end, GestureEnd::Time(time) if time > self.now)
                && !change.has_same_target(&Change::Value(control, 0.0))
        };
        if self.gestures.iter().any(is_other_gesture) {
            self.commit_step();
        }
        self.add_to_step(change);
    }

    /// Sets Clock to Free if `control` is Rate, since any other clock would ignore the knob. The
    /// change joins the undo step in progress.
    pub fn release_clock_for(&mut self, control: Control) {
        if control == Control::Rate {
            let free = Settings { clock: Clock::Free, ..self.settings };
            self.add_to_step(Change::Value(Control::Clock, free.get(Control::Clock)));
        }
    }

    /// Applies a change, and records the old value unless the open undo step already has one.
    fn add_to_step(&mut self, change: Change) {
        let rate_reach = self.settings.reach(Control::Rate);
        for old in self.apply_all(vec![change]) {
            self.needs_latency_fit |=
                latency::affects_delay(&old) || self.settings.reach(Control::Rate) != rate_reach;
            if !self.open_step.iter().any(|earlier| earlier.has_same_target(&old)) {
                self.open_step.push(old);
                self.notices.dismiss();
            }
        }
    }

    /// Applies the changes and returns their inverse. If they may make the engine drop its frozen
    /// data, the inverse restores that too.
    fn apply_all(&mut self, mut changes: Vec<Change>) -> Vec<Change> {
        let loses_frozen = changes.iter().any(|change| self.may_lose_frozen(change));
        let frozen = if loses_frozen { self.frozen() } else { None };
        // Frozen data goes last: the engine keeps it only if the controls already suit it.
        changes.sort_by_key(|change| matches!(change, Change::Frozen(_)));
        let mut undo = Vec::from_iter(changes.into_iter().filter_map(|change| self.apply(change)));
        if let Some(frozen) = frozen {
            undo.retain(|old| !matches!(old, Change::Frozen(_)));
            undo.push(Change::Frozen(frozen));
        }
        undo
    }

    fn is_no_op(&self, change: &Change) -> bool {
        *change == self.current(change)
    }

    /// Whether `change` may make the engine drop a frozen slice, a codebook or the caught sound.
    fn may_lose_frozen(&self, change: &Change) -> bool {
        use Control::{Bits, Block, Budget, Codebook, Codec, Freeze, NoteCatch, Stereo};
        match change {
            Change::Value(
                Freeze | Codebook | Codec | Bits | Block | Stereo | Budget | NoteCatch,
                _,
            )
            | Change::Frozen(_) => !self.is_no_op(change),
            _ => false,
        }
    }

    /// The current value of whatever `change` would overwrite.
    fn current(&self, change: &Change) -> Change {
        match change {
            Change::Value(control, _) => Change::Value(*control, self.value(*control)),
            Change::Drawn(_) => Change::Drawn(self.settings.drawn),
            Change::Sequences(_) => Change::Sequences(self.settings.sequences),
            Change::Routes(_) => Change::Routes(self.settings.routes),
            Change::MacroNames(_) => Change::MacroNames(self.macro_names.clone()),
            Change::AutoLatencyTime(_) => Change::AutoLatencyTime(self.shared.auto_latency_time()),
            Change::File(_) => Change::File(self.file.clone()),
            Change::Frozen(_) => Change::Frozen(self.shared.frozen()),
            Change::PresetName(_) => Change::PresetName(self.preset_name.clone()),
        }
    }

    /// Applies one change and returns its inverse, or `None` if it changes nothing.
    fn apply(&mut self, change: Change) -> Option<Change> {
        let old = self.current(&change);
        // The engine may be about to drop its frozen data, so even equal data is sent again.
        if old == change && !matches!(change, Change::Frozen(_)) {
            return None;
        }
        match change {
            Change::Value(control, value) => {
                if !self.gestures.contains_key(&control) {
                    self.begin_gesture(control, GestureEnd::Time(self.now));
                }
                self.settings.set(control, value);
                self.host.set(control, self.value(control));
            }
            Change::Drawn(drawn) => {
                self.settings.drawn = drawn;
                self.shared.set_drawn(drawn);
            }
            Change::Sequences(sequences) => {
                self.settings.sequences = sequences;
                self.shared.set_sequences(sequences);
            }
            Change::Routes(routes) => {
                self.settings.routes = routes;
                self.shared.set_routes(routes);
            }
            Change::MacroNames(names) => {
                self.shared.set_macro_names(names.clone());
                self.macro_names = names;
            }
            Change::AutoLatencyTime(time) => self.shared.set_auto_latency_time(time),
            Change::File(file) => {
                self.shared.set_file(file.clone());
                self.file = file;
            }
            Change::Frozen(frozen) => self.shared.set_frozen(frozen),
            Change::PresetName(name) => {
                self.shared.set_preset_name(&name);
                self.preset_name = name;
            }
        }
        Some(old)
    }

    fn begin_gesture(&mut self, control: Control, end: GestureEnd) {
        if self.gestures.insert(control, end).is_none() {
            self.host.begin(control);
        }
    }

    fn end_gestures(&mut self, is_over: impl Fn(GestureEnd) -> bool) {
        for (control, _) in self.gestures.extract_if(.., |_, end| is_over(*end)) {
            self.host.end(control);
        }
    }

    /// Ends all gestures, and pushes the open undo step on to the undo stack.
    pub fn commit_step(&mut self) {
        if std::mem::take(&mut self.needs_latency_fit) {
            for change in self.latency_fit() {
                self.add_to_step(change);
            }
        }
        self.end_gestures(|_| true);
        let mut step = std::mem::take(&mut self.open_step);
        // Discard entries whose value is back where it started. The frozen data may only look
        // unchanged, since the engine drops it later, so its entry stays if an edit puts it at
        // risk.
        let keep_frozen = step.iter().any(|old| self.may_lose_frozen(old));
        step.retain(|old| !self.is_no_op(old) || (keep_frozen && matches!(old, Change::Frozen(_))));
        if !step.is_empty() {
            self.history.undo_stack.record(step);
        }
    }
}
