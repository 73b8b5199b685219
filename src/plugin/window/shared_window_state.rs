//! What an open `Window` shares with its `EditorHandler`, which may run on another thread.

use std::sync::{Arc, Mutex};

use egui::{Pos2, Rect};

use super::host_menu::HostMenu;
use super::offered_keys::OfferedKeys;
use crate::editor::control_areas;
use crate::engine::Control;
use crate::params::lock;

#[derive(Default)]
pub(super) struct SharedWindowState {
    pub keys: Arc<OfferedKeys>,
    pub menu: Arc<HostMenu>,
    /// Where the last repaint showed each control, in native units.
    areas: Mutex<Vec<(Control, Rect)>>,
}

impl SharedWindowState {
    /// Records the controls of the repaint that has just ended. `scale` is the display scale.
    pub fn record_areas(&self, egui: &egui::Context, scale: f32) {
        let factor = scale * egui.zoom_factor();
        let areas = control_areas(egui).into_iter().map(|(control, rect)| (control, rect * factor));
        *lock(&self.areas) = areas.collect();
    }

    pub fn control_at(&self, position: Pos2) -> Option<Control> {
        let areas = lock(&self.areas);
        areas.iter().find(|(_, rect)| rect.contains(position)).map(|&(control, _)| control)
    }
}
