//! The one way by which the editor changes the sound: with gestures for the host, and undoably.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::history::{Change, Memory};
use super::notices::Notices;
use crate::engine::{Clock, CodebookMode, Control, Drone, Frozen, Settings};
use crate::params::{FileWindow, Preset, Shared};

/// The pause that ends a gesture of the wheel or the keys.
const REST_SECONDS: f64 = 0.4;

/// Shows the system's file dialog, in a folder if one is given, and waits for the user.
pub type FileChooser = Box<dyn FnOnce(Option<&Path>) -> Option<PathBuf> + Send>;

/// What the editor needs of its surroundings. Values are plain, and every `set` comes between a
/// `begin` and an `end`.
pub trait Host {
    fn value(&self, control: Control) -> f32;
    fn begin(&self, control: Control);
    fn set(&self, control: Control, value: f32);
    fn end(&self, control: Control);
    /// Whether there is a song, which is saved, opened, played and stopped.
    fn has_song(&self) -> bool;
    fn file_chooser(&self) -> FileChooser;
}

/// When a gesture ends.
#[derive(Clone, Copy)]
enum Until {
    Release,
    Time(f64),
}

pub struct Edits {
    pub notices: Notices,
    shared: Arc<Shared>,
    host: Box<dyn Host>,
    memory: Memory,
    settings: Settings,
    file: Option<FileWindow>,
    preset_name: String,
    now: f64,
    gestures: BTreeMap<Control, Until>,
    /// What would undo the step in progress.
    step: Vec<Change>,
    is_drawing: bool,
}

impl Edits {
    pub fn new(shared: Arc<Shared>, host: Box<dyn Host>, memory: Memory) -> Edits {
        Edits {
            notices: Notices::default(),
            shared,
            host,
            memory,
            settings: Settings::default(),
            file: None,
            preset_name: String::new(),
            now: 0.0,
            gestures: BTreeMap::new(),
            step: Vec::new(),
            is_drawing: false,
        }
    }

    /// Ends whatever is in progress.
    pub fn close(mut self) -> Memory {
        self.finish_step();
        self.memory
    }

    /// Whether the host has changed something since the last repaint.
    pub fn are_out_of_date(&self) -> bool {
        Control::ALL.into_iter().any(|it| self.host.value(it) != self.settings.get(it))
            || self.shared.drawn() != self.settings.drawn
            || self.shared.sequences() != self.settings.sequences
            || self.shared.preset_name() != self.preset_name
    }

    pub fn begin_repaint(&mut self, now: f64) {
        self.now = now;
        // A control that the user holds does not follow the host's late echoes of it.
        for control in Control::ALL.into_iter().filter(|it| !self.gestures.contains_key(it)) {
            self.settings.set(control, self.host.value(control));
        }
        self.settings.drawn = self.shared.drawn();
        self.settings.sequences = self.shared.sequences();
        self.file = self.shared.file();
        self.preset_name = self.shared.preset_name();
    }

    pub fn end_repaint(&mut self, is_button_down: bool) {
        let now = self.now;
        self.end_gestures(|until| match until {
            Until::Release => !is_button_down,
            Until::Time(time) => time <= now,
        });
        self.is_drawing &= is_button_down;
        if self.gestures.is_empty() && !self.is_drawing {
            self.finish_step();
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

    /// What the engine holds frozen, if anything. With the audio off it has not yet dropped what
    /// the settings have let go of, so that is left out here.
    pub fn frozen(&self) -> Option<Arc<Frozen>> {
        let mut frozen = self.shared.frozen();
        if !self.settings.freeze && !frozen.slice.is_empty() {
            Arc::make_mut(&mut frozen).slice = Default::default();
        }
        if self.settings.codebook != CodebookMode::Frozen && frozen.codebooks.is_some() {
            Arc::make_mut(&mut frozen).codebooks = None;
        }
        Some(frozen).filter(|frozen| !frozen.is_empty())
    }

    pub fn preset_name(&self) -> &str {
        &self.preset_name
    }

    pub fn file_chooser(&self) -> FileChooser {
        self.host.file_chooser()
    }

    /// A first file is made to wait for the song, or it would blare whenever the song is opened.
    pub fn load_file(&mut self, file: FileWindow) {
        if self.file.is_none() && self.host.has_song() {
            let waiting = Settings { drone: Drone::Playing, ..self.settings };
            self.set(Control::Drone, waiting.get(Control::Drone));
        }
        self.change(Change::File(Some(file)));
    }

    /// A whole gesture.
    pub fn set(&mut self, control: Control, value: f32) {
        self.change(Change::Value(control, value));
    }

    /// Part of a gesture that lasts until the mouse button is let go.
    pub fn drag(&mut self, control: Control, value: f32) {
        self.hold(control, Until::Release);
        self.set(control, value);
    }

    /// Part of a gesture that lasts until the wheel or the keys rest.
    pub fn nudge(&mut self, control: Control, value: f32) {
        if !self.gestures.contains_key(&control) {
            self.finish_step();
        }
        self.hold(control, Until::Time(self.now + REST_SECONDS));
        self.set(control, value);
    }

    /// One stroke of the mouse is one step to undo.
    pub fn draw(&mut self, change: Change) {
        self.change(change);
        self.is_drawing = true;
    }

    pub fn change(&mut self, change: Change) {
        // A wheel gesture on something else is over, though its pause has not yet run out.
        let is_resting = |(&control, until): (&Control, &Until)| {
            matches!(*until, Until::Time(time) if time > self.now)
                && !change.concerns_the_same_as(&Change::Value(control, 0.0))
        };
        if self.gestures.iter().any(is_resting) {
            self.finish_step();
        }
        self.add_to_step(change);
    }

    /// A knob that is turned or modulated must be heard, so Rate takes over from the clock. That
    /// is part of the step in progress.
    pub fn put_in_charge(&mut self, control: Control) {
        if control == Control::Rate {
            let free = Settings { clock: Clock::Free, ..self.settings };
            self.add_to_step(Change::Value(Control::Clock, free.get(Control::Clock)));
        }
    }

    fn add_to_step(&mut self, change: Change) {
        for old in self.apply_all(vec![change]) {
            if !self.step.iter().any(|earlier| earlier.concerns_the_same_as(&old)) {
                self.step.push(old);
                self.notices.dismiss_warning();
            }
        }
    }

    /// `settings` with what is locked against presets as it is now.
    pub fn within_locks(&self, mut settings: Settings) -> Settings {
        for control in self.shared.locks().controls {
            settings.set(control, self.value(control));
        }
        settings
    }

    pub fn load(&mut self, preset: &Preset) {
        if let Some(file) = &preset.file {
            self.load_file(file.clone());
        }
        let settings = self.within_locks(preset.settings);
        for change in sound(&settings, self.file.clone(), preset.frozen.clone(), &preset.name) {
            self.change(change);
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.memory.history.undo.is_empty() || !self.step.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.memory.history.redo.is_empty()
    }

    pub fn undo(&mut self) {
        self.finish_step();
        if let Some(step) = self.memory.history.undo.pop_back() {
            let inverse = self.apply_all(step);
            self.memory.history.redo.push(inverse);
        }
    }

    pub fn redo(&mut self) {
        self.finish_step();
        if let Some(step) = self.memory.history.redo.pop() {
            let inverse = self.apply_all(step);
            self.memory.history.undo.push_back(inverse);
        }
    }

    pub fn is_on_b(&self) -> bool {
        self.memory.is_on_b
    }

    /// Each side of A/B has its own history.
    pub fn switch_sides(&mut self) {
        self.finish_step();
        let present = sound(&self.settings, self.file.clone(), self.frozen(), &self.preset_name);
        let other = std::mem::replace(&mut self.memory.other_sound, present);
        self.apply_all(other);
        std::mem::swap(&mut self.memory.history, &mut self.memory.other_history);
        self.memory.is_on_b ^= true;
    }

    /// The other side can undo this.
    pub fn copy_to_other_side(&mut self) {
        let lost = std::mem::take(&mut self.memory.other_sound);
        if !lost.is_empty() {
            self.memory.other_history.record(lost);
        }
    }

    /// Returns what would undo the changes. That includes what was frozen, if they can cost it.
    fn apply_all(&mut self, mut changes: Vec<Change>) -> Vec<Change> {
        let is_at_risk = |change: &Change| change.may_release_frozen() && !self.stands(change);
        let frozen = changes.iter().any(is_at_risk).then(|| self.frozen()).flatten();
        // The engine keeps a slice only if the controls are already set for it.
        changes.sort_by_key(|change| matches!(change, Change::Frozen(_)));
        let mut undo = Vec::from_iter(changes.into_iter().filter_map(|change| self.apply(change)));
        if let Some(frozen) = frozen {
            undo.retain(|old| !matches!(old, Change::Frozen(_)));
            undo.push(Change::Frozen(frozen));
        }
        undo
    }

    /// Whether the change would change nothing.
    fn stands(&self, change: &Change) -> bool {
        *change == self.present(change)
    }

    /// What stands at present in the place that `change` concerns.
    fn present(&self, change: &Change) -> Change {
        match change {
            Change::Value(control, _) => Change::Value(*control, self.value(*control)),
            Change::Drawn(_) => Change::Drawn(self.settings.drawn),
            Change::Sequences(_) => Change::Sequences(self.settings.sequences),
            Change::File(_) => Change::File(self.file.clone()),
            Change::Frozen(_) => Change::Frozen(self.shared.frozen()),
            Change::PresetName(_) => Change::PresetName(self.preset_name.clone()),
        }
    }

    /// Returns what would undo the change, if it is one.
    fn apply(&mut self, change: Change) -> Option<Change> {
        let old = self.present(&change);
        // The engine may be about to drop what is frozen, so that is given to it in any case.
        if old == change && !matches!(change, Change::Frozen(_)) {
            return None;
        }
        match change {
            Change::Value(control, value) => {
                if !self.gestures.contains_key(&control) {
                    self.hold(control, Until::Time(self.now));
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

    fn hold(&mut self, control: Control, until: Until) {
        if self.gestures.insert(control, until).is_none() {
            self.host.begin(control);
        }
    }

    fn end_gestures(&mut self, is_over: impl Fn(Until) -> bool) {
        for (control, _) in self.gestures.extract_if(.., |_, until| is_over(*until)) {
            self.host.end(control);
        }
    }

    /// Ends every gesture in progress.
    pub fn finish_step(&mut self) {
        self.end_gestures(|_| true);
        let mut step = std::mem::take(&mut self.step);
        // The engine drops what is frozen only after the edit, so it may still seem to stand.
        let is_at_risk = step.iter().any(|old| old.may_release_frozen() && !self.stands(old));
        step.retain(|old| !self.stands(old) || (is_at_risk && matches!(old, Change::Frozen(_))));
        if !step.is_empty() {
            self.memory.history.record(step);
        }
    }
}

/// All that a preset or a side of A/B decides.
fn sound(
    settings: &Settings,
    file: Option<FileWindow>,
    frozen: Option<Arc<Frozen>>,
    name: &str,
) -> Vec<Change> {
    let held = Control::ALL.into_iter().filter(|&control| Preset::holds(control));
    [Change::Drawn(settings.drawn), Change::Sequences(settings.sequences)]
        .into_iter()
        .chain([Change::File(file), Change::PresetName(name.into())])
        .chain(held.map(|control| Change::Value(control, settings.get(control))))
        .chain(frozen.map(Change::Frozen))
        .collect()
}
