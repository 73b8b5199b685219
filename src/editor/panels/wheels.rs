//! The pitch bend and the modulation wheel beside the on-screen keys.

use egui::{Align2, Id, Rect, Role, Sense, Stroke, vec2};

use super::keyboard::press_position;
use crate::editor::layout::columns;
use crate::editor::theme;
use crate::editor::widgets::{PanelContext, set_help, set_value_info};
use crate::engine::{Controller, RouteSource};
use crate::params::Keyboard;

/// The distance of each end of a wheel's travel from its edge, in points.
const INSET: f32 = 4.0;

struct WheelSpec {
    name: &'static str,
    letter: &'static str,
    help: &'static str,
    source: RouteSource,
    message: fn(f32) -> Controller,
}

const BEND: WheelSpec = WheelSpec {
    name: "Pitch bend",
    letter: "B",
    help: "Bends the notes by up to Bend Range, and springs back. Hold keeps a chord down for it.",
    source: RouteSource::Bend,
    message: Controller::Bend,
};
const WHEEL: WheelSpec = WheelSpec {
    name: "Mod wheel",
    letter: "W",
    help: "Moves whatever the Wheel is routed to, and stays where it is left.",
    source: RouteSource::Wheel,
    message: Controller::Wheel,
};

/// The position of each wheel while the pointer is on it.
#[derive(Default)]
pub struct Wheels {
    bend: Option<f32>,
    wheel: Option<f32>,
}

impl Wheels {
    pub fn show(&mut self, cx: &PanelContext, rect: Rect, keys: &Keyboard) {
        let [left, right] = columns(rect, [1.0; 2], 2.0);
        let unrouted = !cx.edits.settings().uses_source(RouteSource::Wheel);
        let caveat =
            unrouted.then_some("Drag the Wheel from the line of sources on to a knob first.");
        let wheel = draw_wheel(cx, right, &WHEEL, caveat);
        send_if_moved(&mut self.wheel, wheel, &WHEEL, keys);
        match draw_wheel(cx, left, &BEND, None) {
            None => self.release(keys),
            bend => send_if_moved(&mut self.bend, bend, &BEND, keys),
        }
    }

    /// Lets the pitch bend spring back, if the pointer held it.
    pub fn release(&mut self, keys: &Keyboard) {
        if self.bend.take().is_some() {
            keys.move_controller(Controller::Bend(0.0));
        }
    }
}

fn send_if_moved(last: &mut Option<f32>, position: Option<f32>, spec: &WheelSpec, keys: &Keyboard) {
    if std::mem::replace(last, position) != position
        && let Some(position) = position
    {
        keys.move_controller((spec.message)(position));
    }
}

/// Draws a wheel where the engine has it. Returns the position at which the pointer holds it.
fn draw_wheel(
    cx: &PanelContext,
    rect: Rect,
    spec: &WheelSpec,
    caveat: Option<&str>,
) -> Option<f32> {
    let response =
        cx.ui.interact(rect, Id::unique(("wheel", spec.name)), Sense::CLICK | Sense::DRAG);
    set_help(&response, spec.name, spec.help, caveat);
    let values = if spec.source.is_bipolar() { -1.0..=1.0 } else { 0.0..=1.0 };
    let travel = rect.bottom() - INSET..=rect.top() + INSET;
    let held =
        press_position(&response).map(|at| egui::remap_clamp(at.y, travel.clone(), values.clone()));
    if held.is_some() {
        // After a quick click no further event comes, so a repaint must let the bend go.
        cx.ui.ctx().request_repaint_after_secs(0.03);
    }
    let played = cx.telemetry.source_history(spec.source).last().map_or(0.0, |(_, value)| value);
    let value = held.unwrap_or(played);
    set_value_info(&response, Role::Slider, spec.name, &format!("{:.0} %", 100.0 * value + 0.0));

    let painter = cx.ui.painter();
    let fill = if response.hovered() || held.is_some() { theme::LINE } else { theme::RAISED };
    painter.rect_filled(rect, 3.0, fill);
    let [rest, y] = [0.0, value].map(|it| egui::remap(it, values.clone(), travel.clone()));
    let bar = Rect::from_x_y_ranges(rect.x_range().shrink(2.0), rest.min(y)..=rest.max(y));
    painter.rect_filled(bar, 0.0, theme::fade(cx.accent, 0.45));
    let top = rect.center_top() + vec2(0.0, 2.0);
    painter.text(top, Align2::CENTER_TOP, spec.letter, theme::axis_label(), theme::FAINT);
    let colour = if caveat.is_some() { theme::INACTIVE } else { cx.accent };
    painter.hline(bar.x_range(), y, Stroke::new(3.0, colour));
    held
}
