//! Implements the editor's `Host` trait on the plugin's shared parameters and on the window.

use std::sync::Arc;

use super::host_menu::{HostMenu, MenuRequest};
use super::size_negotiator::SizeNegotiator;
use super::system::Dialogs;
use crate::editor::{FileChooser, Host};
use crate::engine::Control;
use crate::params::SharedState;

pub(super) struct EditorHost {
    pub shared: Arc<SharedState>,
    /// Whether the plugin runs in a DAW, rather than as the standalone program.
    pub is_in_daw: bool,
    pub dialogs: Dialogs,
    pub menu: Arc<HostMenu>,
    pub sizing: Arc<SizeNegotiator>,
}

impl Host for EditorHost {
    fn value(&self, control: Control) -> f32 {
        self.shared.value(control)
    }

    fn begin(&self, control: Control) {
        self.shared.begin_gesture(control);
    }

    fn set(&self, control: Control, value: f32) {
        self.shared.set(control, value);
    }

    fn end(&self, control: Control) {
        self.shared.end_gesture(control);
    }

    fn is_in_daw(&self) -> bool {
        self.is_in_daw
    }

    fn file_chooser(&self) -> FileChooser {
        self.dialogs.file_chooser()
    }

    fn has_menu(&self) -> bool {
        self.menu.is_available()
    }

    fn open_menu(&self, control: Control, position: egui::Pos2) {
        let native = (position * self.sizing.scale()).round();
        self.menu.request(MenuRequest { control, x: native.x as i32, y: native.y as i32 });
    }

    fn max_window_size(&self) -> egui::Vec2 {
        self.sizing.max_window_size()
    }
}
