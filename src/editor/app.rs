//! The editor's top level: its state, what a repaint does, and the repaint schedule.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use egui::{Key, Modifiers, Rect, Ui};

use super::analysis::WeakBendDetector;
use super::edits::{EditSession, Host};
use super::history::EditHistory;
use super::key_router::{KeyRouter, Shortcut};
use super::layout::Cut;
use super::panels::{FileDrag, Panels, status_bar, status_height};
use super::sections::{Navigation, Page};
use super::sizing::{ResizeGrip, Sizes, fit_to_window};
use super::telemetry::Telemetry;
use super::theme;
use super::widgets::PanelContext;
use crate::engine::PatchInfo;
use crate::params::{Library, SharedState, View, ViewKind};

const ANIMATION_REPAINT: Duration = Duration::from_millis(33);
/// While nothing animates, the editor checks this often for sound and for changes by the host.
const IDLE_REPAINT: Duration = Duration::from_millis(200);
/// After this long without activity the editor sleeps: it rarely repaints, and relies on
/// `needs_repaint` to wake it.
const SLEEP_AFTER_SECONDS: f64 = 1.0;
const SLEEP_REPAINT: Duration = Duration::from_secs(2);

/// The plugin's user interface. The window layer calls `show` for each repaint.
pub struct Editor {
    shared: Arc<SharedState>,
    edits: EditSession,
    telemetry: Telemetry,
    grip: ResizeGrip,
    key_router: KeyRouter,
    navigation: Navigation,
    bend_detector: WeakBendDetector,
    panels: Panels,
    /// The view (kind, size and zoom) as of the last repaint.
    view: View,
    /// The time in seconds of the last user input, change by the host, or animation.
    last_activity: f64,
}

impl Editor {
    /// `library` is the user's preset folder. Without one, presets cannot be saved.
    pub fn new(
        shared: Arc<SharedState>,
        host: Box<dyn Host>,
        library: Option<Library>,
        history: EditHistory,
    ) -> Editor {
        Editor {
            edits: EditSession::new(shared.clone(), host, history),
            view: shared.view(),
            last_activity: 0.0,
            panels: Panels::new(shared.clone(), library),
            shared,
            telemetry: Telemetry::new(),
            grip: ResizeGrip::default(),
            key_router: KeyRouter::default(),
            navigation: Navigation::default(),
            bend_detector: WeakBendDetector::default(),
        }
    }

    /// Ends any gesture and note in progress, and returns the undo history for the next editor.
    pub fn close(mut self) -> EditHistory {
        self.release_input();
        self.edits.close()
    }

    /// Ends any gesture and note in progress. Call this when the window is hidden, because no
    /// repaint will come to end them.
    pub fn release_input(&mut self) {
        self.edits.commit_step();
        self.panels.tabs.notes.release_all(&self.shared.keyboard);
    }

    /// Whether the editor claims this key press. An unclaimed key belongs to the host and must not
    /// be passed to egui. `None` is a key that egui has no name for.
    pub fn takes_key(&mut self, key: Option<Key>, modifiers: Modifiers) -> bool {
        self.key_router.takes_key(key, modifiers, &self.edits)
    }

    /// Records the state of a file drag from another program, for the next repaint.
    pub fn set_file_drag(&mut self, drag: FileDrag) {
        // Some systems report that the drag has left right after the drop.
        if !matches!(self.panels.drop_zone.0, FileDrag::Dropped(_)) {
            self.panels.drop_zone.0 = drag;
        }
    }

    /// Takes the saved capture that the user has begun to drag out of the window. Where no file can
    /// be dragged, it is to be shown in its folder.
    pub fn take_export(&mut self) -> Option<PathBuf> {
        self.panels.capture.export.take()
    }

    pub fn report_failed_export(&mut self, path: &Path, error: &std::io::Error) {
        let path = path.display();
        self.edits
            .notices
            .warn(format!("The capture is saved as {path}, but stays there: {error}"));
    }

    /// Whether a sleeping editor needs a repaint. This is cheap enough to call often. `now` is in
    /// seconds, on egui's clock.
    pub fn needs_repaint(&mut self, now: f64) -> bool {
        let is_poll_due = self.telemetry.seconds_since_poll(now) >= IDLE_REPAINT.as_secs_f64();
        if !self.is_asleep(now) || !is_poll_due {
            return false;
        }
        let before = self.telemetry.status_snapshot();
        self.telemetry.poll(&self.shared.monitor, now);
        let changed = self.telemetry.status_snapshot() != before;
        let is_active = changed || self.is_animating() || self.host_changed_state();
        if is_active {
            self.last_activity = now;
        }
        is_active
    }

    fn is_asleep(&self, now: f64) -> bool {
        now - self.last_activity > SLEEP_AFTER_SECONDS
    }

    fn host_changed_state(&self) -> bool {
        self.edits.is_stale() || self.shared.view() != self.view
    }

    fn is_animating(&self) -> bool {
        let settings = self.edits.settings();
        // A macro moves only when its parameter does, and that causes a repaint anyway.
        let modulates = settings.all_routes().any(|route| route.source.macro_index().is_none())
            || settings.needs_notes();
        let scrolls = self.navigation.shows_capture && self.panels.capture.is_live();
        self.telemetry.has_recent_sound() || ((modulates || scrolls) && self.telemetry.is_running())
    }

    /// Draws the editor. The caller must have cleared the window to `BACKDROP`.
    pub fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        if !theme::is_installed(&context) {
            theme::install(&context);
            context.request_repaint();
            return;
        }
        let now = context.input(|input| input.time);
        let has_input = context.input(|input| !input.events.is_empty());
        if self.is_animating() || has_input || self.host_changed_state() {
            self.last_activity = now;
        }
        self.view = self.shared.view();
        fit_to_window(&context, self.view);
        self.edits.begin_repaint(now);
        self.telemetry.poll(&self.shared.monitor, now);
        if self.view.kind == ViewKind::Full && self.navigation.right == Page::Analyser {
            self.telemetry.update_spectrum();
        }
        self.handle_shortcuts(&context);
        self.show_panels(ui, now);
        self.key_router.update(&context, self.navigation.drawer.is_some());
        self.edits.end_repaint(context.input(|input| input.pointer.primary_down()));

        let slow = if self.is_asleep(now) { SLEEP_REPAINT } else { IDLE_REPAINT };
        context.request_repaint_after(if self.is_animating() { ANIMATION_REPAINT } else { slow });
    }

    fn show_panels(&mut self, ui: &mut Ui, now: f64) {
        let (kind, window) = (self.shared.view().kind, ui.ctx().content_rect());
        let sizes = Sizes::of(kind);
        let window = Rect::from_min_size(window.min, window.size().floor().max(sizes.smallest));
        let mut area = window.shrink2(egui::vec2(12.0, 0.0));
        let mut status = area.cut_bottom(status_height(kind)).with_max_x(window.right());

        let (telemetry, settings) = (&self.telemetry, *self.edits.settings());
        let cx = &mut PanelContext {
            weak_bends: self.bend_detector.update(ui.ctx(), &settings, now),
            ui,
            edits: &mut self.edits,
            navigation: &mut self.navigation,
            shared: &self.shared,
            telemetry,
            patch_info: &PatchInfo::new(
                &settings,
                telemetry.sample_rate.into(),
                telemetry.channels,
            ),
            accent: theme::BRIGHT,
        };
        self.panels.show(cx, area, kind);
        self.grip.show(cx.ui, status.cut_right(20.0), &self.shared);
        status_bar(cx, status);
    }

    fn handle_shortcuts(&mut self, context: &egui::Context) {
        if context.text_edit_focused() {
            return;
        }
        if self.key_router.escape_closes_drawer() && context.input(|it| it.key_pressed(Key::Escape))
        {
            self.navigation.drawer = None;
        }
        match context.input_mut(Shortcut::consume) {
            Some(Shortcut::Undo) => self.edits.undo(),
            Some(Shortcut::Redo) => self.edits.redo(),
            None => {}
        }
    }
}
