//! The whole window: its parts, their places, and when it is drawn again.

use std::sync::Arc;
use std::time::Duration;

use egui::{Align, Key, Modifiers, Rect, Ui};

use super::edits::{Edits, Host};
use super::history::Memory;
use super::keys::{Keys, Shortcut};
use super::layout::Cut;
use super::links::{Mover, links};
use super::listening::BiteWatch;
use super::live::Live;
use super::panels::{
    Deck, DropZone, FileDrag, Header, Stages, acting_line, movers_line, status_height, status_line,
};
use super::sections::{Opened, Page};
use super::sizing::{Grip, Sizes, fit_to_window};
use super::theme;
use super::widgets::{Canvas, text};
use crate::engine::{Figures, NoteMode};
use crate::params::{Library, Shared, View, ViewKind};

const REPAINT: Duration = Duration::from_millis(33);
/// How often a window in which nothing moves looks for sound, and for the host's changes.
const IDLE_REPAINT: Duration = Duration::from_millis(200);
/// Once nothing has happened for so long, `has_news` does that looking, and repaints are rare.
const SECONDS_UNTIL_STILL: f64 = 1.0;
const STILL_REPAINT: Duration = Duration::from_secs(2);
/// The height of the lower panels in a window of the default size.
const DECK: f32 = 202.0;

pub struct Editor {
    shared: Arc<Shared>,
    edits: Edits,
    live: Live,
    grip: Grip,
    keys: Keys,
    opened: Opened,
    bites: BiteWatch,
    header: Header,
    stages: Stages,
    deck: Deck,
    drop_zone: DropZone,
    /// That of the last repaint.
    view: View,
    /// When the user, the host or the sound last did something.
    last_stirred: f64,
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
            view: shared.view(),
            last_stirred: 0.0,
            shared,
            live: Live::default(),
            grip: Grip::default(),
            keys: Keys::default(),
            opened: Opened::default(),
            bites: BiteWatch::default(),
            header: Header::new(library),
            stages: Stages::default(),
            deck: Deck::default(),
            drop_zone: DropZone::default(),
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
        self.deck.notes.let_go(&self.shared.keyboard);
    }

    /// Whether a key that goes down now is for the editor. Any other is the host's, and the editor
    /// must not be given it. `None` is a key that egui has no name for.
    pub fn takes_key(&mut self, key: Option<Key>, modifiers: Modifiers) -> bool {
        self.keys.take(key, modifiers, &self.edits)
    }

    /// Takes effect with the next repaint.
    pub fn follow_file_drag(&mut self, drag: FileDrag) {
        // Some systems report that the drag has left right after the drop.
        if !matches!(self.drop_zone.0, FileDrag::Dropped(_)) {
            self.drop_zone.0 = drag;
        }
    }

    /// Whether a still window needs a repaint. It is cheap enough to ask often. `now` is in
    /// seconds, as egui is given them.
    pub fn has_news(&mut self, now: f64) -> bool {
        if !self.is_still(now)
            || self.live.seconds_since_listening(now) < IDLE_REPAINT.as_secs_f64()
        {
            return false;
        }
        let outline = self.live.outline();
        self.live.listen(&self.shared.monitor, now);
        let has_news = self.is_moving() || self.live.outline() != outline || self.host_has_acted();
        if has_news {
            self.last_stirred = now;
        }
        has_news
    }

    fn is_still(&self, now: f64) -> bool {
        now - self.last_stirred > SECONDS_UNTIL_STILL
    }

    fn host_has_acted(&self) -> bool {
        self.edits.are_out_of_date() || self.shared.view() != self.view
    }

    fn is_moving(&self) -> bool {
        let settings = self.edits.settings();
        let is_modulating = links(settings).next().is_some() || settings.note_mode != NoteMode::Off;
        self.live.shows_sound() || (is_modulating && self.live.is_running())
    }

    /// What it draws is meant to lie on `BACKDROP`.
    pub fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        if !theme::is_installed(&context) {
            theme::install(&context);
            context.request_repaint();
            return;
        }
        let now = context.input(|input| input.time);
        if self.is_moving() || context.input(|it| !it.events.is_empty()) || self.host_has_acted() {
            self.last_stirred = now;
        }
        self.view = self.shared.view();
        fit_to_window(&context, self.view);
        self.edits.begin_repaint(now);
        self.live.listen(&self.shared.monitor, now);
        if self.view.kind == ViewKind::Full && self.opened.right == Page::Analyser {
            self.live.analyse();
        }
        self.follow_shortcuts(&context);
        self.show_panels(ui, now);
        self.keys.follow(&context);
        self.edits.end_repaint(context.input(|input| input.pointer.primary_down()));

        context.request_repaint_after(match self.is_moving() {
            true => REPAINT,
            false if self.is_still(now) => STILL_REPAINT,
            false => IDLE_REPAINT,
        });
    }

    fn show_panels(&mut self, ui: &mut Ui, now: f64) {
        let (kind, window) = (self.shared.view().kind, ui.ctx().content_rect());
        let sizes = Sizes::of(kind);
        let window = Rect::from_min_size(window.min, window.size().floor().max(sizes.smallest));
        let mut area = window.shrink2(egui::vec2(12.0, 0.0));
        let mut status = area.cut_bottom(status_height(kind)).with_max_x(window.right());

        let (live, settings) = (&self.live, *self.edits.settings());
        let canvas = &mut Canvas {
            weak_bends: self.bites.follow(ui.ctx(), &settings, now),
            ui,
            edits: &mut self.edits,
            opened: &mut self.opened,
            shared: &self.shared,
            live,
            figures: &Figures::of(&settings, live.sample_rate.into(), live.channels),
            accent: theme::BRIGHT,
        };
        self.header.show(canvas, &mut area, kind);
        let deck = (kind == ViewKind::Full).then(|| {
            let deck = area.cut_bottom(DECK + (window.height() - sizes.default.y) * 0.35);
            area.cut_bottom(6.0);
            deck
        });
        let mut line = area.cut_bottom(theme::ROW);
        area.cut_bottom(6.0);
        if kind == ViewKind::Full {
            self.stages.show_full(canvas, area);
            let hint = line.cut_left(112.0).translate(egui::vec2(theme::GAP, 0.0));
            text(canvas.ui, hint, Align::Min, "Drag on to a knob", theme::caption(), theme::FAINT);
            movers_line(canvas, line, &Mover::ALL);
        } else {
            self.stages.show_compact(canvas, area);
            movers_line(canvas, line.cut_left(line.width() * 0.42), &Mover::ALL[..3]);
            line.cut_left(12.0);
            acting_line(canvas, line);
        }
        self.deck.show(canvas, deck);
        self.drop_zone.show(canvas, &mut self.header, &mut self.deck);
        self.grip.show(canvas.ui, status.cut_right(20.0), &self.shared);
        status_line(canvas, status);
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
