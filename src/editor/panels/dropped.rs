//! Files that are dragged on to the window from another program.

use std::path::PathBuf;

use egui::{Align, Id, LayerId, Order, Role, StrokeKind, UiBuilder, vec2};

use super::{Deck, Header};
use crate::editor::sections::Page;
use crate::editor::theme;
use crate::editor::widgets::{Canvas, describe, text};

const INVITATION: &str = "Drop any file to play its bytes, or a preset to load it";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum FileDrag {
    #[default]
    Away,
    Over,
    Dropped(Vec<PathBuf>),
}

#[derive(Default)]
pub struct DropZone(pub FileDrag);

impl DropZone {
    pub fn show(&mut self, canvas: &mut Canvas, header: &mut Header, deck: &mut Deck) {
        match std::mem::take(&mut self.0) {
            FileDrag::Away => {}
            FileDrag::Over => {
                self.0 = FileDrag::Over;
                invite(canvas);
            }
            FileDrag::Dropped(paths) => match &paths[..] {
                [path] if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml")) => {
                    header.load_preset(canvas.ui.ctx(), path.clone());
                }
                [path] => {
                    deck.file.read(canvas, path.clone(), 0);
                    canvas.opened.turn_to(Page::File);
                }
                _ => canvas.edits.notices.warn("Drop one file at a time."),
            },
        }
    }
}

fn invite(canvas: &mut Canvas) {
    let window = canvas.ui.ctx().content_rect();
    let layer = LayerId::new(Order::Tooltip, Id::unique("drop"));
    let ui = &canvas.ui.new_child(UiBuilder::new().layer_id(layer).max_rect(window));
    ui.painter().rect_filled(window, 0.0, egui::Color32::from_black_alpha(170));
    let edge = egui::Stroke::new(2.0, theme::WIRE);
    let plate = egui::Rect::from_center_size(window.center(), vec2(460.0, 72.0));
    ui.painter().rect(plate, 2.0 * theme::CORNER, theme::PANEL, edge, StrokeKind::Inside);
    describe(ui, plate, Role::Status, "Drop", INVITATION);
    text(ui, plate, Align::Center, INVITATION, theme::heading(), theme::BRIGHT);
}
