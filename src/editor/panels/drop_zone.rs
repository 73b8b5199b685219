//! Drag and drop of files from another program.

use std::path::PathBuf;

use egui::{Align, Id, LayerId, Order, Role, StrokeKind, UiBuilder, vec2};

use super::file::FilePage;
use super::presets::PresetBar;
use crate::editor::sections::Page;
use crate::editor::theme;
use crate::editor::widgets::{PanelContext, describe_view, draw_text};

const DROP_HINT: &str = "Drop a sound or any other file to play it, or a preset";

/// The state of a file drag, as the window reports it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum FileDrag {
    #[default]
    Away,
    Over,
    Dropped(Vec<PathBuf>),
}

/// Shows an overlay during a drag, and loads what is dropped: a `.toml` as a preset, else as bytes.
#[derive(Default)]
pub struct DropZone(pub FileDrag);

impl DropZone {
    pub fn show(&mut self, cx: &mut PanelContext, presets: &mut PresetBar, file: &mut FilePage) {
        match std::mem::take(&mut self.0) {
            FileDrag::Away => {}
            FileDrag::Over => {
                self.0 = FileDrag::Over;
                drop_overlay(cx);
            }
            FileDrag::Dropped(paths) => match &paths[..] {
                [path] if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml")) => {
                    presets.load_file(cx.ui.ctx(), path.clone());
                }
                [path] => {
                    file.read(cx, path.clone(), 0);
                    cx.navigation.open_page(Page::File);
                }
                _ => cx.edits.notices.warn("Drop one file at a time."),
            },
        }
    }
}

fn drop_overlay(cx: &mut PanelContext) {
    let window = cx.ui.ctx().content_rect();
    let layer = LayerId::new(Order::Tooltip, Id::unique("drop"));
    let ui = &cx.ui.new_child(UiBuilder::new().layer_id(layer).max_rect(window));
    ui.painter().rect_filled(window, 0.0, egui::Color32::from_black_alpha(170));
    let edge = egui::Stroke::new(2.0, theme::WIRE);
    let banner = egui::Rect::from_center_size(window.center(), vec2(460.0, 72.0));
    ui.painter().rect(banner, 2.0 * theme::CORNER, theme::PANEL, edge, StrokeKind::Inside);
    describe_view(ui, banner, Role::Status, "Drop", DROP_HINT);
    draw_text(ui, banner, Align::Center, DROP_HINT, theme::heading(), theme::BRIGHT);
}
