//! The zoom menu. It is at the top, where a window too tall for its screen still shows it.

use egui::{Popup, Rect, Ui, vec2};

use crate::editor::sizing::{ZOOMS, set_zoom};
use crate::editor::theme;
use crate::editor::widgets::{Button, Icon, ListItem};
use crate::params::Shared;

pub fn zoom_menu(ui: &Ui, rect: Rect, shared: &Shared) {
    let percent = |zoom: f32| format!("{:.0} %", zoom * 100.0);
    let present = ui.ctx().zoom_factor();
    let words = percent(present);
    let button = Button::icon(Icon::Lens, "Zoom", "Magnifies the whole window.");
    let response = button.showing(&words).flat().show(ui, rect);
    Popup::menu(&response).show(|ui| {
        for (index, zoom) in ZOOMS.into_iter().enumerate() {
            let (_, place) = ui.allocate_space(vec2(60.0, theme::ROW - theme::TIGHT));
            let chosen = (zoom == present).then_some(theme::LABEL);
            let item = ListItem { name: &percent(zoom), chosen, ..ListItem::default() };
            if item.show(ui, place, response.id.with(index)).clicked() {
                set_zoom(shared, zoom);
                ui.ctx().request_repaint();
                ui.close();
            }
        }
    });
}
