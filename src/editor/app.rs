//! The whole window: its parts, their places, and when it is drawn again.

use std::sync::Arc;
use std::time::Duration;

use egui::{Id, Key, Modifiers, Rect, Sense, Ui};

use super::edits::{Edits, Host};
use super::history::Memory;
use super::layout::{Cut, columns};
use super::live::Live;
use super::panels::{Deck, Header, Stages, status_line, step_table, zoom_menu};
use super::routes::{Route, routes};
use super::sizing::{DEFAULT_SIZE, SMALLEST_SIZE, Sizing};
use super::theme;
use super::widgets::Canvas;
use crate::params::{Library, Shared};

const FRAME: Duration = Duration::from_millis(33);
/// How often a still window looks for sound.
const IDLE_FRAME: Duration = Duration::from_millis(200);
/// The height of the lower panels in a window of the default size.
const DECK: f32 = 202.0;

pub struct Editor {
    shared: Arc<Shared>,
    edits: Edits,
    live: Live,
    sizing: Sizing,
    header: Header,
    stages: Stages,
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
            sizing: Sizing::default(),
            header: Header::new(library),
            stages: Stages::default(),
            deck: Deck::default(),
        }
    }

    /// Ends any gesture in progress.
    pub fn close(self) -> Memory {
        self.edits.close()
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        if !theme::is_installed(&context) {
            theme::install(&context);
            context.request_repaint();
            return;
        }
        let now = context.input(|input| input.time);
        self.sizing.follow(&context, &self.shared);
        self.edits.begin_frame(now);
        self.live.listen(&self.shared.monitor, now);
        self.follow_shortcuts(&context);
        self.show_panels(ui);
        keep_keyboard(ui);
        self.edits.end_frame(context.input(|input| input.pointer.primary_down()));

        let is_modulating = routes(self.edits.settings()).iter().any(Route::is_connected);
        let is_moving = self.live.shows_sound() || (is_modulating && self.live.is_running());
        context.request_repaint_after(if is_moving { FRAME } else { IDLE_FRAME });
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
        let [table, tabs] = columns(deck, [1.0; 2], theme::GAP);

        let live = &self.live;
        let report = self.edits.settings().report(live.sample_rate.into(), live.channels);
        let mut canvas =
            Canvas { ui, edits: &mut self.edits, live, report: &report, accent: theme::BRIGHT };
        let zoom = header.cut_right(74.0);
        header.cut_right(theme::GAP);
        self.header.show(&mut canvas, header);
        zoom_menu(canvas.ui, zoom, &mut self.sizing, &self.shared);
        self.stages.show(&mut canvas, area);
        step_table(&mut canvas, table);
        self.deck.show(&mut canvas, tabs);
        self.sizing.grip(canvas.ui, status.cut_right(20.0));
        status_line(&mut canvas, status.shrink2(egui::vec2(0.0, 3.0)));
    }

    fn follow_shortcuts(&mut self, context: &egui::Context) {
        if context.text_edit_focused() {
            return;
        }
        let pressed = |modifiers, key| context.input_mut(|input| input.consume_key(modifiers, key));
        if pressed(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z)
            || pressed(Modifiers::COMMAND, Key::Y)
        {
            self.edits.redo();
        } else if pressed(Modifiers::COMMAND, Key::Z) {
            self.edits.undo();
        }
    }
}

/// Keys go to the host as well unless some widget has the focus, and Undo must not reach both.
fn keep_keyboard(ui: &Ui) {
    let id = Id::unique("keyboard");
    let nowhere = Rect::from_min_size(ui.ctx().content_rect().min, egui::Vec2::ZERO);
    let keeper = ui.interact(nowhere, id, Sense::focusable_noninteractive());
    keeper.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Group, true, "Deltabend"));
    let is_free =
        ui.memory(|memory| memory.focused().is_none() && memory.top_modal_layer().is_none());
    if is_free && ui.input(|input| input.pointer.any_released()) {
        keeper.request_focus();
    }
}
