//! Implements the editor's `Host` trait on the plugin's shared parameters and the system's dialog.

use std::sync::Arc;

use super::system::Dialogs;
use crate::editor::{FileChooser, Host};
use crate::engine::Control;
use crate::params::SharedState;

pub(super) struct EditorHost {
    pub shared: Arc<SharedState>,
    /// Whether the plugin runs in a DAW, rather than as the standalone program.
    pub is_in_daw: bool,
    pub dialogs: Dialogs,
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
        false
    }

    fn open_menu(&self, _: Control, _: egui::Pos2) {}

    fn max_window_size(&self) -> egui::Vec2 {
        egui::Vec2::INFINITY
    }
}
