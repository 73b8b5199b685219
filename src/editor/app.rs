//! The whole window: its parts, their places, and when it is drawn again.

use std::sync::Arc;
use std::time::Duration;

use egui::{Key, Modifiers, Rect, Ui};

use super::edits::{Edits, Host};
use super::history::Memory;
use super::keys::{Keys, Shortcut};
use super::layout::{Cut, columns};
use super::live::Live;
use super::panels::{Deck, Desk, Header, Stages, status_line, zoom_menu};
use super::routes::{Route, played_routes, routes};
use super::sizing::{DEFAULT_SIZE, Grip, SMALLEST_SIZE, fit_to_window};
use super::theme;
use super::widgets::Canvas;
use crate::engine::{Figures, NoteMode};
use crate::params::{Library, Shared};

const REPAINT: Duration = Duration::from_millis(33);
/// How often a still window looks for sound.
const IDLE_REPAINT: Duration = Duration::from_millis(200);
/// The height of the lower panels in a window of the default size.
const DECK: f32 = 202.0;

pub struct Editor {
    shared: Arc<Shared>,
    edits: Edits,
    live: Live,
    grip: Grip,
    keys: Keys,
    header: Header,
    stages: Stages,
    desk: Desk,
    deck: Deck,
}

impl Editor {
    /// Without a library, presets cannot be saved.
    pub fn new(
        shared: Arc<Shared>,
        host: Box<dyn Host>,
        library: Option<Library>,
        memory: Memory,
    ) -> Editor {
        Editor {
            edits: Edits::new(shared.clone(), host, memory),
            shared,
            live: Live::default(),
            grip: Grip::default(),
            keys: Keys::default(),
            header: Header::new(library),
            stages: Stages::default(),
            desk: Desk::default(),
            deck: Deck::default(),
        }
    }

    /// Ends any gesture in progress, and any note.
    pub fn close(mut self) -> Memory {
        self.rest();
        self.edits.close()
    }

    /// The window is out of sight, and no repaint will come that could end a gesture or a note.
    pub fn rest(&mut self) {
        self.edits.finish_step();
        self.desk.notes.let_go(&self.shared.keyboard);
    }

    /// Whether a key that goes down now is for the editor. Any other is the host's, and the editor
    /// must not be given it. `None` is a key that egui has no name for.
    pub fn takes_key(&mut self, key: Option<Key>, modifiers: Modifiers) -> bool {
        self.keys.take(key, modifiers, &self.edits)
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        if !theme::is_installed(&context) {
            theme::install(&context);
            context.request_repaint();
            return;
        }
        let now = context.input(|input| input.time);
        fit_to_window(&context, self.shared.view());
        self.edits.begin_repaint(now);
        self.live.listen(&self.shared.monitor, now);
        self.follow_shortcuts(&context);
        self.show_panels(ui);
        self.keys.follow(&context);
        self.edits.end_repaint(context.input(|input| input.pointer.primary_down()));

        let settings = self.edits.settings();
        let is_modulating = routes(settings).iter().any(Route::is_connected)
            || played_routes(settings).iter().any(|route| route.destination.is_some())
            || settings.note_mode != NoteMode::Off;
        let is_moving = self.live.shows_sound() || (is_modulating && self.live.is_running());
        context.request_repaint_after(if is_moving { REPAINT } else { IDLE_REPAINT });
    }

    fn show_panels(&mut self, ui: &mut Ui) {
        let window = ui.ctx().content_rect();
        let window = Rect::from_min_size(window.min, window.size().floor().max(SMALLEST_SIZE));
        ui.painter().rect_filled(window, 0.0, theme::BACKDROP);
        let mut area = window.shrink2(egui::vec2(12.0, 0.0));
        let mut header = area.cut_top(48.0).shrink2(egui::vec2(0.0, 10.0));
        let mut status = area.cut_bottom(26.0).with_max_x(window.right());
        let deck = area.cut_bottom(DECK + (window.height() - DEFAULT_SIZE.y) * 0.35);
        area.cut_bottom(theme::GAP);
        let [desk, tabs] = columns(deck, [1.0; 2], theme::GAP);

        let live = &self.live;
        let figures = Figures::of(self.edits.settings(), live.sample_rate.into(), live.channels);
        let mut canvas =
            Canvas { ui, edits: &mut self.edits, live, figures: &figures, accent: theme::BRIGHT };
        let zoom = header.cut_right(74.0);
        header.cut_right(theme::GAP);
        self.header.show(&mut canvas, header);
        zoom_menu(canvas.ui, zoom, &self.shared);
        self.stages.show(&mut canvas, area);
        self.desk.show(&mut canvas, desk, &self.shared.keyboard);
        self.deck.show(&mut canvas, tabs);
        self.grip.show(canvas.ui, status.cut_right(20.0), &self.shared);
        status_line(&mut canvas, status.shrink2(egui::vec2(0.0, 3.0)));
    }

    fn follow_shortcuts(&mut self, context: &egui::Context) {
        if context.text_edit_focused() {
            return;
        }
        match context.input_mut(Shortcut::consume) {
            Some(Shortcut::Undo) => self.edits.undo(),
            Some(Shortcut::Redo) => self.edits.redo(),
            None => {}
        }
    }
}
